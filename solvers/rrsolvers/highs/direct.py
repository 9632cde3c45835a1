"""An option table straight into HiGHS, with no modelling layer between."""

from dataclasses import replace

import numpy as np

from rrsolvers import lagrangian
from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.highs import rows
from rrsolvers.highs.proof import Finding, prove
from rrsolvers.highs.runs import Model, binary_program
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table


def solve(table: Table, control: Control, *, start: Ints | None = None) -> Outcome:
    """Solve a series table. `start` is a feasible choice to begin from."""
    if control.stopped:
        return with_cheap_bound(table, Finding(start).outcome("highs"))
    constraints = rows.limit_rows(table)
    target = None
    if table.minimize is not None:
        target = table.subsystems + len(constraints)
        constraints.append(rows.target_row(table))
    model = Model(binary_program(table, constraints).getLp(), np.arange(len(table.loss)), target)
    return with_cheap_bound(table, prove(table, model, control, "highs", start).outcome("highs"))


def with_cheap_bound(table: Table, outcome: Outcome) -> Outcome:
    """HiGHS has no bound to show if it is stopped before its first relaxation is solved."""
    if outcome.status in ("optimal", "infeasible"):
        return outcome
    bound = max(outcome.bound, lagrangian.bound(table))
    return replace(outcome, bound=bound, status="infeasible" if bound == np.inf else outcome.status)
