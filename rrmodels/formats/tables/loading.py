"""A table of components as a problem."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from rrmodels.errors import InputError, first_few, located
from rrmodels.formats.detector_override import detector_at_mission_time, merged_detector
from rrmodels.formats.tables import units
from rrmodels.formats.tables.cell_reader import CellReader
from rrmodels.formats.tables.columns import TableColumn, TableLayout, find_layout
from rrmodels.formats.tables.headings import HeadingParser
from rrmodels.formats.tables.settings import (
    Setting,
    find_settings,
    limits_in_columns,
    read_settings,
    resources_named,
)
from rrmodels.formats.tables.subsystems import read_subsystems
from rrmodels.formats.tables.vocabulary import KINDS
from rrmodels.problem import Detector, Problem
from rrmodels.problem.lifetime import is_probability
from rrmodels.sheets.cells import letters
from rrmodels.sheets.sheet import HEADER_ROWS, Sheet, read_sheet

_MOST_NOTES = 10


def load_table(
    path: str | os.PathLike[str],
    *,
    mission_time: float | str | None = None,
    limits: Mapping[str, Any] | None = None,
    detector: Detector | Mapping[str, Any] | float | str | None = None,
    columns: Mapping[str, str] | None = None,
    resources: Iterable[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    explain: Callable[[str], object] | None = None,
) -> Problem:
    """Read a problem from a table of components in a CSV, TSV or XLSX file.

    Parameters
    ----------
    path
        The file. Its content, and not its suffix, tells the format.
    mission_time, limits
        Supply what the table lacks, or replace what it states.
    detector
        A reliability at the mission time, a dict of keys that override those of the table's
        detector, or a `Detector` that replaces it.
    columns
        Roles by heading or column letter, such as ``{"r": "reliability", "H": "ignore"}``.
    resources
        Further headings to read as resources. Those with a limit need no mention.
    sheet, encoding, decimal
        The sheet of a workbook, the code page of a text file, and "point" or "comma".
    explain
        Called with each line of a summary of how the table was read. Pass `print` to see it.

    Returns
    -------
    Problem
        The checked problem, with its subsystems in series.

    Raises
    ------
    InputError
        If the table is invalid or ambiguous. The message names the cell and the remedy.
    """
    limits, columns, explain = dict(limits or {}), columns or {}, explain or (lambda line: None)
    with located(path):
        requested = [*limits, *([resources] if isinstance(resources, str) else resources)]
        known = HeadingParser(columns, requested).role
        cells = read_sheet(path, known, sheet=sheet, encoding=encoding, decimal=decimal)
        keys, summary = read_keys(cells, columns, requested)
        if mission_time is None and _is_about_availability(keys):
            keys.setdefault("objective", {})["measure"] = "availability"
            summary.append(
                "there are repair times and no mission time, so the measure is availability; "
                "for reliability, pass --mission-time"
            )
        explain(f"{path}: {summary[0]}")
        for line in summary[1:]:
            explain(f"  {line}")
        if mission_time is not None:
            keys.setdefault("reference_time", keys.get("mission_time"))
            keys["mission_time"] = mission_time
        merged = keys.get("limits", {}) | limits
        keys["limits"] = {name: most for name, most in merged.items() if most is not None}
        if detector is None:
            return Problem(**keys)
        keys["detector"] = merged_detector(keys.get("detector"), detector, explain)
        return detector_at_mission_time(Problem(**keys), detector, explain)


def read_keys(
    sheet: Sheet, columns: Mapping[str, str], requested: list[str]
) -> tuple[dict[str, Any], list[str]]:
    """A problem's keys, and the lines that say how the sheet was read."""
    if sheet.header is None:
        raise InputError(
            f"none of the first {HEADER_ROWS} rows has headings such as Subsystem, Reliability and "
            "Cost; name yours with --column HEADING=ROLE, or start from "
            "`rrmodels convert --template parts.xlsx`"
        )
    sheet, settings = find_settings(sheet)
    assert sheet.header is not None
    over = sheet.header - 1
    above = () if over < 0 or any(each.row == over for each in settings) else sheet.rows[over]
    parser = HeadingParser(columns, [*requested, *resources_named(sheet, settings)])
    layout = find_layout(sheet, parser, above, list(columns))
    settings += limits_in_columns(sheet, layout)
    set_in = {setting.row for setting in settings}
    layout = replace(layout, rows=[row for row in layout.rows if row not in set_in])
    numeric = [c.index for c in layout.columns if KINDS.get(c.key, "name") != "name"]
    titles = [i for i in range(sheet.header) if any(sheet.rows[i]) and i not in set_in]
    title_text = " ".join(text for i in titles for text in sheet.rows[i])
    reader, notes = CellReader(sheet.with_numbers_in(numeric), title_text), list(sheet.notes)
    subsystems = read_subsystems(reader, layout, notes)
    keys = read_settings(reader, settings, list(subsystems[0].components[0].uses))
    _apply_reference_time(keys, reader.reference_times)
    notes += [f"every probability holds at {time:f} h" for time in reader.reference_times]

    if mark := reader.sheet.decimal_relied_on:
        notes.insert(0, f"the decimal mark is taken to be {mark!r}; --decimal changes that")

    components = sum(len(subsystem.components) for subsystem in subsystems)
    heading = f"{len(subsystems):,} subsystems and {components:,} candidate components"
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"... and {len(notes) - _MOST_NOTES:,} more such notes"]
    summary = [
        f"{heading}, under the headings in row {sheet.header + 1}",
        *_describe_columns(layout, reader),
        *_describe_rows_above(sheet, settings, titles),
        *notes,
    ]
    return {**keys, "subsystems": subsystems}, summary


def _is_about_availability(keys: dict[str, Any]) -> bool:
    """Whether the table names no measure, and can give no other."""
    return (
        "mission_time" not in keys
        and "measure" not in keys.get("objective", ())
        and all(
            component.mttr is not None and not is_probability(component)
            for subsystem in keys["subsystems"]
            for component in subsystem.components
        )
    )


def _apply_reference_time(keys: dict[str, Any], in_headings: set[Decimal]) -> None:
    """A time in a heading says when probabilities hold, and is the default mission time."""
    times = {float(time) for time in in_headings} | {keys.get("reference_time")} - {None}
    if len(times) > 1:
        raise InputError("probabilities are stated at different times; state all at one time")
    if times and keys.setdefault("mission_time", *times) not in times:
        keys["reference_time"] = times.pop()


def _describe_columns(layout: TableLayout, reader: CellReader) -> Iterator[str]:
    alike = defaultdict(list)
    for column in layout.columns:
        alike[_description(column, reader), column.index * (len(layout.choices) == 1)].append(
            column
        )
    places = [
        f"{', '.join(letters(c.index) for c in columns[:8])}{' ...' * (len(columns) > 8)}  "
        + " / ".join(dict.fromkeys(f"{c.heading:.40}" for c in columns[:2]))
        for columns in alike.values()
    ]
    for place, (reading, _) in list(zip(places, alike, strict=True))[:150]:
        yield f"{place:{max(map(len, places))}}  -> {reading}"
    if len(layout.choices) > 1:
        yield f"each row holds up to {len(layout.choices)} components, side by side"


def _description(column: TableColumn, reader: CellReader) -> str:
    role, kind = column.role, KINDS.get(column.key)
    if kind is None:
        return "not read"
    text = "the detector's " * role.detector
    if kind == "amount":
        unit = reader.resource_units.get(role.resource)
        return f"{text}resource {role.resource!r}" + (f", in {unit[0]}" if unit else "")
    text += column.key.replace(".", " ")
    scale = units.scale(kind, role.unit)
    if kind == "duration":
        if scale not in (None, 1):
            return f"{text}, in units of {scale:.6g} hours"
        return f"{text}, in hours" + " unless a cell says otherwise" * (not role.unit)
    if kind == "rate" and scale:
        return (
            f"{text}, in failures per {1 / scale:,.0f} h" if scale < 1 else f"{text} [{role.unit}]"
        )
    return f"{text} [{role.unit}]" if role.unit else text


def _describe_rows_above(sheet: Sheet, settings: list[Setting], titles: list[int]) -> Iterator[str]:
    for setting in settings:
        column = setting.column
        value = " ".join(sheet.text(setting.row, column.index).split())
        yield f"row {setting.row + 1}: {column.heading.rstrip(':')} = {value:.60}"
    if titles:
        rows = first_few([str(i + 1) for i in titles])
        yield f"no setting is read from {'row' if len(titles) == 1 else 'rows'} {rows}"
