"""From the figures on the rows to subsystems, by way of the tree."""

import re
from collections.abc import Sequence
from typing import Any

from rrmodels.errors import InputError, first_few
from rrmodels.formats.tables import totals
from rrmodels.formats.tables.cell_reader import CellReader
from rrmodels.formats.tables.hierarchy import read_tree
from rrmodels.formats.tables.incomplete_rows import Completeness
from rrmodels.formats.tables.items import Item, subsystems_in
from rrmodels.formats.tables.layout import TableLayout
from rrmodels.formats.tables.request import Findings
from rrmodels.formats.tables.row_figures import RowFigures
from rrmodels.formats.tables.row_meaning import (
    MEANINGS,
    has_own_headings,
    is_laid_out_for_allocation,
    meaning_of_rows,
    repeated_figures,
)
from rrmodels.formats.tables.subsystems import SubsystemBuilder
from rrmodels.formats.tables.totals import skip_subtotals, subtotals
from rrmodels.problem import Subsystem
from rrmodels.sheets.cells import BLANKS
from rrmodels.sheets.faults import Fault, Remedy, TableError


def read_subsystems(
    completeness: Completeness, rows: list[RowFigures], *, has_saved_settings: bool
) -> list[Any]:
    """`Subsystem` records, or with the option `partial` their keys. Faults are collected."""
    reader, layout, found = completeness.reader, completeness.layout, completeness.found
    meaning = found.options.rows
    is_allocation = is_laid_out_for_allocation(layout) or (
        has_saved_settings and has_own_headings(layout)
    )
    may_be_parts = meaning == "parts" or not (meaning or is_allocation)
    if layout.is_wide and meaning not in (None, "alternatives"):
        raise InputError(f"--rows {meaning} cannot apply: each row has its candidates side by side")
    if may_be_parts:
        rows = totals.without_totals(reader.sheet, layout, rows, found)
    root = read_tree(reader, layout, rows, found, may_nest=may_be_parts)
    if may_be_parts and (outline := totals.unmarked_assemblies(root)):
        root = outline
        if meaning is None:
            found.faults.append(_lost_outline(root))
            meaning = "parts"
    items = subsystems_in(root)
    if meaning is None:
        meaning = meaning_of_rows(
            reader.sheet, layout, items, found, has_saved_settings=has_saved_settings
        )
    inside = {each for item in items.values() for each in item.walk()}
    stated = subtotals(root) if meaning == "parts" or layout.all_of("parent", "level") else []
    skip_subtotals(
        [each for each in stated if meaning == "parts" or each[0] not in inside], layout, found
    )
    _refuse_keys_outside(reader, layout, [i for i in root.walk() if i not in inside], found)
    all_rows = {
        item: sorted(row.row for each in item.walk() for row in each.own)
        for item in dict.fromkeys(items.values())
    }
    kept = {item for item in all_rows if completeness.prune(item, of_parts=meaning == "parts")}
    if any(len(all_rows[item]) > 1 for item in kept) and not layout.is_wide:
        found.remarks.insert(0, f"a subsystem's rows are {MEANINGS[meaning]}; --rows changes that")
    if lost := [
        repr(n)
        for n, item in items.items()
        if item not in kept and found.skipped_rows.intersection(all_rows[item])
    ]:
        found.notes.append(f"With them, subsystems {first_few(lost, 5)} were left out.")
    if meaning == "parts" and (alike := repeated_figures(layout, items)):
        found.notes.append(
            f"The failure modes of {first_few(list(map(repr, alike)), 5)} repeat one figure. Each "
            "is counted, which is too much if the figure is that of the whole item."
        )
    kept_items = {name: item for name, item in items.items() if item in kept}
    return _built(SubsystemBuilder(reader, layout, found, meaning), kept_items, all_rows)


def _built(
    builder: SubsystemBuilder, items: dict[str, Item], rows: dict[Item, list[int]]
) -> list[Any]:
    found = builder.found
    subsystems: list[Any] = []
    for name, item in items.items():
        try:
            keys = builder.build(name, item, rows[item])
            subsystems.append(keys if found.options.partial else Subsystem(**keys))
        except TableError as error:
            found.faults += error.faults
        except InputError as error:
            place = f"row {item.row + 1}"
            kind = re.sub(r"'.*'|[0-9]+", "", str(error))
            found.faults.append(Fault(f"{place}: {error}", kind, place))
    return subsystems


def _lost_outline(root: Item) -> Fault:
    first = root.children[0]
    return Fault(
        f"row {first.row + 1}: {first.name!r:.60} is the sum of the rows beside it, and so on "
        "through the table. If these are assemblies and their parts, pass --rows parts; if every "
        "row is a subsystem, pass --rows alternatives",
        remedy=Remedy("rows", "parts", "takes those sums as subtotals, and counts them once"),
    )


def _refuse_keys_outside(
    reader: CellReader, layout: TableLayout, outer: Sequence[Item], found: Findings
) -> None:
    """The row of an assembly of subsystems can hold none of a subsystem's keys."""
    for row in (each.row for item in outer for each in item.own):
        for column in layout.shared:
            text = reader.sheet.text(row, column.index)
            if text not in BLANKS and not (column.key in ("units", "required") and text == "1"):
                cause = "this row is an assembly of subsystems, and only a subsystem can have this"
                found.faults.append(reader.fault(row, column, cause, "outside"))
