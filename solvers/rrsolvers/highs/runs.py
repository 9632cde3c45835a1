"""One run of HiGHS on a model that holds a table's options."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.highs import worker
from rrsolvers.highs.engine import PROOF_OPTIONS, Answer, Ending, Watch, options_of, quiet_highs
from rrsolvers.highs.rows import Row
from rrsolvers.table import Table


@dataclass(frozen=True, eq=False)
class Model:
    """A HiGHS model with the one-option and limit rows, and whatever else a user has added.

    `columns` gives each option's column. `target` is the index of the target row, if there is one.
    """

    lp: highspy.HighsLp
    columns: Ints
    target: int | None = None


@dataclass(frozen=True, eq=False)
class Run:
    """HiGHS's unchecked result. `bound` is in unscaled units; `values` has every column."""

    ending: Ending
    bound: float
    choice: Ints | None = None
    values: Floats | None = None


def add_rows(highs: highspy.Highs, rows: Sequence[Row], columns: Ints) -> None:
    for row in rows:
        used = np.flatnonzero(row.coefficients)
        indices = columns[used].astype(np.int32)
        highs.addRow(-math.inf, row.bound, len(used), indices, row.coefficients[used])


def set_costs(highs: highspy.Highs, objective: Row, columns: Ints) -> None:
    every = np.arange(highs.getNumCol(), dtype=np.int32)
    costs = np.zeros(len(every))
    costs[columns] = objective.coefficients
    highs.changeColsCost(len(every), every, costs)
    highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
    highs.changeObjectiveOffset(0.0)


def binary_program(table: Table, rows: Sequence[Row]) -> highspy.Highs:
    """One binary column for each option, one option for each subsystem, and these rows."""
    highs, options, subsystems = quiet_highs(), len(table.loss), table.subsystems
    columns, ones = np.arange(options, dtype=np.int32), np.ones(options)
    highs.addVars(options, 0 * ones, ones)
    highs.changeColsIntegrality(options, columns, np.ones(options, dtype=np.uint8))
    first = table.start[:-1].astype(np.int32)
    highs.addRows(subsystems, ones[:subsystems], ones[:subsystems], options, first, columns, ones)
    add_rows(highs, rows, np.arange(options))
    return highs


def choice_in(table: Table, values: Floats) -> Ints | None:
    """The options at 1, if each subsystem has exactly one."""
    choice = np.flatnonzero(values > 0.5)
    return choice if np.array_equal(table.owner[choice], np.arange(table.subsystems)) else None


def run(
    table: Table,
    model: Model,
    objective: Row,
    cuts: Sequence[Row],
    control: Control,
    *,
    with_target: bool = False,
    start: Ints | None = None,
    watch: Watch,
) -> Run:
    """Minimize. `watch` sees the incumbent's objective and the bound, and returns True to stop."""
    if control.stopped:
        return Run("stopped", -math.inf)
    highs = quiet_highs()
    highs.passModel(model.lp)
    if model.target is not None and not with_target:
        highs.deleteRows(1, np.array([model.target], dtype=np.int32))
    set_costs(highs, objective, model.columns)
    add_rows(highs, cuts, model.columns)
    warm_start = None
    if start is not None:
        warm_start = model.columns, np.isin(np.arange(len(model.columns)), start).astype(float)

    def watch_unscaled(incumbent: float, bound: float) -> bool:
        return watch(objective.meaning(incumbent), objective.meaning(bound))

    ending, bound, values = worker.solve(highs, PROOF_OPTIONS, warm_start, control, watch_unscaled)
    choice = None if values is None else choice_in(table, values[model.columns])
    if ending == "optimal" and choice is None:
        ending = "stopped"
    return Run(ending, objective.meaning(bound), choice, values)


def solve_at_defaults(highs: highspy.Highs, control: Control) -> Answer:
    """Solve any loaded linear model at the options set on it, not at those of a proof.

    The solve is of a copy, so only the answer holds the solution, in the model's column order.
    """
    return worker.solve(highs, options_of(highs), None, control, lambda *_: False)
