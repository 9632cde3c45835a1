import json
import math
from pathlib import Path

import pytest

import rrmodels
from rrmodels import InputError, Problem

PARTS = "supply,capacitor,20\nsupply,regulator,900\nlogic,resistor,1\nlogic,processor,400\n"
PRICED = (
    "supply,capacitor,20,1\nsupply,regulator,900,8\nlogic,resistor,1,1\nlogic,processor,400,9\n"
)
BY_COUNT = "Subsystem,Units,Reliability,Cost\nA,1,0.5,1\nA,2,0.6,2\nB,1,0.8,1\nB,2,0.9,2\n"


def test_a_parts_list_is_asked_about_and_then_added_up(second_try):
    Path("p.csv").write_text("Assembly,Part,FIT\n" + PARTS)
    flags = ["--mission-time", "10y", "--strategies", "none", "--json"]
    message, answer = second_try("solve", "p.csv", *flags)
    assert all(f"--rows {meaning}" in message for meaning in ("alternatives", "parts", "counts"))
    assert json.loads(answer.stdout)["reliability"] == pytest.approx(0.8907249, abs=5e-8)


@pytest.mark.parametrize(
    "text",
    [
        "Subsystem,Component,FIT\n" + PARTS,
        "Module,Name,FPMH\n" + PARTS,
        "Block,Description,FIT\n" + PARTS,
        "Subsystem,Component,FIT,Cost\n" + PRICED,
        "Stage,Thing,FIT,Mass\n" + PRICED,
        "Assembly,Part,FIT,Max units\n" + PARTS.replace("\n", ",3\n"),
        "Assembly,Part,FIT,Cost\npump,motor,20,9\npump,seal,90,1\n",
        "Subsystem,Component,Reliability\npump,motor,0.9\npump,seal,0.95\n",
        "Subsystem,Part,Reliability,Cost\npump,motor,0.99,500\npump,seal,0.95,20\n",
        "Mission time,10 years\nSubsystem,Component,FIT\n" + PARTS,
        "Block,FIT,Max units\nfan,5,2\nfan,9,2\n",
        "Subsystem,Component,MTBF [h],Cost\npump,motor,9000,700\npump,seal,4000,3\n",
        "Subsystem,Component,MTBF [h],Cost\npump,pump motor,9000,700\npump,pump seal,4000,3\n",
        "Subsystem,FIT\nresistor,1\nresistor,1\nchip,40\n",
        "Subsystem,Component,FIT,Cost\nboard,R1,1,1\nboard,C1,4,2\nboard,U1,90,5\n",
    ],
)
def test_rows_that_could_be_parts_are_never_taken_as_alternatives(load, text):
    with pytest.raises(InputError, match=r"(?s)--rows.*rows='parts'$"):
        load(text, mission_time=1)
    assert len(load(text, mission_time=1, rows="alternatives").subsystems[0].components) > 1


@pytest.mark.parametrize(
    "text",
    [
        "Subsystem,Option,FIT\npump,gear,20\npump,vane,900\n",
        "Subsystem,Component,FIT,Max units\npump,gear,20,2\npump,vane,900,\n",
        "Subsystem,Component,MTBF [h],Cost\npump,gear pump,9000,7\npump,vane pump,4000,3\n",
        "Subsystem,Component,MTBF [h],Cost\npump,premium,9000,7\npump,basic,4000,3\n",
        "Subsystem,Component,Reliability,Units\npump,gear,0.9,2\npump,vane,0.8,2\n",
        "Subsystem,Part,MTBF [h],Cost\npump,Acme 12,9000,7\npump,Borg X40,4000,3\n",
        "Assembly,Part,MTBF [h],Cost\npump,P-100,9000,7\npump,P-200,4000,3\n",
        "Subsystem,Model,Reliability,Cost\npump,Pump A,0.9,7\npump,Pump B,0.95,3\n",
        "Subsystem,Reliability,Cost\npump,0.9,7\npump,0.95,3\n",
        "Vendor,Subsystem,MTBF [h],Cost\nAcme,pump,9000,7\nBorg,pump,4000,3\nAcme,fan,100,1\n",
    ],
)
def test_plain_alternatives_need_no_flag(load, text):
    assert len(load(text, mission_time=1).subsystems[0].components) == 2


def test_alternatives_that_are_only_inferred_are_noted(load):
    names = ["gear", "vane", "screw", "lobe"]
    rows = [f"pump,{name},{1000 * i},{i}" for i, name in enumerate(names, 1)]
    problem = load("\n".join(["Subsystem,Component,MTBF [h],Cost", *rows]), mission_time=1)
    assert len(problem.subsystems[0].components) == 4
    assert "--rows parts" in problem.notes[0]


def test_what_is_saved_says_that_it_holds_alternatives(tmp_path):
    components = [{"name": "capacitor", "reliability": 0.9}, {"name": "total", "reliability": 0.8}]
    problem = Problem(subsystems=[{"name": "supply", "components": components}])
    rrmodels.save_table(problem, tmp_path / "p.csv")
    assert rrmodels.load(tmp_path / "p.csv") == problem


def test_figures_by_count(load):
    assert rrmodels.solve(load(BY_COUNT, limits={"cost": 3})).reliability == pytest.approx(0.48)
    relabelled = {"columns": {"Units": "component"}, "limits": {"cost": 3}}
    with pytest.raises(InputError, match="rows='counts'"):
        load(BY_COUNT, **relabelled)
    assert load(BY_COUNT, rows="counts", **relabelled) == load(BY_COUNT, limits={"cost": 3})


@pytest.mark.parametrize(
    ("text", "reliability", "cost", "fewest"),
    [
        ("Subsystem,n,Reliability,Cost\na,2,0.5,5\na,1,0.25,3", (0.25, 0.5), (3, 5), None),
        ("Subsystem,Unreliability,Cost each\na,0.75,3\na,0.5,2", (0.25, 0.5), (3, 4), None),
        ("Subsystem,Units,Reliability,Cost\na,2,0.25,3\n,3,0.5,3", (0, 0.25, 0.5), (0, 6, 9), 2),
    ],
)
def test_uses_by_count_are_totals_unless_they_are_per_unit(load, text, reliability, cost, fewest):
    (subsystem,) = load(text, rows="counts").subsystems
    (component,) = subsystem.components
    assert (component.reliability, component.uses) == (reliability, {"cost": cost})
    assert subsystem.min_units == fewest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Subsystem,Units,Reliability\na,1,0.5\na,3,0.6", "figures for 2 units"),
        ("Subsystem,Units,Reliability\na,1,0.5\na,1,0.6", "row 3.*twice"),
        ("Subsystem,Units,FIT\na,1,5\na,2,6", "not fit"),
    ],
)
def test_faulty_figures_by_count(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text, rows="counts", mission_time=1)


def test_a_cap_for_each_component(load):
    text = (
        "Subsystem,Component,Reliability,Cost,Max units,Mixing\n"
        "A,owned,0.7,0,1,yes\nA,new,0.9,2,3,\n"
    )
    assert rrmodels.solve(load(text, limits={"cost": 2})).reliability == pytest.approx(0.97)


def test_parts_with_probabilities_multiply(load):
    text = "Assembly,Part,Qty,Reliability,Cost\na,x,2,0.9,3\na,y,1,0.5,4\na,spare,0,0.1,9\n"
    (component,) = load(text, rows="parts").subsystems[0].components
    assert (float(component.reliability), component.uses) == (0.405, {"cost": 10})


def test_repaired_parts_keep_the_availability_of_a_series(load):
    text = "Assembly,Part,Qty,MTBF [h],MTTR [h]\na,x,2,90,10\na,y,1,400,100\n"
    evaluation = rrmodels.evaluate(load(text, rows="parts"))
    assert evaluation.availability == pytest.approx(0.9**2 * 0.8, rel=1e-12)


def test_parts_with_redundancy_of_their_own_become_subsystems(second_try):
    Path("p.csv").write_text(
        "Assembly,Part,Reliability,Units,Required\nrack,fan,0.9,2,1\nrack,board,0.8,1,\n"
    )
    _, answer = second_try("evaluate", "p.csv", "--rows", "parts", "--json")
    assert json.loads(answer.stdout)["reliability"] == pytest.approx(0.99 * 0.8)


def test_failure_modes_that_repeat_one_figure_are_noted(load):
    text = "Equipment,Failure mode,FPMH\npump,leaks,10\npump,seizes,10\n"
    assert "'pump' repeat one figure" in load(text, rows="parts", mission_time=1).notes[0]


def test_failure_modes_share_out_their_items_rate(second_try):
    Path("p.csv").write_text(
        "Equipment,Failure mode,FPMH,Alpha\npump,leaks,10,0.3\n,seizes,,0.7\nvalve,sticks,4,1\n"
    )
    _, answer = second_try("evaluate", "p.csv", "--mission-time", 1000, "--json")
    assert json.loads(answer.stdout)["reliability"] == pytest.approx(math.exp(-0.014))
