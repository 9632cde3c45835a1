"""Prove the optimum of a Pyomo or PuLP model, with whatever a user has added to it."""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from rrmodels.errors import InputError
from rrmodels.formulations import layers
from rrmodels.formulations.program import Program, scaled_program
from rrmodels.formulations.side_rows import scale_small_rows
from rrmodels.options import Options
from rrmodels.options.tabulation import max_loss
from rrsolvers import core
from rrsolvers.control import Control
from rrsolvers.highs.direct import with_cheap_bound
from rrsolvers.highs.proof import Finding, prove
from rrsolvers.highs.runs import Model
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: Pyomo and PuLP take about a second to pass on this many options, and cannot be stopped meanwhile.
MAX_UNSHRUNK = 20_000


def solve_table(options: Options, table: Table, layer: str, control: Control) -> Outcome:
    """The methods `pyomo` and `pulp`. Only a large model loses the options that cannot win."""
    kept, start = core.presolve(table, control)
    if len(table.loss) <= MAX_UNSHRUNK:
        kept = np.arange(len(table.loss))
    first = Finding(None if start is None else kept.searchsorted(start)).outcome(layer)
    table = table.keep(kept)
    options = replace(options, table=table, configurations=options.configurations[kept])
    model = None if control.stopped else layers.build(scaled_program(options, table, first), layer)
    outcome = (
        with_cheap_bound(table, first) if control.stopped else solve_extended(model, control)[0]
    )
    return outcome.widened(kept)


def solve_extended(model: Any, control: Control) -> tuple[Outcome, bool]:
    """The outcome, and whether the model has side constraints. Its variables get the solution."""
    program = layers.program_of(model)
    if program.reference is None:
        raise InputError(
            "the textbook form (scaled=False) cannot give a proof; leave out scaled=False, "
            "or solve it yourself and call read_result"
        )
    loaded = layers.load(model)
    scale_small_rows(loaded)
    lp = loaded.highs.getLp()
    _require_intact(program, loaded, lp)
    columns, table = np.array(loaded.columns), program.table
    extended = (
        lp.num_row_ > table.subsystems + len(loaded.rows)
        or np.array(lp.col_lower_)[columns].any()
        or not np.array(lp.col_upper_)[columns].all()
    )
    target = None if program.target is None else loaded.rows[-1]
    layer, start = layers.layer_of(model), None if extended else program.reference.choice
    # With it, the proof also decides whether a requirement on a maximized measure can be met.
    required = replace(table, max_loss=max_loss(program.options.problem.objective))
    finding = prove(required, Model(lp, columns, target), control, layer, start)
    if finding.choice is not None:
        solution = np.zeros(lp.num_col_) if finding.values is None else finding.values.copy()
        solution[columns] = np.isin(np.arange(len(columns)), finding.choice)
        loaded.store(solution)
    outcome = with_cheap_bound(table, finding.outcome(layer))
    return replace(outcome, bound=max(outcome.bound, program.reference.bound)), bool(extended)


def _require_intact(program: Program, loaded: layers.Loaded, lp: highspy.HighsLp) -> None:
    """The proof speaks of the problem's own objective, limits and target."""
    lower, upper = lp.row_lower_, lp.row_upper_
    for row, index in zip(program.constraints, loaded.rows, strict=True):
        if index is None or not math.isclose(min(upper[index], -lower[index]), row.bound):
            raise InputError(
                "a limit or the target was changed in the model; change it in the problem, "
                "with Problem.with_changes, or add a tighter constraint beside it"
            )
    integer = [kind == highspy.HighsVarType.kInteger for kind in lp.integrality_]
    if not integer or not all(index is not None and integer[index] for index in loaded.columns):
        raise InputError("the variables y must stay binary; solve a relaxation with its own solver")
    costs = np.zeros(lp.num_col_)
    costs[np.array(loaded.columns)] = program.objective.coefficients
    sign = 1 if lp.sense_ == highspy.ObjSense.kMinimize else -1
    if loaded.highs.getHessianNumNz() or not np.allclose(sign * np.array(lp.col_cost_), costs):
        raise InputError(
            "the model's objective was changed; solve it with a solver of your own, "
            "and call read_result for the design"
        )
