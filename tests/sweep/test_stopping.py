"""A sweep that is stopped at any poll returns an answer, and claims nothing that it lacks."""

import json

import pytest

import rrmodels
from rrmodels import sweep
from rrmodels.sweep import candidates, optima
from rrsolvers import bdd
from rrsolvers.control import Control
from rrsolvers.structure import subsystems_in
from tests.sweep.enumerated import listed

SWEEPS = {
    "limits": lambda problem: sweep.limits(problem, {"cost": [12, 17]}),
    "pareto": lambda problem: sweep.pareto(problem.with_changes(limits={"cost": 8}), "weight"),
    "next_best": lambda problem: sweep.next_best(problem, 3),
    "sensitivity": sweep.sensitivity,
    "mission_times": lambda problem: sweep.mission_times(problem, [200, 5000]),
}


def proofs(answer):
    """The printed answer, but for the time that it took."""
    return [line for line in str(answer).splitlines() if not line.endswith(" s).")]


@pytest.mark.parametrize("kind", ["mixing", "network"])
@pytest.mark.parametrize("name", SWEEPS)
def test_ctrl_c_at_any_poll(name, kind, monkeypatch):
    unstopped = SWEEPS[name](listed(kind, 0).problem)
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", -1)
    monkeypatch.setattr(candidates, "_GRACE_SECONDS", 0)

    def stopped(control):
        nonlocal polls_left
        polls_left -= 1
        if polls_left < 0:
            whole.interrupt()
        return control.remaining == 0

    monkeypatch.setattr(Control, "stopped", property(stopped))
    monkeypatch.setattr(optima, "control_for", lambda _: whole)
    for allowed in (0, 1, 2, 4, 8, 16, 32, 64, 128):
        whole, polls_left = Control(), allowed
        answer = SWEEPS[name](listed(kind, 0).problem)
        json.dumps(answer.to_dict(), allow_nan=False)
        if polls_left >= 0:
            break
        # The last poll may come when the proof is already complete.
        assert "Ctrl-C" in str(answer) or proofs(answer) == proofs(unstopped), allowed


@pytest.mark.parametrize("name", SWEEPS)
def test_tabulation_is_stopped(name, monkeypatch):
    def endless(problem, checkpoint, **_):
        control.interrupt()
        checkpoint()
        raise AssertionError("the checkpoint let the tabulation go on")

    control = Control()
    monkeypatch.setattr(optima, "control_for", lambda _: control)
    monkeypatch.setattr(optima, "tabulate", endless)
    assert "Ctrl-C" in str(SWEEPS[name](listed("series", 0).problem))


def test_a_structure_is_compiled_once_for_all_mission_times(monkeypatch):
    problem, compiled = listed("network", 0).problem, []
    result, construct = rrmodels.solve(problem), bdd.Bdd.__init__

    def counting(self, gate, *arguments):
        compiled.append(sorted(subsystems_in(gate)))
        construct(self, gate, *arguments)

    monkeypatch.setattr(bdd.Bdd, "__init__", counting)
    sweep.mission_times(problem, [200, 1000, 5000], designs={"mine": result})
    assert compiled.count([0, 1, 2]) == 1
