"""Reading a design from a table, such as the one that ``solve --output`` writes."""

import os
import re
from typing import Any

from rrmodels import quantities
from rrmodels.errors import InputError, first_few, located
from rrmodels.sheets import Sheet, read_sheet

_NEEDED = ("subsystem", "units")
_READ = (*_NEEDED, "component", "strategy", "active units", "mission time h")
#: A table with one of these has a design's results, which are computed anew, beside the design.
_RESULTS = ("failure probability", "unavailability")


def read_design_table(
    path: str | os.PathLike[str], **reading: Any
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The keys that a design file would have, and notes on how the table was read.

    It has a row for each component of each subsystem.
    """
    sheet = read_sheet(path, lambda text: _folded(text) in _READ, **reading)
    headings = list(map(_folded, sheet.headings))
    for name in _NEEDED:
        if name not in headings:
            raise InputError(
                f"there is no column {name!r}; a design has the columns Subsystem and Units, and "
                "Component and Strategy where the problem leaves a choice"
            )
    # A resource may have any name, and its column comes after those of the design.
    first_result = min((headings.index(x) for x in _RESULTS if x in headings), default=None)
    for name in _READ:
        if headings[:first_result].count(name) > 1:
            raise InputError(f"two columns are headed {name!r}; keep one")
    columns = {name: headings.index(name) for name in _READ if name in headings}
    entries: dict[str, dict[str, Any]] = {}
    for row in sheet.body:
        _add_row(entries, sheet, row, columns)
    document = {"design": list(entries.values()), "mission_time": _mission_time(sheet, columns)}
    unread = [
        x for i, x in enumerate(sheet.headings[:first_result]) if x and i not in columns.values()
    ]
    notes = [f"{path}: {note}" for note in sheet.notes if not note.startswith("sheet ")]
    if unread := [x for x in unread if _folded(x) not in ("reliability", "availability")]:
        notes.append(f"Columns of {path} that are not used: {first_few(unread)}.")
    return document, tuple(notes)


def _folded(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.casefold()))


def _add_row(
    entries: dict[str, dict[str, Any]], sheet: Sheet, row: int, columns: dict[str, int]
) -> None:
    def count(name: str) -> int:
        value = sheet.number(row, columns[name])
        with located(sheet.place(row, columns[name])):
            return quantities.count_from_zero(value)

    texts = {name: str(sheet.text(row, column)) for name, column in columns.items()}
    subsystem, component = texts["subsystem"], texts.get("component")
    place = sheet.place(row, columns["subsystem"])
    if not subsystem:
        raise InputError(f"{place}: the subsystem's name is missing")
    entry = entries.setdefault(subsystem, {"subsystem": subsystem})
    if "units" in entry or (len(entry) > 1 and not component):
        raise InputError(f"{place}: {subsystem!r} has several rows, so each needs a component")
    if not component:
        entry["units"] = count("units")
    elif component in entry.setdefault("components", {}):
        raise InputError(f"{place}: the design already has {component!r} in {subsystem!r}")
    else:
        entry["components"][component] = count("units")
    for name, key in ("strategy", "strategy"), ("active units", "active_units"):
        if texts.get(name):
            value = texts[name].casefold() if name == "strategy" else count(name)
            if entry.setdefault(key, value) != value:
                raise InputError(f"{place}: an earlier row gives {entry[key]} for {subsystem!r}")


def _mission_time(sheet: Sheet, columns: dict[str, int]) -> float | None:
    if (column := columns.get("mission time h")) is None:
        return None
    times = set()
    for row in (row for row in sheet.body if sheet.text(row, column)):
        value, unit = sheet.quantity(row, column)
        with located(sheet.place(row, column)):
            times.add(quantities.positive_duration(f"{value} {unit}"))
    if len(times) > 1:
        raise InputError("its rows give different mission times; a design to evaluate has one")
    return times.pop() if times else None
