"""The cells of an XLSX workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any

from rrmodels.errors import InputError
from rrmodels.sheets.cells import MAX_UNPACKED_BYTES, Stored, Unusable, check_size, tidy

_UNCALCULATED = Unusable("a formula with no saved value (open the workbook and save it again)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_MERGE = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref=["']([A-Z]+[0-9]+:[A-Z]+[0-9]+)""")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*hidden=["'](?:1|true)""")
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
            # Streaming openpyxl passes over merged cells and hidden rows.
            with sheet._get_source() as part:
                source = part.read()
            check_size(source.count(b"<row "), 0, source.count(b"<c "))
            if _FORMULA.search(source):
                pairs = zip(_rows(sheet), _rows(self._formulas[name]), strict=True)
                rows = [list(map(self._calculated, *pair)) for pair in pairs]
            else:
                rows = [list(map(_text, row)) for row in _rows(sheet)]
            _fill_merged(rows, _MERGE.findall(source))
        hidden = bool(_HIDDEN_ROW.search(source))
        return rows, ["hidden rows are read like the others"] * hidden

    @cached_property
    def _formulas(self) -> Any:
        return self._open(data_only=False)

    def _open(self, *, data_only: bool) -> Any:
        from openpyxl import load_workbook

        file = io.BytesIO(self._content)
        return load_workbook(file, read_only=True, data_only=data_only, keep_links=False)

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
        except InputError:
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
        return Unusable(f"the error {value}")
    if isinstance(value, str | bool):
        return tidy(str(value))
    if not isinstance(value, int | float):
        return Unusable(f"a date or a time ({str(value).removesuffix(' 00:00:00')})")
    # A spreadsheet keeps 15 digits. Any more are binary noise, as in 0.1 * 3.
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    if digits == "1" and value < 1:
        digits = repr(value)
    if "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or ""):
        return Stored(f"{Decimal(digits).scaleb(2):f}%")
    return Stored(digits)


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
