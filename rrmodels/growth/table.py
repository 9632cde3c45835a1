"""A test record in a table. Its columns say which kind of record it is."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from rrmodels import quantities
from rrmodels.arguments import count_from_zero
from rrmodels.errors import InputError, located
from rrmodels.growth import table_columns
from rrmodels.growth.dispatch import fit_record
from rrmodels.growth.one_shot import OneShotFit
from rrmodels.growth.table_cells import GrowthCells
from rrmodels.growth.table_events import event_record
from rrmodels.growth.time_fit import TimeFit
from rrmodels.sheets import Sheet, TableSource, source_name
from rrmodels.sheets.faults import read_or_report
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.table_reading import TableReading

_UNIT = re.compile(r"(?i)[(\[]\D*[)\]]|-|h|hrs?|hours|d|days|cycles|count|pcs|ea")
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.IGNORECASE)


def fit_table(
    path: TableSource,
    *,
    end: float | None = None,
    target: float | None = None,
    target_mtbf: float | None = None,
    confidence: float = 0.9,
    columns: Mapping[str, str] | None = None,
    ignore_other_columns: bool = False,
    skip_incomplete_rows: bool = False,
    header_row: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> OneShotFit | TimeFit:
    """Fit the record in a table.

    The columns are `trials` and `failures` (or `successes`), `end` and `failures`, or `time`.
    Beside `time` there may be `system`, `start`, `end`, and `event` or `censored`.

    Parameters
    ----------
    path
        A CSV or TSV file, a workbook, or a pandas DataFrame.
    end, target, target_mtbf, confidence
        As for the fit of that kind of record. `end` serves the systems that have none in the table.
    columns
        Roles by heading or column letter, such as ``{"Truck": "system", "D": "ignore"}``.
    ignore_other_columns
        Leave out the unknown columns, even those that could name a system or hold a count.
    skip_incomplete_rows
        Leave out the rows that lack a figure, and count them in the notes.
    header_row, sheet, encoding, decimal
        The row of headings from 1, the sheet of a workbook, the code page of a text file, and
        "point" or "comma".

    Returns
    -------
    OneShotFit or TimeFit
        For several systems, the `TimeFit` is a `SystemsFit`.

    Raises
    ------
    InputError
        With all of the table's faults, and the arguments that would read it.
    """
    settings = {"end": end, "target": target, "target_mtbf": target_mtbf, "confidence": confidence}
    with located(source_name(path)):
        record, notes = read_or_report(
            partial(_read, path, end),
            columns=columns,
            ignore_other_columns=ignore_other_columns,
            skip_incomplete_rows=skip_incomplete_rows,
            header_row=header_row,
            sheet=sheet,
            encoding=encoding,
            decimal=decimal,
        )
        fit = fit_record(settings | record)
    return replace(fit, notes=(*fit.notes, *(f"Table: {note}." for note in notes)))


def _read(source: TableSource, end: object, **answers: Any) -> tuple[dict[str, Any], list[str]]:
    """The arguments of `fit_record`, and notes on how the table was read."""
    reading = TableReading(**answers)
    sheet = reading.open(source, table_columns.role_named)
    named, stated = table_columns.named_columns(sheet, reading)
    if not (rows := _data_rows(sheet, named)):
        raise InputError("there are no rows below the headings")
    columns = table_columns.settle_kind(sheet, rows, named, stated, reading)
    if "time" in columns:
        reading.check()  # a column in doubt may yet name the system or the event
    cells = GrowthCells(sheet, columns)
    if "time" in columns:
        record = event_record(cells, rows, stated, end, reading)
    else:
        record = (_trials if "trials" in columns else _intervals)(cells, rows, reading)
    reading.check()
    return record, [table_columns.describe(sheet, columns), *sheet.notes, *reading.notes]


def _data_rows(sheet: Sheet, columns: dict[str, int]) -> list[int]:
    """The rows, less totals and a row of units."""
    rows = [row for row in sheet.body if not any(map(_TOTAL.fullmatch, sheet.rows[row]))]
    figures = [i for role, i in columns.items() if role not in ("system", "event", "censored")]
    texts = [sheet.text(row, i) for row in rows[:1] for i in figures]
    is_units = texts and all(map(_UNIT.fullmatch, texts))
    has_system = rows and "system" in columns and sheet.text(rows[0], columns["system"]).strip("-")
    return rows[1:] if is_units and not has_system else rows


def _trials(cells: GrowthCells, rows: list[int], reading: TableReading) -> dict[str, Any]:
    def read(row: int) -> tuple[float, float]:
        trials = cells.number(row, "trials", quantities.count)
        counts = {x: cells.number(row, x, count_from_zero) for x in cells.columns if x != "trials"}
        if "successes" not in counts:
            return trials, counts["failures"]
        failures = trials - counts["successes"]
        if failures < 0 or failures != counts.get("failures", failures):
            place = cells.place(row, "successes")
            raise InputError(f"{place}: successes and failures must add up to the trials")
        return trials, failures

    complete = reading.complete_rows(cells.sheet, rows, lambda row: cells.columns.values())
    pairs = reading.each(complete, read)
    return {"trials": [each[0] for each in pairs], "failures": [each[1] for each in pairs]}


def _intervals(cells: GrowthCells, rows: list[int], reading: TableReading) -> dict[str, Any]:
    ends: list[float] = []

    def read(row: int) -> float:
        previous = ends[-1] if ends else 0
        ends.append(cells.number(row, "end", quantities.positive))
        if is_number(cells.text(row, "start")):
            start = cells.number(row, "start", quantities.non_negative)
            if start not in (previous, previous + 1):  # as in days 1 to 30, 31 to 60
                raise InputError(
                    f"{cells.place(row, 'start')}: intervals must follow one another from 0, so "
                    f"this one must start at {previous:g}"
                )
        return cells.number(row, "failures", count_from_zero)

    # Without an interval in the middle, the next one would take its time but not its failures.
    needed = cells.columns["end"], cells.columns["failures"]
    filled = {row: sum(is_number(cells.sheet.text(row, i)) for i in needed) for row in rows}
    last = max((row for row in rows if filled[row] == 2), default=0)
    complete = reading.complete_rows(
        cells.sheet, rows, lambda row: () if filled[row] and row < last else needed
    )
    return {"failures": reading.each(complete, read), "intervals": ends}
