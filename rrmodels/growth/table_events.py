"""A table with a row for each failure, and perhaps for the start and the end of each system."""

from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from rrmodels import quantities
from rrmodels.arguments import checked, count_from_zero
from rrmodels.errors import InputError, first_few
from rrmodels.growth.systems import system_record
from rrmodels.growth.table_cells import GrowthCells
from rrmodels.growth.unknown_columns import numbers_in
from rrmodels.sheets.cells import BLANKS
from rrmodels.sheets.faults import Fault
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.table_reading import IGNORE, SKIP_ROWS, TableReading, role_remedy

_MOST_AT_ONCE = 100
_EVENTS = {
    word: event
    for event, words in {
        "failure": "f, fail, failed, failure, repair, repaired, 고장",
        "end": "e, end, end time, end of test, suspension, suspended, censored, 종료",
        "start": "start, start time, 시작",
    }.items()
    for word in words.split(", ")
}
_YES_NO = {"yes": 1, "y": 1, "true": 1, "no": 0, "n": 0, "false": 0}


@dataclass
class _History:
    times: list[float] = field(default_factory=list)
    limits: dict[str, float] = field(default_factory=dict)  # "start" and "end"
    observed: float = 0  # the last time without a failure


def event_record(
    cells: GrowthCells, rows: list[int], stated: set[int], end: object, reading: TableReading
) -> dict[str, Any]:
    """The arguments of `fit_record`. `end` is that of the systems for which the table has none."""
    _ask_about_codes(cells, rows, stated, reading)
    _ask_about_clock(cells, rows, stated, reading)
    histories: defaultdict[str, _History] = defaultdict(_History)
    reading.each(_complete(cells, rows, reading), lambda row: _add(cells, row, histories))
    ends = {name: x.limits.get("end", x.observed or None) for name, x in histories.items()}
    if end is not None:
        end = checked("end", end, quantities.positive)
        if ends and None not in ends.values() and set(ends.values()) != {end}:
            reading.report("the table gives other ends than --end does; give only one of them")
        ends = {name: own or end for name, own in ends.items()}
    starts = {name: history.limits.get("start", 0) for name, history in histories.items()}
    if len(histories) == 1 and not any(starts.values()):
        return {"times": next(iter(histories.values())).times, "end": next(iter(ends.values()))}
    for name, history in histories.items():
        try:
            system_record(name, history.times, starts[name], ends[name])
        except InputError as error:
            kind = "".join(filter(str.isalpha, str(error).rpartition(": ")[2]))
            reading.faults.append(Fault(str(error), kind, repr(name)))
    if not histories and not reading.faults:
        reading.report("there are no complete rows below the headings")
    return {
        "systems": {name: x.times for name, x in histories.items()},
        "start": starts,
        "end": ends,
    }


def _complete(cells: GrowthCells, rows: list[int], reading: TableReading) -> list[int]:
    """A row needs a system and a time, unless it gives a system's period and no failure."""
    if "system" in cells.columns and any(cells.text(row, "system") for row in rows):
        unnamed = {row for row in rows if not cells.text(row, "system")}
        rows = [row for row in rows if row not in unnamed]
        if reading.skip_incomplete_rows:
            reading.note_skipped(unnamed)
        for row in () if reading.skip_incomplete_rows else sorted(unnamed):
            message = f"{cells.place(row, 'system')}: the system's name is missing"
            reading.faults.append(Fault(message, "unnamed", f"row {row + 1}", SKIP_ROWS))
    counts = Counter(cells.text(row, "system") for row in rows)

    def needed(row: int) -> list[int]:
        if cells.text(row, "time") not in BLANKS or _is_marked_as_failure(cells, row):
            return [cells.columns["time"]]
        is_alone = "system" in cells.columns and counts[cells.text(row, "system")] == 1
        has_period = any(cells.text(row, role) not in BLANKS for role in ("start", "end"))
        return (
            [] if is_alone or (has_period and _is_own_row(cells, row)) else [cells.columns["time"]]
        )

    return reading.complete_rows(cells.sheet, rows, needed)


def _is_marked_as_failure(cells: GrowthCells, row: int) -> bool:
    if cells.text(row, "event") or cells.text(row, "censored"):
        with suppress(InputError):
            return _event(cells, row) not in (0, "start", "end")
    return False


def _is_own_row(cells: GrowthCells, row: int) -> bool:
    """Whether the period is stated in this row and not repeated from a failure beside it."""
    roles = ("system", "start", "end")
    own = [cells.text(row, role) for role in roles]
    beside = (each for each in (row - 1, row + 1) if 0 <= each < len(cells.sheet.rows))
    return all([cells.text(each, role) for role in roles] != own for each in beside)


def _add(cells: GrowthCells, row: int, histories: defaultdict[str, _History]) -> None:
    history = histories[str(cells.text(row, "system"))]

    def limit(which: str, role: str) -> None:
        time = cells.number(row, role, quantities.non_negative)
        if history.limits.setdefault(which, time) != time:
            earlier = history.limits[which]
            raise InputError(
                f"{cells.place(row, role)}: an earlier row has the {which} {earlier:g}"
            )

    for role in ("start", "end"):
        if cells.text(row, role) not in BLANKS:
            limit(role, role)
    if cells.text(row, "time") in BLANKS:
        return
    event = _event(cells, row)
    if isinstance(event, str):
        limit(event, "time")
    elif event == 0:
        time = cells.number(row, "time", quantities.non_negative)
        history.observed = max(history.observed, time)
    elif event > _MOST_AT_ONCE:
        raise InputError(f"{cells.place(row, 'event')}: too many failures for one moment")
    else:
        history.times += [cells.number(row, "time", quantities.positive)] * event


def _event(cells: GrowthCells, row: int) -> str | int:
    """The number of failures at the time of the row, or else the word start or end."""
    events: list[str | int] = []
    for role in (role for role in ("event", "censored") if role in cells.columns):
        word = cells.text(row, role).casefold()
        if word in _EVENTS:
            events.append(1 if _EVENTS[word] == "failure" else _EVENTS[word])
            continue
        count = (
            int(cells.number(row, role, count_from_zero)) if is_number(word) else _YES_NO.get(word)
        )
        if count is None or (role == "censored" and count > 1):
            expected = "a number of failures" if role == "event" else "1, 0"
            raise InputError(
                f"{cells.place(row, role)}: expected {expected}, 'failure', 'start' or 'end', "
                f"got {cells.text(row, role)!r:.40}"
            )
        events.append(count if role == "event" else 1 - count)
    # A row that is censored has no failures, whatever it counts.
    return events[-1] if events and events[-1] != 1 else next(iter(events), 1)


def _ask_about_codes(
    cells: GrowthCells, rows: list[int], stated: set[int], reading: TableReading
) -> None:
    """Programs disagree on whether 1 marks a failure or the end, so only words are certain."""
    for role, assumes in ("event", "1 as a failure and 0"), ("censored", "0 as a failure and 1"):
        if role not in cells.columns or (column := cells.columns[role]) in stated:
            continue
        codes = {cells.text(row, role).casefold() for row in rows if cells.text(row, "time")}
        if others := sorted(codes - _EVENTS.keys()):
            remedy = role_remedy(cells.sheet, column, role, f"takes {assumes} as the end")
            if not all(is_number(code) or code in _YES_NO for code in others):
                remedy = role_remedy(cells.sheet, column, IGNORE, "takes every row as a failure")
            reading.report(
                f"the column {cells.sheet.headings[column]!r} suggests that not every row is a "
                f"failure, and has {first_few(list(map(repr, others)), 4)}; write 'failure' and "
                "'end', or give it the role event (1 is a failure) or censored (1 is the end)",
                remedy,
            )
            reading.check()


def _ask_about_clock(
    cells: GrowthCells, rows: list[int], stated: set[int], reading: TableReading
) -> None:
    """A test's log may name the system that failed, beside the time accumulated by them all."""
    system, time = cells.columns.get("system"), cells.columns["time"]
    if system is None or system in stated or cells.columns.keys() & {"start", "end", "event"}:
        return
    heading = cells.sheet.text(cells.sheet.header or 0, time)
    times = numbers_in(cells.sheet, rows, time)
    names = [name for name, _ in groupby(cells.text(row, "system") for row in rows)]
    is_total = any(word in heading.casefold() for word in ("cum", "total", "test"))
    if is_total and len(names) > 1 and times == sorted(times):
        reading.report(
            f"{heading!r} may be each system's own age, or the time of all systems together; for "
            f"the latter, pass --column {cells.sheet.headings[system]}=ignore",
            role_remedy(cells.sheet, system, "system", "takes each time as the age of that system"),
        )
