import numpy as np
import pytest

from rrsolvers import dominance
from rrsolvers.control import Control
from rrsolvers.dominance import nondominated, undominated
from tests.solvers.awkward_tables import awkward_table
from tests.tables import make_table


def nondominated_by_definition(points, groups):
    no_worse = (points[:, None] <= points).all(axis=2) & (groups[:, None] == groups)
    is_earlier = np.arange(len(points))[:, None] < np.arange(len(points))
    return np.flatnonzero(~(no_worse & (is_earlier | ~no_worse.T)).any(axis=0)).tolist()


def by_definition(table):
    return nondominated_by_definition(np.column_stack((table.loss, table.use)), table.owner)


@pytest.mark.parametrize("few_comparisons", [0, 10**9], ids=["moocore", "numpy"])
@pytest.mark.parametrize("criteria", [0, 1, 2, 3, 4, 7, 300])
def test_the_filter_agrees_with_the_definition(monkeypatch, few_comparisons, criteria):
    monkeypatch.setattr(dominance, "FEW_COMPARISONS", few_comparisons)
    random = np.random.default_rng(criteria)
    values = np.array([0.0, 1e-300, 1.0, 1 + 2**-52, -0.0, 1e308, np.inf, -np.inf])
    for rows in [0, 1, *random.integers(2, 120, 12)]:
        points = random.choice(values[: random.integers(2, 9)], (rows, criteria))
        if rows % 3 == 0:
            points[:, :1] = random.permutation(rows)[:, None]
        groups = random.choice([0, 3, 4], rows, p=[0.5, 0.1, 0.4])
        assert nondominated(points, groups).tolist() == nondominated_by_definition(points, groups)
        assert nondominated(points).tolist() == nondominated_by_definition(points, 0 * groups)


@pytest.mark.parametrize("rows", [10, 5_000])
def test_a_stopped_filter_keeps_the_rows_that_it_has_not_compared(rows):
    assert len(nondominated(np.ones((rows, 2)), control=Control(0))) == rows


@pytest.mark.parametrize("seed", range(40))
def test_exactly_the_dominated_options_go(seed):
    table = awkward_table(seed)
    assert undominated(table).tolist() == by_definition(table)


def test_of_equal_options_the_first_stays():
    table = make_table([[(0.2, [2]), (0.1, [1]), (0.1, [1])], [(0.1, [1])]], [9])
    assert undominated(table).tolist() == [1, 3]


def test_a_subsystem_filtered_in_parts_keeps_all_that_is_needed(monkeypatch):
    table = make_table([[(1 / n, [n + extra]) for n in range(1, 9) for extra in (0, 1)]], [9])
    monkeypatch.setattr(dominance, "MAX_OPTIONS", 3)
    assert set(by_definition(table)) < set(undominated(table).tolist())
