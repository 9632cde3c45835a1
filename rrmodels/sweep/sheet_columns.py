"""Finding the columns of a table of designs or of claims, and reading its mission times."""

import re

from rrmodels import quantities
from rrmodels.errors import InputError, located
from rrmodels.sheets import Sheet

_HEADING = re.compile(r"(?:mission time|mission|life)(?: (?:in )?([a-z]+))?|(years|days|hours)")


def folded(heading: str) -> str:
    """A heading without its letter case, spacing and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


def is_time(heading: str) -> bool:
    return bool(_HEADING.fullmatch(folded(heading)))


def time_in(sheet: Sheet, row: int, column: int) -> float:
    """A cell's time in hours. Its own unit comes before the heading's, and hours last."""
    heading = _HEADING.fullmatch(folded(sheet.headings[column]))
    assert heading is not None
    value, unit = sheet.quantity(row, column)
    with located(sheet.place(row, column)):
        return quantities.positive_duration(f"{value} {unit or heading[1] or heading[2] or ''}")


def only_column(sheet: Sheet, columns: list[int]) -> int | None:
    """The one column with some meaning, if there is any."""
    if len(columns) > 1:
        first, second = (sheet.headings[column] for column in columns[:2])
        raise InputError(f"the columns {first!r} and {second!r} say the same thing; keep one")
    return columns[0] if columns else None
