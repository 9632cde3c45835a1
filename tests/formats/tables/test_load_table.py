import math
from decimal import Decimal

import openpyxl
import pytest

import rrmodels
from rrmodels import InputError, Problem

CLEAN = Problem(
    subsystems=[
        {
            "name": "pump",
            "max_units": 4,
            "components": [
                {"name": "1", "reliability": 0.9, "uses": {"cost": 1200, "weight": 3.5}},
                {"name": "2", "reliability": 0.95, "uses": {"cost": 2, "weight": 4}},
            ],
        },
        {
            "name": "valve",
            "max_units": 3,
            "components": [{"name": "1", "reliability": 0.8, "uses": {"cost": 5, "weight": 6}}],
        },
    ]
)
HEAD = "Subsystem,Component,Reliability,Cost,Weight,Max units\n"
BODY = "pump,1,0.9,1200,3.5,4\npump,2,0.95,2,4,4\nvalve,1,0.8,5,6,3\n"
WIDE = "pump,4,0.9,1200,3.5,0.95,2,4\nvalve,3,0.8,5,6,-,-,\n"


def only_component(problem):
    return problem.subsystems[0].components[0]


@pytest.mark.parametrize(
    "text",
    [
        HEAD + BODY,
        "Pump skid\nMission: Mars\nMax temperature,85\n\n"
        + HEAD.upper()
        + BODY
        + "Total,,,1207,13.5,\nSource: tests",
        HEAD + 'pump,1,90%,"1,200",3.5,4\n,2,95 %,2,4,\n\nvalve,1,0.8,5,6,3\n',
        HEAD + "pump,,,,,4\n,1,0.9,1200,3.5,\n,2,0.95,2,4,\nvalve,,,,,3\n,1,0.8,5,6,\n",
        HEAD + "pump,1,0.9,1200,3.5,4\nvalve,1,0.8,5,6,3\n" + HEAD + "PUMP ,2.0,0.95,2,4,4\n",
        HEAD + ",,-,USD,kg,pcs\n" + BODY,
        "sub_system;Reliability [%];Unit cost;weight_kg;MaxUnits;Notes;Page\n"
        "pump;90;1.200 €;3,5;4;new;7\n;95;2 €;4;4;;8\nvalve;80;5 €;6;3;a, b;9\n",
        "Subsystem,Type,Choice,Reliability,Cost,Weight,Max units\n"
        "pump,x,1,0.9,1200,3.5,4\npump,x,2,0.95,2,4,4\nvalve,y,1,0.8,5,6,3\n",
        "서브시스템,부품,신뢰도,비용,무게,최대 수량\n" + BODY,
        "Subsystem,Max units,Reliability 1,c1,w1,Reliability 2,c2,w2\n" + WIDE,
        "Subsystem,Max units" + ",Reliability,Cost,Weight" * 2 + "\n" + WIDE,
        "Subsystem,Max units,Choice 1,,,Choice 2,,\n,,"
        + "Reliability,Cost,Weight," * 2
        + "\n"
        + WIDE,
        "Subsystem,Max units,Choice 1 reliability,Choice 1 cost,Choice 1 weight,"
        "Reliability (choice 2),Cost (choice 2),Weight (choice 2)\n" + WIDE,
        "Subsystem,Max units,Reliability,,Cost,,Weight,\n,,1,2,1,2,1,2\n"
        "pump,4,0.9,0.95,1200,2,3.5,4\nvalve,3,0.8,,5,,6,\n",
        "Subsystem,Max units,r1,c1,w1,r2,c2,w2\n" + WIDE,
        "Subsystem i,n_max,r_i1,c_i1,w_i1,r_i2,c_i2,w_i2\n" + WIDE.replace("-", "NA"),
        "Subsystem,Max units,Choice 1 R,Cost,Weight,Choice 2 R,Cost,Weight\n" + WIDE,
        "Subsystem,Max units,alt1_rel,alt1_cost,alt1_weight,2_rel,2_cost,2_weight\n" + WIDE,
        "Subsystem #,Part No.,Mission reliability,Cost each,Weight/unit,Max # of units\n" + BODY,
        "Equipment,component_id,Reliability (mission),Cost ($ per unit),Component weight,"
        "Maximum number of units,Comments on redundancy\n"
        + BODY.replace("\n", ",none\n")
        + "\nPrepared by the design office",
    ],
    ids=range(20),
)
def test_layouts_give_the_clean_problem(load, text):
    assert load(text) == CLEAN


@pytest.mark.parametrize("heading", ["Qty required", "# required", "Min. required", "Reqd", "k"])
def test_the_required_count_goes_by_many_names(load, heading):
    assert load(f"Subsystem,Reliability,{heading}\na,0.9,2").subsystems[0].required == 2


def test_repair_times_without_a_mission_time_ask_for_availability(load):
    text, said = "Block,MTBF [h],MTTR [h]\npump,990,10\nvalve,1999,1\n", []
    evaluation = rrmodels.evaluate(load(text, explain=said.append))
    assert evaluation.availability == pytest.approx(0.99 * 0.9995, rel=1e-12)
    assert "the measure is availability" in said[-1]
    assert load(text, mission_time=100).objective.measure == "reliability"
    for unclear in ("Measure,reliability\n" + text, text + "motor,500,\n"):
        with pytest.raises(InputError, match="--mission-time"):
            load(unclear)


@pytest.mark.parametrize("head", ["Function,Equipment", "Module,Element ID", "Subsystem No.,Block"])
def test_a_column_that_names_each_row_does_not_split_the_alternatives(load, head):
    assert len(load(f"{head},Reliability\npump,a,0.9\npump,b,0.8").subsystems) == 1


def test_a_workbook_with_merged_and_percentage_cells(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Parts list"])
    sheet.append([None, "Subsystem", "Reliability (%)", "Cost", "Weight", "Max units"])
    for row in (("pump", 0.9, 1200, 3.5, 4), (None, 0.95, 2, 4), ("valve", 0.8, 5, 6, 3)):
        sheet.append([None, *row])
        sheet.cell(sheet.max_row, 3).number_format = "0%"
    for cells in ("A1:F1", "B3:B4", "F3:F4"):
        sheet.merge_cells(cells)
    book.save(tmp_path / "parts.xlsx")
    assert rrmodels.load(tmp_path / "parts.xlsx") == CLEAN


def test_columns_named_only_by_letter_keep_their_first_row(load):
    problem = load("Teil,r\na,0.9\nb,0.8\n", columns={"A": "subsystem", "B": "reliability"})
    assert [subsystem.name for subsystem in problem.subsystems] == ["a", "b"]


def test_groups_are_named_by_the_row_above(load):
    problem = load(
        ",Acme,,Borg,\nSubsystem,r,Cost,r,Cost\npump,0.9,1,0.8,2", columns={"r": "reliability"}
    )
    assert [component.name for component in problem.subsystems[0].components] == ["Acme", "Borg"]


@pytest.mark.parametrize(
    ("heading", "cell", "key", "value"),
    [
        ("MTBF [d]", "10", "mtbf", 240),
        ("MTTF(hr)", "10", "mtbf", 10),
        ("MTBF (khr)", "10", "mtbf", 10_000),
        ("Predicted MTBF [10^6 h]", "2", "mtbf", 2e6),
        ("FIT @ 40°C", "5", "fit", 5),
        ("FR (failures/Mh)", "5", "fpmh", 5),
        ("mtbf_years", "2", "mtbf", 17520),
        ("MTBF", "3 weeks", "mtbf", 504),
        ("FIT", '"4,010"', "fit", 4010),
        ("Failure rate (FIT)", "5", "fit", 5),
        ("Failure rate", "5 FIT", "fit", 5),
        ("failures per 10^6 h", "5", "fpmh", 5),
        ("Failures per million hours", "5", "fpmh", 5),
        ("λ [10⁻⁶/h]", "5", "fpmh", 5),
        ("Failure rate (x1e-9 / hr)", "5", "fit", 5),
        ("Failure rate (λ) [h⁻¹]", "5e-4", "failure_rate", 5e-4),
        ("Failure rate [1/h]", "5e-4", "failure_rate", 5e-4),
        ("Failure rate per year", "0.876", "failure_rate", 1e-4),
        ("Failure rate (%/1000 h)", "2", "failure_rate", 2e-5),
        ("Unreliability", "1e-12", "failure_probability", Decimal("1e-12")),
        ("Reliability", "99.9999999999999999%", "reliability", 1 - Decimal("1e-18")),
    ],
)
def test_units_of_a_lifetime(load, heading, cell, key, value):
    problem = load(f"Subsystem,{heading}\npump,{cell}\n", mission_time=100)
    assert getattr(only_component(problem), key) == value


def test_a_time_in_the_heading_is_when_probabilities_hold(load):
    text = "Subsystem,Reliability at 1000 h,Units\npump,0.9,1\n"
    assert load(text).mission_time == 1000
    assert rrmodels.solve(load(text, mission_time=2000)).reliability == pytest.approx(0.81)


def test_limits_name_their_columns(load):
    text = "Subsystem,Reliability,Price,Mass [kg],Rack slots,Page\npump,0.9,1,2,3,4\n"
    problem = load(text, limits={"Cost": 5, "weight": 6, "rack_slots": 7})
    assert only_component(problem).uses == {"Cost": 1, "weight": 2, "rack_slots": 3}
    assert only_component(load(text)).uses == {"price": 1, "mass": 2}


def test_settings_above_the_header_are_overridden_by_arguments(load):
    text = (
        "Mission time,3,years\nCost limit,5000,Max weight,20 kg\nDetector FIT: 383\n"
        "Detector cost,1\nMinimize,Cost\nTarget,95%\n" + HEAD + BODY
    )
    problem = load(text)
    assert (problem.mission_time, problem.limits) == (26280, {"cost": 5000, "weight": 20})
    assert problem.detector == rrmodels.Detector(fit=383, uses={"cost": 1})
    assert problem.objective == rrmodels.Objective(minimize="cost", target=0.95)
    changed = load(text, mission_time=10, limits={"COST": 7, "weight": None}, detector=0.5)
    assert (changed.mission_time, changed.reference_time) == (10, 26280)
    assert (changed.limits, changed.detector.uses) == ({"COST": 7}, {"COST": 1})
    assert math.exp(-10 * changed.detector.failure_rate) == pytest.approx(0.5, rel=1e-15)


@pytest.mark.parametrize("text", ["Limit,,,9,8\n" + HEAD + BODY, HEAD + BODY + "Limits:,,,9,8"])
def test_a_row_of_limits(load, text):
    assert load(text) == CLEAN.with_changes(limits={"cost": 9, "weight": 8})


def test_a_group_heading_marks_the_detectors_columns(load):
    problem = load(
        ",Unit,,Detector,\nSubsystem,Reliability,Cost,Reliability,Cost\npump,0.9,5,0.99,1"
    )
    (pump,) = problem.subsystems
    assert len(pump.components) == 1
    assert pump.detector == rrmodels.Detector(reliability=0.99, uses={"cost": 1})


@pytest.mark.parametrize(
    ("text", "message", "settles"),
    [
        ("Subsystem,r\na,0.9", "reliability or mttr.*--column r=reliability", {"r": "reliability"}),
        ("Subsystem,Failure rate\na,5", "cell B2.*no unit.*--column", {"failure rate": "fit"}),
        ("Subsystem,Rate\na,5", "no unit", {"Rate": "failure_rate"}),
        ("Subsystem,Rate [x10^6/h]\na,5", "not a known unit", {"B": "fpmh [fpmh]"}),
        ("Subsystem,Rate per 106 h\na,5", "no column with values", {"B": "fpmh"}),
        ("Subsystem,MTBF [cycles]\na,5", "'cycles' is not a known unit", {"MTBF": "mtbf [d]"}),
        ("Subsystem,FIT,Qty\na,5,2", "column C.*units or max_units", {"qty": "required"}),
        ("Subsystem,FIT,Requierd\na,5,2", "Requierd=required", {"Requierd": "required"}),
        ("Subsystem,FIT,Spares allowed\na,5,2", "looks as if it matters", {"C": "ignore"}),
        ("Subsystem,FIT,MTBF\na,5,2e8", "cell B2.*cell C2.*MTBF=ignore", {"MTBF": "ignore"}),
        ("Subsystem,FIT,Cost,Cost\na,5,1,2", "column C.*column D.*D=ignore", {"D": "ignore"}),
        ("Subsystem,FIT,Cost (total)\na,5,1", "not the use of one unit", {"C": "ignore"}),
        ("Subsystem,MTBF,Units\na,5,years", "units of measure", {"B": "mtbf [y]", "C": "ignore"}),
        ("Lives in years\nSubsystem,MTBF\na,5", "title mentions years", {"mtbf": "mtbf [years]"}),
        ("Subsystem,FIT,k-out-of-n\na,5,2oo3", "looks as if it matters", {"C": "ignore"}),
        ("i,r1,r2\na,4,8", "--column r=rel", {"r": "mtbf"}),
        ("i,FIT 1,r1,FIT 2,r2\na,5,0.5,6,0.8", "--column r=mttr", {"r": "mttr"}),
        ("Subsystem,FIT,Req.\na,5,2", "looks as if it matters", {"C": "required"}),
        ("Subsystem,FIT,Max allowed\na,5,2", "looks as if it matters", {"C": "max_units"}),
        ("Subsystem,MTBF [kilocycles]\na,5", r"=mtbf \[UNIT\]", {"MTBF": "mtbf [khr]"}),
        ("i,j,r_ij\na,1,0.9", "--column r=reliability", {"r": "reliability"}),
        ("Subsystem,Reliability (field)\na,0.9", "'field'", {"B": "reliability"}),
        ("Item,FIT\na,5", "HEADING=subsystem", {"Item": "subsystem"}),
        ("Teil,Rate?\na,5", "none of the first", {"Teil": "subsystem", "Rate?": "fit"}),
    ],
)
def test_ambiguous_input_is_refused_until_a_flag_resolves_it(load, text, message, settles):
    with pytest.raises(InputError, match=message):
        load(text, mission_time=1)
    assert len(load(text, mission_time=1, columns=settles).subsystems) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "a,1,95,1,1,2", r"cell C2 \(Reliability\).*write 0.95"),
        (HEAD + "a,1,,1,1,2\na,2,0.9,1,1,2", "cell C2.*no lifetime"),
        ("Max units,8\n" + HEAD + BODY, "cell A1.*as a column"),
        ("Budget,8\nCost limit,9\n" + HEAD + BODY, "cells B1 and B2"),
        (HEAD + "a,1,0.9,1,1,2\na,2,0.9,,1,2", "cell D3.*an empty cell"),
        (HEAD + "a,1,0.9,-1,1,2", "cell D2.*negative"),
        (HEAD + "a,1,0.9,1,1,2.5", "cell F2.*whole number"),
        (
            HEAD.replace("Max units", "Required") + "a,1,0.9,1,1,2\na,2,0.9,1,1,3",
            "cell F3.*3 differs from the 2",
        ),
        (HEAD + "a,1,0.9,1,1,2\na,1,0.8,1,1,2", "row 3.*already has"),
        (HEAD + ",1,0.9,1,1,2", "cell A2.*name the subsystem"),
        (HEAD + "a,1,0.9,1,1,2\nb", "row 3.*'b' has no components"),
        (HEAD + "a,1,0.9,1,1 kg,2\na,2,0.9,1,900 g,2", "cell E3.*in g, but cell E2"),
        ("Weight limit,9 lb\n" + HEAD + "a,1,0.9,1,1 kg,2", "cell B1.*in lb"),
        ("Subsystem,MTBF\na,5 years\nb,6", "cell B3.*cell B2.*has a unit"),
        ("Subsystem,Reliability [%]\na,0.95", "cell B2.*looks like a fraction"),
        ("Subsystem,FIT\na,5", "--mission-time"),
        ("Subsystem,FIT 1,Cost 1,FIT 2,Cost 2,Mass\na,5,1,5,1,1", "every choice needs"),
        (HEAD, "no components"),
    ],
)
def test_errors_name_the_place(load, text, message):
    with pytest.raises(InputError, match=f"parts.csv: .*{message}"):
        load(text)


def test_a_mapping_that_matches_nothing_is_refused(load):
    with pytest.raises(InputError, match="no column is headed 'Wieght'"):
        load(HEAD + BODY, columns={"Wieght": "mass"})
    with pytest.raises(InputError, match="did you mean 'reliability'"):
        load(HEAD + BODY, columns={"C": "relability"})


def test_the_summary_covers_every_column(load):
    lines = []
    load("Subsystem,MTBF [d],Mass [kg],Notes\na,1,2,x\n", mission_time=1, explain=lines.append)
    assert [line.partition("-> ")[2] for line in lines[1:]] == [
        "subsystem",
        "mtbf, in units of 24 hours",
        "resource 'mass', in kg",
        "not read",
    ]
