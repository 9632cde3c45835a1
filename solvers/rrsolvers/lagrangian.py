"""Resource prices, and the bounds that they prove.

Charge for each resource instead of limiting it, and every subsystem can choose alone. For any
prices that are not negative, the least priced total less the worth of the limits is a lower bound.
The best prices are the duals of the linear relaxation, found here by cutting planes.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.knapsack import EPSILON, UNDERFLOW, Knapsack
from rrsolvers.simplex import Blend
from rrsolvers.table import Table

MAX_CUTS = 1_000


@dataclass(frozen=True, eq=False)
class Relaxation:
    """What prices prove. Bounds and floors allow for rounding.

    Attributes
    ----------
    prices
        Objective per unit of each resource. When `infeasible`, they are weights instead, under
        which the lightest choice outweighs the limits.
    bound
        No choice within the limits has a lower objective. Infinite when `infeasible`.
    floors
        For each option, the same bound on the choices that hold it.
    choice
        The best choice within the limits that was met on the way, if any.
    blend
        The linear optimum, as shares of choices. Each is the cheapest under its weights, which
        apply to the objective and then the resources.
    """

    multipliers: Floats
    bound: float
    option_bounds: Floats
    choice: Ints | None = None
    blend: tuple[tuple[float, Floats], ...] = ()

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


def relax(table: Table, control: Control | None = None) -> Relaxation:
    """Price the resources of a series table in loss, whatever its objective."""
    return relax_knapsack(Knapsack.of(table), control or Control())


def relax_resource(table: Table, control: Control | None = None) -> Relaxation:
    """Bound the minimized resource of a series table.

    The minimized resource is the objective, so loss takes its place among the prices, measured as
    a fraction of `max_loss`.
    """
    assert table.minimize is not None
    knapsack = Knapsack.of(table)
    amounts, capacity = knapsack.amounts, knapsack.capacity
    amounts[0] = table.use[:, table.minimize]
    # Capping a loss only relaxes the row, and keeps the ratio finite. The room allows for rounding.
    allowed = min(max(table.max_loss, UNDERFLOW), 1e300)
    amounts[1 + table.minimize] = np.minimum(table.loss, 1e3 * allowed) / allowed
    capacity[table.minimize] = 1 + 4 * EPSILON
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
    """What these prices prove, be they the best or not."""
    values = knapsack.amounts[0] + multipliers @ knapsack.amounts[1:]
    least = knapsack.least(values)
    proved = _safe_difference(
        float(least.sum()), float(multipliers @ knapsack.capacity), len(multipliers)
    )
    option_bounds = values * (1 - rounding(len(multipliers))) - knapsack.spread(least) + proved
    return Relaxation(multipliers, proved, option_bounds)


def relax_knapsack(knapsack: Knapsack, control: Control) -> Relaxation:
    """Find the best prices, or good ones if time runs out."""
    capacity = knapsack.capacity
    if (capacity < 0).any():
        return _infeasible(knapsack, (capacity < 0).astype(np.float64))
    scale = np.maximum(capacity, 1.0)
    best_prices, best_bound = np.zeros(len(capacity)), 0.0
    best_choice, best_objective = None, math.inf
    blend = None
    tried = [np.concatenate(([0.0], 1 / scale))]  # the objective counts once some blend fits
    seen: set[bytes] = set()  # rounding can make a choice look new time after time
    for _ in range(MAX_CUTS):
        weights = tried[-1]
        choice = knapsack.cheapest(weights @ knapsack.amounts)
        totals = knapsack.amounts.take(choice, axis=1).sum(axis=1)
        objective, excess = float(totals[0]), (totals[1:] - capacity) / scale
        proved = _safe_difference(
            float(weights @ totals), float(weights[1:] @ capacity), len(capacity)
        )
        if proved > best_bound:
            if not weights[0]:
                return _infeasible(knapsack, weights[1:])
            best_prices, best_bound = weights[1:], proved
        if objective < best_objective and max(excess.tolist(), default=0) <= 0:
            best_choice, best_objective = choice, objective
        if blend is None:
            blend = Blend(objective, excess, MAX_CUTS)
        elif totals.tobytes() in seen or not blend.add(objective, excess) or control.stopped:
            break
        seen.add(totals.tobytes())
        tried.append(np.concatenate(([blend.fits], blend.multipliers / scale)))
    assert blend is not None
    shares = tuple((share, tried[cut]) for cut, share in blend.shares.items() if blend.fits)
    return replace(at_multipliers(knapsack, best_prices), choice=best_choice, blend=shares)


def _infeasible(knapsack: Knapsack, weights: Floats) -> Relaxation:
    return Relaxation(weights, math.inf, np.full(knapsack.start[-1], math.inf))


def rounding(resources: int) -> float:
    """The relative error of a priced total: a dot product, then NumPy's pairwise sum."""
    return (resources + 32) * EPSILON


def _safe_difference(total: float, worth: float, resources: int) -> float:
    """A priced total less the worth of the room, rounded down however much of it cancels."""
    return total - worth - rounding(resources) * (total + worth) - UNDERFLOW
