"""A switch with a probability per demand, and the notes on assumptions and on design files."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import rrmodels
from rrmodels import evaluate, sweep

STANDBY = [{"subsystem": "pump", "units": 2, "strategy": "standby"}]


def pumps(switch=0.9, model="per_switch", mission_time=10, **keys):
    pump = {"name": "P", "mtbf": 100, "uses": {"cost": 1}}
    return rrmodels.Problem(
        mission_time=mission_time,
        detector={"reliability": switch, "model": model},
        subsystems=[{"name": "pump", "units": 2, "components": [pump], **keys}],
    )


@pytest.mark.parametrize("switch", [0, 0.9, 1])
@pytest.mark.parametrize("mission_time", [1e-3, 10, 5000])
def test_a_probability_per_demand_does_not_age(switch, mission_time):
    evaluation = evaluate(pumps(switch).with_changes(mission_time=mission_time), STANDBY)
    assert evaluation.mttf == pytest.approx(100 * (1 + switch), rel=1e-9)
    for time in (0, 1e-9, 10, 300):
        expected = math.exp(-time / 100) * (1 + switch * time / 100)
        assert evaluation.at(time).reliability == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("model", ["once", "continuous"])
@pytest.mark.parametrize("switch", [0, 1])
def test_a_detector_that_always_or_never_works(switch, model):
    assert evaluate(pumps(switch, model), STANDBY).mttf == pytest.approx(100 * (1 + switch), 1e-6)


def test_the_crossover_and_the_regret_with_a_probability_per_demand():
    def advantage(time):
        """Of standby over active redundancy."""
        return math.exp(-time / 100) * (0.9 * time / 100 + math.expm1(-time / 100))

    answer = sweep.mission_times(pumps(), [10, 100])
    assert answer.results[1].reliability == pytest.approx(1.9 / math.e, rel=1e-12)
    (change,) = answer.optimum_changes
    assert advantage(change.time * (1 - 1e-7)) < 0 < advantage(change.time * (1 + 1e-7))
    assert answer.design("10 h").regret == pytest.approx((0, advantage(100)))
    assert answer.design(answer.least_regret).regret == pytest.approx((-advantage(10), 0))


def test_a_sweep_may_start_at_the_files_own_time_and_a_switch_needs_none(cli):
    rrmodels.save(pumps(model="once"), "dated.toml")
    document = pumps().to_dict()
    del document["mission_time"]
    Path("undated.json").write_text(json.dumps(document))
    for name, switch in (("dated.toml", 0.9**2), ("undated.json", 0.9)):
        answer = json.loads(cli("sweep", name, "--mission-time", "10,20,100", "--json").stdout)
        pair = [math.exp(-0.2) * (1 + 0.2 * switch), 1 - math.expm1(-0.2) ** 2]
        assert answer["results"][1]["reliability"] == pytest.approx(max(pair))


def test_every_answer_states_each_assumption_once():
    unit = {"name": "c", "reliability": 0.9, "uses": {"cost": 1}}
    subsystems = [{"name": x, "common_cause": 0.1, "components": [unit]} for x in "ab"]
    problem = rrmodels.Problem(
        subsystems=subsystems, detector={"reliability": 0.999}, limits={"cost": 4}, mission_time=10
    )
    timed = sweep.mission_times(problem, [10, 20, 40])
    for answer in (
        evaluate(problem, rrmodels.solve(problem)),
        sweep.limits(problem, {"cost": [2, 3, 4]}),
        sweep.pareto(problem),
        sweep.next_best(problem),
        sweep.sensitivity(problem),
        timed,
    ):
        (note,) = (note for note in answer.notes if "escape the common cause" in note)
        assert "'a', 'b'" in note
        assert str(answer).count(note) == 1
    assert sum("extrapolated" in note for note in timed.notes) == 1
    assert not sweep.limits(problem, {"cost": [2]}).notes


@pytest.mark.parametrize(
    ("keys", "note"),
    [
        ({"mission_time": "10 h", "limits": {"cost": 2.0}}, None),
        ({"mission_time": 20}, "mission_time (20 h), which is not used: the problem's (10 h)"),
        ({"limits": {"cost": 5}}, "limits (cost 5), which is not used: the problem's (cost 2)"),
        ({"detector": {"reliability": 0.9, "model": "per_switch"}}, None),
        ({"detector": {"reliability": 0.5}}, "its own detector"),
        ({"detector": "none"}, "its own detector"),
    ],
)
def test_a_design_files_own_settings_get_a_note(keys, note, tmp_path):
    (path := tmp_path / "design.json").write_text(json.dumps({"design": STANDBY, **keys}))
    notes = evaluate(pumps().with_changes(limits={"cost": 2}), path).notes
    assert [note in each for each in notes] == [True] * bool(note)


def test_a_result_saved_with_another_detector_gets_a_note(tmp_path):
    problem = pumps(strategies=["standby"])
    rrmodels.solve(problem.with_changes(mission_time=50)).save(path := tmp_path / "r.json")
    changed = replace(problem, detector={"reliability": 0.5, "model": "per_switch"})
    assert not evaluate(problem.with_changes(mission_time=50), path).notes
    assert "another reliability" in evaluate(changed.with_changes(mission_time=50), path).notes[0]
    assert not sweep.mission_times(problem, [5, 20], designs=path).notes
    (note,) = sweep.mission_times(changed, [5, 20], designs=path).notes
    assert note.startswith("Design r: The design was saved with another reliability")


def test_outputs_are_checked_before_the_work(cli):
    run = cli("duplication", "--stages", "2,3", "--plot", "missing/p.png")
    assert (run.exit_code, "no folder" in run.stderr) == (2, True)
    Path("d.svg").write_text(json.dumps({"design": STANDBY}))
    rrmodels.save(pumps(), "p.toml")
    assert "is an input" in cli("evaluate", "p.toml", "d.svg", "--plot", "d.svg").stderr
