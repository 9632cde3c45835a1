import json
from dataclasses import replace

import openpyxl
import pytest

from rrmodels import InputError, growth


@pytest.fixture
def run(cli):
    return lambda flags, *more: cli("growth", *flags.split(), *more)


def test_json_has_the_fixed_keys(run):
    document = json.loads(run("--trials 1,5,5 --failures 0,1,0 --target 0.9 --json").stdout)
    assert (document["lambda"], document["beta"]) == pytest.approx((0.1501, 0.7897), abs=1e-4)
    assert document["reliability"][-1] == pytest.approx(0.92413, abs=1e-5)
    assert (len(document["reliability"]), document["additional_trials"]) == (3, 0)


def test_no_estimate_is_an_answer_with_null_figures(run):
    outcome = run("--trials 1,5,5 --failures 0,0,0 --json")
    assert (outcome.exit_code, json.loads(outcome.stdout)["beta"]) == (0, None)


@pytest.mark.parametrize(
    ("flags", "text", "label"),
    [
        ("--trials 1,5,5 --failures 1,1,1 --target 0.9", "15 additional trials", "90% bounds"),
        ("--trials 1,5,5 --failures 0,0,0", "No estimate", "observed"),
        ("--trials 1,2,2 --target 0.7 --plan", "18 outcomes", "out of reach"),
        ("--times 1,3,9,20 --end 50 --target-mtbf 40", "more test time", "MTBF"),
        ("--intervals 10,20,40 --failures 8,5,6", "chi-square", "fitted"),
    ],
)
def test_each_record_gives_text_and_a_plot(run, tmp_path, flags, text, label):
    assert text in run(flags, "--plot", tmp_path / "fit.svg").stdout
    assert label in (tmp_path / "fit.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--trials 1,5 --failures 0,6", "configuration 2 has more failures (6) than trials (5)"),
        ("--trials 1,5,5 --failures 0,1", "same length, not 3 and 2"),
        ("--trials 1,0 --failures 0,0", "trials, entry 2"),
        ("--trials 1,5 --failures 0,1.5", "whole number"),
        ("--trials 1,5 --failures 0,-1", "failures, entry 2"),
        ("--trials 1,5 --failures 0,1 --target 90", "write 0.9"),
        ("--trials 1,5 --failures 0,1 --confidence 1", "confidence"),
        ("--trials 1,5", "--failures is needed"),
        ("--trials 1,5 --plan", "--target is needed"),
        ("--times 1,-2", "must not be negative"),
        ("--times 1,nan", "times, entry 2"),
        ("--times 1,20 --end 10", "before the failure at 20"),
        ("--times 1,20 --target 0.9", "--target-mtbf"),
        ("--intervals 10,10 --failures 1,1", "must increase"),
        ("record.csv --trials 1,5", "does not apply to a table"),
        ("absent.csv", "absent.csv"),
        ("", "give a table"),
    ],
)
def test_bad_input_exits_2_with_its_cause(run, flags, cause):
    outcome = run(flags)
    assert outcome.exit_code == 2
    assert cause in outcome.stderr


@pytest.mark.parametrize(
    "text",
    [
        "trials,failures\n14,5\n19,3\n",
        "Flight tests\n\nBuild;Number of Trials;Successes\nA;14;9\nB;19;16\nTotal;33;25\n",
        "\ufeffFailures\tTime\tTrials\r\n5\tMay\t14\r\n3\tJune\t19\r\n",
        "No. of trials,# failures\n-,[count]\n14,5\n19,3\n",
    ],
)
def test_one_shot_tables(tmp_path, text):
    (tmp_path / "record.csv").write_text(text, encoding="utf-8")
    fit = growth.fit_table(tmp_path / "record.csv")
    assert replace(fit, notes=()) == growth.fit_one_shot([14, 19], [5, 3])


def test_failure_times_in_a_table_take_the_end_from_a_flag(run, tmp_path):
    (tmp_path / "times.csv").write_text("No;Failure time (h)\n1;0,5\n2;4,25\n3;30\n")
    document = json.loads(run("--end 50 --json", tmp_path / "times.csv").stdout)
    account = {"notes": ["Table: times from column B; not read: 'No'."]}
    assert document == growth.fit_times([0.5, 4.25, 30], 50).to_dict() | account


def test_intervals_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [("End", "Failures"), (62, 12), (100, 6), (187, 15)]:
        book.active.append(row)
    book.save(tmp_path / "weeks.xlsx")
    fit = growth.fit_table(tmp_path / "weeks.xlsx")
    assert replace(fit, notes=()) == growth.fit_intervals([62, 100, 187], [12, 6, 15])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,0\n5,1\n", "expected the columns"),
        ("time,failures\n10,1\n", "found 'time', 'failures'"),
        ("trials,cumulative failures\n10,1\n", "found 'trials'"),
        ("trials,failures (cumulative)\n10,1\n", "each row's own count"),
        ("trials,failed [%]\n10,1\n", "each row's own count"),
        ("time (since last failure)\n10\n", "accumulated so far"),
        ("trials,failures\n", "no rows"),
        ("trials,failures\n5,\n", "cell B2"),
        ("trials,failures,failed\n5,1,1\n", "say the same"),
        ("trials,failures,successes\n5,1,3\n", "must add up"),
        ("time\n5 h\n2 days\n", "same unit"),
        ("time,event\n5,1\n9,0\n", "not every row is a failure"),
    ],
)
def test_unusable_table_is_refused_with_its_place(tmp_path, text, cause):
    (tmp_path / "record.csv").write_text(text)
    with pytest.raises(InputError, match=f"record.csv: .*{cause}"):
        growth.fit_table(tmp_path / "record.csv")
