"""The wide layout, in which each row has a group of columns for each of its components."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from rrmodels.errors import InputError
from rrmodels.formats.tables.layout import TableColumn
from rrmodels.formats.tables.vocabulary import normalized
from rrmodels.sheets.cells import letters
from rrmodels.sheets.faults import Fault, TableError


def columns_by_choice(
    columns: list[TableColumn], above: Sequence[str]
) -> dict[str, list[TableColumn]]:
    """The components' columns, by the name of their choice. The long layout has one, named ""."""
    return {name: sorted(group, key=_order) for name, group in _choices(columns, above).items()}


def _order(column: TableColumn) -> tuple[bool, str]:
    """Resources come in one order, however the columns are arranged: cost first."""
    name = normalized(column.role.resource)
    return name not in ("cost", "price"), name


def _identity(column: TableColumn) -> tuple[str, str, bool]:
    return column.key, column.role.resource, column.role.detector


def require_distinct(columns: Iterable[TableColumn]) -> None:
    seen: dict[object, TableColumn] = {}
    faults = []
    for column in columns:
        if (first := seen.setdefault(_identity(column), column)) is not column:
            message = (
                f"{first} and {column} both give {column.role.resource or column.key}; "
                f"ignore one, as with --column {letters(column.index)}=ignore"
            )
            faults.append(Fault(message, remedy=column.remedy("ignore")))
    if faults:
        raise TableError(*faults)


def _choices(columns: list[TableColumn], above: Sequence[str]) -> dict[str, list[TableColumn]]:
    """Group the columns by the choice that they name, or else by how often they have repeated."""
    groups: dict[str, list[TableColumn]] = defaultdict(list)
    repeats: Counter[object] = Counter()
    named = all(column.role.choice for column in columns)
    for column in columns:
        repeats[_identity(column)] += 1
        groups[column.role.choice if named else str(repeats[_identity(column)])].append(column)
    resources = {frozenset(c.role.resource for c in group) for group in groups.values()}
    alike = len(resources) == 1 and (named or len(set(repeats.values())) == 1)
    if len(resources) > 1 and len({c.role.choice for c in columns if c.is_lifetime}) > 1:
        raise InputError("in the wide layout, every choice needs its own column for each resource")
    if len(groups) == 1 or not alike:
        require_distinct(columns)
        return {"": columns}
    for group in groups.values():
        require_distinct(group)
    if named:
        return {name: groups[name] for name in sorted(groups, key=lambda name: (len(name), name))}
    labels = [_label(group, above) for group in groups.values()]
    if not all(labels) or len(set(labels)) < len(labels):
        return groups
    return dict(zip(labels, groups.values(), strict=True))


def _label(group: list[TableColumn], above: Sequence[str]) -> str:
    """The one text over a group of columns: "Vendor A", or 2 for "Choice 2"."""
    texts = {above[column.index] for column in group if column.index < len(above)} - {""}
    label = texts.pop() if len(texts) == 1 else ""
    return re.sub(
        r"(?i)^(?:design |component )?(?:choice|option|alternative)\s*(?=\d+$)", "", label
    )
