"""One sheet of a workbook, as the reader of any file format fills it in."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from rrmodels.errors import first_few
from rrmodels.sheets.cells import InvalidCell, address, check_size, letters
from rrmodels.sheets.number_formats import ScaledNumber
from rrmodels.sheets.numerals import is_number

UNCALCULATED = InvalidCell("a formula with no saved value (open the workbook and save it again)")


@dataclass(frozen=True)
class CellStyle:
    """What matters of a cell's style. `number_format` is in Excel's notation."""

    number_format: str = "General"
    is_struck: bool = False


class PartlyStruck(str):
    """Text in which some characters are struck through."""

    __slots__ = ()


@dataclass
class Grid:
    """Cells by row and column from 0.

    Attributes
    ----------
    hidden_rows, hidden_columns
        Runs of them.
    merged
        The first column and the rows of each merged cell.
    notes
        What the reader of this format could not settle.
    """

    rows: list[list[str]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    merged: list[tuple[int, range]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    size: int = 0
    _struck: defaultdict[int, list[int]] = field(default_factory=lambda: defaultdict(list))

    def put(self, row: int, column: int, text: str, is_struck: bool = False) -> None:
        """Store a cell. Empty ones take no memory unless another follows them in their row."""
        if not text:
            return
        if row >= len(self.rows):
            check_size(row + 1, 0, self.size)
            self.rows += ([] for _ in range(row + 1 - len(self.rows)))
        if type(text) is PartlyStruck:
            is_struck, text = True, str(text)
            if is_number(text):  # a struck 100 beside 200 would read as 100 200
                text = InvalidCell(f"text with a struck-through part ({text})")
        if is_struck:
            self._struck[row].append(column)
        cells = self.rows[row]
        if column == len(cells):
            self.size += 1
            cells.append(text)
            return
        self.size += max(column + 1 - len(cells), 0)
        check_size(0, column + 1, self.size)
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text

    def finished(self) -> tuple[list[list[str]], list[str]]:
        """The cells, in which a merged one fills the rows that it spans, and notes on them."""
        check_size(0, max(map(len, self.rows), default=0), self.size)
        notes = [*self._notes_on_appearance(), *self.notes]
        filled = 0
        for column, span in self.merged:
            spanned = self.rows[span.start : span.stop]
            check_size(0, 0, filled := filled + len(spanned))
            if spanned and column < len(spanned[0]):
                for row, cells in enumerate(spanned[1:], span.start + 1):
                    if cells:
                        self.put(row, column, spanned[0][column])
        return self.rows, notes

    def _notes_on_appearance(self) -> Iterator[str]:
        """Where the sheet may not be read as its author expects."""
        rows, struck = self.rows, self._struck
        whole = {i for i in struck if len(struck[i]) == sum(map(bool, rows[i]))}
        width = max(map(len, rows), default=0)
        places = {
            "hidden rows": [str(i + 1) for i in _within(self.hidden_rows, len(rows)) if rows[i]],
            "hidden columns": list(map(letters, _within(self.hidden_columns, width))),
            "struck-through rows": [str(i + 1) for i in sorted(whole)],
            "struck-through cells": [
                address(i, j) for i in sorted(struck.keys() - whole) for j in sorted(struck[i])
            ],
        }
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


def _within(runs: list[range], size: int) -> Iterator[int]:
    """Each position below `size` that the runs cover, once and in order."""
    reached = 0
    for run in sorted(runs, key=lambda run: run.start):
        yield from range(max(run.start, reached), min(run.stop, size))
        reached = max(reached, run.stop)
