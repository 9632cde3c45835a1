"""Answers as DataFrames, as workbooks that another library reads, and in a notebook."""

import io
import json
import pickle
import sys

import openpyxl
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import rrmodels
from rrmodels import InputError, growth, sweep, voting
from rrmodels.display.exports import write_tables

PROBLEM = rrmodels.Problem(
    mission_time=100,
    limits={"cost": 7},
    subsystems=[
        {"name": name, "components": [{"name": "007", "mtbf": mtbf, "uses": {"cost": 1}}]}
        for name, mtbf in {"=1+1": 3000, "valve": 70000}.items()
    ],
)
TEXT = "subsystem component components strategy status design method claimed verdict resource"
TEXT += " estimate system layout"
ANSWERS = {
    "result": lambda: rrmodels.solve(PROBLEM),
    "evaluation": lambda: rrmodels.evaluate(PROBLEM, rrmodels.solve(PROBLEM)),
    "relaxation": lambda: rrmodels.lp_relaxation(PROBLEM),
    "front": lambda: sweep.pareto(PROBLEM),
    "limits": lambda: sweep.limits(PROBLEM, {"cost": [1, 4]}),
    "ranking": lambda: sweep.next_best(PROBLEM, 2),
    "sensitivity": lambda: sweep.sensitivity(PROBLEM),
    "mission times": lambda: sweep.mission_times(PROBLEM, [10, 100]),
    "audit": lambda: rrmodels.audit(PROBLEM, [{"cost": 2.5, "reliability": "0.9"}]),
    "one-shot": lambda: growth.fit_one_shot([5, 5], [0, 0]),
    "times": lambda: growth.fit_times([1, 5], 9),
    "systems": lambda: growth.fit_systems({"A": [1, 5], "B": []}, 9),
    "plan": lambda: growth.plan([1, 1], 0.5),
    "modes": lambda: voting.compare_modes(2, 3, 1e-4, mttr=[8, 24]),
    "channel": lambda: voting.design_channel(PROBLEM, 2, 3, 0.999),
    "duplication": lambda: rrmodels.compare_duplication([0.9, 0.8], 0.99),
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_frame_has_the_rows_with_numeric_types(name):
    answer = ANSWERS[name]()
    frame, rows = answer.to_frame(), answer.rows()
    assert len(frame) == len(rows) > 0
    for column in frame:
        if column.split("_")[0] not in TEXT.split():
            assert pd.api.types.is_numeric_dtype(frame[column]), column
        stated = [row[column] for row in rows if row.get(column) is not None]
        assert list(frame[column].dropna()) == stated


def test_without_pandas_the_error_says_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        growth.fit_times([1, 5]).to_frame()


def sheets_of(path):
    book = CalamineWorkbook.from_path(path)
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_a_workbook_keeps_numbers_and_text_apart(tmp_path):
    row = {"r": 0.9999999123456789, "q": 8.765432109876543e-8, "n": 3, "a": "007", "b": "_x0041_"}
    write_tables(tmp_path / "t.xlsx", {"Table": [row]})
    assert sheets_of(tmp_path / "t.xlsx") == {"Table": [list(row), list(row.values())]}
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active[2]
    assert [x.number_format for x in cells[:3]] == ["0.00000000000", "0.000E+00", "General"]


def test_a_table_too_wide_for_a_workbook_is_refused(tmp_path):
    with pytest.raises(InputError, match="16,384 columns"):
        write_tables(tmp_path / "t.xlsx", {"Table": [dict.fromkeys(map(str, range(16385)), 1)]})


@pytest.mark.parametrize("name", ["d.xlsx", "d.csv", "d.json", "d.result", "d"])
def test_solve_writes_what_the_name_says_and_evaluate_reads_it(cli, tmp_path, name):
    rrmodels.save(PROBLEM, source := tmp_path / "p.toml")
    result = json.loads(cli("solve", source, "--json", "-o", path := tmp_path / name).stdout)
    if name == "d.xlsx":
        sheets = sheets_of(path)
        assert sheets["Design"][1][:3] == ["=1+1", "007", result["design"][0]["units"]]
        assert all([key, result[key]] in sheets["Summary"] for key in ("status", "bound"))
        assert sheets["Resources"][1] == ["cost", 7, 7]
    elif name == "d.csv":
        assert list(pd.read_csv(path).units) == [each["units"] for each in result["design"]]
    else:
        assert json.loads(path.read_text()) == result
    evaluation = json.loads(cli("evaluate", source, path, "--json").stdout)
    assert evaluation["reliability"] == result["reliability"]


@pytest.mark.parametrize(
    "words",
    [
        "solve --output d.ods",
        "solve --output d.XLS",
        "solve --output d.html",
        "solve --certificate c.xlsx",
        "sweep --pareto cost --latex t.pdf",
    ],
)
def test_a_name_that_promises_another_format_is_refused(cli, tmp_path, words):
    command, *flags, name = words.split()
    outcome = cli(command, "coit2003", *flags, tmp_path / name)
    assert (outcome.exit_code, "cannot be written as" in outcome.stderr) == (2, True)
    assert not (tmp_path / name).exists()


def test_a_figure_shows_itself_as_a_png_and_still_pickles():
    figure = pickle.loads(pickle.dumps(rrmodels.solve(PROBLEM).plot()))
    assert figure._repr_png_().startswith(b"\x89PNG")
    figure.savefig(file := io.StringIO(), format="svg")
    assert "valve" in file.getvalue()
