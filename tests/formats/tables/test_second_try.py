"""Unread columns, figures as people have them, and the command that a refusal ends with."""

import json
import math
from pathlib import Path

import openpyxl
import pytest

import rrmodels
from rrmodels import InputError, Problem


def with_column(heading, cells):
    rows = (f"{name},50000,{cell}" for name, cell in zip("abcd", cells.split("|"), strict=False))
    return "\n".join([f"Block,MTBF [h],{heading}", *rows])


@pytest.mark.parametrize(
    ("heading", "cells", "could_be"),
    [
        ("# in system", "6|2", "count"),
        ("Anzahl", "1|2|3", "count"),
        ("No. off", "1|1", "count"),
        ("", "4|1", "count"),
        ("Config", "2oo3|1oo2", "count"),
        ("mu", "0.125|0.5", "rate"),
        ("Fixes (1/day)", "1.5|3", "repair rate"),
        ("T1", "8760|4380", "test interval"),
        ("Checked every", "6 months|1 year", "test interval"),
        ("Checked", "monthly|annually", "test interval"),
        ("Outage [h]", "7.5|12", "repair time"),
    ],
)
def test_a_column_that_could_matter_needs_an_answer(load, heading, cells, could_be):
    text = with_column(heading, cells)
    with pytest.raises(InputError, match=f"column C.*could be .*{could_be}"):
        load(text, mission_time=1)
    assert "left out" in load(text, mission_time=1, ignore_other_columns=True).notes[0]
    assert not load(text, mission_time=1, columns={"C": "ignore"}).notes


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Effect", "loses flow|2 alarms sound|none"),
        ("Artikel", "4711032|1200045"),
        ("Drawing no.", "12|7"),
        ("Geprüft", "2021-03-04|2022-11-30"),
        ("Built", "1998|2004"),
        ("Lfd", "7|8|9|10"),
        ("Min run time", "4|1"),
        ("Ramp MW/min", "3|5"),
        ("Max temp [°C]", "85|125"),
        ("Lead time [weeks]", "6|12"),
        ("Gain", "2.5|11.75"),
        ("Availability", "in stock|ask"),
    ],
)
def test_a_column_that_cannot_matter_causes_no_alarm(load, heading, cells):
    assert not load(with_column(heading, cells), mission_time=1).notes


@pytest.mark.parametrize("cells", ["north|north|south|south", "1|1|2|2"])
def test_a_column_that_identifies_systems_needs_an_answer(load, cells):
    rows = [f"{name},5,{cell}" for name, cell in zip("abab", cells.split("|"), strict=True)]
    with pytest.raises(InputError, match="which system"):
        load("\n".join(["Block,FIT,Where", *rows]), mission_time=1)


def test_a_count_under_any_heading(second_try):
    Path("a b.csv").write_text("Block,MTBF [h],# in system\nvalve,50000,6\nfan,20000,2\n")
    message, answer = second_try("evaluate", "a b.csv", "--mission-time=1000", "--json")
    assert "'# in system=quantity' takes it as how many there are" in message
    assert json.loads(answer.stdout)["reliability"] == pytest.approx(0.8025188, abs=5e-8)


def test_all_faults_are_reported_at_once(second_try):
    Path("p.csv").write_text(
        "Tag,MTBF [h],MTTR [h],Min run time,Min stop time,Ramp MW/min\n"
        "G1,900,30,4,2,3\nG2,0,0,1,1,5\n"
    )
    message, answer = second_try("evaluate", "p.csv", "--json")
    assert "B3" in message
    assert "Min" not in message
    assert json.loads(answer.stdout)["availability"] == pytest.approx(0.9677419, abs=5e-8)


def test_a_wide_fleet_table_with_many_unusable_rows(second_try):
    extras = range(45)
    lines = [
        ",".join(
            ["Unit UID,Type,R,MTTF Hr,MTTR Hr", *(f"Col_{chr(65 + i % 26)}{i}x" for i in extras)]
        )
    ]
    for i in range(100):
        figures = f"{1000 + i},10" if i < 40 else ("0,0", ",", "TBD,5", "900,")[i % 4]
        others = (str((i * j) % 7 / (1 + j % 2 * 9)) for j in extras)
        lines.append(",".join([f"G{i},{'steam' if i % 3 else 'gas'},0.03,{figures}", *others]))
    Path("fleet.csv").write_text("\n".join(lines))
    message, answer = second_try("evaluate", "fleet.csv", "--json")
    assert len(message.splitlines()) < 25
    document = json.loads(answer.stdout)
    expected = math.prod((1000 + i) / (1010 + i) for i in range(40))
    assert document["availability"] == pytest.approx(expected, rel=1e-12)
    assert "Skipped 60 incomplete rows of the table: rows 42-101." in document["notes"]


TWO_TABLES = "Summary\nName,Area,FIT\nchip,4,30\n\nDetail\nSection,Width,FIT\nclock,1,10\ncore,3,20"


def test_a_summary_above_the_real_table(second_try, load):
    book = openpyxl.Workbook()
    for line in TWO_TABLES.splitlines():
        book.active.append([int(x) if x.isdecimal() else x for x in line.split(",")])
    book.save("chip.xlsx")
    _, answer = second_try("evaluate", "chip.xlsx", "--mission-time", "1y", "--json")
    assert json.loads(answer.stdout)["reliability"] == pytest.approx(0.9997372, abs=5e-8)
    named = load(TWO_TABLES, columns={"Section": "subsystem"}, mission_time=1)
    assert [each.name for each in named.subsystems] == ["clock", "core"]
    first = load(TWO_TABLES, columns={"Name": "subsystem"}, header_row=2, mission_time=1)
    assert (len(first.subsystems), "row 6" in first.notes[0]) == (1, True)


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("model,drive_count,failures,AFR\nA,12,20,2%\nB,3,1,1%", 0.27 / 8760),
        ("Subsystem,Level,FPMH\na,1,5\nb,2,6\nc,1,7", 18e-6),
        ("Baugruppe;Bauteil;Anzahl;Ausfallrate [FIT]\nNetz;Elko;2;12,5\nNetz;Regler;1;90", 115e-9),
        ("Gen Name,Type,MTTF,MTTR\ng1,steam,1e4,5\ng2,steam,1e5,9", 1.1e-4),
    ],
)
def test_the_suggested_command_reads_the_table_rightly(second_try, text, rate):
    Path("p.csv").write_text(text)
    _, answer = second_try("evaluate", "p.csv", "--mission-time", 1000, "--json")
    assert json.loads(answer.stdout)["reliability"] == pytest.approx(math.exp(-1000 * rate))


def test_a_python_caller_is_given_keyword_arguments(load):
    with pytest.raises(InputError) as error:
        load("Tag,FIT,Requierd\na,5,1\nb,,2\n", columns={"B": "fit"}, mission_time=1)
    assert str(error.value).splitlines()[-1].strip() == (
        "columns={'B': 'fit', 'Tag': 'subsystem', 'Requierd': 'required'}, "
        "skip_incomplete_rows=True"
    )


def test_a_unit_that_cannot_be_inferred_is_left_for_the_user(cli):
    Path("p.csv").write_text("Block,Failure rate\na,5\n")
    message = cli("evaluate", "p.csv").stderr
    assert message.endswith("'Failure rate=failure rate [UNIT]' --mission-time '1 year'\n")


@pytest.mark.parametrize(
    ("text", "availability"),
    [
        ("Block,Availability,Units\nweb,99.5%,2\nstore,99.9%,1", 0.998975025),
        ("Block,Availability\nweb,99.5\nstore,100", 0.995),
        ("Block,Unavailability [%]\nweb,0.5", 0.995),
        ("Block,MTBF [h],Repair rate [1/day]\nweb,88,2", 0.88),
        ("Block,AFR,MTTR [d]\nweb,50%,73", 1 / 1.1),
        ("Block,Annual failure rate,MTTR [d]\nweb,0.5,73", 1 / 1.1),
        ("Block,MTBF [h],AFR,MTTR [h]\nweb,90,9733,10", 0.9),
    ],
)
def test_figures_of_repaired_units(load, text, availability):
    assert rrmodels.evaluate(load(text)).availability == pytest.approx(availability, rel=1e-12)


@pytest.mark.parametrize(
    ("heading", "role", "key", "value"),
    [
        ("Life_years", "mtbf", "mtbf", 17520),
        ("Trips per day", "failure_rate", "failure_rate", 1 / 12),
    ],
)
def test_a_column_that_is_given_a_role_keeps_the_unit_that_ends_its_heading(
    load, heading, role, key, value
):
    problem = load(f"Block,{heading}\na,2", columns={heading: role}, mission_time=1)
    assert getattr(problem.subsystems[0].components[0], key) == pytest.approx(value)


def test_a_bare_afr_may_be_a_percentage(load):
    with pytest.raises(InputError, match="per cent or in failures a year"):
        load("Block,AFR\ndisk,1.4", mission_time=1)


@pytest.mark.parametrize("name", ["cost", "price"])
def test_a_resource_has_the_name_that_is_asked_for_in_any_file(cli, name):
    Path("p.csv").write_text("Subsystem,Reliability,Price [$],Mass [kg]\na,0.9,2,1\n")
    assert cli("convert", "p.csv", "p.toml").exit_code == 0
    assert rrmodels.load("p.toml").resource_units == {"price": "$", "mass": "kg"}
    for source in ("p.csv", "p.toml"):
        limited = cli("solve", source, "--limit", f"{name}=4", "--json")
        least = cli(
            "solve", source, "--minimize", name, "--target", "95%", "--max-units", 9, "--json"
        )
        assert [json.loads(x.stdout)["used"][name] for x in (limited, least)] == [4, 4]
        assert cli("sweep", source, "--pareto", name, "--max-units", 2).exit_code == 0


def test_units_and_notes_survive_a_table(tmp_path):
    component = {"name": "x", "reliability": 0.9, "uses": {"cost": 1, "power": 2, "rack": 3}}
    problem = Problem(
        subsystems=[{"name": "a", "components": [component]}],
        notes=["One.", "Two."],
        resource_units={"cost": "CHF", "power": "kW", "rack": "U"},
    )
    rrmodels.save_table(problem, tmp_path / "p.xlsx")
    assert rrmodels.load(tmp_path / "p.xlsx").to_dict() == problem.to_dict()


def test_a_data_frame():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"Block": ["a", "b", "c"], "Reliability": [0.9, None, 0.5]})
    with pytest.raises(InputError, match=r"(?s)^DataFrame.*skip_incomplete_rows=True$"):
        rrmodels.load_table(frame)
    problem = rrmodels.load_table(frame, skip_incomplete_rows=True, max_units=2)
    assert rrmodels.solve(problem).reliability == pytest.approx(0.99 * 0.75)
