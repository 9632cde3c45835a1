"""Writing rows as CSV, TSV or XLSX, so that text never becomes a formula."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from rrmodels.errors import InputError
from rrmodels.files.atomic import replacing
from rrmodels.sheets.delimited import FORMULA
from rrmodels.sheets.xlsx_writing import Table, Value, workbook_bytes

__all__ = ["SUFFIXES", "Value", "delimited_text", "table_bytes", "write_sheets"]

SUFFIXES = (".csv", ".tsv", ".xlsx")
# Some readers end a cell or a row at these, unless it is quoted: a spreadsheet whose list separator
# is a semicolon, and any that knows more line separators than the csv module does.
_SPLITS = re.compile(r"[;\r\v\f\x1c-\x1e\x85\u2028\u2029]")


def write_sheets(path: str | os.PathLike[str], sheets: Mapping[str, Table]) -> None:
    """Write results whole or not at all: a workbook of the sheets, or the first sheet as text."""
    content = _content(path, sheets, header=0, exact=False)
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def table_bytes(
    path: str | os.PathLike[str], rows: Table, *, header: int = 0, guide: Table = ()
) -> bytes:
    """A table that reads back exactly. In a workbook, `guide` becomes a second sheet."""
    sheets = {"Table": rows, "Guide": guide} if guide else {"Table": rows}
    return _content(path, sheets, header=header, exact=True)


def _content(
    path: str | os.PathLike[str], sheets: Mapping[str, Table], *, header: int, exact: bool
) -> bytes:
    suffix = Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"{path}: a table's name must end in {', '.join(SUFFIXES)}")
    if suffix == ".xlsx":
        return workbook_bytes(sheets, header=header, exact=exact)
    text = delimited_text(next(iter(sheets.values())), "," if suffix == ".csv" else "\t")
    # Without a byte-order mark, Excel reads the file in the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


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
