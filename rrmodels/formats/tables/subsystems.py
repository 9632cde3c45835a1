"""The rows of a table as subsystems and their components."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from rrmodels.errors import InputError, located
from rrmodels.formats.tables.cell_reader import CellReader
from rrmodels.formats.tables.columns import TableColumn, TableLayout
from rrmodels.formats.tables.vocabulary import normalized
from rrmodels.problem import Subsystem
from rrmodels.sheets.cells import BLANKS, address
from rrmodels.sheets.sheet import Sheet

_AS_ABOVE = frozenset({"", '"', "''", "\u3003", "\u201d", "ditto", "as above", "상동"})
_TOTAL = re.compile(r"(?i)(?:(?:grand |sub-?)?totals?|sum|합계|소계|총계):?")
_FOOTNOTE = re.compile(
    r"(?i)(?:notes?|sources?|date|비고|출처)\b.*:|(?:prepared|checked|approved) by\b|[*†※]"
)


@dataclass
class _SubsystemRows:
    """The keys gathered so far from one subsystem's rows."""

    first_row: int
    keys: dict[str, Any]
    components: dict[str, dict[str, Any]] = field(default_factory=dict)


def read_subsystems(reader: CellReader, layout: TableLayout, notes: list[str]) -> list[Subsystem]:
    """The subsystems in the order of their first rows. Skipped rows are added to `notes`."""
    sheet = reader.sheet
    groups: dict[str, _SubsystemRows] = {}
    group = None
    for row in _rows_of_data(sheet, layout, notes):
        if sheet.text(row, layout.subsystem.index).casefold() not in _AS_ABOVE:
            name = _name(reader, row, layout.subsystem)
            group = groups.setdefault(
                normalized(name).rstrip("."), _SubsystemRows(row, {"name": name})
            )
            if name != group.keys["name"]:
                notes.append(f"row {row + 1}: {name!r} is taken to be {group.keys['name']!r}")
        if group is None:
            raise InputError(f"{sheet.place(row, layout.subsystem.index)}: name the subsystem")
        for column in _filled(sheet, row, layout.shared):
            reader.put(group.keys, row, column)
        for label, columns in layout.choices.items():
            if filled := _filled(sheet, row, columns):
                _add_component(group, reader, row, label, columns, filled)
    if not groups:
        raise InputError("there are headings, but no components below them")
    return [_subsystem(group) for group in groups.values()]


def _filled(sheet: Sheet, row: int, columns: Sequence[TableColumn]) -> list[TableColumn]:
    return [column for column in columns if sheet.text(row, column.index) not in BLANKS]


def _name(reader: CellReader, row: int, column: TableColumn) -> str:
    # Data frames write a column of whole numbers that has blanks as 1.0, 2.0 ...
    return re.sub(r"^([0-9]+)\.0$", r"\1", reader.read(row, column)[1])


def _rows_of_data(sheet: Sheet, layout: TableLayout, notes: list[str]) -> list[int]:
    """Leave out footnotes, totals and rows that hold only remarks."""
    read = [column for column in layout.columns if column.key != "ignore"]
    names = [column for column in read if column.key in ("subsystem", "component")]
    rows: list[int] = []
    skipped = []
    for row in reversed(layout.rows):
        first = next(filter(None, sheet.rows[row]))
        filled = _filled(sheet, row, read)
        if _FOOTNOTE.match(first) and len(filled) == 1 and not rows:
            skipped.append(f"row {row + 1} is skipped as a footnote")
        elif (
            _TOTAL.fullmatch(first)
            and all(sheet.text(row, column.index) in (first, "") for column in names)
            and not ((rows or normalized(first) == "sum") and any(c.is_lifetime for c in filled))
        ):
            skipped.append(f"row {row + 1} is skipped as a total")
        elif filled:
            rows.append(row)
    notes += reversed(skipped)
    return rows[::-1]


def _add_component(
    group: _SubsystemRows,
    reader: CellReader,
    row: int,
    label: str,
    columns: list[TableColumn],
    filled: list[TableColumn],
) -> None:
    sheet = reader.sheet
    keys: dict[str, Any] = {"name": label or str(len(group.components) + 1)}
    lifetime = _lifetime(sheet, row, columns, filled)
    for column in columns:
        if column.key == "component":
            keys["name"] = _name(reader, row, column)
        elif column.key == "uses" or column.key.startswith(f"{lifetime}.") or column in filled:
            reader.put(keys, row, column)
    if group.components.setdefault(keys["name"], keys) is not keys:
        raise InputError(
            f"row {row + 1}: subsystem {group.keys['name']!r} already has a component named "
            f"{keys['name']!r}; names must differ"
        )


def _lifetime(sheet: Sheet, row: int, columns: list[TableColumn], filled: list[TableColumn]) -> str:
    """The one lifetime key that a row fills."""
    given = {column.key.partition(".")[0]: column for column in filled if column.is_lifetime}
    if not given:
        first = next((column for column in columns if column.is_lifetime), columns[0])
        raise InputError(f"{sheet.place(row, first.index)}: the component has no lifetime")
    if len(given) > 1:
        one, other, *_ = given.values()
        raise InputError(
            f"{sheet.place(row, one.index)} and {sheet.place(row, other.index)} each give a "
            f"lifetime; empty {address(row, other.index)}, or pass {other.flag('ignore')}"
        )
    return next(iter(given))


def _subsystem(group: _SubsystemRows) -> Subsystem:
    with located(f"row {group.first_row + 1}"):
        if not group.components:
            raise InputError(
                f"subsystem {group.keys['name']!r:.60} has no components; "
                'if the row is a remark, start it with "# "'
            )
        keys: dict[str, Any] = {**group.keys, "components": list(group.components.values())}
        return Subsystem(**keys)
