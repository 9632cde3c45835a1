"""Finding the columns of a table of designs or of claims, and reading its mission times."""

import re

from rrmodels import quantities
from rrmodels.errors import located
from rrmodels.sheets import Sheet
from rrmodels.sheets.table_reading import IGNORE, TableReading, role_remedy

_HEADING = re.compile(r"(?:mission time|mission|life)(?: (?:in )?([a-z]+))?|(years|days|hours)")


def folded(heading: str) -> str:
    """A heading without its letter case, spacing and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


def is_time(heading: str) -> bool:
    return bool(_HEADING.fullmatch(folded(heading)))


def time_in(sheet: Sheet, row: int, column: int) -> float:
    """A cell's time in hours. Its own unit comes before the heading's, and hours last."""
    value, unit = sheet.quantity(row, column)
    with located(sheet.place(row, column)):
        unit = unit or _unit_in(sheet.text(sheet.header or 0, column))
        return quantities.positive_duration(f"{value} {unit}")


def _unit_in(heading: str) -> str:
    if known := _HEADING.fullmatch(folded(heading)):
        return known[1] or known[2] or ""
    # The user has named this column. A remark in brackets is its unit, known or not.
    if remark := re.search(r"[(\[](.*)[)\]]", heading):
        return remark[1]
    return next((word for word in folded(heading).split() if word in quantities.HOURS), "")


def only_column(sheet: Sheet, columns: list[int], reading: TableReading) -> int | None:
    """The one column with some meaning, if there is any."""
    for other in columns[1:]:
        first, second = (sheet.text(sheet.header or 0, i) for i in (columns[0], other))
        reading.report(
            f"the columns {first!r} and {second!r} say the same thing; keep one",
            role_remedy(sheet, other, IGNORE, f"reads {first!r} alone"),
        )
    return columns[0] if columns else None
