"""The rows of a table as a tree, in each of the ways that people write one."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from rrmodels.errors import InputError
from rrmodels.formats.tables import contents
from rrmodels.formats.tables.cell_reader import CellReader
from rrmodels.formats.tables.columns import column_cells
from rrmodels.formats.tables.items import MAX_DEPTH, MAX_ITEMS, Item, name_key
from rrmodels.formats.tables.layout import TableColumn, TableLayout
from rrmodels.formats.tables.name_columns import referenced_column
from rrmodels.formats.tables.request import Findings
from rrmodels.formats.tables.row_figures import RowFigures
from rrmodels.sheets.cells import BLANKS, InvalidCell
from rrmodels.sheets.faults import Fault, TableError


def read_tree(
    reader: CellReader,
    layout: TableLayout,
    rows: list[RowFigures],
    found: Findings,
    *,
    may_nest: bool,
) -> Item:
    """The whole system, from level numbers, from references to parents or from name columns.

    With `may_nest`, a part that has an assembly's name is that assembly.
    """
    names = _Names(reader, layout, found)
    items = [each for each in rows if not each.is_total]
    if level := layout.first_of("level"):
        root = _from_levels(names, level, items)
    elif not (by_reference := _from_references(names, items, may_nest=may_nest)):
        return _from_columns(names, rows)
    else:
        root = by_reference
    top = root
    while len(top.children) == 1 and any(child.children for child in top.children[0].children):
        top = top.children[0]
    for item in top.children:
        item.is_subsystem = True
    return root


@dataclass
class _Names:
    reader: CellReader
    layout: TableLayout
    found: Findings

    def at(self, row: int, column: TableColumn | None) -> str:
        """The name in a cell, or "" if it has none of its own."""
        if column is None:
            return ""
        text = self.reader.sheet.text(row, column.index)
        if isinstance(text, InvalidCell) and column.key != "label":
            with self.found.collecting():
                self.reader.read(row, column, "name")
        if contents.means_as_above(text) or (text in BLANKS and column != self.layout.subsystem):
            return ""
        # Data frames write a column of whole numbers that has blanks as 1.0, 2.0 ...
        return re.sub(r"^([0-9]+)\.0$", r"\1", text) if text.endswith(".0") else str(text)

    @cached_property
    def component(self) -> TableColumn | None:
        return None if self.layout.is_wide else self.layout.first_of("component", "label")

    def of_row(self, row: int) -> str:
        """In an outline, where each row is one item."""
        name = self.at(row, self.component) or self.at(row, self.layout.subsystem)
        return name or f"row {row + 1}"


def _from_columns(names: _Names, rows: list[RowFigures]) -> Item:
    """Each level has a column, and a blank means the name above."""
    layout, component = names.layout, names.component
    parents = layout.all_of("parent")
    levels = [*parents, layout.subsystem, *layout.all_of("subassembly")]
    if len(levels) > MAX_DEPTH:
        raise InputError(f"a hierarchy may have at most {MAX_DEPTH} levels")
    root = Item("", 0)
    known: dict[tuple[Item, int, str], Item] = {}
    above: list[Item | None] = [None] * len(levels)
    # In a column that never repeats a name, a blank is that name again even beside a stated one.
    dittos = [
        depth
        for depth, column in enumerate(levels)
        if depth == len(parents)
        or (depth > len(parents) and not _repeats(names.at(each.row, column) for each in rows))
    ]
    for figures in rows:
        row = figures.row
        stated, part = [names.at(row, column) for column in levels], names.at(row, component)
        deepest = _deepest(stated, dittos if part else ())
        item, is_new = root, False
        for depth, name in enumerate(stated):
            if name:
                key = item, depth, name_key(name)
                if (child := known.get(key)) is None:
                    child = known[key] = Item(name, row, is_subsystem=depth == len(parents))
                    item.children.append(child)
                elif name != child.name:
                    names.found.remarks.append(
                        f"row {row + 1}: {name!r} is taken to be {child.name!r}"
                    )
                is_new |= child is not above[depth]
                above[depth] = child
            elif is_new or depth > deepest:
                above[depth] = None
            item = above[depth] or item
        if item is root:
            fault = names.reader.fault(row, layout.subsystem, "name the subsystem", "unnamed")
            names.found.incomplete(row, fault)
        elif part and not figures.is_total:
            item.children.append(Item(part, row, [figures]))
        else:
            item.own.append(figures)
    return root


def _deepest(stated: list[str], dittos: Sequence[int]) -> int:
    """The last level at which a row lies. One that names nothing lies where the row above does."""
    for depth in reversed(range(len(stated))):
        if stated[depth]:
            return max((depth, *dittos))
    return len(stated)


def _repeats(names: Iterable[str]) -> bool:
    return any(name and name == following for name, following in pairwise(names))


def _from_levels(names: _Names, level: TableColumn, rows: list[RowFigures]) -> Item:
    """Each row lies inside the nearest row above it that has a higher level."""
    texts = [names.reader.sheet.text(figures.row, level.index) for figures in rows]
    filled = [text for text in texts if text not in BLANKS]
    depths = contents.dotted_depths(filled) or contents.level_depths(filled)
    if depths is None or max(depths) - min(depths) > MAX_DEPTH:
        message = (
            f"{level} is no outline: expected levels that start at the top and go down one at a "
            "time, or item numbers such as 1, 1.1, 1.2, 2"
        )
        raise TableError(Fault(message))
    stack, remaining = [(-1, Item("", 0))], iter(depths)
    for figures, text in zip(rows, texts, strict=True):
        if text in BLANKS:
            fault = names.reader.fault(figures.row, level, "the row has no level", "level")
            names.found.incomplete(figures.row, fault)
            continue
        depth = next(remaining)
        while stack[-1][0] >= depth:
            stack.pop()
        item = Item(names.of_row(figures.row), figures.row, [figures])
        stack[-1][1].children.append(item)
        stack.append((depth, item))
    return stack[0][1]


def _from_references(names: _Names, rows: list[RowFigures], *, may_nest: bool) -> Item | None:
    """Each row names its parent, which is another row. None if no column does so."""
    layout = names.layout
    if not rows or not (layout.all_of("parent") or (may_nest and names.component)):
        return None
    cells = column_cells(
        names.reader.sheet, [each.row for each in rows], [c.index for c in layout.columns]
    )
    references = [(c, referenced_column(c, layout.columns, cells)) for c in layout.all_of("parent")]
    parent, key = next(((c, key) for c, key in references if key), (layout.subsystem, None))
    parents = cells[parent.index]
    if key is None:
        key = names.component if may_nest else None
        nested = set(parents).intersection(cells[key.index]) - {""} if key else ()
        # In a table of alternatives, names such as 1 or "pump" may serve in both columns.
        is_own = key and any(a and a == b for a, b in zip(parents, cells[key.index], strict=True))
        if (
            key is None
            or is_own
            or not any(len(name) > 2 and not name.isdecimal() for name in nested)
        ):
            return None
    keys = cells[key.index]
    if parents[0]:
        parents = contents.filled_down(parents)
    root, latest = Item("", 0), dict[str, Item]()
    items = [Item(names.of_row(each.row), each.row, [each]) for each in rows]
    first = dict(zip(reversed(keys), reversed(items), strict=True))
    for item, own_key, parent_key in zip(items, keys, parents, strict=True):
        if parent_key and parent_key not in first:
            first[parent_key] = Item(parent_key, item.row)
            root.children.append(first[parent_key])
        owner = latest.get(parent_key) or first[parent_key] if parent_key else root
        if own_key or owner is root:
            owner.children.append(item)
            latest[own_key] = item
        else:
            owner.own += item.own
    # An assembly that is used in several places lists its contents once.
    listed = {k: item.children for k, item in zip(keys, items, strict=True) if item.children}
    for own_key, item in zip(keys, items, strict=True):
        item.children = item.children or listed.get(own_key, [])
    reached: set[int] = set()
    root = _expanded(root, 0, reached, Counter())
    if lost := [
        each.row for each, k in zip(rows, keys, strict=True) if k and each.row not in reached
    ]:
        raise InputError(f"row {lost[0] + 1}: the assemblies in {parent} contain one another")
    return root


def _expanded(item: Item, depth: int, reached: set[int], made: Counter[str]) -> Item:
    """A copy in which no assembly is shared."""
    made["items"] += 1
    if depth > MAX_DEPTH or made["items"] > MAX_ITEMS:
        raise InputError(
            f"row {item.row + 1}: {item.name!r} contains itself, or is nested too deep"
        )
    reached.update(each.row for each in item.own)
    children = [_expanded(child, depth + 1, reached, made) for child in item.children]
    return replace(item, children=children)
