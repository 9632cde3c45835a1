"""What one would use without rrmodels: the textbook model in HiGHS, and RePyability."""

import time
from dataclasses import dataclass
from itertools import pairwise

import highspy
import numpy as np
from scipy import sparse

from rrmodels.problem import Problem
from rrsolvers.arrays import Ints
from rrsolvers.table import Table


@dataclass(frozen=True)
class HighsRun:
    seconds: float
    claims_optimal: bool
    choice: Ints | None


def plain_highs(table: Table, time_limit: float) -> HighsRun:
    """The binary program as printed, at zero gap. Only the solve is timed."""
    options = len(table.loss)
    one_each = sparse.csr_array((np.ones(options), np.arange(options), table.start))
    rows, upper = table.use.T.astype(float), table.limit.astype(float)
    costs = table.loss
    if table.minimize is not None:
        costs = rows[table.minimize].copy()
        rows[table.minimize], upper[table.minimize] = table.loss, table.max_loss
    matrix = sparse.vstack([one_each, sparse.csr_array(rows)], format="csr")
    ones = np.ones(table.subsystems)

    highs = highspy.Highs()
    settings = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for name, value in (settings | {"time_limit": float(time_limit)}).items():
        highs.setOptionValue(name, value)
    columns = np.arange(options)
    highs.addVars(options, np.zeros(options), np.ones(options))
    highs.changeColsCost(options, columns, costs)
    highs.changeColsIntegrality(options, columns, np.ones(options, dtype=np.uint8))
    highs.addRows(
        matrix.shape[0],
        np.concatenate([ones, np.full(len(upper), -np.inf)]),
        np.concatenate([ones, upper]),
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )
    started = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - started
    choice = None
    if highs.getSolution().value_valid:
        choice = np.flatnonzero(np.array(highs.getSolution().col_value) > 0.5)
    return HighsRun(seconds, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, choice)


def repyability(problem: Problem) -> tuple[float, float | None]:
    """Seconds in `allocate_redundancy`, and its reliability: None if it gives up."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    names = [subsystem.name for subsystem in problem.subsystems]
    placeholder = FixedEventProbability.from_params(0.5)
    diagram = NonRepairableRBD(pairwise(["in", *names, "out"]), dict.fromkeys(names, placeholder))
    costs = {
        subsystem.name: [
            ComponentOption(
                component.name,
                float(component.reliability or 1 - component.failure_probability),
                {name: float(use) for name, use in component.uses.items()},
            )
            for component in subsystem.components
        ]
        for subsystem in problem.subsystems
    }
    budget = {name: float(limit) for name, limit in problem.limits.items()}
    max_units = {subsystem.name: subsystem.max_units for subsystem in problem.subsystems}
    mixing = any(subsystem.mixing for subsystem in problem.subsystems)
    started = time.perf_counter()
    try:
        best = diagram.allocate_redundancy(costs, budget=budget, max_units=max_units, mixing=mixing)
    except ValueError:
        return time.perf_counter() - started, None
    return time.perf_counter() - started, best.reliability
