"""The cells of an XLSX workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from functools import cached_property
from itertools import islice
from typing import Any

from rrmodels.errors import InputError, first_few
from rrmodels.sheets.cells import (
    MAX_UNPACKED_BYTES,
    InvalidCell,
    StoredNumber,
    address,
    check_size,
    letters,
)
from rrmodels.sheets.number_formats import ScaledNumber, shown_number, shown_text
from rrmodels.sheets.numerals import is_number

_UNCALCULATED = InvalidCell("a formula with no saved value (open the workbook and save it again)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?(row|col)(\s[^<>]*hidden=["'](?:1|true)[^<>]*)""")
_POSITION = re.compile(rb"""\s(?:r|min)=["']([0-9]+)""")
_INLINE_TEXT = re.compile(
    rb"""\sr=["']([A-Z]+[0-9]+)["'][^<>]*>\s*<(?:\w+:)?is>(.*?)</(?:\w+:)?is>""", re.DOTALL
)
_STRIKE = re.compile(rb"""<(?:\w+:)?strike\b(?!\s+val=["'](?:0|false))""")
_ELAPSED = re.compile(r"\[([hms])+\]", re.IGNORECASE)
_ELAPSED_UNITS = {"h": ("h", 3600), "m": ("min", 60), "s": ("s", 1)}
_STALE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


class Workbook:
    """An open workbook, whose sheets are read on demand."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        with _reading(), zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 20} "
                    "MiB; save the one sheet as CSV"
                )
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError("this is not an XLSX workbook; save it as .xlsx or .csv")
            # Some libraries save 0 for every formula, and ask Excel to calculate on opening.
            self._zeros_are_stale = bool(_STALE.search(archive.read("xl/workbook.xml")))
            fonts = (n for n in archive.namelist() if n.endswith(("styles.xml", "Strings.xml")))
            self._has_strikes = any(_STRIKE.search(archive.read(name)) for name in fonts)
            self._values = self._open(data_only=True)
        sheets = self._values.worksheets
        self.names: list[str] = [sheet.title for sheet in sheets]
        self.visible: list[str] = [s.title for s in sheets if s.sheet_state == "visible"]

    def top(self, name: str, rows: int) -> list[list[str]]:
        """A sheet's first rows, to judge what it holds."""
        with _reading():
            return [list(map(_text, row)) for row in islice(_rows(self._values[name]), rows)]

    def read(self, name: str) -> tuple[list[list[str]], list[str]]:
        """A sheet's cells, and notes on them. A merged cell fills the rows that it spans."""
        with _reading():
            sheet = self._values[name]
            # Streaming openpyxl skips merged cells, hidden rows and inline rich text.
            with sheet._get_source() as part:
                source = part.read()
            check_size(source.count(b"<row "), 0, source.count(b"<c "))
            inline = _INLINE_TEXT.findall(source) if _STRIKE.search(source) else []
            struck_inline = {cell.decode() for cell, xml in inline if _STRIKE.search(xml)}
            may_be_struck = self._has_strikes or struck_inline
            formulas = _rows(self._formulas[name]) if _FORMULA.search(source) else None
            rows, struck = [], {}
            for i, cells in enumerate(_rows(sheet)):
                texts = (
                    map(self._calculated, cells, next(formulas)) if formulas else map(_text, cells)
                )
                rows.append(list(texts))
                if may_be_struck and (columns := _mark_struck(rows[i], cells, struck_inline)):
                    struck[i] = columns
            notes = list(_notes(rows, struck, source))
            _fill_merged(rows, _MERGE.findall(source))
        return rows, notes

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, *, data_only: bool) -> Any:
        from openpyxl import load_workbook

        file = io.BytesIO(self._content)
        return load_workbook(
            file, read_only=True, data_only=data_only, keep_links=False, rich_text=True
        )

    def _calculated(self, saved: Any, formula: Any) -> str:
        lacking = saved.value is None and saved.data_type == "n"
        stale = saved.value == 0 and self._zeros_are_stale
        return _UNCALCULATED if formula.data_type == "f" and (lacking or stale) else _text(saved)


@contextmanager
def _reading() -> Iterator[None]:
    """openpyxl warns of styles that do not matter here, and fails on damage in many ways."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            yield
        except (InputError, MemoryError):
            raise
        except Exception as error:
            raise InputError(f"the workbook is damaged ({error!s:.100}); save it again") from None


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the stated size is often wrong, and would cut the table short
    cells = 0
    for count, row in enumerate(sheet.iter_rows(), start=1):
        cells += len(row)
        check_size(count, len(row), cells)
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "e":
        return InvalidCell(f"the error {value}")
    number_format = cell.number_format or "General"
    if isinstance(value, str | list | bool):  # rich text is a list of runs
        return shown_text(str(value).replace("_x000D_", "\r"), number_format)
    if isinstance(value, timedelta) and (elapsed := _ELAPSED.search(number_format)):
        unit, seconds = _ELAPSED_UNITS[elapsed[1].lower()]
        return StoredNumber(f"{value.total_seconds() / seconds:.15g} {unit}")
    if not isinstance(value, int | float):
        return InvalidCell(f"a date or a time of day ({str(value).removesuffix(' 00:00:00')})")
    # A spreadsheet keeps 15 digits. Any more are binary noise, as in 0.1 * 3.
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    if digits == "1" and value < 1:
        digits = repr(value)
    if number_format == "General":
        return StoredNumber(digits)
    return shown_number(digits, number_format)


def _mark_struck(row: list[str], cells: Any, struck_inline: set[str]) -> list[int]:
    """The columns of a row's struck-through cells. A partly struck number becomes invalid."""
    columns = []
    for j, cell in enumerate(cells):
        if not row[j]:
            continue
        runs = cell.value if isinstance(cell.value, list) else ()
        in_part = any(not isinstance(run, str) and run.font.strike for run in runs) or bool(
            struck_inline and cell.coordinate in struck_inline
        )
        if in_part and is_number(row[j]):  # a struck 100 beside 200 would read as 100 200
            row[j] = InvalidCell(f"text with a struck-through part ({row[j]})")
        if in_part or (cell.font and cell.font.strike):
            columns.append(j)
    return columns


def _notes(rows: list[list[str]], struck: dict[int, list[int]], source: bytes) -> Iterator[str]:
    """Where the sheet may not be read as its author expects."""
    whole = {i for i in struck if len(struck[i]) == sum(map(bool, rows[i]))}
    places: dict[str, list[str]] = {
        "hidden rows": [],
        "hidden columns": [],
        "struck-through rows": [str(i + 1) for i in sorted(whole)],
        "struck-through cells": [
            address(i, j) for i in struck if i not in whole for j in struck[i]
        ],
    }
    for tag, attributes in _HIDDEN.findall(source):
        position = int(found[1]) if (found := _POSITION.search(attributes)) else 0
        if tag == b"row":
            places["hidden rows"].append(str(position or "?"))
        else:
            places["hidden columns"].append(letters(position - 1))
    for what, names in places.items():
        if names:
            yield f"{what} are read like the others ({first_few(names)}); delete any to omit"
    scaled = [
        address(i, j)
        for i, row in enumerate(rows)
        for j, text in enumerate(row)
        if type(text) is ScaledNumber
    ]
    if scaled:
        yield f"numbers shown in thousands or millions are read as shown ({first_few(scaled)})"


def _fill_merged(rows: list[list[str]], ranges: list[bytes]) -> None:
    from openpyxl.utils import range_boundaries

    filled = 0
    for merged in ranges:
        bounds: Any = range_boundaries(merged.decode())
        column, top, _, bottom = bounds
        spanned = rows[top - 1 : bottom]
        filled += len(spanned)
        check_size(0, 0, filled)
        if spanned and column <= len(spanned[0]):
            for row in spanned[1:]:
                if any(row):
                    row += [""] * (column - len(row))
                    row[column - 1] = spanned[0][column - 1]
