"""Writing an XLSX workbook, with number formats and column widths that suit its contents."""

import io
import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from rrmodels.errors import InputError
from rrmodels.sheets.cells import MAX_COLUMNS, MAX_ROWS

Value = str | int | float | Decimal | None
Table = Sequence[Sequence[Value]]

_WIDEST = 40
_GENERAL_WIDTH = 11  # the most characters that the General format shows
_SAMPLE_ROWS = 200
_LONGEST_TEXT = 32_767
# XML would turn a carriage return into a line feed. XLSX escapes it, and so its own escapes too.
_ESCAPED = re.compile(r"\r|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def workbook_bytes(sheets: Mapping[str, Table], *, header: int, exact: bool) -> bytes:
    """A workbook with a sheet for each title. `header` is the first sheet's row of headings.

    A spreadsheet keeps 15 digits. If `exact`, a number with more is written as text. Otherwise all
    numbers are numbers, with formats that show the digits that matter.
    """
    from openpyxl import Workbook

    for rows in sheets.values():
        _check_capacity(rows)
    book, file = Workbook(write_only=True), io.BytesIO()
    for place, (title, rows) in enumerate(sheets.items()):
        stored = [[_stored(value, exact) for value in row] for row in rows]
        _fill(book.create_sheet(title), stored, 0 if place else header, exact)
    book.save(file)
    return file.getvalue()


def _check_capacity(rows: Table) -> None:
    longest = max((len(x) for row in rows for x in row if isinstance(x, str)), default=0)
    if len(rows) > MAX_ROWS or max(map(len, rows)) > MAX_COLUMNS or longest > _LONGEST_TEXT:
        raise InputError(
            f"a workbook holds at most {MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and "
            f"{_LONGEST_TEXT:,} characters in a cell; save this table as .csv"
        )


def _is_number(value: Value) -> bool:
    return not isinstance(value, str | bool | None)


def _stored(value: Any, exact: bool) -> Value:
    if not _is_number(value):
        return value
    number = Decimal(str(value))
    is_text = not number.is_finite() or (exact and Decimal(f"{number:.15g}") != number)
    return str(value) if is_text else value


def _fill(sheet: Any, rows: Table, header: int, exact: bool) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    formats: dict[int, str] = {}  # of the columns that hold numbers alone
    for j in range(len(rows[header])):
        values = [row[j] for row in rows[header + 1 :] if j < len(row) and row[j] is not None]
        if values and all(map(_is_number, values)):
            formats[j] = "General" if exact else _number_format(values)
        sample = rows[0 if j == 0 else header : header + _SAMPLE_ROWS]
        longest = max(_width(row[j], formats.get(j)) for row in sample if j < len(row))
        sheet.column_dimensions[get_column_letter(j + 1)].width = min(longest, _WIDEST) + 4
    if header == 0:
        sheet.freeze_panes = "A2"
    for i, row in enumerate(rows):
        cells = [_cell(sheet, value) for value in row]
        for j, (cell, value) in enumerate(zip(cells, row, strict=True)):
            if i == header:
                cell.font = Font("Calibri", 11, bold=True)
                cell.fill = PatternFill("solid", fgColor="DCE9F3")
                cell.alignment = Alignment("right" if j in formats else "left")
            elif _is_number(value) and not exact:
                cell.number_format = formats.get(j) or _number_format([value])
        sheet.append(cells)


def _cell(sheet: Any, value: Value) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value is None or isinstance(value, bool):
        return WriteOnlyCell(sheet, value)
    # A number is passed as its numeral, since openpyxl would round it to 16 digits.
    text = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value))
    cell = WriteOnlyCell(sheet, _NOT_XML.sub("\ufffd", text))
    cell.data_type = "s" if isinstance(value, str) else "n"
    return cell


def _number_format(values: Sequence[Any]) -> str:
    """Small probabilities get an exponent, and those near 1 the decimals that tell them from 1."""
    sizes = [abs(float(value)) for value in values if value]
    if all(size.is_integer() for size in sizes):
        return "0" if 10**_GENERAL_WIDTH <= max(sizes, default=0) < 1e15 else "General"
    if all(round(size, 6) == size for size in sizes) or max(sizes) > 1:
        return "General"
    if max(sizes) < 0.5 and min(sizes) < 1e-2:
        return "0.000E+00"
    nearest = min(1 - size for size in sizes if size < 1)
    decimals = max(7, 3 - math.floor(math.log10(nearest)))
    return "0." + "0" * min(decimals, 15) if min(sizes) >= 1e-4 else "General"


def _width(value: Value, number_format: str | None) -> int:
    if not _is_number(value):
        return sum(1 + (unicodedata.east_asian_width(char) in "WF") for char in str(value or ""))
    number_format = number_format or _number_format([value])
    if number_format == "General":
        return min(len(str(value)), _GENERAL_WIDTH)
    return len(f"{value:.0f}" if number_format == "0" else number_format)
