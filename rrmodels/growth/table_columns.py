"""The role of each column of a growth table, and which kind of record they make."""

import re
from itertools import pairwise

from rrmodels.growth import unknown_columns
from rrmodels.sheets import Sheet
from rrmodels.sheets.cells import letters
from rrmodels.sheets.table_reading import IGNORE, TableReading, role_remedy

_HEADINGS = {
    "trials": "trials, trial count, tests, shots, 시험 횟수",
    "failures": "failures, failure count, failed, fails, 실패 횟수, 고장 횟수",
    "successes": "successes, success count, passed, 성공 횟수",
    "time": "time, times, failure time, failure times, time of failure, cumulative time, "
    "test time, cumulative test time, hours, cumulative hours, age, age at failure, "
    "time to event, 고장 시간",
    "end": "end, ends, end time, interval end, interval ends, end of interval, end age",
    "start": "start, start time, start age, interval start, start of interval",
    "system": "system, system id, system name, system no, system number, serial, serial no, "
    "serial number, s/n, 시스템",
    "event": "event, status, event type",
    "censored": "censored, censoring",
}
_ROLE_OF = {text: role for role, texts in _HEADINGS.items() for text in texts.split(", ")}
TIME_ROLES = ("time", "start", "end")
_KINDS = "'trials' and 'failures' (or 'successes'), 'time' alone, or 'end' and 'failures'"
_HOW_MANY = re.compile(r"^(?:number of|no of|# ?(?:of)?) ?")
#: Remarks in a heading that turn it into another quantity.
_NOT_COUNTS = re.compile(r"\b(cum|cumulative|accumulated|running|so far|to date|rate)\b|%|누적")
_NOT_TOTALS = re.compile(r"\b(between|since (the )?(last|previous)|interarrival|gap|tbf)\b")


def role_named(heading: str) -> str | None:
    words = " ".join(re.sub(r"[(\[].*|[_.-]", " ", heading.casefold(), flags=re.DOTALL).split())
    role = _ROLE_OF.get(counted := _HOW_MANY.sub("", words))
    return role if counted == words or role in ("trials", "failures", "successes") else None


def named_columns(sheet: Sheet, reading: TableReading) -> tuple[dict[str, int], set[int]]:
    """The column of each role by the user's answers or its heading, and those answered for."""
    stated = reading.stated_roles(sheet, _HEADINGS)
    columns: dict[str, int] = {}
    for column, heading in enumerate(sheet.headings):
        if column not in stated and (role := role_named(heading)) and role not in stated.values():
            _add(columns, role, column, sheet, reading)
            _require_plain(role, heading, reading)
    for column, role in stated.items():
        if role != IGNORE:
            _add(columns, role, column, sheet, reading)
    return columns, set(stated)


def settle_kind(
    sheet: Sheet, rows: list[int], columns: dict[str, int], stated: set[int], reading: TableReading
) -> dict[str, int]:
    """The columns that make up one kind of record. What is in doubt becomes a fault."""
    if "trials" in columns:
        needed = {"trials", "failures", "successes"}
    elif "failures" in columns:
        needed = {"start", "end", "failures"}
        if "time" in columns and "end" not in columns:
            _check_intervals(sheet, rows, columns, reading)
            columns = {"end" if role == "time" else role: i for role, i in columns.items()}
        elif "time" in columns:
            needed = set()
    else:
        needed = {*TIME_ROLES, "system", "event", "censored"}
    used = {role: column for role, column in columns.items() if role in needed}
    if not ("time" in used or used.keys() >= {"end", "failures"} or used.keys() > {"trials"}):
        found = ", ".join(repr(sheet.text(sheet.header or 0, i)) for i in sorted(columns.values()))
        reading.report(
            f"expected the columns {_KINDS}; found {found or 'none of them'}; "
            "name yours with --column HEADING=ROLE",
            unknown_columns.guess_missing(sheet, rows, columns, stated),
        )
        reading.check()
    for role, column in columns.items():
        if role not in used and column in stated:
            reading.report(
                f"the column of {role!r} is not fitted beside {' and '.join(map(repr, used))}; "
                "several systems need a row for each failure, with the system's age as its time",
                role_remedy(sheet, column, IGNORE, "takes the rows as one test, in their order"),
            )
    # Beside counts, a time only says when they were made.
    settled = {*stated, *used.values(), *(columns[x] for x in TIME_ROLES if x in columns)}
    unknown_columns.ask_about(sheet, rows, used, settled, reading)
    return used


def describe(sheet: Sheet, columns: dict[str, int]) -> str:
    shown = {"time": "times", "end": "end" if "time" in columns else "intervals"}
    names = {shown.get(role, role): column for role, column in columns.items()}
    read = (f"{name} from column {letters(names[name])}" for name in sorted(names))
    others = [repr(x) for i, x in enumerate(sheet.headings) if x and i not in columns.values()]
    return ", ".join(read) + (f"; not read: {', '.join(others):.200}" if others else "")


def _add(
    columns: dict[str, int], role: str, column: int, sheet: Sheet, reading: TableReading
) -> None:
    if columns.setdefault(role, column) != column:
        first, second = (sheet.text(sheet.header or 0, i) for i in (columns[role], column))
        reading.report(
            f"the columns {first!r} and {second!r} say the same; keep one",
            role_remedy(sheet, column, IGNORE, f"reads {first!r} alone"),
        )


def _require_plain(role: str, heading: str, reading: TableReading) -> None:
    if role in TIME_ROLES and _NOT_TOTALS.search(heading.casefold()):
        needed = "the test time accumulated so far"
    elif role in ("trials", "failures", "successes") and _NOT_COUNTS.search(heading.casefold()):
        needed = "each row's own count"
    else:
        return
    reading.report(f"the column {heading!r} must hold {needed}; convert it, and rename it")


def _check_intervals(
    sheet: Sheet, rows: list[int], columns: dict[str, int], reading: TableReading
) -> None:
    """Times beside failures end intervals, unless the counts could mark single events."""
    time, failures = (sheet.text(sheet.header or 0, columns[x]) for x in ("time", "failures"))
    counts = unknown_columns.numbers_in(sheet, rows, columns["failures"])
    if "system" in columns or 2 * sum(count > 1 for count in counts) <= len(counts):
        doubt = f"if they happened at exactly those times, pass --column {failures}=event"
    elif all(a <= b for a, b in pairwise(counts)):
        doubt = "if they are running totals, convert them to each interval's own count"
    else:
        reading.notes.append(f"each {time!r} is taken as the end of an interval")
        return
    remedy = role_remedy(sheet, columns["time"], "end", "takes each time as the end of an interval")
    if "system" in columns:
        remedy = role_remedy(sheet, columns["failures"], "event", "counts failures at each time")
    reading.report(
        f"found {time!r}, {failures!r}: the failures may be those of intervals that end at these "
        f"times; {doubt}",
        remedy,
    )
    reading.check()
