"""Reading claimed results, with the digits that they were printed with."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any, cast

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.errors import InputError, located
from rrmodels.formats.bundled import find_table
from rrmodels.problem import Problem
from rrmodels.sheets import Sheet, TableSource, is_frame
from rrmodels.sheets.cells import StoredNumber
from rrmodels.sheets.faults import read_or_report
from rrmodels.sheets.table_reading import TableReading
from rrmodels.studies.claim_columns import NO_CLAIM, ClaimColumns, claim_columns, meaning_of
from rrmodels.sweep.optima import MAX_POINTS
from rrmodels.sweep.sheet_columns import folded, time_in

Claims = TableSource | Iterable[Mapping[str, Any]]

_FOR_FILES = ("header_row", "sheet", "encoding", "decimal")


@dataclass(frozen=True)
class Claim:
    """A value of the measure, of its complement, or of the minimized resource, as printed."""

    method: str
    limits: dict[str, int | Decimal]
    mission_time: float | None
    target: Decimal | None
    value: Decimal
    is_complement: bool


def read_claims(
    problem: Problem, claims: Claims, ignore: Collection[str], answers: Mapping[str, Any]
) -> tuple[list[Claim], list[str]]:
    """The claims, and notes on how they were read. `answers` are the table flags."""
    if isinstance(claims, str | os.PathLike):
        name, source = str(claims), cast("TableSource | Sheet", find_table(claims))
    else:
        name = "claims"
        source = claims if is_frame(claims) else checked(name, claims, _sheet_of)
    with located(name):
        return read_or_report(partial(_read, problem, source, ignore), **answers)


def _read(
    problem: Problem, source: TableSource | Sheet, ignore: Collection[str], **answers: Any
) -> tuple[list[Claim], list[str]]:
    reading = TableReading(**answers)
    if isinstance(source, Sheet):
        sheet, unused = source, [name for name in _FOR_FILES if answers.get(name) is not None]
    else:
        sheet, unused = reading.open(source, partial(meaning_of, problem)), []
    if len(sheet.body) > MAX_POINTS:
        raise InputError(f"at most {MAX_POINTS:,} rows can be audited")
    columns = claim_columns(problem, sheet, ignore, reading)

    def needed(row: int) -> list[int]:
        claimed = [i for i in columns.values if not NO_CLAIM.fullmatch(sheet.text(row, i))]
        return [*columns.settings, *claimed] if claimed else []

    rows = reading.complete_rows(sheet, sheet.body, needed)
    by_row = reading.each(rows, lambda row: list(_claims_in(problem, sheet, row, columns)))
    reading.check()
    if not any(by_row):
        raise InputError("the table has no claims")
    headings = set(map(folded, sheet.headings))
    return [claim for claims in by_row for claim in claims], [
        *(f"Table: {note}." for note in (*sheet.notes, *reading.notes)),
        *(f"{name} has no effect on a list of claims." for name in unused),
        *(f"There is no column {x!r} to ignore." for x in ignore if folded(x) not in headings),
        *_notes(sheet, columns),
    ]


def _sheet_of(claims: Iterable[Mapping[str, Any]]) -> Sheet:
    rows = list(claims) if isinstance(claims, Iterable) else [claims]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError("expected a path, or a list of dicts like {'reliability': '0.9875'}")
    keys = list(dict.fromkeys(key for row in rows for key in row))
    cells = [["" if row.get(key) is None else str(row[key]) for key in keys] for row in rows]
    return Sheet([list(map(str, keys)), *cells], 0, decimal=".")


def _claims_in(problem: Problem, sheet: Sheet, row: int, columns: ClaimColumns) -> Iterator[Claim]:
    def number(column: int, rule: Any) -> Any:
        value = sheet.number(row, column)
        in_percent = rule is quantities.probability and "%" in sheet.text(sheet.header or 0, column)
        if in_percent and not sheet.quantity(row, column)[1]:
            value = quantities.EXACT.scaleb(value, -2)
        with located(sheet.place(row, column)):
            rule(value)
        return value

    rule = quantities.probability if problem.objective.minimize is None else quantities.amount
    method = "" if columns.method is None else sheet.text(row, columns.method)
    for column in columns.values:
        if NO_CLAIM.fullmatch(sheet.text(row, column)):
            continue
        limits = {name: number(i, quantities.amount) for name, i in columns.limits.items()}
        yield Claim(
            method=str(sheet.headings[column] if columns.by_method else method),
            limits={name: quantities.amount(limit) for name, limit in limits.items()},
            mission_time=None if columns.time is None else time_in(sheet, row, columns.time),
            target=None
            if columns.target is None
            else number(columns.target, quantities.probability),
            value=number(column, rule),
            is_complement=columns.is_complement,
        )


def _notes(sheet: Sheet, columns: ClaimColumns) -> Iterator[str]:
    used = {*columns.limits.values(), *columns.values, columns.method, columns.time, columns.target}
    if unused := [text for i, text in enumerate(sheet.headings) if text and i not in used]:
        yield f"Columns left out: {', '.join(unused)}."
    cells = [sheet.text(row, i) for row in sheet.body for i in columns.values]
    if blank := sum(bool(NO_CLAIM.fullmatch(cell)) for cell in cells):
        yield f"Cells without a claim, left out: {blank:,}."
    if any(isinstance(cell, StoredNumber) for cell in cells):
        kind = "workbook" if sheet.name else "DataFrame"
        yield f"A {kind} drops a number's last zeros; store a claim as text to keep them."
