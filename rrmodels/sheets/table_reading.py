"""Reading a table with the table flags, for readers that give each column one role."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import TypeVar

from rrmodels.errors import InputError, suggestion
from rrmodels.sheets.cells import letters
from rrmodels.sheets.faults import Fault, Remedy, TableError, row_ranges
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.sheet import HEADER_ROWS, IsHeading, Sheet, TableSource, read_sheet

_Read = TypeVar("_Read")
IGNORE = "ignore"
SKIP_ROWS = Remedy("skip_incomplete_rows", True, "leaves out the rows that lack a figure")
_PARTICULARS = re.compile(r"^cell \w+|'.*'|[-+.e0-9]*[0-9]")


@dataclass
class TableReading:
    """One pass over a table: the user's answers, and the faults and notes that it finds."""

    columns: Mapping[str, str] | None = None
    ignore_other_columns: bool = False
    skip_incomplete_rows: bool = False
    header_row: int | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    faults: list[Fault] = field(default_factory=list, init=False)
    notes: list[str] = field(default_factory=list, init=False)

    def open(self, source: TableSource, known: IsHeading) -> Sheet:
        """The sheet. If no heading is known, its header is its fullest row above all numbers."""
        # A column's letter proves nothing: it may be a name in the rows below.
        named = {_plain(name) for name in self.columns or () if len(str(name)) > 2}
        sheet = read_sheet(
            source,
            lambda text: _plain(text) in named or known(text),
            sheet=self.sheet,
            encoding=self.encoding,
            decimal=self.decimal,
            header_row=self.header_row,
        )
        if sheet.header is not None:
            return sheet
        top = takewhile(lambda row: not any(map(is_number, row)), sheet.rows[:HEADER_ROWS])
        sizes = [sum(map(bool, row)) for row in top]
        if not any(sizes):
            return sheet
        if self.header_row is None and self.columns:  # read again, to check the rows' alignment
            return replace(self, header_row=sizes.index(max(sizes)) + 1).open(source, known)
        return replace(sheet, header=sizes.index(max(sizes)))

    def stated_roles(self, sheet: Sheet, roles: Collection[str]) -> dict[int, str]:
        """The roles that the user gave to columns by heading or by letter, and `IGNORE`."""
        by_name = {_plain(role): role for role in (*roles, IGNORE)}
        width = max(map(len, sheet.rows))
        stated: dict[int, str] = {}
        for heading, role in (self.columns or {}).items():
            found = [i for i, text in enumerate(sheet.headings) if _plain(text) == _plain(heading)]
            found = found or [i for i in range(width) if letters(i) == str(heading).upper()]
            flag = f"--column {heading}={role}"
            if not found:
                others = suggestion(str(heading), filter(None, sheet.headings))
                self.report(f"{flag}: there is no such column; {others}")
            elif _plain(role) not in by_name:
                self.report(f"{flag}: no such role; {suggestion(str(role), by_name.values())}")
            else:
                stated |= dict.fromkeys(found, by_name[_plain(role)])
        self.check()
        return stated

    def complete_rows(
        self, sheet: Sheet, rows: Iterable[int], needed: Callable[[int], Iterable[int]]
    ) -> list[int]:
        """The rows with a number in each column that they need. Others are faults, or skipped."""
        complete, skipped = [], []
        for row in rows:
            lacking = [column for column in needed(row) if not is_number(sheet.text(row, column))]
            if not lacking:
                complete.append(row)
            elif self.skip_incomplete_rows:
                skipped.append(row)
            else:
                for column in lacking:
                    try:
                        sheet.quantity(row, column)
                    except InputError as error:
                        self.faults.append(_of_row(row, error, SKIP_ROWS))
        self.note_skipped(skipped)
        return complete

    def note_skipped(self, rows: Collection[int]) -> None:
        if rows:
            count = (
                "1 incomplete row is" if len(rows) == 1 else f"{len(rows):,} incomplete rows are"
            )
            self.notes.append(f"{count} left out ({row_ranges(rows)})")

    def each(self, rows: Iterable[int], read: Callable[[int], _Read]) -> list[_Read]:
        """What `read` gives for each row. A row that it refuses becomes a fault."""
        values = []
        for row in rows:
            try:
                values.append(read(row))
            except TableError as error:
                self.faults += error.faults
            except InputError as error:
                self.faults.append(_of_row(row, error))
        return values

    def report(self, message: str, remedy: Remedy | None = None) -> None:
        self.faults.append(Fault(message, remedy=remedy))

    def check(self) -> None:
        """Raise all the faults found so far, if there are any."""
        if self.faults:
            raise TableError(*self.faults)


def column_name(sheet: Sheet, column: int) -> str:
    """What ``--column`` calls a column: its heading if that is its own, and else its letter."""
    heading = " ".join(sheet.text(sheet.header or 0, column).split()) if sheet.headings else ""
    is_own = heading and list(map(_plain, sheet.headings)).count(_plain(heading)) == 1
    return heading if is_own else letters(column)


def role_remedy(sheet: Sheet, column: int, role: str, assumes: str) -> Remedy:
    return Remedy("columns", {column_name(sheet, column): role}, assumes)


def _plain(text: object) -> str:
    return " ".join(str(text).casefold().replace("_", " ").split())


def _of_row(row: int, error: InputError, remedy: Remedy | None = None) -> Fault:
    """Messages that differ only in their cell and their values are of one kind."""
    return Fault(str(error), _PARTICULARS.sub("", str(error)), f"row {row + 1}", remedy)
