"""Reading claimed results, with the digits that they were printed with."""

import os
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from rrmodels import quantities
from rrmodels.errors import InputError, located, suggestion
from rrmodels.formats.bundled import find_table
from rrmodels.problem import Problem
from rrmodels.sheets import Sheet, read_sheet
from rrmodels.sheets.cells import StoredNumber
from rrmodels.sheets.numerals import is_number
from rrmodels.sweep.optima import MAX_POINTS
from rrmodels.sweep.sheet_columns import folded, is_time, only_column, time_in

Claims = str | os.PathLike[str] | Iterable[Mapping[str, Any]]

_COMPLEMENTS = {
    "reliability": ("unreliability", "failure probability"),
    "availability": ("unavailability",),
}
#: A column with one of these headings is not a method's claims.
_QUANTITIES = {"target", *_COMPLEMENTS, *(x for each in _COMPLEMENTS.values() for x in each)}
_SCALE = re.compile(r"[(\[].*(\d|ppm|\u2030)", re.IGNORECASE)
_METHOD = ("method", "algorithm", "source", "label")
_BLANK = re.compile(r"[-\u2013\u2014]*|n/?a", re.IGNORECASE)


@dataclass(frozen=True)
class Claim:
    """A value of the measure, of its complement, or of the minimized resource, as printed."""

    method: str
    limits: dict[str, int | Decimal]
    mission_time: float | None
    target: Decimal | None
    value: Decimal
    is_complement: bool


@dataclass(frozen=True)
class _ClaimColumns:
    """`values` has several only where each method has a column, named in its heading."""

    limits: dict[str, int]
    values: list[int]
    by_method: bool
    is_complement: bool
    method: int | None
    time: int | None
    target: int | None


def read_claims(
    problem: Problem, claims: Claims, ignore: Collection[str], reading: Mapping[str, Any]
) -> tuple[list[Claim], list[str]]:
    """The claims, and notes on how they were read."""
    is_file = isinstance(claims, str | os.PathLike)
    with located(claims if is_file else "claims"):
        if isinstance(claims, str | os.PathLike):
            sheet = read_sheet(find_table(claims), lambda x: _meaning(problem, x), **reading)
        else:
            sheet = _sheet_of(claims)
        if len(sheet.body) > MAX_POINTS:
            raise InputError(f"at most {MAX_POINTS:,} rows can be audited")
        columns = _columns(problem, sheet, ignore)
        read = [claim for row in sheet.body for claim in _claims_in(problem, sheet, row, columns)]
        if not read:
            raise InputError("the table has no claims")
    unused = [name for name, value in reading.items() if value is not None and not is_file]
    headings = set(map(folded, sheet.headings))
    return read, [
        *(f"Table: {note}." for note in sheet.notes),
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


def _words(heading: str) -> str:
    return folded(re.sub(r"\[.*\]|\(.*\)", "", heading))


def _meaning(problem: Problem, heading: str) -> str | None:
    """What a column holds. A limit is "=" and its resource."""
    words, objective = _words(heading), problem.objective
    if is_time(heading):
        return "time"
    if words in _METHOD:
        return "method"
    if objective.minimize is None:
        if words in (objective.measure, objective.measure[0]):
            return "value"
        if words in _COMPLEMENTS[objective.measure]:
            return "complement"
    elif words in ("target", folded(objective.minimize)):
        return "target" if words == "target" else "value"
    for resource in problem.resources:
        name = folded(resource)
        if {words, folded(heading)} & {name, f"{name} limit", f"limit {name}", f"max {name}"}:
            return f"={resource}"
    return None


def _columns(problem: Problem, sheet: Sheet, ignore: Collection[str]) -> _ClaimColumns:
    ignored = set(map(folded, ignore))
    kept = {i: text for i, text in enumerate(sheet.headings) if folded(text) not in ignored}
    meanings = {i: _meaning(problem, text) for i, text in kept.items()}

    def column(*wanted: str) -> int | None:
        return only_column(sheet, [i for i in meanings if meanings[i] in wanted])

    value = column("value", "complement")
    numeric = [i for i in kept if meanings[i] is None and _holds_numbers(sheet, i)]
    limits = {name: i for name in problem.resources if (i := column(f"={name}")) is not None}
    claimed = problem.objective.minimize or problem.objective.measure
    if value is None and (not numeric or column("method") is not None):
        raise InputError(
            f"there is no column {claimed!r}; a table of claims has that, or a column for each "
            "method, beside a column for each limit that varies"
        )
    for i in (i for i in numeric if value is not None or _words(kept[i]) in _QUANTITIES):
        raise InputError(
            f"the column {kept[i]!r} holds numbers, so leave it out with --ignore or name it for "
            f"a limit; {suggestion(kept[i], problem.resources)}"
        )
    for i in (i for i in kept if meanings[i] not in (None, "time", "method")):
        if _SCALE.search(kept[i]) and kept[i] not in problem.resources:
            raise InputError(f"the heading {kept[i]!r} has a scale or a number that is not applied")
    return _ClaimColumns(
        limits=limits,
        values=numeric if value is None else [value],
        by_method=value is None,
        is_complement=column("complement") is not None,
        method=column("method"),
        time=column("time"),
        target=column("target"),
    )


def _holds_numbers(sheet: Sheet, column: int) -> bool:
    cells = [text for row in sheet.body if not _BLANK.fullmatch(text := sheet.text(row, column))]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _claims_in(problem: Problem, sheet: Sheet, row: int, columns: _ClaimColumns) -> Iterator[Claim]:
    def number(column: int, rule: Any) -> Any:
        value = sheet.number(row, column)
        in_percent = rule is quantities.probability and "%" in sheet.headings[column]
        if in_percent and not sheet.quantity(row, column)[1]:
            value = quantities.EXACT.scaleb(value, -2)
        with located(sheet.place(row, column)):
            rule(value)
        return value

    rule = quantities.probability if problem.objective.minimize is None else quantities.amount
    method = "" if columns.method is None else sheet.text(row, columns.method)
    for column in columns.values:
        if _BLANK.fullmatch(sheet.text(row, column)):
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


def _notes(sheet: Sheet, columns: _ClaimColumns) -> Iterator[str]:
    used = {*columns.limits.values(), *columns.values, columns.method, columns.time, columns.target}
    if unused := [text for i, text in enumerate(sheet.headings) if text and i not in used]:
        yield f"Columns left out: {', '.join(unused)}."
    cells = [sheet.text(row, i) for row in sheet.body for i in columns.values]
    if blank := sum(bool(_BLANK.fullmatch(cell)) for cell in cells):
        yield f"Cells without a claim, left out: {blank:,}."
    if any(isinstance(cell, StoredNumber) for cell in cells):
        yield "A workbook drops a number's last zeros; store a claim as text to keep them."
