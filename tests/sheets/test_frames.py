import subprocess
import sys
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest

from rrmodels import InputError
from rrmodels.sheets import read_sheet

pd = pytest.importorskip("pandas")


def read(frame, **flags):
    return read_sheet(frame, lambda text: text in ("name", "value"), **flags)


@pytest.mark.parametrize(
    ("values", "cells"),
    [
        ([3, None], ["3", ""]),
        ([1.234, 1e-7], ["1.234", "1e-07"]),
        ([0.9999999999999876, np.nan], ["0.9999999999999876", ""]),
        (np.array([0.1, 2], dtype="float32"), ["0.1", "2"]),
        (pd.array([0.1, None], dtype="Float32"), ["0.1", ""]),
        (pd.array([2**60 + 1, None], dtype="Int64"), [str(2**60 + 1), ""]),
        (pd.array([True, None], dtype="boolean"), ["True", ""]),
        (pd.Categorical([" pump ", None]), ["pump", ""]),
        (pd.to_timedelta(["90min", None]), ["1.5 h", ""]),
        (np.array([np.timedelta64(2, "D"), timedelta(hours=3)], dtype=object), ["48 h", "3 h"]),
        ([Decimal("0.950"), pd.NA], ["0.950", ""]),
    ],
)
def test_values_of_every_type(values, cells):
    sheet = read(pd.DataFrame({"value": values}))
    assert sheet.rows == [["value"], *([cell] for cell in cells)]


def test_a_stored_number_has_a_decimal_point():
    assert read(pd.DataFrame({"value": [1.234]}), decimal="comma").number(1, 0) == Decimal("1.234")


@pytest.mark.parametrize("value", [date(2020, 1, 2), pd.Timestamp(0), [1], np.inf, True, 2j])
def test_what_is_no_number_is_refused_with_its_index_label(value):
    sheet = read(pd.DataFrame({"value": [value]}, index=[17]))
    with pytest.raises(InputError, match=r"cell A2 \(value, index 17\): expected a number"):
        sheet.number(1, 0)


def test_an_index_is_read_unless_it_only_numbers_the_rows():
    frame = pd.DataFrame({"group": [1, 1], "name": ["a", "b"], "value": [5, 6]})
    whole = [["group", "name", "value"], ["1", "a", "5"], ["1", "b", "6"]]
    assert read(frame.set_index(["group", "name"])).rows == whole
    assert read(frame.set_index("group", append=True)).rows == whole
    assert read(frame[frame.value > 5]).rows == [whole[0], whole[2]]
    assert read(pd.DataFrame({"value": [5]}, index=["a"])).rows == [["", "value"], ["a", "5"]]


def test_each_level_of_the_columns_is_a_row_of_headings():
    frame = pd.DataFrame([[5]], columns=pd.MultiIndex.from_tuples([("value", "kg")]), index=["a"])
    sheet = read(frame.rename_axis("name"))
    assert (sheet.header, sheet.rows) == (0, [["name", "value"], ["", "kg"], ["a", "5"]])
    assert read(frame.rename_axis("name").swaplevel(axis=1)).headings == ["name", "value"]


def test_headings_that_pandas_took_for_data_are_found():
    sheet = read(pd.DataFrame({"Parts": ["name", "a"], "Unnamed: 1": ["value", 5]}), sheet="x")
    assert (sheet.header, sheet.rows[0]) == (1, ["Parts", ""])
    assert sheet.notes == ("--sheet has no effect on a DataFrame",)


def test_empty_frames_and_other_objects_are_refused():
    with pytest.raises(InputError, match="the table is empty"):
        read(pd.DataFrame())
    with pytest.raises(InputError, match="path of a table, or a pandas DataFrame"):
        read(pd.Series([1]))


def test_pandas_is_not_imported_for_a_file(tmp_path):
    (path := tmp_path / "t.csv").write_text("name\na\n")
    code = "import sys, rrmodels.sheets as s; s.read_sheet(sys.argv[1], bool); print(*sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert "pandas" not in output.split()
