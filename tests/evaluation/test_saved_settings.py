"""What a result carries to `evaluate`: the design, the mission time, the detector and the notes."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

import rrmodels
from rrmodels import InputError, Problem, evaluate, solve
from rrmodels.problem.system import mathematical_content

TABLE = "Subsystem,Component,MTBF,Cost\npump,P,100,1\n"
SETTINGS = ("--mission-time", "50", "--detector", "0.9,cost=1", "--strategies", "standby")


def standby(time, detector):
    return math.exp(-time / 100) * (1 + detector * time / 100)


def evaluated(cli, *arguments):
    run = cli("evaluate", *arguments, "--json")
    assert run.exit_code == 0, run.stderr
    return json.loads(run.stdout)


@pytest.mark.parametrize("saved", ["r.json", "r.xlsx"])
def test_a_table_takes_the_saved_time_and_detector_unless_flags_give_others(cli, saved):
    Path("t.csv").write_text(TABLE)
    cli("solve", "t.csv", *SETTINGS, "--limit", "cost=3", "-o", saved)
    same = evaluated(cli, "t.csv", saved, "--limit", "cost=3", "--strategies", "standby")
    assert (same["reliability"], same["used"]) == (pytest.approx(standby(50, 0.9)), {"cost": 3})
    assert sum("is the one saved" in note for note in same["notes"]) == len(same["notes"]) == 2
    longer = evaluated(cli, "t.csv", saved, "--mission-time", "100")
    assert longer["reliability"] == pytest.approx(standby(100, 0.9**2))
    assert "mission_time (50 h), which is not used" in str(longer["notes"])
    other = evaluated(cli, "t.csv", saved, "--detector", "0.5")
    assert other["reliability"] == pytest.approx(standby(50, 0.5))
    assert sum("detector" in note and "is not used" in note for note in other["notes"]) == 1


def test_a_csv_design_has_the_time_and_names_the_flag_for_the_detector(cli):
    Path("t.csv").write_text(TABLE)
    cli("solve", "t.csv", *SETTINGS, "--limit", "cost=3", "-o", "d.csv")
    assert "--detector" in cli("evaluate", "t.csv", "d.csv").stderr
    figures = evaluated(cli, "t.csv", "d.csv", "--detector", "0.9")
    assert figures["reliability"] == pytest.approx(standby(50, 0.9))


def test_a_saved_detector_keeps_the_time_of_its_probability():
    pump = {"name": "pump", "units": 2, "components": [{"name": "P", "mtbf": 100}]}
    stated = Problem(mission_time=50, detector={"reliability": 0.9}, subsystems=[pump])
    result = solve(stated.with_changes(mission_time=100))
    bare = Problem(mission_time=100, subsystems=[pump])
    assert evaluate(bare, result).reliability == pytest.approx(standby(100, 0.81))
    assert not any("detector" in note for note in evaluate(stated, result).notes)


@pytest.mark.parametrize("saved", ["d.csv", "d.tsv", "d.xlsx", "frame"])
def test_mixes_and_omitted_subsystems_survive_a_table(saved, tmp_path):
    def unit(name, cost, **keys):
        return {"name": name, "reliability": 0.9, "uses": {"units": cost}, **keys}

    subsystems = [
        {"name": "1", "mixing": True, "components": [unit("=é", 1, max_units=1), unit("2", 2)]},
        {"name": "b", "min_units": 0, "components": [unit("x", 9)]},
    ]
    problem = Problem(
        subsystems=subsystems, structure={"parallel": ["1", "b"]}, limits={"units": 5}
    )
    result = solve(problem)
    assert [option.components for option in result.design] == [{"=é": 1, "2": 2}, {}]
    if saved == "frame":
        pytest.importorskip("pandas")
        design = evaluate(problem, result).to_frame()
    else:
        result.save(design := tmp_path / saved)
    evaluation = evaluate(problem, design)
    assert (evaluation.design, evaluation.notes) == (result.design, ())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Subsystem,Component\npump,P\n", "no column 'units'"),
        ("Subsystem,Units,Units\npump,1,2\n", "two columns"),
        ("Subsystem,Units\npump,1\npump,2\n", "cell A3.*several rows"),
        ("Subsystem,Units\npump,1.5\n", "cell B2.*whole number"),
        ("Subsystem,Units,Strategy\npump,0,active\n", "left out"),
    ],
)
def test_a_faulty_table_of_a_design(text, cause, tmp_path):
    (path := tmp_path / "d.csv").write_text(text)
    problem = Problem(
        subsystems=[{"name": "pump", "components": [{"name": "P", "reliability": 1}]}]
    )
    with pytest.raises(InputError, match=cause):
        evaluate(problem, path)


def test_json_that_was_saved_under_a_tables_name_is_still_read(tmp_path):
    result = solve(problem := rrmodels.load("fyffe"))
    (path := tmp_path / "old.xlsx").write_text(json.dumps(result.to_dict()))
    assert evaluate(problem, path).design == result.design


def test_notes_and_units_are_shown_and_change_nothing_else():
    plain = rrmodels.load("fyffe")
    problem = replace(
        plain, notes=["2 rows skipped."], resource_units={"cost": "$", "weight": "kg"}
    )
    result = solve(problem)
    for answer in result, evaluate(problem, result):
        assert answer.notes.count("2 rows skipped.") == 1
        assert f"${plain.limits['cost']}" in str(answer)
        assert f"{plain.limits['weight']} kg" in str(answer)
    assert "2 rows skipped." in solve(problem.with_changes(limits={"cost": 1})).notes
    assert mathematical_content(problem) == plain.to_dict()
