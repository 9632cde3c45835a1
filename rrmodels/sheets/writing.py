"""Writing rows as CSV, TSV or XLSX, so that text never becomes a formula."""

import csv
import io
import os
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from rrmodels.errors import InputError
from rrmodels.files.atomic import replacing
from rrmodels.sheets.delimited import FORMULA

SUFFIXES = (".csv", ".tsv", ".xlsx")
Value = str | int | float | Decimal | None
_WIDEST = 40
# Some readers end a cell or a row at these, unless it is quoted: a spreadsheet whose list separator
# is a semicolon, and any that knows more line separators than the csv module does.
_SPLITS = re.compile(r"[;\r\v\f\x1c-\x1e\x85\u2028\u2029]")


def write_rows(
    path: str | os.PathLike[str], rows: Sequence[Sequence[Value]], *, header: int = 0
) -> None:
    """Write a table whole or not at all, in the format that the file's suffix names."""
    content = table_bytes(path, rows, header=header)
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def table_bytes(
    path: str | os.PathLike[str],
    rows: Sequence[Sequence[Value]],
    *,
    header: int = 0,
    guide: Sequence[Sequence[Value]] = (),
) -> bytes:
    """The content of a table file. In a workbook, `guide` becomes a second sheet."""
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: a table's name must end in {', '.join(SUFFIXES)}")
    if suffix != ".xlsx":
        text = delimited_text(rows, "," if suffix == ".csv" else "\t")
        # Without a byte-order mark, Excel reads the file in the local code page.
        return text.encode("utf-8" if text.isascii() else "utf-8-sig")

    from openpyxl import Workbook

    book, file = Workbook(write_only=True), io.BytesIO()
    _add_sheet(book, "Table", rows, header)
    if guide:
        _add_sheet(book, "Guide", guide, 0)
    book.save(file)
    return file.getvalue()


def delimited_text(rows: Iterable[Sequence[Value]], separator: str = ",") -> str:
    cells = [[_escaped(cell, separator) for cell in row] for row in rows]
    splits = any(isinstance(cell, str) and _SPLITS.search(cell) for row in cells for cell in row)
    quoting: Any = csv.QUOTE_NONNUMERIC if splits else csv.QUOTE_MINIMAL
    file = io.StringIO()
    csv.writer(file, delimiter=separator, lineterminator="\n", quoting=quoting).writerows(cells)
    return file.getvalue()


def _escaped(cell: Value, separator: str) -> Value:
    if isinstance(cell, str):
        return f"'{cell}" if FORMULA.match(cell) else cell
    # Where commas do not separate cells, 1.234 could be taken for a thousand and more.
    if separator != "," and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", str(cell)):
        return Decimal(f"{cell}0")
    return cell


def _loses_digits(number: Decimal) -> bool:
    """A spreadsheet's numbers have 15."""
    return Decimal(f"{number:.15g}") != number


def _add_sheet(book: Any, title: str, rows: Sequence[Sequence[Value]], header: int) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    for column in range(len(rows[header])):
        sample = rows[:200] if column == 0 else rows[header : header + 200]
        longest = max(len(str(row[column] or "")) for row in sample if column < len(row))
        sheet.column_dimensions[get_column_letter(column + 1)].width = min(longest, _WIDEST) + 4
    body = rows[header + 1 : header + 200]
    numeric = {j for row in body for j, x in enumerate(row) if not isinstance(x, str | None)}
    for i, row in enumerate(rows):
        cells = []
        value: Any
        for column, value in enumerate(row):
            if type(value) in (int, float, Decimal) and _loses_digits(Decimal(str(value))):
                value = str(value)
            if isinstance(value, str):
                # XML would turn a carriage return into a line feed, so XLSX has an escape for it.
                text = ILLEGAL_CHARACTERS_RE.sub("\ufffd", value).replace("\r", "_x000D_")
                cell = WriteOnlyCell(sheet, text)
                cell.data_type = "s"
            else:
                cell = WriteOnlyCell(sheet, value)
            if i == header:
                cell.font = Font("Calibri", 11, bold=True)
                cell.fill = PatternFill("solid", fgColor="DCE9F3")
                cell.alignment = Alignment("right" if column in numeric else "left")
            cells.append(cell)
        sheet.append(cells)
