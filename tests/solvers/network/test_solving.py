import math
from dataclasses import replace

import numpy as np
import pytest

from rrsolvers import network
from rrsolvers.control import Control
from rrsolvers.network import branch_and_bound, driver, presolve, queries
from rrsolvers.structure import Gate, substitute
from tests.solvers.network.networks import (
    assert_solved,
    catalogue,
    for_least_cost,
    large_kind,
    random_network,
    two_networks_in_series,
)
from tests.solvers.network.structures import BRIDGE, parallel, series
from tests.tables import make_table

both_objectives = pytest.mark.parametrize("least_cost", [False, True])


def bridge(first):
    return substitute(BRIDGE, {subsystem: first + subsystem for subsystem in range(5)})


def optimum(table):
    outcome = network.solve(table, Control())
    assert outcome.status == "optimal"
    assert table.is_feasible(outcome.choice)
    return pytest.approx(table.rank(outcome.choice), rel=1e-9, abs=0)


def with_objective(table, least_cost):
    return for_least_cost(table, 2 * optimum(table).expected[1]) if least_cost else table


@both_objectives
@pytest.mark.parametrize("max_designs", [0, 30, presolve.MAX_DESIGNS])
@pytest.mark.parametrize("seed", range(30))
def test_random_structures_match_brute_force(monkeypatch, seed, max_designs, least_cost):
    monkeypatch.setattr(presolve, "MAX_DESIGNS", max_designs)
    assert_solved(random_network(seed + 1000 * max_designs, least_cost))


@both_objectives
@pytest.mark.parametrize("seed", range(12))
def test_fault_trees_and_graphs_match_brute_force(monkeypatch, seed, least_cost):
    monkeypatch.setattr(presolve, "MAX_DESIGNS", 20)
    monkeypatch.setattr(presolve, "SMALL_MODULE", 0)
    monkeypatch.setattr(driver, "FEW_SUBSYSTEMS", 0)
    assert_solved(large_kind(seed, least_cost))


@both_objectives
@pytest.mark.parametrize("max_enumerated", [1, queries.MAX_ENUMERATED])
@pytest.mark.parametrize("seed", range(15))
def test_decomposed_series_match_brute_force(monkeypatch, seed, max_enumerated, least_cost):
    monkeypatch.setattr(presolve, "MAX_DESIGNS", 0)
    monkeypatch.setattr(driver, "MIN_OUTSIDE", 1)
    monkeypatch.setattr(queries, "MAX_ENUMERATED", max_enumerated)
    assert_solved(
        random_network(seed + max_enumerated, least_cost, two_networks_in_series, (6, 9), 4)
    )


@both_objectives
@pytest.mark.parametrize("exponents", [(-0.7, -0.3), (-2, -1), (-8, -4)])
def test_a_bridge_of_a_quarter_million_designs_matches_brute_force(exponents, least_cost):
    assert_solved(with_objective(catalogue(1, BRIDGE, exponents), least_cost))


@pytest.mark.parametrize("seed", range(5))
def test_depth_first_search_and_early_branch_and_cut_change_no_answer(monkeypatch, seed):
    monkeypatch.setattr(presolve, "MAX_DESIGNS", 0)
    monkeypatch.setattr(branch_and_bound, "BATCH_OPTIONS", 50)
    monkeypatch.setattr(branch_and_bound, "MAX_OPEN_OPTIONS", 0)
    monkeypatch.setattr(driver, "FEW_SUBSYSTEMS", 0)
    monkeypatch.setattr(driver, "WARM_UP", 0)
    assert_solved(random_network(seed, seed % 2 == 1, sizes=(6, 8)))


@both_objectives
@pytest.mark.parametrize(
    ("structure", "part", "name", "value"),
    [
        (series(bridge(0), bridge(5), 10, 11), driver, "MIN_OUTSIDE", math.inf),
        (series(parallel(series(0, 1, 2), 3), Gate(2, (4, 5, 6)), 7), presolve, "MAX_DESIGNS", 0),
        (parallel(series(*range(5)), series(*range(5, 10))), presolve, "MAX_DESIGNS", 300),
    ],
)
def test_different_methods_agree_past_the_reach_of_brute_force(
    monkeypatch, structure, part, name, value, least_cost
):
    table = with_objective(catalogue(2, structure), least_cost)
    expected = optimum(table)
    monkeypatch.setattr(part, name, value)
    assert optimum(table).expected == expected


def test_a_long_series_with_bridges_is_proved():
    table = catalogue(3, series(bridge(0), bridge(5), *range(10, 200)), units=2.5)
    assert network.bound(table) <= optimum(table).expected[0]


def test_identical_channels_are_searched_in_one_order_only():
    table = catalogue(4, Gate(18, tuple(range(20))), identical=True)
    batches = []
    outcome = network.solve(table, Control(progress=lambda *report: batches.append(report)))
    assert outcome.status == "optimal"
    assert len(batches) < 200


def test_a_tiny_gain_behind_a_weak_subsystem_in_series_is_still_found():
    alone = catalogue(5, BRIDGE, (-1.6, -1.2))
    spans = map(slice, alone.start[:-1], alone.start[1:])
    groups = [list(zip(alone.loss[own], alone.use[own], strict=True)) for own in spans]
    assert_solved(make_table([*groups, [(0.5, [0, 0])]], alone.limit, structure=series(BRIDGE, 5)))


@pytest.mark.parametrize("subsystems", [5, 30])
def test_limits_that_can_be_met_only_one_at_a_time_are_infeasible(subsystems):
    groups = [[(0.1 + i / 100, [2, 0]), (0.2, [0, 2])] for i in range(subsystems)]
    table = make_table(groups, [3, 2 * subsystems - 3], structure=Gate(3, tuple(range(subsystems))))
    assert network.solve(table, Control()).status == "infeasible"


@both_objectives
@pytest.mark.parametrize("structure", [BRIDGE, series(bridge(0), bridge(5))])
@pytest.mark.parametrize("reports", [0, 1, 3, 8])
def test_an_interrupted_search_keeps_a_valid_bound(structure, reports, least_cost):
    table = with_objective(catalogue(6, structure), least_cost)
    best = optimum(table).expected[0]
    seen = []

    def watch(method, objective, bound):
        seen.append(method)
        assert bound <= best * (1 + 1e-9)
        assert objective is None or objective >= best * (1 - 1e-9)
        if len(seen) >= reports:
            control.interrupt()

    control = Control(None if reports else 0, watch)
    outcome = network.solve(table, control)
    assert set(seen) == {"network"}
    assert outcome.bound <= best
    if outcome.choice is None:
        assert (outcome.status, least_cost) == ("unknown", True)
    else:
        assert table.is_feasible(outcome.choice)
        assert outcome.status == "feasible" or table.rank(outcome.choice)[0] == best
    assert reports > 1 or outcome.status != "optimal"


def test_the_root_bound_counts_resources():
    table = catalogue(7, BRIDGE)
    best_of_everything = table.bdd.loss(np.minimum.reduceat(table.loss, table.start[:-1]))
    assert 10 * best_of_everything < network.bound(table) <= optimum(table).expected[0]
    assert network.bound(replace(table, limit=table.limit // 100)) == math.inf
    assert network.bound(for_least_cost(table, 1e-100)) == math.inf
