"""The cells of a pandas DataFrame. pandas is optional: whoever has a frame has imported it."""

import numbers
import re
import sys
from collections.abc import Callable
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, Protocol, TypeGuard

from rrmodels.sheets.cells import InvalidCell, Rows, StoredNumber, check_size, trimmed

# What pandas calls a column that had no heading in its file.
_UNNAMED = re.compile(r"Unnamed: [0-9]+(_level_[0-9]+)?")


class DataFrame(Protocol):
    """A `pandas.DataFrame`, for type checkers that do not have pandas."""

    @property
    def columns(self) -> Any: ...

    @property
    def index(self) -> Any: ...

    def items(self) -> Any: ...


def is_frame(source: object) -> TypeGuard[DataFrame]:
    return isinstance(source, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def frame_rows(frame: DataFrame, find_header: Callable[[Rows], int]) -> list[list[str]]:
    """The frame as it would stand in a sheet: a row for each level of headings, then its rows.

    The levels of the index come first, except for those that only number the rows.
    """
    levels = map(frame.index.get_level_values, range(frame.index.nlevels))
    index = [level for level in levels if level.name is not None or level.dtype.kind not in "iu"]
    height, width = len(frame.index), len(index) + len(frame.columns)
    check_size(height, width, height * width)
    top = [
        [_heading(text) for text in _cells(frame.columns.get_level_values(level))]
        for level in range(frame.columns.nlevels)
    ]
    header = find_header(top)
    names = ["" if level.name is None else _heading(_cell(level.name)) for level in index]
    top = [(names if i == header else [""] * len(names)) + row for i, row in enumerate(top)]
    columns = [_cells(values) for values in (*index, *(column for _, column in frame.items()))]
    return [*top, *map(list, zip(*columns, strict=True))]


def _heading(text: str) -> str:
    return "" if _UNNAMED.fullmatch(text) else str(text)


def _cells(values: Any) -> list[str]:
    # Unlike a Series, its array yields a float32 as such, and not widened with noise.
    pairs = zip(values.array, values.isna(), strict=True)
    return ["" if is_missing else _cell(value) for value, is_missing in pairs]


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return trimmed(str(value))
    kind = getattr(getattr(value, "dtype", None), "kind", None)
    if isinstance(value, bool) or kind == "b":
        return str(bool(value))
    if isinstance(value, timedelta) or kind == "m":
        hours = sys.modules["pandas"].Timedelta(value) / timedelta(hours=1)
        return StoredNumber(f"{_cell(hours)} h")
    if isinstance(value, date | time) or kind == "M":
        return InvalidCell.of_date(value)
    if isinstance(value, numbers.Real | Decimal):
        # One missing value turns a column of counts or of numbered names into floats.
        return StoredNumber(str(value).removesuffix(".0"))
    return InvalidCell(f"a {type(value).__name__} ({value!s:.40})")
