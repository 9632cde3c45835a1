"""Judging the columns of a growth table that have no role, by their contents.

A column that names the system, counts failures or ends the observation changes the fit, so one that
could do so needs an answer from the user.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import accumulate, pairwise

from rrmodels.errors import InputError
from rrmodels.sheets import Sheet
from rrmodels.sheets.cells import BLANKS, letters
from rrmodels.sheets.faults import Remedy
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.table_reading import IGNORE, TableReading, role_remedy

#: Headings of columns that describe a failure or a phase. They matter only if the times say so.
_DESCRIPTIVE = re.compile(
    r"\b(modes?|description|cause|comments?|notes?|remarks?|action|symptom|classification|date"
    r"|year|month|week|phase|configuration|config|build|stage)$"
)
_COUNTING = re.compile(r"\b(qty|quantity|count|n|units|systems|failures|events|repairs)\b")
_DATE = re.compile(r"a date or|[0-9]{1,4}([-/.])\w{1,3}\1[0-9]{1,4}\b")
_LONGEST_NAME = 4  # in words


def numbers_in(sheet: Sheet, rows: Sequence[int], column: int) -> list[Decimal]:
    """The numbers in those of a column's cells that can be read."""
    numbers = []
    for row in rows:
        with suppress(InputError):
            numbers.append(sheet.quantity(row, column)[0])
    return numbers


def ask_about(
    sheet: Sheet, rows: list[int], used: dict[str, int], settled: set[int], reading: TableReading
) -> None:
    if reading.ignore_other_columns:
        return
    for column in range(max(len(sheet.rows[row]) for row in rows)):
        if column in settled or not (doubt := _doubt(sheet, rows, column, used)):
            continue
        could, role, assumes = doubt
        heading = " ".join(sheet.text(sheet.header or 0, column).split())
        roles = "system, event, censored, start, end or " if "time" in used else ""
        reading.report(
            f"column {letters(column)}{f' ({heading:.40})' if heading else ''} could {could}; "
            f"give it the role {roles}ignore with --column, or pass --ignore-other-columns",
            role_remedy(sheet, column, role, assumes),
        )


def guess_missing(
    sheet: Sheet, rows: list[int], columns: dict[str, int], stated: set[int]
) -> Remedy | None:
    """A role for one more column: the times are likely to be the largest numbers that vary."""
    free = set(range(len(sheet.headings))) - stated - set(columns.values())
    found = {column: numbers_in(sheet, rows, column) for column in sorted(free)}
    varied = {i: x for i, x in found.items() if 2 * len(x) > len(rows) and len(set(x)) > 1}
    if not varied or "trials" in columns or "time" in columns:
        return None
    column = max(varied, key=lambda i: (len(set(varied[i])), max(varied[i])))
    if "end" in columns:
        counts = min(varied, key=lambda i: max(varied[i]))
        return role_remedy(sheet, counts, "failures", "is each interval's own number of failures")
    if "failures" in columns or "successes" in columns:
        if "successes" in columns or not all(a < b for a, b in pairwise(varied[column])):
            return role_remedy(sheet, column, "trials", "is the trials of each configuration")
        return role_remedy(sheet, column, "end", "is the test time by the end of each interval")
    return role_remedy(sheet, column, "time", "is the time accumulated at each failure")


def _doubt(
    sheet: Sheet, rows: list[int], column: int, used: dict[str, int]
) -> tuple[str, str, str] | None:
    """What the column could do, its likeliest role, and what that role assumes."""
    cells = [text for row in rows if (text := sheet.text(row, column)) not in BLANKS]
    if not cells or all(map(_DATE.match, cells)):
        return None
    ignoring = IGNORE, "leaves that column out"
    can_be_system = "time" in used and "system" not in used
    as_system = (
        ("system", "takes each time as the age of that system") if can_be_system else ignoring
    )
    heading = " ".join(re.findall(r"[^\W_]+", sheet.text(sheet.header or 0, column).casefold()))
    if can_be_system and _restarts_times(sheet, rows, column, used["time"]):
        return "name the system", *as_system
    if _DESCRIPTIVE.search(heading):
        return None
    distinct = len(set(cells))
    if 2 * sum(map(is_number, cells)) > len(cells):
        numbers = numbers_in(sheet, rows, column)
        if len(numbers) == len(rows) and _adds_nothing(sheet, rows, numbers, heading, used):
            return None
        guess = _numeric_role(sheet, rows, numbers, used) or ignoring
        return "be a count, a time or the number of a system", *guess
    if distinct == 1 and len(cells) == len(rows):
        return None
    if "time" not in used:  # each configuration or interval may have a label of its own
        return ("name the system", *ignoring) if distinct < len(cells) else None
    if distinct == len(cells) and any(len(text.split()) > _LONGEST_NAME for text in cells):
        return None
    if can_be_system:
        return "name the system, or mark rows that are not failures", *as_system
    return None if "event" in used else ("mark rows that are not failures", *ignoring)


def _restarts_times(sheet: Sheet, rows: list[int], column: int, time: int) -> bool:
    """Whether the times are out of order, but in order for each value of the column."""
    groups, name = defaultdict(list), ""
    for row in rows:
        groups[name := sheet.text(row, column) or name].append(row)

    def ascend(some: list[int]) -> bool:
        return all(a <= b for a, b in pairwise(numbers_in(sheet, some, time)))

    return len(groups) < len(rows) and all(map(ascend, groups.values())) and not ascend(rows)


def _adds_nothing(
    sheet: Sheet, rows: list[int], numbers: list[Decimal], heading: str, used: dict[str, int]
) -> bool:
    """Whether it numbers the rows, or is the running total or the steps of a column in use."""
    others = [numbers_in(sheet, rows, column) for column in used.values()]
    totals = list(accumulate(numbers))
    if any(numbers == list(accumulate(other)) or totals == other for other in others):
        return True
    if "time" in used and set(numbers) == {1}:
        return True
    if _COUNTING.search(heading) or any(b - a != 1 for a, b in pairwise(numbers)):
        return False
    # Numbered rows whose times are out of order may be one system each.
    times = numbers_in(sheet, rows, used["time"]) if "time" in used and "system" not in used else []
    return all(a <= b for a, b in pairwise(times))


def _numeric_role(
    sheet: Sheet, rows: list[int], numbers: list[Decimal], used: dict[str, int]
) -> tuple[str, str] | None:
    if "time" not in used or not numbers:
        return None
    times = numbers_in(sheet, rows, used["time"])
    systems = len({sheet.text(row, used["system"]) for row in rows}) if "system" in used else 1
    if "end" not in used and len(set(numbers)) <= systems and max(numbers) >= max(times, default=0):
        return "end", "is the time at which observation ended"
    is_count = all(0 <= each <= 20 and each % 1 == 0 for each in numbers) and 1 in numbers
    if is_count and len(set(numbers)) < len(numbers) and not used.keys() & {"event", "censored"}:
        return "event", "is the number of failures at each time, with 0 for the end of observation"
    return None
