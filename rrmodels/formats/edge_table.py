"""A table with a row for each link of a network."""

import re
from collections import Counter
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

from rrmodels.errors import InputError, first_few
from rrmodels.formats.stated_structure import StatedStructure, StructureOptions, stated_network
from rrmodels.sheets.cells import BLANKS, InvalidCell, letters
from rrmodels.sheets.sheet import Sheet

#: The headings of a link's two ends, without their case, spaces and punctuation.
_PAIRS = (
    "from/to fromnode/tonode frombus/tobus source/target source/destination src/dst "
    "sourcenode/targetnode origin/destination tail/head start/end startnode/endnode node1/node2 "
    "nodea/nodeb aend/zend aend/bend u/v"
)
_ENDS = [pair.split("/") for pair in _PAIRS.split()]
#: The headings of a link's name, best first.
_NAMES = [
    word + ending
    for word in ("subsystem", "link", "edge", "")
    for ending in ("", "name", "id")
    if word + ending
]
_DIRECTIONS = ("directed", "direction", "bidirectional", "oneway", "twoway", "undirected")
END_ROLES = ("from", "to")


@dataclass(frozen=True)
class EdgeTable:
    """The network of a sheet, and the rest of its cells as a table of components.

    Attributes
    ----------
    figures
        The sheet with a Subsystem column in place of the ends, or None if it has nothing else.
    columns
        The roles that the user gave, without those of the ends and the name.
    """

    stated: StatedStructure
    figures: Sheet | None
    columns: dict[str, str]


def is_end_heading(text: str, columns: Mapping[str, str]) -> bool:
    """Whether a cell may head an end of the links, by itself or through ``--column``."""
    given = {_word(name) for name, role in columns.items() if role in END_ROLES}
    return _word(text) in given or any(_word(text) in pair for pair in _ENDS)


def read_edge_table(
    sheet: Sheet, options: StructureOptions, columns: Mapping[str, str]
) -> EdgeTable:
    """A link is the subsystem that its row names, or else is named after its ends, as a-b."""
    options.refuse_for("a table of links", "top_event")
    roles = _roles(sheet, columns)
    if (ends := _end_columns(sheet, roles)) is None or sheet.header is None:
        raise InputError(
            "a table of links needs columns headed From and To; if yours go by other names, pass "
            "--column HEADING=from and --column HEADING=to"
        )
    words = _free_headings(sheet, roles)
    for direction in (words[word] for word in _DIRECTIONS if word in words):
        raise InputError(
            f"column {letters(direction)} gives links directions of their own, which is not read; "
            "pass --directed and list a two-way link in both directions under one name, or pass "
            f"--column {letters(direction)}=ignore"
        )
    by_role = [index for index, role in roles.items() if role == "subsystem"]
    name_column = next(iter(by_role + [words[word] for word in _NAMES if word in words]), None)
    own = {*ends, name_column}
    ignored = {index for index, role in roles.items() if role == "ignore"}
    figures = {
        row: tuple("" if i in own else text for i, text in enumerate(sheet.rows[row]))
        for row in sheet.body
        if any(x not in BLANKS and i not in own | ignored for i, x in enumerate(sheet.rows[row]))
    }
    links = _links(sheet, ends, name_column, figures.keys(), directed=options.directed)
    distinct: dict[tuple[str, ...], list[str]] = {}
    for link in links.values():
        distinct.setdefault(_identity(link, directed=options.directed), link)
    stated = stated_network(
        "the table of links", list(distinct.values()), options.terminals, directed=options.directed
    )
    stated.places = {link[2]: f"row {row + 1}" for row, link in reversed(links.items()) if link[2:]}
    stated.remarks += sheet.notes
    if perfect := [f"{link[0]} to {link[1]}" for link in distinct.values() if len(link) == 2]:
        stated.notes.append(f"Links without a name cannot fail: {first_few(perfect)}.")
    rest = {
        name: role for name, role in columns.items() if column_of(sheet, name) not in own - {None}
    }
    if not figures:
        return EdgeTable(stated, None, rest)
    # The cells keep their addresses, so that messages about them are right.
    rows = [list(cells) if i <= sheet.header else [] for i, cells in enumerate(sheet.rows)]
    rows[sheet.header] = ["" if i in own else text for i, text in enumerate(sheet.headings)]
    named_in = ends[0] if name_column is None else name_column
    rows[sheet.header][named_in] = "Subsystem"
    # A subsystem on several links may repeat its figures in each row.
    for (name, cells), row in {(links[r][2], figures[r]): r for r in reversed(figures)}.items():
        rows[row] = [*cells, *[""] * (named_in + 1 - len(cells))]
        rows[row][named_in] = name
    return EdgeTable(stated, replace(sheet, rows=rows, notes=()), rest)


def refuse_links_as_series(sheet: Sheet, columns: Mapping[str, str]) -> None:
    """Without terminals a table is a series, which is wrong for links unless they form a line."""
    sheet = replace(sheet, header=sheet.header or 0)
    if (ends := _end_columns(sheet, _roles(sheet, columns))) is None:
        return
    pairs = {tuple(sheet.text(row, end) for end in ends) for row in sheet.body}
    links = [(tail, head) for tail, head in pairs if tail and head]
    degrees = Counter(node for link in links for node in link)
    is_line = max(degrees.values(), default=0) <= 2 and len(links) < len(degrees)
    is_joined = not {tail for tail, _ in links}.isdisjoint(head for _, head in links)
    is_plain = is_joined or _word(sheet.headings[ends[1]]) == "to"
    is_meant = len(sheet.headings) == 2 or not {*columns.values()}.isdisjoint(END_ROLES)
    if is_meant or (links and is_plain and not is_line):
        raise InputError(
            f"columns {letters(ends[0])} and {letters(ends[1])} hold the links of a network; say "
            "which nodes must be connected, with --terminals A,B or --terminals all; or, if every "
            f"row must work, pass --column {letters(ends[0])}=ignore"
        )


def _word(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.casefold())


def column_of(sheet: Sheet, name: str, *, by_letter: bool = True) -> int | None:
    """The column that ``--column`` names by its heading, or else by its letter."""
    indices = range(len(sheet.headings))
    by_heading = [i for i in indices if _word(sheet.headings[i]) == _word(name)]
    return next(
        iter(by_heading + [i for i in indices if by_letter and letters(i) == name.upper()]), None
    )


def _roles(sheet: Sheet, columns: Mapping[str, str]) -> dict[int, str]:
    found = ((column_of(sheet, name), role) for name, role in columns.items())
    return {index: role for index, role in found if index is not None}


def _free_headings(sheet: Sheet, roles: Mapping[int, str]) -> dict[str, int]:
    headings = reversed(list(enumerate(sheet.headings)))
    return {_word(text): i for i, text in headings if i not in roles}


def _end_columns(sheet: Sheet, roles: Mapping[int, str]) -> tuple[int, int] | None:
    words, given = _free_headings(sheet, roles), {role: i for i, role in roles.items()}
    for first, second in _ENDS:
        tail, head = given.get("from", words.get(first)), given.get("to", words.get(second))
        if tail is not None and head is not None:
            return tail, head
    return None


def _identity(link: list[str], *, directed: bool) -> tuple[str, ...]:
    return (*(link[:2] if directed else sorted(link[:2])), *link[2:])


def _links(
    sheet: Sheet,
    ends: tuple[int, int],
    name_column: int | None,
    with_figures: Container[int],
    *,
    directed: bool,
) -> dict[int, list[str]]:
    """Each row's link, as an entry of the key `links`."""
    links: dict[int, list[str]] = {}
    first_row: dict[object, int] = {}
    for row in sheet.body:
        tail, head = (_name(sheet, row, end) for end in ends)
        if not tail or not head:
            raise InputError(f"{sheet.place(row, ends[bool(tail)])}: name the node")
        if tail == head:
            raise InputError(f"row {row + 1}: the link joins {tail!r} to itself")
        name = "" if name_column is None else _name(sheet, row, name_column)
        if name in BLANKS and (name_column is None or row in with_figures):
            name = f"{tail}-{head}"
            for key in (name, _identity([tail, head], directed=directed)):
                if (first := first_row.setdefault(key, row)) != row:
                    raise InputError(
                        f"rows {first + 1} and {row + 1} both give the link {name!r}; remove one, "
                        "or add a column headed Link, with one name for one link and different "
                        "names for parallel links"
                    )
        links[row] = [tail, head] if name in BLANKS else [tail, head, name]
    if not links:
        raise InputError("there are headings, but no links below them")
    return links


def _name(sheet: Sheet, row: int, column: int) -> str:
    text = sheet.text(row, column)
    if isinstance(text, InvalidCell):
        raise InputError(f"{sheet.place(row, column)}: expected a name, got {text}")
    # Data frames write a column of whole numbers as 1.0, 2.0 ...
    return re.sub(r"^([0-9]+)\.0$", r"\1", text)
