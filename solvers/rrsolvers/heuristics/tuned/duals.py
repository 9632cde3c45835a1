"""Duals and reduced costs from the LP relaxation, which steer the search."""

from dataclasses import dataclass, replace

import numpy as np

from rrsolvers import lagrangian
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.table import Table

#: A limit whose dual is zero may still bind, so each weighs at least this share of the heaviest.
MIN_WEIGHT = 0.1
#: The largest relative perturbation of the losses that breaks ties between identical subsystems.
PERTURBATION = 1e-3
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class DualEstimates:
    """What the search takes from the LP relaxation.

    Attributes
    ----------
    reduced_costs
        Each option's Lagrangian cost, less the least in its subsystem.
    option_bounds
        Reduced-cost bounds: no feasible choice that holds the option has a lower objective.
    violation_weights
        The weight of one unit of excess: each resource's, then the system loss's.
    initial_choices
        The first solves the Lagrangian relaxation, and so may violate a limit.
    """

    reduced_costs: Floats
    option_bounds: Floats
    violation_weights: Floats
    initial_choices: Ints


def estimate_duals(
    table: Table, around: Ints | None, control: Control, rng: np.random.Generator
) -> DualEstimates:
    """Relax a table. A structure is linearized at the choice `around`, and so gives no bounds."""
    series = table if table.structure is None else _linearized(table, around, control)
    relax = lagrangian.relax if table.minimize is None else lagrangian.relax_resource
    relaxation = relax(series, control)
    bounds = relaxation.option_bounds if table.structure is None else np.zeros(len(table.loss))
    weights = _violation_weights(table, relaxation.multipliers)
    reduced_costs = tie_broken = _reduced_costs(table, relaxation, weights)

    ties = np.count_nonzero(reduced_costs <= 1e-9 * np.median(reduced_costs)) - table.subsystems
    if ties > 2 * len(weights) and not relaxation.infeasible:
        # Identical subsystems all take the same side of a tie, and end far from the limits.
        perturbed = series.loss * rng.uniform(1 - PERTURBATION, 1, len(series.loss))
        tie_broken = _reduced_costs(table, relax(replace(series, loss=perturbed), control), weights)
    choices = [np.lexsort((tie_broken, table.owner))[table.start[:-1]]]
    if relaxation.choice is not None:
        choices.append(relaxation.choice)
    return DualEstimates(reduced_costs, bounds, weights, np.array(choices))


def _reduced_costs(table: Table, relaxation: lagrangian.Relaxation, weights: Floats) -> Floats:
    costs = table.use @ weights[:-1] if relaxation.infeasible else relaxation.option_bounds
    return costs - np.minimum.reduceat(costs, table.start[:-1])[table.owner]


def _violation_weights(table: Table, duals: Floats) -> Floats:
    limits = np.append(np.maximum(table.limit, 1), max(table.max_loss, TINY))
    scaled = np.append(duals * limits[:-1], 0.0)
    if table.minimize is not None:
        # `relax_resource` puts the dual of the whole `max_loss` in the minimized resource's place.
        scaled[-1], scaled[table.minimize] = duals[table.minimize], 0.0
    return (scaled / max(scaled.max(), TINY) + MIN_WEIGHT) / limits


def _linearized(table: Table, around: Ints | None, control: Control) -> Table:
    """The series whose loss equals the structure's to first order, up to a constant."""
    if around is None:
        return replace(table, structure=None)
    own, loss = table.loss[around], table.total_loss(around)
    slope = loss_gradient(table, own, np.array(loss), control)
    max_loss = max(table.max_loss - loss + float(slope @ own), 0.0)
    return replace(table, structure=None, loss=table.loss * slope[table.owner], max_loss=max_loss)


def loss_gradient(table: Table, losses: Floats, loss: Floats, control: Control) -> Floats:
    """The derivative of a structure's `loss` by each of its subsystems' `losses`: 0 to 1."""
    with np.errstate(divide="ignore"):
        logarithm = np.log(table.bdd.importance(losses, control)) + loss[..., None] - losses
    return np.exp(np.minimum(logarithm, 0))
