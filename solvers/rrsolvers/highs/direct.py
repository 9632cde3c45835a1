"""Solve an option table with HiGHS directly, without Pyomo or PuLP."""

from dataclasses import replace

import highspy
import numpy as np

from rrsolvers import lagrangian
from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.highs import rows
from rrsolvers.highs.proof import Incumbent, prove
from rrsolvers.highs.runs import Model, binary_program
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: The time for a bound once HiGHS has stopped. Any multipliers give a valid one.
_BOUND_SECONDS = 0.3


def solve(table: Table, control: Control, *, start: Ints | None = None) -> Outcome:
    """Solve a series table. `start` is a feasible choice to begin from."""
    best = Incumbent(start)
    if not control.stopped:
        best = prove(table, model_of(table)[1], control, "highs", start)
    return with_lagrangian_bound(table, best.outcome("highs"))


def model_of(table: Table) -> tuple[highspy.Highs, Model]:
    """The table's scaled rows, loaded in HiGHS and as the model of a proof."""
    constraints, target = rows.limit_rows(table), None
    if table.minimize is not None:
        target = table.subsystems + len(constraints)
        constraints.append(rows.target_row(table))
    highs = binary_program(table, constraints)
    return highs, Model(highs.getLp(), np.arange(len(table.loss)), target)


def with_lagrangian_bound(table: Table, outcome: Outcome) -> Outcome:
    """HiGHS has no bound if it is stopped before its first relaxation is solved."""
    if outcome.status in ("optimal", "infeasible"):
        return outcome
    bound = max(outcome.bound, lagrangian.bound(table, Control(_BOUND_SECONDS)))
    return replace(outcome, bound=bound, status="infeasible" if bound == np.inf else outcome.status)
