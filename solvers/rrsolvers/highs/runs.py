"""One run of HiGHS on a model that holds a table's options."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np

from rrsolvers.control import Control
from rrsolvers.highs.rows import Row
from rrsolvers.table import Floats, Ints, Table

_SETTINGS: dict[str, Any] = {
    "mip_rel_gap": 1e-12,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "presolve": "off",
    # Sub-MIPs presolve in spite of the line above, and can then loop past any time limit.
    "mip_root_presolve_only": True,
    "mip_heuristic_run_feasibility_jump": False,
}
_ENDINGS: dict[Any, Literal["optimal", "infeasible"]] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
}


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
    """What HiGHS claims. `bound` is in the objective's own meaning; `values` has every column."""

    ending: Literal["optimal", "infeasible", "stopped"]
    bound: float
    choice: Ints | None = None
    values: Floats | None = None


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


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
    watch: Callable[[float, float], bool] = lambda objective, bound: False,
) -> Run:
    """Minimize. `watch` sees the best objective and the bound, and returns True to stop."""
    if control.stopped:
        return Run("stopped", -math.inf)
    highs = quiet_highs()
    for name, value in _SETTINGS.items():
        highs.setOptionValue(name, value)
    highs.passModel(model.lp)
    if model.target is not None and not with_target:
        highs.deleteRows(1, np.array([model.target], dtype=np.int32))
    set_costs(highs, objective, model.columns)
    add_rows(highs, cuts, model.columns)
    if start is not None:
        guess = np.zeros(len(model.columns))
        guess[start] = 1.0
        highs.setSolution(len(guess), model.columns.astype(np.int32), guess)

    # Python sees Ctrl-C only while it runs, which during a solve is in this callback.
    def poll(event: Any) -> None:
        best, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        if watch(objective.meaning(best), objective.meaning(bound)) or control.stopped:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.setOptionValue("time_limit", control.remaining)
    highs.run()

    ending, info = _ENDINGS.get(highs.getModelStatus(), "stopped"), highs.getInfo()
    if ending == "infeasible":
        return Run("infeasible", math.inf)
    known = info.valid and math.isfinite(info.mip_dual_bound)
    bound = objective.meaning(info.mip_dual_bound) if known else -math.inf
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Run("stopped", bound)
    values = np.array(highs.getSolution().col_value)
    choice = choice_in(table, values[model.columns])
    return Run(
        "optimal" if ending == "optimal" and choice is not None else "stopped",
        bound,
        choice,
        values,
    )
