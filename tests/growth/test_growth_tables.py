"""Tables of several systems, columns in doubt, and the table flags."""

import json
import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from rrmodels import InputError, growth

FLEET = "A,20\nA,150\nA,700\nB,40\nB,300\nB,900\n"


@pytest.fixture
def fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def fitting(text, **keywords):
        Path("t.csv").write_text(text, encoding="utf-8")
        return replace(growth.fit_table("t.csv", **keywords), notes=())

    return fitting


@pytest.fixture
def second_try(cli, fit):
    """The first error, and the document that the command at its end prints."""

    def trying(text, *flags):
        Path("t.csv").write_text(text, encoding="utf-8")
        first = cli("growth", "t.csv", "--json", *flags)
        assert first.exit_code == 2
        second = cli(*shlex.split(first.stderr.splitlines()[-1])[1:])
        return first.stderr, json.loads(second.stdout)

    return trying


def test_a_system_column_gives_the_mtbf_of_one_system(fit):
    assert fit("System,Time\n" + FLEET, end=1000).mtbf == pytest.approx(594.1, abs=0.05)


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        ("system,time,end\nA,20,500\nA,150,\nB,40,900\nC,,300\n", {}),
        ("system,time,end\nA,20,500\nA,150,500\nB,40,\nC,-,300\n", {"end": 900}),
        ("S/N,Event,Age\nA,F,20\nA,F,150\nA,E,500\nB,Failure,40\nB,End,900\nC,E,300\n", {}),
        (
            "id,t,c\nA,20,0\nA,150,0\nA,500,1\nB,40,0\nB,900,1\nC,300,1\n",
            {"columns": {"id": "system", "B": "time", "c": "censored"}},
        ),
    ],
)
def test_each_system_has_its_own_end(fit, text, keywords):
    ends = {"A": 500, "B": 900, "C": 300}
    assert fit(text, **keywords) == growth.fit_systems({"A": [20, 150], "B": [40], "C": []}, ends)


@pytest.mark.parametrize("header", ["", "Lok,Stunden\n"])
def test_column_letters_are_not_mistaken_for_names_of_systems(fit, header):
    found = fit(header + FLEET + "C,\n", end=1000, columns={"A": "system", "B": "time"})
    assert [len(system.times) for system in found.systems] == [3, 3, 0]


def test_starts_and_dataframes():
    frame = pd.DataFrame(
        {"system": [1, 1, 2], "time": [200, 750, None], "start": [100, 100, 0], "end": 800}
    )
    expected = growth.fit_systems({1: [200, 750], 2: []}, 800, start={1: 100})
    assert replace(growth.fit_table(frame.set_index("system")), notes=()) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Lokomotive,Time\n" + FLEET,
        "Comment,Time\n" + FLEET,
        "Nr,Time\n" + FLEET.replace("A", "1").replace("B", "2"),
        ",Time\n" + FLEET,
        "Rig,Time\nA,20\nB,40\nA,150\nB,300\nA,700\nB,900\n",
        "Lok,Stunden\n" + FLEET,
        "System,Cumulative test time\nA,20\nB,40\nA,150\nB,300\nA,700\nB,900\n",
    ],
)
def test_a_system_under_any_heading_is_asked_about(second_try, text):
    assert second_try(text, "--end", "1000")[1]["mtbf"] == pytest.approx(594.1, abs=0.05)


@pytest.mark.parametrize("heading", ["Anzahl", "failures", "event"])
def test_a_count_under_any_heading_is_asked_about(fit, heading):
    text = f"time,{heading}\n10,1\n30,2\n70,1\n90,0\n"
    with pytest.raises(InputError, match=f"{heading}.*event"):
        fit(text)
    expected = replace(growth.fit_times([10, 30, 30, 70], 90), notes=())
    assert fit(text, columns={heading: "event"}) == expected


def test_columns_that_cannot_matter_cause_no_alarm(fit):
    text = (
        "No,Date,Time,Gap,Failure mode,Site,Text\n"
        "1,2024-01-05,10,10,leak,Ulsan,the seal gave way under load\n"
        "2,2024-02-05,30,20,leak,Ulsan,again\n3,2024-03-05,70,40,crack,Ulsan,\n"
    )
    assert fit(text) == growth.fit_times([10, 30, 70])


def test_other_columns_can_be_ignored(fit):
    pooled = fit("Rig,Time\n" + FLEET, end=1000, ignore_other_columns=True)
    assert pooled.mtbf == pytest.approx(297.1, abs=0.05)


def test_time_beside_counts_ends_an_interval(fit):
    expected = replace(growth.fit_intervals([100, 200, 300], [4, 2, 1]), notes=())
    assert fit("time,failures\n100,4\n200,2\n300,1\n") == expected
    assert fit("start,end,failures\n0,100,4\n100,200,2\n200,300,1\n") == expected


def test_all_faults_come_at_once_with_the_command(second_try):
    text = "Rig,Time,Load\n" + FLEET.replace("\n", ",55.5\n") + "B,?,7\nB,,7\nB,tbd,7\n"
    error, document = second_try(text, "--end", "1000")
    assert all(part in error for part in ("(Rig)", "(Load)", "cell B8", "cell B9", "row 10"))
    assert document["mtbf"] == pytest.approx(594.1, abs=0.05)
    assert "Table: 3 incomplete rows are left out (8-10)." in document["notes"]


def test_the_header_row_can_be_named(fit):
    assert fit("trials,failures\n9,1\n\ntime,\n5,\n9,\n", header_row=4) == growth.fit_times([5, 9])


@pytest.mark.parametrize(
    ("text", "keywords", "cause"),
    [
        ("system,time,end\nA,20,500\nA,30,600\n", {}, "cell C3.*earlier row has the end 500"),
        ("system,time,end\nA,20,50\nB,30,60\n", {"end": 70}, "other ends than --end"),
        ("system,time,end\nA,20,10\nB,30,60\n", {}, "'A': it ends at 10"),
        ("system,time,end\nA,20,50\nA,,50\nB,30,60\n", {}, "cell B3.*empty"),
        ("system,time,n\nA,20,1\nB,,1\n", {"end": 50, "columns": {"n": "event"}}, "cell B3"),
        ("system,time\nA,20\n,30\n", {}, "cell A3.*name is missing"),
        ("system,time (h),end (d)\nA,20,50\nB,30,60\n", {}, "in h, but another time is in d"),
        ("system,end,failures\nA,1,4\nA,2,3\nB,3,5\n", {}, "could name the system"),
        ("end,failures,rigs\n10,4,5\n20,3,5\n", {}, r"\(rigs\) could be a count"),
        ("time,failures\n10,2\n20,5\n30,9\n", {}, "running totals"),
        ("start,end,failures\n0,10,4\n15,20,3\n", {}, "must start at 10"),
        ("end,failures\n10,4\n20,\n30,1\n", {"skip_incomplete_rows": True}, "cell B3"),
        ("time\n5\n", {"columns": {"tme": "time"}}, "did you mean 'time'"),
        ("time\n5\n", {"columns": {"time": "sytem"}}, "did you mean 'system'"),
    ],
)
def test_refusals(fit, text, keywords, cause):
    with pytest.raises(InputError, match=cause):
        fit(text, **keywords)


def test_table_flags_need_a_table(cli):
    assert "--column does not apply" in cli("growth", "--times", "1,2", "--column", "a=b").stderr
