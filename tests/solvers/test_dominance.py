import numpy as np
import pytest

from rrsolvers import dominance
from rrsolvers.dominance import undominated
from tests.solvers.awkward_tables import awkward_table
from tests.tables import make_table


def by_definition(table):
    rows = np.column_stack((table.loss, table.use))

    def beats(a, b):
        return (rows[a] <= rows[b]).all() and (a < b or (rows[a] < rows[b]).any())

    return [
        option
        for option, owner in enumerate(table.owner)
        if not any(beats(rival, option) for rival in np.flatnonzero(table.owner == owner))
    ]


@pytest.mark.parametrize("seed", range(40))
def test_exactly_the_dominated_options_go(seed):
    table = awkward_table(seed)
    assert undominated(table).tolist() == by_definition(table)


def test_of_equal_options_the_first_stays():
    table = make_table([[(0.2, [2]), (0.1, [1]), (0.1, [1])], [(0.1, [1])]], [9])
    assert undominated(table).tolist() == [1, 3]


def test_a_sieve_cut_short_keeps_all_that_is_needed(monkeypatch):
    table = make_table([[(1 / n, [n + extra]) for n in range(1, 9) for extra in (0, 1)]], [9])
    monkeypatch.setattr(dominance, "MAX_COMPARISONS", 2_000)
    assert set(by_definition(table)) < set(undominated(table).tolist())
