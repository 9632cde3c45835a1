"""The columns of a table of components, in the long layout or the wide one."""

import difflib
import re
import shlex
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from rrmodels.errors import InputError
from rrmodels.formats.tables import vocabulary as words
from rrmodels.formats.tables.header_rows import joined_headings
from rrmodels.formats.tables.headings import ColumnRole, HeadingParser
from rrmodels.formats.tables.vocabulary import compacted, normalized
from rrmodels.problem.lifetime import LIFETIME_KEYS
from rrmodels.sheets.cells import BLANKS, letters
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.sheet import Sheet

_IGNORED = ColumnRole("ignore")
_R = ("ambiguous", "r", False)
_FRACTION = re.compile(r"0?[.,][0-9]+|1(?:[.,]0*)?|[0-9.,]+ ?%")


@dataclass(frozen=True)
class TableColumn:
    """A column's position from 0, its heading and its role."""

    index: int
    heading: str
    role: ColumnRole

    @property
    def key(self) -> str:
        return self.role.key

    @property
    def of_component(self) -> bool:
        return self.key in words.COMPONENT_KEYS and not self.role.detector

    @property
    def is_lifetime(self) -> bool:
        return self.key.partition(".")[0] in LIFETIME_KEYS

    def flag(self, role: str) -> str:
        """The flag that gives this column a role."""
        return "--column " + shlex.quote(f"{self.heading or letters(self.index)}={role}")

    def __str__(self) -> str:
        return f"column {letters(self.index)} ({self.heading:.40})"


@dataclass(frozen=True)
class TableLayout:
    """The columns and rows of a table, by what they hold.

    Attributes
    ----------
    shared
        The columns that describe a whole subsystem.
    choices
        The columns of a row's components, by name. The long layout has one, named "".
    """

    columns: Sequence[TableColumn]
    subsystem: TableColumn
    shared: Sequence[TableColumn]
    choices: dict[str, list[TableColumn]]
    rows: Sequence[int]


def find_layout(
    sheet: Sheet, parser: HeadingParser, above: Sequence[str], overridden: list[str]
) -> TableLayout:
    """`above` is the row over the header, and `overridden` has the names given to ``--column``."""
    headings, rows = joined_headings(sheet, parser, above)
    rows = [row for row in rows if sheet.rows[row] != sheet.headings]
    if not rows:
        raise InputError("there are headings, but no components below them")
    # A letter means a column only where no column has it as a heading.
    by_heading = {compacted(re.sub(r"[\d_]*\W.*|\d+$", "", heading)) for heading in headings}
    found = []
    for index, heading in enumerate(headings):
        letter = "" if compacted(letters(index)) in by_heading else letters(index)
        cells = {sheet.text(row, index) for row in rows} - BLANKS
        column = TableColumn(index, heading, parser.role(heading, letter) or ColumnRole("unknown"))
        if heading or cells:
            found.append((column, cells))
    columns = [_resolved(column, cells, parser) for column, cells in _with_r_as_reliability(found)]
    for name in overridden:
        if compacted(name) not in parser.used:
            known = ", ".join(repr(heading) for heading in headings[:20] if heading)
            raise InputError(f"--column: no column is headed {name!r}; the headings are {known}")
    return _layout_of(_with_synonyms(_best_name_columns(columns), parser.resources), above, rows)


def _with_r_as_reliability(
    found: list[tuple[TableColumn, set[str]]],
) -> list[tuple[TableColumn, set[str]]]:
    """In the wide layout, r is the reliability if no other column gives a lifetime."""
    ambiguous = {c.index: cells for c, cells in found if _identity(c) == _R}
    if (
        len(ambiguous) < 2
        or any(column.is_lifetime for column, _ in found)
        or not all(_FRACTION.fullmatch(text) for cells in ambiguous.values() for text in cells)
    ):
        return found
    resolved = {
        c.index: replace(c, role=replace(c.role, key="reliability", resource=""))
        for c, _ in found
        if c.index in ambiguous
    }
    return [(resolved.get(column.index, column), cells) for column, cells in found]


def _resolved(column: TableColumn, cells: set[str], parser: HeadingParser) -> TableColumn:
    """Ignore a column that cannot matter, and refuse one whose role is ambiguous."""
    role, numeric = column.role, any(map(is_number, cells))
    requested = role.rank < 0 or (column.key == "uses" and role.resource in parser.resources)
    if not cells and column.key != "subsystem":
        return replace(column, role=_IGNORED)
    if (
        compacted(column.heading) in ("unit", "units")
        and not numeric
        and column.key in ("units", "unknown")
    ):
        raise InputError(
            f"{column} seems to hold units of measure, which are read only from a heading, as in "
            f"MTBF [years], or beside a number; put them there, and pass {column.flag('ignore')}"
        )
    if column.key in ("uses", "ambiguous") and not (numeric or requested):
        return replace(column, role=_IGNORED)
    if column.key == "ambiguous":
        options = words.AMBIGUOUS[role.resource]
        # The bare word settles r1, r2 and r3 at once.
        flags = " or ".join(
            replace(column, heading=role.resource).flag(each) for each in (*options, "ignore")
        )
        raise InputError(f"{column} may hold {' or '.join(options)}; say which with {flags}")
    if column.key != "unknown":
        return column
    near = difflib.get_close_matches(compacted(column.heading), words.KEY_OF, n=1, cutoff=0.84)
    heading = normalized(column.heading).replace("_", " ")
    if words.REMARKS.match(heading):
        return replace(column, role=_IGNORED)
    if (
        near
        or words.SIGNIFICANT_WORDS.search(heading)
        or (numeric and words.SIGNIFICANT_OVER_NUMBERS.search(heading))
    ):
        is_typo = near and abs(len(near[0]) - len(compacted(column.heading))) < 2
        flag = column.flag(words.KEY_OF[near[0]] if is_typo else "ROLE")
        raise InputError(
            f"{column} is not a known heading, but looks as if it matters; say what it holds with "
            f"{flag}, or pass {column.flag('ignore')}"
        )
    return replace(column, role=_IGNORED)


def _best_name_columns(columns: list[TableColumn]) -> list[TableColumn]:
    """Of the columns that could name the subsystem or the component, keep the best ranked."""
    best = {
        key: min((c.role.rank for c in columns if c.key == key), default=0)
        for key in words.FALLBACK_HEADINGS
    }
    return [
        replace(c, role=_IGNORED) if c.role.rank > best.get(c.key, c.role.rank) else c
        for c in columns
    ]


def _with_synonyms(columns: list[TableColumn], requested: Sequence[str]) -> list[TableColumn]:
    """Let a limit on weight apply to a column of mass."""
    present = {column.role.resource for column in columns}
    names = {
        words.RESOURCE_SYNONYMS.get(normalized(name)): name
        for name in requested
        if name not in present
    }
    return [
        replace(column, role=replace(column.role, resource=names[resource]))
        if (resource := column.role.resource) in names and resource not in requested
        else column
        for column in columns
    ]


def _layout_of(
    columns: list[TableColumn], above: Sequence[str], rows: Sequence[int]
) -> TableLayout:
    shared = [c for c in columns if c.key != "ignore" and not c.of_component]
    _require_distinct(shared)
    subsystem = next((column for column in shared if column.key == "subsystem"), None)
    own = [column for column in columns if column.of_component]
    for missing, key, examples in (
        (subsystem is None, "subsystem", "Subsystem"),
        (not any(c.is_lifetime for c in own), "reliability", "Reliability, FIT or MTBF [h]"),
    ):
        if missing:
            raise InputError(
                f"no column with values is headed {examples}; if one goes by another name, "
                f"pass --column HEADING={key}"
            )
    assert subsystem is not None
    shared.remove(subsystem)
    choices = {name: sorted(group, key=_order) for name, group in _choices(own, above).items()}
    return TableLayout(columns, subsystem, shared, choices, rows)


def _order(column: TableColumn) -> tuple[bool, str]:
    """Resources come in one order, however the columns are arranged: cost first."""
    name = normalized(column.role.resource)
    return name not in ("cost", "price"), name


def _identity(column: TableColumn) -> tuple[str, str, bool]:
    return column.key, column.role.resource, column.role.detector


def _require_distinct(columns: Iterable[TableColumn]) -> None:
    seen: dict[object, TableColumn] = {}
    for column in columns:
        if (first := seen.setdefault(_identity(column), column)) is not column:
            raise InputError(
                f"{first} and {column} both give {column.role.resource or column.key}; "
                f"ignore one, as with --column {letters(column.index)}=ignore"
            )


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
        _require_distinct(columns)
        return {"": columns}
    for group in groups.values():
        _require_distinct(group)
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
