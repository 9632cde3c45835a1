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
from rrmodels.formats.tables.headings import Glossary, Meaning
from rrmodels.formats.tables.vocabulary import folded, squeezed
from rrmodels.problem.lifetime import LIFETIME_KEYS
from rrmodels.sheets.cells import BLANKS, letters
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.sheet import Sheet

_IGNORED = Meaning("ignore")
_R = ("ambiguous", "r", False)
_FRACTION = re.compile(r"0?[.,][0-9]+|1(?:[.,]0*)?|[0-9.,]+ ?%")


@dataclass(frozen=True)
class Column:
    index: int
    heading: str
    meaning: Meaning

    @property
    def key(self) -> str:
        return self.meaning.key

    @property
    def of_component(self) -> bool:
        return self.key in words.COMPONENT_KEYS and not self.meaning.detector

    @property
    def is_lifetime(self) -> bool:
        return self.key.partition(".")[0] in LIFETIME_KEYS

    def flag(self, meaning: str) -> str:
        """The flag that gives this column a meaning."""
        return "--column " + shlex.quote(f"{self.heading or letters(self.index)}={meaning}")

    def __str__(self) -> str:
        return f"column {letters(self.index)} ({self.heading:.40})"


@dataclass(frozen=True)
class Layout:
    """Where everything is.

    Attributes
    ----------
    shared
        The columns that describe a whole subsystem.
    choices
        The columns of a row's components, by name. The long layout has one, named "".
    """

    columns: Sequence[Column]
    subsystem: Column
    shared: Sequence[Column]
    choices: dict[str, list[Column]]
    rows: Sequence[int]


def find_layout(sheet: Sheet, glossary: Glossary, above: Sequence[str], told: list[str]) -> Layout:
    """`above` is the row over the header, and `told` holds the names given to ``--column``."""
    headings, rows = joined_headings(sheet, glossary, above)
    rows = [row for row in rows if sheet.rows[row] != sheet.headings]
    if not rows:
        raise InputError("there are headings, but no components below them")
    # A letter means a column only where it is nobody's heading.
    by_heading = {squeezed(re.sub(r"[\d_]*\W.*|\d+$", "", heading)) for heading in headings}
    found = []
    for index, heading in enumerate(headings):
        letter = "" if squeezed(letters(index)) in by_heading else letters(index)
        cells = {sheet.text(row, index) for row in rows} - BLANKS
        column = Column(index, heading, glossary.meaning(heading, letter) or Meaning("unknown"))
        if heading or cells:
            found.append((column, cells))
    columns = [_judged(column, cells, glossary) for column, cells in _with_papers_r(found)]
    for name in told:
        if squeezed(name) not in glossary.used:
            known = ", ".join(repr(heading) for heading in headings[:20] if heading)
            raise InputError(f"--column: no column is headed {name!r}; the headings are {known}")
    return _arranged(_with_twins(_plainest(columns), glossary.resources), above, rows)


def _with_papers_r(found: list[tuple[Column, set[str]]]) -> list[tuple[Column, set[str]]]:
    """In the papers' wide layout, r is the reliability: no other column gives a lifetime."""
    doubtful = {c.index: cells for c, cells in found if _identity(c) == _R}
    if (
        len(doubtful) < 2
        or any(column.is_lifetime for column, _ in found)
        or not all(_FRACTION.fullmatch(text) for cells in doubtful.values() for text in cells)
    ):
        return found
    settled = {
        c.index: replace(c, meaning=replace(c.meaning, key="reliability", resource=""))
        for c, _ in found
        if c.index in doubtful
    }
    return [(settled.get(column.index, column), cells) for column, cells in found]


def _judged(column: Column, cells: set[str], glossary: Glossary) -> Column:
    """Pass over a column that cannot matter, and refuse one whose meaning is in doubt."""
    meaning, numeric = column.meaning, any(map(is_number, cells))
    asked = meaning.rank < 0 or (column.key == "uses" and meaning.resource in glossary.resources)
    if not cells and column.key != "subsystem":
        return replace(column, meaning=_IGNORED)
    if (
        squeezed(column.heading) in ("unit", "units")
        and not numeric
        and column.key in ("units", "unknown")
    ):
        raise InputError(
            f"{column} seems to hold units of measure, which are read only from a heading, as in "
            f"MTBF [years], or beside a number; put them there, and pass {column.flag('ignore')}"
        )
    if column.key in ("uses", "ambiguous") and not (numeric or asked):
        return replace(column, meaning=_IGNORED)
    if column.key == "ambiguous":
        options = words.AMBIGUOUS[meaning.resource]
        # The bare word settles r1, r2 and r3 at once.
        flags = " or ".join(
            replace(column, heading=meaning.resource).flag(each) for each in (*options, "ignore")
        )
        raise InputError(f"{column} may hold {' or '.join(options)}; say which with {flags}")
    if column.key != "unknown":
        return column
    near = difflib.get_close_matches(squeezed(column.heading), words.KEY_OF, n=1, cutoff=0.84)
    heading = folded(column.heading).replace("_", " ")
    if words.REMARKS.match(heading):
        return replace(column, meaning=_IGNORED)
    if near or words.ALWAYS_WEIGHTY.search(heading) or (numeric and words.WEIGHTY.search(heading)):
        is_slip = near and abs(len(near[0]) - len(squeezed(column.heading))) < 2
        flag = column.flag(words.KEY_OF[near[0]] if is_slip else "MEANING")
        raise InputError(
            f"{column} is not a known heading, but looks as if it matters; say what it holds with "
            f"{flag}, or pass {column.flag('ignore')}"
        )
    return replace(column, meaning=_IGNORED)


def _plainest(columns: list[Column]) -> list[Column]:
    """Of the columns that could name the subsystem or the component, keep the plainest."""
    best = {
        key: min((c.meaning.rank for c in columns if c.key == key), default=0)
        for key in words.STAND_INS
    }
    return [
        replace(c, meaning=_IGNORED) if c.meaning.rank > best.get(c.key, c.meaning.rank) else c
        for c in columns
    ]


def _with_twins(columns: list[Column], asked: Sequence[str]) -> list[Column]:
    """Let a limit on weight apply to a column of mass."""
    present = {column.meaning.resource for column in columns}
    names = {words.TWINS.get(folded(name)): name for name in asked if name not in present}
    return [
        replace(column, meaning=replace(column.meaning, resource=names[resource]))
        if (resource := column.meaning.resource) in names and resource not in asked
        else column
        for column in columns
    ]


def _arranged(columns: list[Column], above: Sequence[str], rows: Sequence[int]) -> Layout:
    shared = [c for c in columns if c.key != "ignore" and not c.of_component]
    _require_distinct(shared)
    subsystem = next((column for column in shared if column.key == "subsystem"), None)
    own = [column for column in columns if column.of_component]
    for lacking, key, examples in (
        (subsystem is None, "subsystem", "Subsystem"),
        (not any(c.is_lifetime for c in own), "reliability", "Reliability, FIT or MTBF [h]"),
    ):
        if lacking:
            raise InputError(
                f"no column with values is headed {examples}; if one goes by another name, "
                f"pass --column HEADING={key}"
            )
    assert subsystem is not None
    shared.remove(subsystem)
    choices = {name: sorted(group, key=_order) for name, group in _choices(own, above).items()}
    return Layout(columns, subsystem, shared, choices, rows)


def _order(column: Column) -> tuple[bool, str]:
    """Resources come in one order, however the columns are arranged: cost first."""
    name = folded(column.meaning.resource)
    return name not in ("cost", "price"), name


def _identity(column: Column) -> tuple[str, str, bool]:
    return column.key, column.meaning.resource, column.meaning.detector


def _require_distinct(columns: Iterable[Column]) -> None:
    seen: dict[object, Column] = {}
    for column in columns:
        if (first := seen.setdefault(_identity(column), column)) is not column:
            raise InputError(
                f"{first} and {column} both give {column.meaning.resource or column.key}; "
                f"pass over one, as with --column {letters(column.index)}=ignore"
            )


def _choices(columns: list[Column], above: Sequence[str]) -> dict[str, list[Column]]:
    """Group the columns by the choice that they name, or else by how often they have repeated."""
    groups: dict[str, list[Column]] = defaultdict(list)
    repeats: Counter[object] = Counter()
    named = all(column.meaning.choice for column in columns)
    for column in columns:
        repeats[_identity(column)] += 1
        groups[column.meaning.choice if named else str(repeats[_identity(column)])].append(column)
    resources = {frozenset(c.meaning.resource for c in group) for group in groups.values()}
    alike = len(resources) == 1 and (named or len(set(repeats.values())) == 1)
    if len(resources) > 1 and len({c.meaning.choice for c in columns if c.is_lifetime}) > 1:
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


def _label(group: list[Column], above: Sequence[str]) -> str:
    """The one text over a group of columns: "Vendor A", or 2 for "Choice 2"."""
    texts = {above[column.index] for column in group if column.index < len(above)} - {""}
    label = texts.pop() if len(texts) == 1 else ""
    return re.sub(
        r"(?i)^(?:design |component )?(?:choice|option|alternative)\s*(?=\d+$)", "", label
    )
