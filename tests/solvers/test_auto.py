import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from rrsolvers import auto, heuristics, series
from rrsolvers.control import Control
from rrsolvers.merging import best_of
from rrsolvers.outcome import Outcome
from rrsolvers.structure import Gate
from tests.tables import assert_optimal, make_table, random_table

TABLE = make_table([[(0.5, [1]), (0.25, [2])], [(0.5, [1]), (0.125, [2])]], [3])
POOR, BEST = np.array([0, 2]), np.array([0, 3])


@pytest.mark.parametrize("least_cost", [False, True])
def test_a_series_goes_to_the_core_solver(least_cost):
    for seed in range(20):
        table = random_table(seed, least_cost=least_cost)
        outcome = auto.solve(table, Control(60))
        assert outcome.method == "core"
        assert_optimal(table, outcome)


def test_a_structure_goes_to_the_network_solver():
    table = replace(TABLE, structure=Gate(1, (0, 1)))
    outcome = auto.solve(table, Control())
    assert outcome.method == "network"
    assert_optimal(table, outcome)


def stall(monkeypatch, choice):
    """Make the proof give up with this choice, and record how long it was allowed."""
    allowed = []

    def solve(table, control):
        allowed.append(control.remaining)
        return Outcome("feasible", "core", choice, 0.6)

    monkeypatch.setattr(series, "solve", solve)
    monkeypatch.setattr(heuristics, "solve", partial(heuristics.solve, evaluations=500))
    return allowed


def test_a_heuristic_gets_the_time_that_an_unfinished_proof_leaves(monkeypatch):
    allowed = stall(monkeypatch, POOR)
    outcome = auto.solve(TABLE, Control(100))
    assert allowed[0] <= 90
    assert (outcome.status, outcome.method) == ("feasible", "core+ga")
    assert outcome.choice.tolist() == BEST.tolist()
    assert 0.6 <= outcome.bound <= 0.625


def test_a_heuristic_that_adds_nothing_is_not_named(monkeypatch):
    stall(monkeypatch, BEST)
    assert auto.solve(TABLE, Control(100)).method == "core"


def test_nothing_follows_ctrl_c(monkeypatch):
    stall(monkeypatch, POOR)
    monkeypatch.delattr(heuristics, "solve")
    control = Control()
    control.interrupt()
    assert auto.solve(TABLE, control).choice is POOR


@pytest.mark.parametrize(
    "refuted", [Outcome("optimal", "a", POOR, 1.0), Outcome("infeasible", "a", bound=math.inf)]
)
def test_a_proof_that_a_choice_refutes_is_dropped(refuted):
    merged = best_of(TABLE, "both", refuted, Outcome("feasible", "b", BEST, 0.5))
    assert (merged.status, merged.bound) == ("feasible", 0.5)
