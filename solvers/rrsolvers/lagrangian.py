"""Lagrangian relaxation of the resource limits.

With the limits moved into the objective, every subsystem chooses alone. For any multipliers that
are not negative, the least total Lagrangian cost less the weighted limits is a lower bound. The
optimal multipliers are the duals of the linear relaxation, found here by column generation.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.knapsack import EPSILON, UNDERFLOW, Knapsack
from rrsolvers.simplex import RestrictedMaster
from rrsolvers.table import Table

MAX_COLUMNS = 1_000


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Lagrange multipliers and their bounds, which allow for rounding.

    Attributes
    ----------
    multipliers
        Objective per unit of each resource. When `infeasible`, they are a Farkas certificate:
        weights under which every choice uses more than the limits.
    bound
        No choice within the limits has a lower objective. Infinite when `infeasible`.
    option_bounds
        Reduced-cost bounds: for each option, the same bound on the choices that hold it.
    choice
        The best choice within the limits among the columns generated, if any.
    lp_solution
        The optimum of the linear relaxation, as a convex combination of choices. Each comes as its
        share, and the weights (of the objective, then the resources) under which it is cheapest.
    """

    multipliers: Floats
    bound: float
    option_bounds: Floats
    choice: Ints | None = None
    lp_solution: tuple[tuple[float, Floats], ...] = ()

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


def relax(table: Table, control: Control | None = None) -> Relaxation:
    """Bound the loss of a series table, whatever its objective."""
    return relax_knapsack(Knapsack.of(table), control or Control())


def relax_resource(table: Table, control: Control | None = None) -> Relaxation:
    """Bound the minimized resource of a series table.

    The minimized resource is the objective, so loss takes its place among the constraints, measured
    as a fraction of `max_loss`.
    """
    assert table.minimize is not None
    knapsack = Knapsack.of(table)
    amounts, capacity = knapsack.amounts, knapsack.capacity
    amounts[0] = table.use[:, table.minimize]
    # Capping a loss only relaxes the row, and keeps the ratio finite.
    allowed = min(max(table.max_loss, UNDERFLOW), 1e300)
    amounts[1 + table.minimize] = np.minimum(table.loss, 1e3 * allowed) / allowed
    capacity[table.minimize] = 1 + 4 * EPSILON  # allows for rounding in the ratios
    relaxation = relax_knapsack(knapsack, control or Control())
    if relaxation.choice is None or table.is_feasible(relaxation.choice):
        return relaxation
    return replace(relaxation, choice=None)


def bound(table: Table, control: Control | None = None) -> float:
    """A quick `Outcome.bound` for any table. Infinite when it shows that no choice is feasible."""
    if table.structure is not None:
        knapsack = Knapsack.of(table)
        if table.minimize is None:
            return table.total_loss(knapsack.cheapest(table.loss))
        return float(knapsack.least(table.use[:, table.minimize].astype(np.float64)).sum())
    if table.minimize is None:
        return max(relax(table, control).bound, 0.0)
    least = max(float(np.ceil(relax_resource(table, control).bound)), 0.0)
    return least if least <= table.limit[table.minimize] else math.inf


def at_multipliers(knapsack: Knapsack, multipliers: Floats) -> Relaxation:
    """The bounds under these multipliers, be they optimal or not."""
    costs = knapsack.lagrangian_costs(multipliers)
    least = knapsack.least(costs)
    dual_value = _dual_value(float(least.sum()), multipliers, knapsack.capacity)
    option_bounds = costs * (1 - rounding(len(multipliers))) - knapsack.spread(least) + dual_value
    return Relaxation(multipliers, dual_value, option_bounds)


def relax_knapsack(knapsack: Knapsack, control: Control) -> Relaxation:
    """Find the optimal multipliers, or the best so far if time runs out."""
    capacity = knapsack.capacity
    if (capacity < 0).any():
        return _infeasible(knapsack, (capacity < 0).astype(np.float64))
    scale = np.maximum(capacity, 1.0)
    best_multipliers, best_bound = np.zeros(len(capacity)), 0.0
    best_choice, best_objective = None, math.inf
    master = None
    tried = [np.concatenate(([0.0], 1 / scale))]  # the objective has no weight in phase one
    seen: set[bytes] = set()  # rounding can make a column look new time after time
    for _ in range(MAX_COLUMNS):
        weights = tried[-1]
        choice = knapsack.cheapest(weights @ knapsack.amounts)
        totals = knapsack.amounts.take(choice, axis=1).sum(axis=1)
        objective, excess = float(totals[0]), (totals[1:] - capacity) / scale
        dual_value = _dual_value(float(weights @ totals), weights[1:], capacity)
        if dual_value > best_bound:
            if not weights[0]:
                return _infeasible(knapsack, weights[1:])
            best_multipliers, best_bound = weights[1:], dual_value
        if objective < best_objective and max(excess.tolist(), default=0) <= 0:
            best_choice, best_objective = choice, objective
        if master is None:
            master = RestrictedMaster(objective, excess, MAX_COLUMNS)
        elif totals.tobytes() in seen or not master.add(objective, excess, control):
            break
        seen.add(totals.tobytes())
        tried.append(np.concatenate(([master.feasible], master.multipliers / scale)))
    assert master is not None
    solution = tuple((share, tried[column]) for column, share in master.solution.items())
    relaxation = at_multipliers(knapsack, best_multipliers)
    return replace(relaxation, choice=best_choice, lp_solution=solution if master.feasible else ())


def _infeasible(knapsack: Knapsack, weights: Floats) -> Relaxation:
    return Relaxation(weights, math.inf, np.full(knapsack.start[-1], math.inf))


def rounding(resources: int) -> float:
    """The relative error of a total Lagrangian cost: a dot product, then NumPy's pairwise sum."""
    return (resources + 32) * EPSILON


def _dual_value(cost: float, multipliers: Floats, capacity: Floats) -> float:
    """A total Lagrangian cost less the weighted capacity, rounded down however much cancels."""
    weighted = float(multipliers @ capacity)
    return cost - weighted - rounding(len(capacity)) * (cost + weighted) - UNDERFLOW
