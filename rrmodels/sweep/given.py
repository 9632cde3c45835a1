"""Designs that the user brings to a sweep over mission times."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rrmodels import quantities
from rrmodels.errors import InputError, located
from rrmodels.evaluation.designed_system import DesignSource, build
from rrmodels.formats.bundled import bundled_files
from rrmodels.options.configurations import rows_of
from rrmodels.problem import Problem
from rrmodels.results.figures import figures_of
from rrmodels.sheets import Sheet, read_sheet
from rrmodels.sweep.candidates import short_duration
from rrmodels.sweep.columns import Entry, entries_of
from rrmodels.sweep.sheet_columns import folded, is_time, only_column, time_in

Designs = Mapping[str, DesignSource] | str | os.PathLike[str]

MAX_DESIGNS = 200
_NEEDED = ("subsystem", "component", "units")
_HEADINGS = ("design", *_NEEDED, "strategy", "active units")


def read_given(problem: Problem, designs: Designs) -> dict[str, tuple[Entry, ...]]:
    if isinstance(designs, str | os.PathLike):
        designs = read_designs(problem, designs)
    if not isinstance(designs, Mapping) or not 1 <= len(designs) <= MAX_DESIGNS:
        raise InputError(f"designs: expected a path, or from 1 to {MAX_DESIGNS} designs by label")
    given = {}
    for label, design in designs.items():
        with located(f"design {label!r}"):
            built = build(problem, design)
            given[str(label)] = entries_of(figures_of(built.catalog, built.configurations).design)
    return given


def find_table(path: str | os.PathLike[str]) -> Path:
    """The file, or else the bundled table of that name."""
    bundled = bundled_files(".csv").get(str(path).removesuffix(".csv"))
    return bundled if bundled and not os.path.lexists(path) else Path(path)


def read_designs(
    problem: Problem, path: str | os.PathLike[str], **reading: Any
) -> dict[str, list[Entry]]:
    """A table with a row for each subsystem of each design, or for each component of a mix.

    A design is told by its label or by the life that it is for. Where its strategy is left open, a
    subsystem takes the most reliable at that life.
    """
    with located(path):
        sheet = read_sheet(find_table(path), _is_heading, **reading)
        columns = _columns(sheet)
        designs: dict[tuple[str, float | None], dict[str, Entry]] = {}
        for row in sheet.body:
            life = time_in(sheet, row, columns["life"]) if "life" in columns else None
            label = sheet.text(row, columns["design"]) if "design" in columns else ""
            label = label or (short_duration(life, 12) if life else Path(path).stem)
            _add_row(designs.setdefault((label, life), {}), sheet, row, columns)
        if not 1 <= len(designs) <= MAX_DESIGNS:
            raise InputError(f"expected from 1 to {MAX_DESIGNS} designs, got {len(designs):,}")
        complete = {}
        for (label, life), entries in designs.items():
            with located(f"design {label!r}"):
                if label in complete:
                    raise InputError("it is given for two different lives")
                complete[label] = _with_strategies(problem, list(entries.values()), life)
        return complete


def _is_heading(text: str) -> bool:
    return folded(text) in _HEADINGS or is_time(text)


def _columns(sheet: Sheet) -> dict[str, int]:
    meanings = ["life" if is_time(text) else folded(text) for text in sheet.headings]
    columns = {}
    for name in ("life", *_HEADINGS):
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
    if texts.get("strategy"):
        entry["strategy"] = texts["strategy"].casefold()
    if texts.get("active units"):
        entry["active_units"] = count("active units")


def _with_strategies(problem: Problem, entries: list[Entry], life: float | None) -> list[Entry]:
    if life is None:
        return entries
    offered = {each.name: problem.strategies_of(each) for each in problem.subsystems}

    def trying(strategy: str, entry: Entry) -> Entry:
        open_to = offered.get(entry["subsystem"], ())
        allowed = [name for name in (strategy, "active", "standby", "warm") if name in open_to]
        if len(entry["components"]) > 1:
            allowed = ["active"]
        return {"strategy": allowed[0], **entry} if allowed else entry

    trials = [
        build(problem, [trying(strategy, entry) for entry in entries])
        for strategy in ("active", "standby", "warm")
    ]
    best = np.argmin([trial.losses_at(life) for trial in trials], axis=0)
    rows = [rows_of(trial.catalog, trial.configurations) for trial in trials]
    strategies = {name: rows[best[i]][i].strategy for i, name in enumerate(offered)}
    return [entry | {"strategy": strategies[entry["subsystem"]]} for entry in entries]
