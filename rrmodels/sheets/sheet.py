"""One sheet of cells with its header row, whatever file it came from."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache, cached_property, partial

from rrmodels.errors import InputError, suggestion
from rrmodels.files.text import read_bytes
from rrmodels.quantities import EXACT, HOURS
from rrmodels.sheets import delimited, numerals
from rrmodels.sheets.cells import MAX_TABLE_BYTES, InvalidCell, Rows, StoredNumber, address
from rrmodels.sheets.code_pages import decode
from rrmodels.sheets.workbook import Workbook

#: The header must be among this many rows at the top.
HEADER_ROWS = 250
_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_LAST_WORD = re.compile(r"(?:^|[^\W\d]\s*[\s_(\[])([a-z]+)[)\]]?$")

IsHeading = Callable[[str], object]


@dataclass(frozen=True)
class Sheet:
    """Trimmed cells, by row and column from 0. Errors name the cell but not the file.

    Attributes
    ----------
    header
        The row of headings, or None if no heading was recognised.
    notes
        What the user should know of how the file was read.
    """

    rows: Rows
    header: int | None
    name: str = ""
    notes: tuple[str, ...] = ()
    separator: str | None = None
    decimal: str | None = None
    numeric: tuple[int, ...] | None = None

    @property
    def headings(self) -> Sequence[str]:
        return () if self.header is None else self.rows[self.header]

    @cached_property
    def body(self) -> list[int]:
        """The rows below the header that are neither empty nor a comment after "# "."""
        first = 0 if self.header is None else self.header + 1
        return [
            i
            for i, row in enumerate(self.rows[first:], first)
            if any(row) and not (row[0].startswith("# ") and not any(row[1:]))
        ]

    def text(self, row: int, column: int) -> str:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else ""

    def place(self, row: int, column: int) -> str:
        """A cell as a message names it: ``cell C5 (Cost)``."""
        below = self.header is not None and row > self.header
        heading = " ".join(self.text(self.header or 0, column).split()) if below else ""
        return f"cell {address(row, column)}" + (f" ({heading:.40})" if heading else "")

    def quantity(self, row: int, column: int) -> tuple[Decimal, str]:
        """A cell's exact number, and the unit, currency or "%" beside it."""
        text = self.text(row, column)
        try:
            value, unit = numerals.quantity(text, lambda: self._decimal_mark)
        except InputError as error:
            raise InputError(f"{self.place(row, column)}: {error}") from None
        if isinstance(text, StoredNumber) and unit.lower() in HOURS and row > (self.header or 0):
            last_word = _LAST_WORD.search(self.text(self.header or 0, column).lower())
            if last_word and HOURS.get(last_word[1], HOURS[unit.lower()]) != HOURS[unit.lower()]:
                raise InputError(f"{self.place(row, column)}: {unit_clash(unit, last_word[1])}")
        return value, unit

    def number(self, row: int, column: int) -> Decimal:
        """A cell's exact number. 95% is 0.95, and any other unit is refused."""
        value, unit = self.quantity(row, column)
        if unit not in ("", "%"):
            text = self.text(row, column)
            raise InputError(f"{self.place(row, column)}: expected a plain number, got {text!r}")
        return EXACT.scaleb(value, -2) if unit else value

    def with_numbers_in(self, columns: Iterable[int]) -> "Sheet":
        """Infer the decimal mark from these columns alone: an item numbered 1.2 proves nothing."""
        return replace(self, numeric=tuple(columns))

    @property
    def decimal_relied_on(self) -> str | None:
        """The decimal mark, if any number that was read depended on it."""
        return vars(self).get("_decimal_mark")

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self.decimal is not None:
            return self.decimal
        cells = (
            self.text(row, column)
            for row in self.body
            for column in self.numeric or range(len(self.rows[row]))
        )
        shown = numerals.decimal_marks_in(cells) or ({"."} if self.separator == "," else set())
        return shown.pop() if len(shown) == 1 else None


def unit_clash(shown: str, stated: str) -> str:
    """A typed unit is meant for its cell, but a format may be left over from other contents."""
    return f"its number format says {shown}, but the heading says {stated}; correct one of them"


def read_sheet(
    path: str | os.PathLike[str],
    known: IsHeading,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Sheet:
    """Read a CSV, TSV or XLSX file, as its content and not its name says.

    Parameters
    ----------
    known
        Whether a cell's text is a heading that the caller understands. It finds the separator, the
        header row and the sheet of a workbook.
    sheet, encoding, decimal
        Resolve what is ambiguous in the file. `decimal` is "point" or "comma".
    """
    if decimal is not None and decimal not in _MARKS:
        raise InputError(f"decimal: expected 'point' or 'comma', got {decimal!r}")
    content = read_bytes(path, MAX_TABLE_BYTES)
    if content.startswith(_OLD_OFFICE):
        raise InputError("this is an old or a password-protected workbook; save it as plain .xlsx")
    headings = partial(_header, known=cache(known))
    if content.startswith(b"PK\x03\x04"):
        found = _from_workbook(Workbook(content), sheet, headings)
    else:
        found = _from_text(content, encoding, headings)
    flag, given = ("--encoding", encoding) if found.name else ("--sheet", sheet)
    if given is not None:
        kind = "a workbook" if found.name else "a text file"
        found = replace(found, notes=(*found.notes, f"{flag} has no effect on {kind}"))
    if not any(map(any, found.rows)):
        raise InputError(f"sheet {found.name!r} is empty" if found.name else "the file is empty")
    count, header = headings(found.rows)
    if count and found.separator == ",":
        delimited.check_alignment(found.rows, header)
    return replace(found, header=header if count else None, decimal=_MARKS.get(decimal or ""))


def _header(rows: Rows, known: IsHeading) -> tuple[int, int]:
    """The most known headings in any row, and the first row that has them."""
    counts = [
        sum(bool(text and not isinstance(text, InvalidCell) and known(text)) for text in row)
        for row in rows[:HEADER_ROWS]
    ] or [0]
    return max(counts), counts.index(max(counts))


def _from_text(
    content: bytes, encoding: str | None, headings: Callable[[Rows], tuple[int, int]]
) -> Sheet:
    text, notes = decode(content, encoding)
    separator = delimited.find_separator(text, headings)
    return Sheet(delimited.split(text, separator), None, notes=tuple(notes), separator=separator)


def _from_workbook(
    book: Workbook, name: str | None, headings: Callable[[Rows], tuple[int, int]]
) -> Sheet:
    if name is not None:
        matches = [each for each in book.names if each.casefold() == str(name).casefold()]
        if not matches:
            raise InputError(f"there is no sheet {name!r}; {suggestion(str(name), book.names)}")
    elif len(matches := book.visible or book.names) > 1:
        counts = {each: headings(book.top(each, HEADER_ROWS))[0] for each in matches}
        enough = min(max(counts.values()), 2)
        matches = [each for each in matches if counts[each] >= enough]
    if not matches:
        raise InputError("the workbook has no sheet of cells")
    if len(matches) > 1:
        names = ", ".join(map(repr, matches[:10]))
        raise InputError(f"any of the sheets {names} may be the table; choose one with --sheet")
    rows, notes = book.read(matches[0])
    if len(book.names) > 1:
        notes.insert(0, f"sheet {matches[0]!r}")
    return Sheet(rows, None, matches[0], tuple(notes))
