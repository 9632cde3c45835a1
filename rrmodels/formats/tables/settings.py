"""The rows above the header that state the mission time, limits, objective and detector."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rrmodels.errors import InputError, located
from rrmodels.formats.tables import units
from rrmodels.formats.tables.columns import Column, Layout
from rrmodels.formats.tables.headings import Glossary, Meaning
from rrmodels.formats.tables.values import Values
from rrmodels.formats.tables.vocabulary import KINDS, RESOURCE_OF, TWINS, Kind, folded, squeezed
from rrmodels.sheets.cells import BLANKS, address
from rrmodels.sheets.numerals import is_number
from rrmodels.sheets.sheet import Sheet

#: Each setting's label and kind of value.
SETTINGS: dict[str, tuple[str, Kind]] = {
    "name": ("Problem name", "name"),
    "description": ("Problem description", "name"),
    "mission_time": ("Mission time", "duration"),
    "reference_time": ("Reference time", "duration"),
    "strategy_rule": ("Strategy rule", "words"),
    "measure": ("Measure", "words"),
    "minimize": ("Minimize", "name"),
    "target": ("Target", "probability"),
    "max_unreliability": ("Max unreliability", "probability"),
}
_KEY_OF = {squeezed(label): key for key, (label, _) in SETTINGS.items()} | {
    "mission": "mission_time",
    "minimise": "minimize",
    "targetreliability": "target",
    "reliabilitytarget": "target",
    "임무시간": "mission_time",
}
_OBJECTIVE = ("measure", "minimize", "target", "max_unreliability")
_WITH_UNITS: tuple[Kind, ...] = ("duration", "amount", "probability", "rate")
_UNIT = re.compile(r"(.*?)\s*(?:[(\[](.*)[)\]])?:?")
_LIMIT = re.compile(r"limit(?: on)? (.+)|(.+) (?:limit|budget)|budget")
_ALSO_IN_TITLES = ("mission", "target", "budget", "detector", "switch")
_LONGEST_LABEL = 200
_LAST_ROWS = 5


@dataclass(frozen=True)
class Setting:
    """A cell that states a setting. Its `column` is headed by the setting's label."""

    row: int
    column: Column


def find_settings(sheet: Sheet) -> tuple[Sheet, list[Setting]]:
    """The settings, and the sheet with any "Mission time: 3 years" parted into two cells."""
    rows, settings = list(sheet.rows), []
    for i, row in enumerate(rows[: sheet.header]):
        filled = [text for text in row if text]
        if len(filled) == 1 and (parted := re.fullmatch(r"([^:=]+)[:=]\s*(.+)", filled[0])):
            rows[i] = row = [*row[: row.index(filled[0])], *map(str.strip, parted.groups())]
        settings += [Setting(i, column) for column in _labelled(row, i)]
    return replace(sheet, rows=rows), settings


def limits_in_columns(sheet: Sheet, layout: Layout) -> list[Setting]:
    """The settings of a row named Limit, which has each limit in its resource's column."""
    uses = [column for column in layout.columns if column.key == "uses" and column.of_component]
    lifetimes = [column for column in layout.columns if column.is_lifetime]
    return [
        Setting(row, replace(column, heading=f"{column.meaning.resource} limit"))
        for row in (*range(sheet.header or 0), *layout.rows[-_LAST_ROWS:])
        if squeezed(next(filter(None, sheet.rows[row]), "")) in ("limit", "limits")
        and not any(is_number(sheet.text(row, column.index)) for column in lifetimes)
        for column in uses
        if sheet.text(row, column.index) not in BLANKS
    ]


def resources_named(sheet: Sheet, settings: list[Setting]) -> list[str]:
    named = [setting.column.meaning.resource for setting in settings]
    named += [sheet.text(s.row, s.column.index) for s in settings if s.column.key == "minimize"]
    return [name for name in named if name]


def read_settings(values: Values, settings: list[Setting], resources: list[str]) -> dict[str, Any]:
    """The problem's keys, with each resource spelt as among `resources`."""
    keys: dict[str, Any] = {}
    seen: dict[Meaning, str] = {}
    for setting in settings:
        row, column = setting.row, setting.column
        meaning = replace(column.meaning, resource=_spelt(column.meaning.resource, resources))
        column = replace(column, meaning=meaning)
        cell = address(row, column.index)
        if (first := seen.setdefault(replace(meaning, unit="", choice="", rank=0), cell)) != cell:
            raise InputError(f"cells {first} and {cell} both give {column.heading}; keep one")
        if meaning.detector:
            values.put(keys, row, column)
        elif meaning.key == "uses":
            keys.setdefault("limits", {})[meaning.resource] = values.read(row, column)[1]
        else:
            value = values.read(row, column, SETTINGS[meaning.key][1])[1]
            owner = keys.setdefault("objective", {}) if meaning.key in _OBJECTIVE else keys
            owner[meaning.key] = _spelt(value, resources) if meaning.key == "minimize" else value
    return keys


def _spelt(name: str, resources: list[str]) -> str:
    by_letters = {squeezed(resource): resource for resource in resources}
    word = RESOURCE_OF.get(squeezed(name), squeezed(name))
    twin = by_letters.get(TWINS.get(word, word), name)
    return name if name in resources or not name else by_letters.get(word, twin)


def _labelled(row: Sequence[str], number: int) -> Iterator[Column]:
    """Each label with the value to its right, and any unit to the right of that."""
    index = 0
    while index < len(row) - 1:
        label, value, beside = (*row[index : index + 3], "")[:3]
        if label and value not in BLANKS and len(label) <= _LONGEST_LABEL:
            with located(f"cell {address(number, index)}"):
                meaning = _meaning(label, is_number(value))
            if meaning:
                is_unit = any(units.suits(kind, beside) for kind in _WITH_UNITS)
                unit = meaning.unit or (beside if is_unit else "")
                index += 1
                yield Column(index, label, replace(meaning, unit=unit))
        index += 1


def _meaning(label: str, before_a_number: bool) -> Meaning | None:
    if verbatim := re.fullmatch(r"(?is)limits?[:.]\s*(.+)", label):
        return Meaning("uses", resource=verbatim[1])
    parts = _UNIT.fullmatch(folded(label).replace("_", " "))
    assert parts is not None
    base, unit = parts[1], parts[2] or ""
    if base in _ALSO_IN_TITLES and not before_a_number:
        return None
    if squeezed(base) in _KEY_OF:
        return Meaning(_KEY_OF[squeezed(base)], unit)
    if limit := _LIMIT.fullmatch(base):
        name = limit[1] or limit[2] or "cost"
        return Meaning("uses", unit, RESOURCE_OF.get(squeezed(name), name))
    first, _, rest = base.partition(" ")
    if before_a_number and first in ("max", "max.", "maximum") and squeezed(rest) in RESOURCE_OF:
        return Meaning("uses", unit, RESOURCE_OF[squeezed(rest)])
    meaning = Glossary({}, ()).meaning(label.rstrip(":"))
    if meaning and before_a_number and KINDS.get(meaning.key) == "count" and not meaning.detector:
        raise InputError(f"{label} is not read above the header; give it as a column")
    return meaning if meaning and meaning.detector and meaning.key in KINDS else None
