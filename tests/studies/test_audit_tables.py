"""The table flags and DataFrames, for claims and for the designs of a sweep."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import rrmodels
from rrmodels import InputError
from rrmodels.sweep.user_designs import read_designs

PARTS = "Mission time,100\nLimit: cost,3\n\nSubsystem,Component,Reliability,Cost\npump,P,0.9,1\n"


@pytest.fixture
def problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text(PARTS)
    rrmodels.save(loaded := rrmodels.load("parts.csv"), "parts.toml")
    return loaded


def verdicts(audit):
    return [each.verdict for each in audit.findings]


def test_a_dataframe_of_claims(problem):
    frame = pd.DataFrame({"Budget": [2, 3], "GA": [0.99, 0.998], "TS": [None, 0.9995]})
    audit = rrmodels.audit(problem, frame.set_index("Budget"), columns={"Budget": "cost"})
    assert verdicts(audit) == ["optimal", "short", "impossible"]


@pytest.mark.parametrize("source", ["parts.toml", "parts.csv"])
def test_all_faults_come_with_a_command_that_reads_the_table(cli, problem, source):
    Path("c.csv").write_text("method,cost,Runs,Best\nGA,2,30,0.99\nGA,,30,0.9\nGA,3,30,?\n")
    error = cli("audit", source, "c.csv", "--json").stderr
    assert all(part in error for part in ("no column 'reliability'", "'Runs'", "B3", "D4"))
    document = json.loads(cli(*shlex.split(error.splitlines()[-1])[1:]).stdout)
    assert [each["verdict"] for each in document["findings"]] == ["optimal"]
    assert "Table: 2 incomplete rows are left out (3-4)." in document["notes"]


def test_a_column_that_could_name_systems_needs_an_answer(problem):
    rows = [{"method": "GA", "Plant": name, "reliability": "0.999"} for name in "AB"]
    with pytest.raises(InputError, match="'Plant' could name different systems"):
        rrmodels.audit(problem, rows)
    assert verdicts(rrmodels.audit(problem, rows, ignore_other_columns=True)) == ["optimal"] * 2


def test_a_named_time_column_keeps_its_unit(problem):
    rows = [{"Span (days)": 2, "reliability": "0.5"}]
    audit = rrmodels.audit(problem, rows, columns={"Span (days)": "mission_time"})
    assert audit.findings[0].mission_time == 48


def test_designs_in_a_dataframe(problem):
    frame = pd.DataFrame({"design": ["two"], "subsystem": "pump", "component": "P", "units": 2})
    sweep = rrmodels.sweep.mission_times(problem, [100], designs=frame)
    assert sweep.design("two").reliability[0] == pytest.approx(0.99)
    renamed = frame.rename(columns={"units": "Qty"})
    assert list(read_designs(problem, renamed, columns={"Qty": "units"})) == ["two"]
