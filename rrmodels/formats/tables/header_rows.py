"""One heading for each column, from a header that may spread over three rows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rrmodels.formats.tables import units
from rrmodels.formats.tables.headings import HeadingParser
from rrmodels.formats.tables.vocabulary import KINDS, normalized
from rrmodels.sheets.cells import BLANKS, check_size
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.sheet import Sheet

_GROUP_WORDS = ("detector", "switch", "weibull", "erlang", "gamma", "lognormal")


def joined_headings(
    sheet: Sheet, parser: HeadingParser, above: Sequence[str]
) -> tuple[list[str], Sequence[int]]:
    """The headings, and the rows of data that are left below them."""
    rows = sheet.body
    width = max(_width(sheet.rows[row]) for row in (sheet.header or 0, *rows))
    check_size(0, 0, width * len(rows))
    own, upper, lower = (
        [" ".join(text.split()) for text in row[:width]] + [""] * (width - len(row))
        for row in (sheet.headings, above, sheet.rows[rows[0]] if rows else ())
    )
    # A heading that is merged downwards appears again in the row below.
    lower = ["" if text in (own[i], *BLANKS) else text for i, text in enumerate(lower)]
    if joined := _with_choices(own, lower, parser) or _with_units(own, lower, parser):
        own, rows = joined, rows[1:]
    for i, group in enumerate(_filled_right(upper)):
        if not own[i]:
            own[i] = upper[i]
        elif normalized(group) in _GROUP_WORDS and parser.role(f"{group} {own[i]}"):
            own[i] = f"{group} {own[i]}"
    return own, rows


def _width(row: Sequence[str]) -> int:
    """Up to the last cell that holds anything: formatting makes rows far longer."""
    return next((i for i in range(len(row), 0, -1) if row[i - 1]), 0)


def _filled_right(cells: Iterable[str]) -> Iterator[str]:
    last = ""
    for text in cells:
        yield (last := text or last)


def _with_choices(own: list[str], lower: list[str], parser: HeadingParser) -> list[str] | None:
    """The headings, if the row below is 1, 2, 3 under Reliability and again under Cost."""
    runs, joined = defaultdict(list), list(own)
    for i, heading in enumerate(_filled_right(own)):
        if lower[i]:
            runs[heading].append(lower[i])
            joined[i] = f"{heading} choice {lower[i]}"
    counted = all(
        len(run) > 1 and run == [str(j + 1) for j in range(len(run))] and parser.role(heading)
        for heading, run in runs.items()
    )
    return joined if runs and counted else None


def _with_units(own: list[str], lower: list[str], parser: HeadingParser) -> list[str] | None:
    """The headings, if the row below has no name and no number, but such things as kg and 1/h."""
    joined = list(own)
    for i, text in enumerate(lower):
        if not text or normalized(text) in ("unit", "units"):
            continue
        role, unit = parser.role(own[i]), text.strip("()[]")
        kind = KINDS.get(role.key) if role else None
        if is_number(text) or (kind and not units.suits(kind, unit)):
            return None
        joined[i] = f"{own[i]} [{unit}]"
    return joined if joined != own else None
