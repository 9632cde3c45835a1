import csv
import json
from pathlib import Path

import openpyxl
import pytest

import rrmodels
from rrmodels.cli.ranges import amounts, durations
from tests.problems import PUMP_SKID

NASTY = r"=1+1 $\x$ <b> & 50%_"


@pytest.mark.parametrize(
    ("words", "kind"),
    [
        (["--limit", "cost=1:6"], "limits"),
        (["--limit", "cost=2:10", "--limit", "weight=4:20:2"], "limits"),
        (["--mission-time", "1y,30y"], "mission_times"),
        (["--pareto"], "pareto"),
        (["--next-best", 4], "next_best"),
        (["--sensitivity", "--step", "weight=0.5"], "sensitivity"),
    ],
)
def test_every_sweep_gives_every_output(cli, words, kind):
    Path("p.toml").write_text(PUMP_SKID.replace('"pump"', f"'{NASTY}'"))
    files = ["--csv", "t.csv", "--latex", "t.tex", "--plot", "t.svg"]
    run = cli("sweep", "p.toml", *words, "--json", *files)
    assert run.exit_code == 0
    assert json.loads(run.stdout)["sweep"] == kind
    rows = list(csv.reader(Path("t.csv").read_text().splitlines()))
    assert len(rows) > 2
    assert not any(cell.startswith("=") for row in rows for cell in row)
    tables = [line for line in Path("t.tex").read_text().splitlines() if line[:1] != "%"]
    assert r"\toprule" in tables
    assert not any(NASTY[4:9] in line or "50%" in line for line in tables)
    assert Path("t.svg").stat().st_size


def test_names_stay_text_in_a_workbook(tmp_path):
    problem = rrmodels.load("plant-protection")
    designs = {"=1+1": rrmodels.solve(problem)}
    rrmodels.sweep.mission_times(problem, [100], designs=designs).to_csv(tmp_path / "t.xlsx")
    cell = openpyxl.load_workbook(tmp_path / "t.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_saved_result_is_evaluated_over_time(cli):
    cli("solve", "plant-protection", "-o", "mine.json")
    run = cli("sweep", "plant-protection", "--mission-time", "1y,3y", "--designs", "mine.json")
    assert "mine    no design" in run.stdout


@pytest.mark.parametrize("words", [["--limit", "cost=0,1"], ["--pareto"], ["--next-best", 2]])
def test_no_design_anywhere_is_exit_status_1(cli, words):
    run = cli("sweep", "fyffe", "--limit", "weight=1", *words, "--csv", "t.xlsx", "--plot", "t.png")
    assert run.exit_code == 1


def test_ranges():
    assert list(map(str, amounts("0.1:0.3:0.1, 7, 9..10"))) == ["0.1", "0.2", "0.3", "7", "9", "10"]
    assert durations("3y:5y,6 months") == [3 * 8760, 4 * 8760, 5 * 8760, 4380]
    assert durations("100:1100") == list(range(100, 1101, 100))
    assert durations("1d:1w:3d") == [24, 96, 168]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "say what to sweep"),
        (["--limit", "cost=1:5", "--pareto"], "one at a time"),
        (["--limit", "cost=5:1"], "runs upward"),
        (["--limit", "cost=1:5:0"], "runs upward"),
        (["--limit", "cost=0.1:0.5"], "give a step"),
        (["--limit", "cost=1,000"], "without one"),
        (["--limit", "cost=1:1e20"], "more than 20,000"),
        (["--limit", "cost=1:"], "FIRST:LAST"),
        (["--mission-time", "3,5,7y"], "every time its unit"),
        (["--mission-time", "3:10y"], "its unit"),
        (["--pareto", "prize"], "no component uses 'prize'"),
        (["--next-best", 0], "whole number from 1"),
        (["--pareto", "--plot", "front.jpg"], "must end in"),
        (["--pareto", "--csv", "t.csv", "--latex", "t.csv"], "two outputs"),
    ],
)
def test_bad_flags_are_refused(cli, words, message):
    run = cli("sweep", "coit2003", *words)
    assert (run.exit_code, run.stdout) == (2, "")
    assert message in run.stderr


def test_probabilities_are_not_dated_silently(cli):
    Path("p.toml").write_text(PUMP_SKID.replace('mission_time = "3 years"', ""))
    run = cli("sweep", "p.toml", "--mission-time", "1y,2y")
    assert run.exit_code == 2
    assert "component 'V-1' has a probability" in run.stderr


def test_a_component_named_by_a_number_is_not_taken_for_a_count(cli):
    assert "13 x #1 active" in cli("sweep", "kompsat2", "--mission-time", "3y,3.1y").stdout


@pytest.mark.parametrize("question", ["--pareto", "--sensitivity", "--mission-time=50,100"])
def test_without_a_design_there_is_no_empty_plot(cli, question):
    run = cli("sweep", "coit2003", "--limit", "weight=20", question, "--plot", "p.png")
    assert run.exit_code == 1
    assert "no design to plot" in run.stderr
    assert not Path("p.png").exists()


def test_a_range_that_stops_short_of_its_end_says_so(cli):
    assert "stops at 9" in cli("sweep", "plant-protection", "--limit", "cost=5:10:2").stderr


def test_a_table_of_designs_is_read_as_the_flags_say_and_no_column_is_dropped(cli):
    rows = [f"é,box {i},box {i},2,x" for i in (1, 2, 3)]
    text = "\n".join(["design,subsystem,component,units,stratgy", *rows])
    Path("d.csv").write_bytes(text.encode("cp850"))
    run = cli("sweep", "plant-protection", "--designs", "d.csv", "--encoding", "cp850", "--json")
    document = json.loads(run.stdout)
    assert document["designs"][0]["label"] == "é"
    assert "Columns of d.csv that are not used: stratgy." in document["notes"]
