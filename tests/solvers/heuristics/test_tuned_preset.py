import math
from dataclasses import replace

import numpy as np
import pytest

import rrmodels
from rrmodels.options import tabulate
from rrsolvers import core, heuristics, network, series
from rrsolvers.control import Control
from rrsolvers.heuristics.evaluator import Evaluator
from rrsolvers.heuristics.tuned.candidates import CandidateList
from rrsolvers.heuristics.tuned.local_search import LocalSearch
from rrsolvers.structure import Gate
from tests.tables import make_table

both = pytest.mark.parametrize("algorithm", ["ppso", "ga"])


def generated(subsystems, **keys):
    return tabulate(rrmodels.generate(subsystems, seed=7, **keys)).table


def gap(table, algorithm, **keys):
    exact = (series if table.structure is None else network).solve(table, Control())
    found = heuristics.solve(table, Control(), algorithm=algorithm, **keys)
    assert exact.status == "optimal"
    return table.rank(found.choice)[0] / table.rank(exact.choice)[0] - 1


def every_option(table, base):
    return CandidateList(table, base, np.arange(len(table.loss)))


@both
@pytest.mark.parametrize(
    "keys",
    [
        {"detector": 0.99, "correlated": True},
        {"resources": 3, "decimals": 2},
        {"reliability": (0.9999, 0.999999)},
        {"distinct": 3},
    ],
    ids=str,
)
def test_hits_the_optimum_of_twenty_subsystems(algorithm, keys):
    table = generated(20, **keys)
    assert gap(table, algorithm) < 1e-9
    loss = table.total_loss(series.solve(table, Control()).choice)
    assert gap(replace(table, minimize=0, max_loss=1.3 * loss), algorithm) == 0


@both
@pytest.mark.parametrize("distinct", [1000, 5, 1])
def test_comes_close_at_a_thousand_subsystems(algorithm, distinct):
    assert gap(generated(1000, distinct=distinct), algorithm, iterations=60) < 1e-3


@both
def test_hits_the_optimum_of_a_ring(algorithm):
    ring = Gate(1, tuple(Gate(3, (i, (i + 1) % 8, (i + 2) % 8)) for i in range(8)))
    table = replace(generated(8, reliability=(0.6, 0.85), budget=1.8), structure=ring)
    assert gap(table, algorithm, iterations=40) < 1e-9


@both
def test_does_well_on_a_small_budget(algorithm):
    assert gap(generated(20), algorithm, evaluations=5000) < 1e-9


@both
def test_uses_no_exact_solver(algorithm, monkeypatch):
    monkeypatch.delattr(series, "solve")
    monkeypatch.delattr(core, "search")
    assert heuristics.solve(generated(20), Control(), algorithm=algorithm).status == "feasible"


@both
def test_stops_at_the_bound_whatever_the_budget(algorithm):
    table = generated(20, budget=50)
    outcome = heuristics.solve(table, Control(), algorithm=algorithm, iterations=10**9)
    assert outcome.bound == pytest.approx(table.total_loss(outcome.choice), rel=1e-9)


@pytest.mark.parametrize("size", [1e-15, 0.5, 30])
@pytest.mark.parametrize("structure", [None, Gate(2, (0, 1, Gate(1, (2, 0))))])
def test_a_neighbours_loss_is_what_evaluating_it_gives(structure, size):
    random = np.random.default_rng(0)
    groups = [[(size * random.uniform(0.8, 1), (1,)) for _ in range(3)] for _ in range(3)]
    table = make_table(groups, [3], structure=structure)
    design = np.array([1, 3, 8])
    neighbours = [np.where(np.arange(3) == option // 3, option, design) for option in range(9)]
    found = every_option(table, design).neighbour_loss(
        design[None], np.array([table.total_loss(design)]), Control()
    )
    assert found[0] == pytest.approx(list(map(table.total_loss, neighbours)), rel=1e-9, abs=0)


def test_an_exchange_repairs_around_the_tabu_gene_and_counts_each_neighbour():
    groups = [[(0.5, (1,)), (0.1, (2,))], [(0.2, (1,)), (0.1, (2,))], [(0.9, (1,)), (0.1, (2,))]]
    table = make_table(groups, [5])
    evaluator = Evaluator(table, Control(), "", None, 0)
    designs = np.array([[1, 3, 5], [1, 3, 5]])
    scores = LocalSearch(every_option(table, designs[0]), np.ones(2), evaluator, moves=9).improve(
        designs, np.array([-1, 1])
    )
    assert designs.tolist() == [[1, 2, 5], [0, 3, 5]]
    assert scores == pytest.approx(np.array([[0, 0.4, 0.4], [0, 0.7, 0.7]]))
    assert math.isclose(evaluator.rank[0], 0.4)
    # For each design: itself, its 3 neighbours, and the 3 of the design that it moved to.
    assert evaluator.evaluations == 2 * (1 + 3 + 3)
