"""The user's own designs, for a sweep over mission times."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rrmodels import quantities
from rrmodels.display.numbers import short_duration
from rrmodels.errors import InputError, located
from rrmodels.evaluation.design_sources import DesignSource, StatedDesign, stated_design
from rrmodels.formats.bundled import find_table
from rrmodels.options.catalog import catalog_of
from rrmodels.options.configurations import STRATEGIES
from rrmodels.options.losses import reliability_losses
from rrmodels.options.strategy_rule import required_strategies
from rrmodels.problem import Problem
from rrmodels.results.design import read_design
from rrmodels.sheets import Sheet, read_sheet
from rrmodels.sweep.columns import Entry
from rrmodels.sweep.sheet_columns import folded, is_time, only_column, time_in

Designs = Mapping[str, DesignSource | StatedDesign] | str | os.PathLike[str]

MAX_DESIGNS = 200
_NEEDED = ("subsystem", "component", "units")
_HEADINGS = ("design", *_NEEDED, "strategy", "active units")


def user_designs(problem: Problem, designs: Designs) -> dict[str, StatedDesign]:
    if isinstance(designs, str | os.PathLike):
        designs = read_designs(problem, designs)
    if not isinstance(designs, Mapping) or not 1 <= len(designs) <= MAX_DESIGNS:
        raise InputError(f"designs: expected a path, or from 1 to {MAX_DESIGNS} designs by label")
    stated = {}
    for label, design in designs.items():
        with located(f"design {label!r}"):
            if str(label) in stated:
                raise InputError("two designs have this label")
            stated[str(label)] = (
                design if isinstance(design, StatedDesign) else stated_design(problem, design)
            )
    return stated


def is_table(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() not in (".json", ".toml")


def read_designs(
    problem: Problem, path: str | os.PathLike[str], **reading: Any
) -> dict[str, StatedDesign]:
    """One saved design, or a table with a row for each component of each design.

    In a table, a design is identified by its label or by the mission time that it is for.
    """
    if not is_table(path):
        return {Path(path).stem: stated_design(problem, path)}
    with located(path):
        sheet = read_sheet(find_table(path), _is_heading, **reading)
        columns = _columns(sheet)
        notes = [f"{path}: {note}" for note in sheet.notes]
        if unused := [x for i, x in enumerate(sheet.headings) if x and i not in columns.values()]:
            notes.append(f"Columns of {path} that are not used: {', '.join(unused)}.")
        designs: dict[tuple[str, float | None], dict[str, Entry]] = {}
        for row in sheet.body:
            time = time_in(sheet, row, columns["time"]) if "time" in columns else None
            label = sheet.text(row, columns["design"]) if "design" in columns else ""
            label = label or (short_duration(time, 12) if time else Path(path).stem)
            _add_row(designs.setdefault((label, time), {}), sheet, row, columns)
        if not 1 <= len(designs) <= MAX_DESIGNS:
            raise InputError(f"expected from 1 to {MAX_DESIGNS} designs, got {len(designs):,}")
        complete = {}
        for (label, time), by_subsystem in designs.items():
            with located(f"design {label!r}"):
                if label in complete:
                    raise InputError("it is given for two different mission times")
                entries = list(by_subsystem.values())
                entries = entries if time is None else _with_strategies(problem, entries, time)
                complete[label] = StatedDesign(entries, path=path, notes=tuple(notes))
        return complete


def _is_heading(text: str) -> bool:
    return folded(text) in _HEADINGS or is_time(text)


def _columns(sheet: Sheet) -> dict[str, int]:
    meanings = ["time" if is_time(text) else folded(text) for text in sheet.headings]
    columns = {}
    for name in ("time", *_HEADINGS):
        column = only_column(sheet, [i for i, meaning in enumerate(meanings) if meaning == name])
        if column is not None:
            columns[name] = column
        elif name in _NEEDED:
            raise InputError(
                f"there is no column {name!r}; a table of designs has the columns subsystem, "
                "component and units, and design or years to tell the designs apart"
            )
    return columns


def _add_row(design: dict[str, Entry], sheet: Sheet, row: int, columns: dict[str, int]) -> None:
    def count(name: str) -> int:
        value = sheet.number(row, columns[name])
        with located(sheet.place(row, columns[name])):
            return quantities.count(value)

    texts = {name: str(sheet.text(row, column)) for name, column in columns.items()}
    subsystem, component = texts["subsystem"], texts["component"]
    entry = design.setdefault(subsystem, {"subsystem": subsystem, "components": {}})
    if component in entry["components"]:
        place = sheet.place(row, columns["component"])
        raise InputError(f"{place}: the design already has {component!r} in {subsystem!r}")
    entry["components"][component] = count("units")
    for name, key in (("strategy", "strategy"), ("active units", "active_units")):
        if texts.get(name):
            value = texts[name].casefold() if name == "strategy" else count(name)
            if entry.setdefault(key, value) != value:
                place = sheet.place(row, columns[name])
                raise InputError(f"{place}: an earlier row gives {entry[key]} for {subsystem!r}")


def _with_strategies(problem: Problem, entries: list[Entry], time: float) -> list[Entry]:
    """Where no strategy is given, take the most reliable one that is allowed at this time."""
    catalog = catalog_of(problem.with_changes(mission_time=time))
    offered = {each.name: problem.strategies_of(each) for each in problem.subsystems}
    tried = ("active", "standby", "warm")

    def preferring(strategy: str, entry: Entry) -> Entry:
        allowed = [x for x in (strategy, *tried) if x in offered.get(entry["subsystem"], ())]
        if len(entry["components"]) > 1:
            allowed = ["active"]
        return {"strategy": allowed[0], **entry} if allowed else entry

    trials = [read_design(catalog, [preferring(x, entry) for entry in entries]) for x in tried]
    losses = np.array([reliability_losses(catalog, trial, time) for trial in trials])
    for row, trial in zip(losses, trials, strict=True):
        row[list(required_strategies(catalog, trial))] = np.inf
    best = losses.argmin(axis=0)
    chosen = {name: STRATEGIES[trials[best[i]].strategy[i]] for i, name in enumerate(offered)}
    return [{"strategy": chosen[entry["subsystem"]], **entry} for entry in entries]
