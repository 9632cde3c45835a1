import math
from dataclasses import replace

import numpy as np
import pytest

from rrsolvers import heuristics, network
from rrsolvers.control import Control
from rrsolvers.heuristics import exchange
from rrsolvers.heuristics.exchange import good_choice
from tests.solvers.network.networks import brute_force, large_kind
from tests.solvers.network.structures import parallel, random_shared_gates, series
from tests.tables import make_table


def spares(seed, subsystems=20):
    """One to three units for each subsystem, and half as much again as one each would cost."""
    rng = np.random.default_rng(seed)
    costs, failures = rng.integers(1, 11, subsystems), rng.uniform(0.01, 0.1, subsystems)
    groups = [
        [(-math.log1p(-(failure**units)), [cost * units]) for units in (1, 2, 3)]
        for cost, failure in zip(costs, failures, strict=True)
    ]
    structure = random_shared_gates(rng, subsystems)
    return make_table(groups, [int(1.5 * costs.sum())], structure=structure)


def greedy_loss(table):
    """Add one unit at a time, evaluating every candidate in full."""
    choice = table.start[:-1]
    while True:
        steps = choice + np.eye(table.subsystems, dtype=int)[choice + 1 < table.start[1:]]
        cost = table.use[steps, 0].sum(axis=1)
        steps, cost = steps[cost <= table.limit[0]], cost[cost <= table.limit[0]]
        if not len(steps):
            return table.total_loss(choice)
        gain = np.expm1(-table.bdd.loss(table.loss[steps])) - np.expm1(-table.total_loss(choice))
        choice = steps[(gain / (cost - table.total_use(choice))).argmax()]


@pytest.mark.parametrize("seed", range(4))
def test_even_without_time_the_design_is_no_worse_than_greedy(monkeypatch, seed):
    monkeypatch.setattr(exchange, "GRACE_SECONDS", 1e6)
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", 1e6)
    table = spares(seed)
    outcome = network.solve(table, Control(0))
    assert table.is_feasible(outcome.choice)
    assert table.total_loss(outcome.choice) <= greedy_loss(table) * (1 + 1e-9)


def test_the_tuned_preset_starts_from_greedy():
    table = spares(5)
    outcome = heuristics.solve(table, Control(), algorithm="ga", iterations=0)
    assert table.total_loss(outcome.choice) <= greedy_loss(table) * (1 + 1e-9)


@pytest.mark.parametrize("least_cost", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_a_choice_that_is_found_is_feasible(seed, least_cost):
    table = large_kind(seed, least_cost)
    choice, _ = good_choice(table, Control())
    assert choice is not None or len(table.limit) > 1 or brute_force(table) is None
    assert choice is None or table.is_feasible(choice)


def test_a_whole_path_is_built_although_no_single_addition_helps():
    groups = [[(690.0, [0]), (0.1 - i / 100, [1])] for i in range(6)]
    table = make_table(groups, [3], structure=parallel(series(0, 1, 2), series(3, 4, 5)))
    assert good_choice(table, Control())[0].tolist() == [0, 2, 4, 7, 9, 11]
    cheapest = replace(table, limit=np.array([6]), minimize=0, max_loss=1.0)
    assert table.total_use(good_choice(cheapest, Control())[0]) == 3
