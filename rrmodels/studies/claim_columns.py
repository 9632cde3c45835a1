"""What each column of a table of claims holds."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from rrmodels.errors import suggestion
from rrmodels.problem import Problem
from rrmodels.sheets import Sheet
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.table_reading import IGNORE, TableReading, role_remedy
from rrmodels.sweep.sheet_columns import folded, is_time, only_column

_COMPLEMENTS = {
    "reliability": ("unreliability", "failure probability"),
    "availability": ("unavailability",),
}
#: A column with one of these headings is not a method's claims.
_QUANTITIES = {"target", *_COMPLEMENTS, *(x for each in _COMPLEMENTS.values() for x in each)}
_SCALE = re.compile(r"[(\[].*(\d|ppm|\u2030)", re.IGNORECASE)
_METHOD = ("method", "algorithm", "source", "label")
NO_CLAIM = re.compile(r"[-\u2013\u2014]*|n/?a", re.IGNORECASE)


@dataclass(frozen=True)
class ClaimColumns:
    """`values` has several only where each method has a column, named in its heading."""

    limits: dict[str, int]
    values: list[int]
    by_method: bool
    is_complement: bool
    method: int | None
    time: int | None
    target: int | None

    @property
    def settings(self) -> list[int]:
        """The columns that say under which conditions a claim holds."""
        return [i for i in (*self.limits.values(), self.time, self.target) if i is not None]


def _words(heading: str) -> str:
    return folded(re.sub(r"\[.*\]|\(.*\)", "", heading))


def meaning_of(problem: Problem, heading: str) -> str | None:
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


def claim_columns(
    problem: Problem, sheet: Sheet, ignore: Collection[str], reading: TableReading
) -> ClaimColumns:
    """The columns by the user's answers and by their headings. What is in doubt becomes a fault."""
    meanings = _meanings(problem, sheet, ignore, reading)
    headings = {i: sheet.text(sheet.header or 0, i) for i in meanings}

    def column(*wanted: str) -> int | None:
        return only_column(sheet, [i for i in meanings if meanings[i] in wanted], reading)

    value, method = column("value", "complement"), column("method")
    numeric = [i for i in meanings if meanings[i] is None and _holds_numbers(sheet, i)]
    if value is None and (not numeric or method is not None):
        claimed = problem.objective.minimize or problem.objective.measure
        reading.report(
            f"there is no column {claimed!r}; a table of claims has that, or a column for each "
            "method, beside a column for each limit that varies",
            role_remedy(sheet, numeric[-1], claimed, "holds the claims") if numeric else None,
        )
        reading.check()
    extra = [i for i in numeric if value is not None or _words(headings[i]) in _QUANTITIES]
    for i in () if reading.ignore_other_columns else extra:
        reading.report(
            f"the column {headings[i]!r} holds numbers, so leave it out with --ignore or name it "
            f"for a limit; {suggestion(headings[i], problem.resources)}",
            role_remedy(sheet, i, IGNORE, "takes it to be no limit, mission time or target"),
        )
    for i in (i for i in meanings if meanings[i] not in (None, "time", "method")):
        if _SCALE.search(headings[i]) and headings[i] not in problem.resources:
            reading.report(
                f"the heading {headings[i]!r} has a scale or a number that is not applied"
            )
    columns = ClaimColumns(
        limits={name: j for name in problem.resources if (j := column(f"={name}")) is not None},
        values=[i for i in numeric if i not in extra] if value is None else [value],
        by_method=value is None,
        is_complement=value is not None and meanings[value] == "complement",
        method=method,
        time=column("time"),
        target=column("target"),
    )
    if not reading.ignore_other_columns:
        texts = [i for i in meanings if meanings[i] is None and i not in numeric]
        _ask_about_names(sheet, columns, texts, reading)
    return columns


def _meanings(
    problem: Problem, sheet: Sheet, ignore: Collection[str], reading: TableReading
) -> dict[int, str | None]:
    """The meaning of each column that is not left out."""
    measure = problem.objective.measure
    names = ("method", "mission time", "target", measure, *_COMPLEMENTS.get(measure, ()))
    roles = {name: meaning_of(problem, name) for name in (*names, *problem.resources)}
    stated = reading.stated_roles(sheet, [name for name in roles if roles[name]])
    answered = {i: roles[name] for i, name in stated.items() if name != IGNORE}
    ignored = set(map(folded, ignore))
    named = {
        i: meaning_of(problem, text)
        for i, text in enumerate(sheet.headings)
        if i not in stated and folded(text) not in ignored
    }
    return named | answered


def _ask_about_names(
    sheet: Sheet, columns: ClaimColumns, texts: list[int], reading: TableReading
) -> None:
    """Text that alone tells one method's claims apart may name different problems."""
    if columns.method is None and not columns.by_method:
        return
    keys = columns.settings if columns.method is None else [columns.method, *columns.settings]
    cases = [tuple(sheet.text(row, i) for i in keys) for row in sheet.body]
    for column in texts:
        names = (sheet.text(row, column) for row in sheet.body)
        if len(set(zip(cases, names, strict=True))) > len(set(cases)):
            reading.report(
                f"the column {sheet.headings[column]!r} could name different systems: it alone "
                "tells some claims apart; audit each system's claims against its own problem",
                role_remedy(sheet, column, IGNORE, "judges every claim against this problem"),
            )


def _holds_numbers(sheet: Sheet, column: int) -> bool:
    cells = [text for row in sheet.body if not NO_CLAIM.fullmatch(text := sheet.text(row, column))]
    return 2 * sum(map(is_number, cells)) > len(cells)
