"""A test record in a table. Its columns say which kind of record it is."""

import os
import re
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from rrmodels import quantities
from rrmodels.arguments import checked, count_from_zero
from rrmodels.errors import InputError, located
from rrmodels.growth.dispatch import fit_record
from rrmodels.growth.one_shot import OneShotFit
from rrmodels.growth.time_fit import TimeFit
from rrmodels.sheets import Sheet, read_sheet
from rrmodels.sheets.cells import letters

_COLUMN_OF = {
    heading: column
    for column, headings in {
        "trials": "trials, trial count, tests, shots, 시험 횟수",
        "failures": "failures, failure count, failed, fails, 실패 횟수, 고장 횟수",
        "successes": "successes, success count, passed, 성공 횟수",
        "times": "time, times, failure time, failure times, time of failure, cumulative time, "
        "test time, cumulative test time, hours, cumulative hours, 고장 시간",
        "intervals": "end, ends, end time, interval end, interval ends, end of interval",
    }.items()
    for heading in headings.split(", ")
}
_RULES: dict[str, Callable[[Decimal], float]] = {
    "trials": quantities.count,
    "failures": count_from_zero,
    "successes": count_from_zero,
    "times": quantities.positive,
    "intervals": quantities.positive,
}
_KINDS = "'trials' and 'failures' (or 'successes'), 'time' alone, or 'end' and 'failures'"
_CENSORING_HEADINGS = ("censored", "censoring", "event", "status")
_HOW_MANY = re.compile(r"^(?:number of|no\.? of|# ?(?:of)?) ?")
#: Remarks in a heading that turn it into another quantity.
_NOT_COUNTS = re.compile(r"\b(cum|cumulative|accumulated|running|so far|to date|rate)\b|%|누적")
_NOT_TOTALS = re.compile(r"\b(between|since (the )?(last|previous)|interarrival|gap|tbf)\b")
_UNIT = re.compile(r"(?i)[(\[]\D*[)\]]|-|h|hrs?|hours|d|days|cycles|count|pcs|ea")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


def fit_table(
    path: str | os.PathLike[str],
    *,
    end: float | None = None,
    target: float | None = None,
    target_mtbf: float | None = None,
    confidence: float = 0.9,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> OneShotFit | TimeFit:
    """Fit the record in a CSV, TSV or XLSX file.

    The columns are `trials` and `failures` (or `successes`), `time`, or `end` and `failures`.

    Parameters
    ----------
    end, target, target_mtbf, confidence
        As for the fit of that kind of record.
    sheet, encoding, decimal
        Settle what the file leaves open. `decimal` is "point" or "comma".
    """
    with located(path):
        cells = read_sheet(path, _column_named, sheet=sheet, encoding=encoding, decimal=decimal)
        settings = {"end": end, "target": target, "target_mtbf": target_mtbf}
        columns = _columns(cells)
        fit = fit_record({**_record(cells, columns), **settings, "confidence": confidence})
    notes = (f"Table: {note}." for note in (_columns_read(cells, columns), *cells.notes))
    return replace(fit, notes=(*fit.notes, *notes))


def _column_named(heading: str) -> str | None:
    words = re.sub(r"[(\[].*|[_-]", " ", heading.casefold(), flags=re.DOTALL).split()
    return _COLUMN_OF.get(_HOW_MANY.sub("", " ".join(words)))


def _columns_read(cells: Sheet, columns: dict[str, int]) -> str:
    read = (f"{name} from column {letters(columns[name])}" for name in sorted(columns))
    others = [repr(x) for i, x in enumerate(cells.headings) if x and i not in columns.values()]
    return ", ".join(read) + (f"; not read: {', '.join(others):.200}" if others else "")


def _columns(cells: Sheet) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(cells.headings):
        if (name := _column_named(heading)) and columns.setdefault(name, column) != column:
            other = cells.headings[columns[name]]
            raise InputError(f"the columns {other!r} and {heading!r} say the same; keep one")
    if "trials" in columns:  # beside trials, a time only says when they were made
        columns = {name: columns[name] for name in columns.keys() - {"times", "intervals"}}
    if not _is_a_record(set(columns)):
        found = ", ".join(repr(cells.headings[column]) for column in columns.values())
        raise InputError(f"expected the columns {_KINDS}; found {found or 'none of them'}")
    for heading in cells.headings if "times" in columns else ():
        if heading.casefold() in _CENSORING_HEADINGS:
            raise InputError(
                f"the column {heading!r} suggests that not every row is a failure; keep only the "
                "failures, remove that column, and give the end of the test with --end"
            )
    for name, column in columns.items():
        _require_plain(name, cells.headings[column])
    return columns


def _require_plain(name: str, heading: str) -> None:
    is_time = name in ("times", "intervals")
    if (_NOT_TOTALS if is_time else _NOT_COUNTS).search(heading.casefold()):
        needed = "the test time accumulated so far" if is_time else "each row's own count"
        raise InputError(f"the column {heading!r} must hold {needed}; convert it, and rename it")


def _record(cells: Sheet, columns: dict[str, int]) -> dict[str, list[float]]:
    cells = cells.with_numbers_in(columns.values())
    rows = [row for row in cells.body if not any(map(_TOTAL.fullmatch, cells.rows[row]))]
    if rows and all(_UNIT.fullmatch(cells.text(rows[0], each)) for each in columns.values()):
        del rows[0]
    if not rows:
        raise InputError("there are no rows below the headings")
    record = {name: _numbers(cells, rows, columns[name], _RULES[name]) for name in sorted(columns)}
    if "successes" in record:
        record["failures"] = _failures(cells, rows, columns["successes"], record)
        del record["successes"]
    return record


def _is_a_record(names: set[str]) -> bool:
    return names in ({"times"}, {"intervals", "failures"}) or names > {"trials"}


def _numbers(
    cells: Sheet, rows: list[int], column: int, rule: Callable[[Decimal], float]
) -> list[float]:
    """A unit is allowed, if every cell has the same one."""
    numbers, first_unit = [], cells.quantity(rows[0], column)[1]
    for row in rows:
        (value, unit), place = cells.quantity(row, column), cells.place(row, column)
        if unit != first_unit or unit == "%":
            raise InputError(f"{place}: expected plain numbers, or the same unit in every row")
        numbers.append(checked(place, value, rule))
    return numbers


def _failures(
    cells: Sheet, rows: list[int], column: int, record: dict[str, list[float]]
) -> list[float]:
    failures = [a - b for a, b in zip(record["trials"], record["successes"], strict=True)]
    for row, implied, stated in zip(rows, failures, record.get("failures", failures), strict=True):
        if implied < 0 or implied != stated:
            raise InputError(
                f"{cells.place(row, column)}: successes and failures must add up to the trials"
            )
    return failures
