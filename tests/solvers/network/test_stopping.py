"""Wherever the time limit or Ctrl-C strikes, the answer that comes back is valid."""

import itertools
import math

import numpy as np
import pytest

from rrsolvers import auto, heuristics, network
from rrsolvers.control import Control
from rrsolvers.heuristics.evaluator import Evaluator
from rrsolvers.network import branch_and_bound, driver, presolve
from rrsolvers.structure import Gate
from tests.solvers.network.networks import (
    brute_force,
    catalogue,
    random_network,
    two_networks_in_series,
)
from tests.solvers.network.structures import BRIDGE


def interrupted_at(poll, monkeypatch):
    """A control that gets Ctrl-C at the given poll of itself or of any of its portions."""
    control, polls = Control(), itertools.count()

    def stopped(self):
        if next(polls) >= poll:
            control.interrupt()
        return self.remaining == 0

    monkeypatch.setattr(Control, "stopped", property(stopped))
    return control


def assert_valid(table, outcome, best):
    if outcome.choice is not None:
        assert table.is_feasible(outcome.choice)
    if best is not None:
        assert outcome.status != "infeasible"
        assert outcome.bound <= best[0] * (1 + 1e-10)
    if outcome.status == "optimal":
        assert table.rank(outcome.choice) == pytest.approx(best, rel=1e-10, abs=0)


@pytest.mark.parametrize("least_cost", [False, True])
@pytest.mark.parametrize(("seed", "max_designs"), [(0, 0), (1, 0), (5, 6), (6, 50_000)])
def test_an_early_or_late_stop_leaves_a_valid_answer(monkeypatch, seed, max_designs, least_cost):
    monkeypatch.setattr(branch_and_bound, "BATCH_GRACE_SECONDS", -1)
    monkeypatch.setattr(presolve, "MAX_DESIGNS", max_designs)
    monkeypatch.setattr(driver, "FEW_SUBSYSTEMS", 20 * (seed % 2))
    monkeypatch.setattr(driver, "MIN_OUTSIDE", 1 if seed else math.inf)
    table = random_network(seed, least_cost, two_networks_in_series, (6, 9), 4)
    best = brute_force(table)
    for poll in (int(2.3**each) - 1 for each in itertools.count()):
        control = interrupted_at(poll, monkeypatch)
        assert_valid(table, network.solve(table, control), best)
        if not control.interrupted:
            break
        bound = network.bound(table, interrupted_at(poll, monkeypatch))
        assert best is None or bound <= best[0]
    assert poll > 0


@pytest.mark.parametrize("preset", ["tuned", "published"])
@pytest.mark.parametrize("algorithm", ["ppso", "ga"])
def test_a_heuristic_stops_between_batches_with_a_valid_answer(monkeypatch, algorithm, preset):
    table = catalogue(1, BRIDGE)
    best = brute_force(table)
    monkeypatch.setattr(table.bdd, "batch_size", 40)
    for poll in range(0, 120, 13):
        control = interrupted_at(poll, monkeypatch)
        keys = {"algorithm": algorithm, "preset": preset, "iterations": 10**9}
        assert_valid(table, heuristics.solve(table, control, **keys), best)


def test_a_stopped_evaluator_evaluates_and_counts_one_batch(monkeypatch):
    table = catalogue(1, BRIDGE)
    monkeypatch.setattr(table.bdd, "batch_size", 3)
    evaluator = Evaluator(table, Control(0), "", None, 0)
    loss, use = evaluator.evaluate(np.tile(table.start[:-1], (10, 1)))
    assert len(loss) == len(use) == evaluator.evaluations == 3


def test_a_structure_that_is_not_compiled_in_time_gives_unknown(monkeypatch):
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", -1)
    table = catalogue(1, Gate(2, (0, 1, 2)))
    assert auto.solve(table, Control(0)).status == "unknown"
    assert heuristics.solve(table, Control(0), algorithm="ga").status == "unknown"
    assert network.bound(table, Control(0)) == 0
