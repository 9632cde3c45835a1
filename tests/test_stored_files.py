"""Files as each format wrote them must open whole in every later version. Never rewrite one."""

import json
from pathlib import Path

import pytest

import rrmodels

FORMAT_1 = Path(__file__).parent / "stored" / "format-1"
SKID = 1 - 3.757e-04


@pytest.mark.parametrize("name", ["skid.toml", "skid.json", "skid.csv"])
def test_a_problem_has_the_same_optimum(name):
    result = rrmodels.solve(rrmodels.load(FORMAT_1 / name))
    assert result.reliability == pytest.approx(SKID, abs=1e-7)
    assert result.used == {"cost": 19.5, "weight": 36.5}


def test_every_key_of_a_problem_keeps_its_meaning():
    result = rrmodels.solve(rrmodels.load(FORMAT_1 / "every-key.toml"))
    assert (result.status, result.used) == ("optimal", {"cost": 6.7})
    assert result.reliability == pytest.approx(0.99954863970, abs=1e-10)


def test_a_result_opens_whole_and_serves_as_a_design():
    stored = json.loads((FORMAT_1 / "result.json").read_text())
    opened = rrmodels.load_result(FORMAT_1 / "result.json").to_dict()
    assert {key: opened[key] for key in stored} == stored
    evaluation = rrmodels.evaluate(rrmodels.load(FORMAT_1 / "skid.toml"), FORMAT_1 / "result.json")
    assert evaluation.reliability == pytest.approx(stored["reliability"], rel=1e-12)


def test_a_certificate_is_still_accepted():
    assert rrmodels.verify(rrmodels.load(FORMAT_1 / "skid.toml"), FORMAT_1 / "certificate.json")


def test_a_study_opens_with_all_of_its_runs():
    study = rrmodels.load_study(FORMAT_1 / "study.jsonl")
    assert [(run.method, run.evaluations) for run in study.runs] == [("ppso", 13790), ("ga", 14061)]
    assert all(run.design and run.history for run in study.runs)
