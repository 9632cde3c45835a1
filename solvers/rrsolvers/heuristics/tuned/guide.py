"""What resource prices say about where good designs lie."""

from dataclasses import dataclass, replace

import numpy as np

from rrsolvers import lagrangian
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.table import Table

#: A limit without a price may still bind, so each weighs at least this much of the dearest.
LEAST_WEIGHT = 0.1
#: By this fraction, at most, losses are shaken to part the subsystems that are alike.
SHAKE = 1e-3
TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Guide:
    """Prices from the linear relaxation, as the search uses them.

    Attributes
    ----------
    regret
        How far each option, at these prices, is behind the best of its subsystem.
    floors
        No feasible choice that holds the option has a lower objective.
    weight
        How much one unit of excess matters: each resource's, then the system loss's.
    suggestions
        Choices to begin with. The first has no regret, but may pass a limit.
    """

    regret: Floats
    option_bounds: Floats
    weight: Floats
    suggestions: Ints


def guide(table: Table, around: Ints | None, control: Control, rng: np.random.Generator) -> Guide:
    """Price a table. A structure is priced by the series that it resembles near `around`."""
    series = table if table.structure is None else _tangent(table, around)
    relax = lagrangian.relax if table.minimize is None else lagrangian.relax_resource
    relaxation = relax(series, control)
    option_bounds = (
        relaxation.option_bounds if table.structure is None else np.zeros(len(table.loss))
    )
    weight = _weights(table, relaxation.multipliers)
    regret = _regret(table, relaxation, weight)

    ties = np.count_nonzero(regret <= 1e-9 * np.median(regret)) - table.subsystems
    favourite = regret
    if ties > 2 * len(weight) and not relaxation.infeasible:
        # Subsystems that are alike all take the same side of a tie, and end far from the limits.
        shaken = series.loss * rng.uniform(1 - SHAKE, 1, len(series.loss))
        favourite = _regret(table, relax(replace(series, loss=shaken), control), weight)
    suggestions = [np.lexsort((favourite, table.owner))[table.start[:-1]]]
    if relaxation.choice is not None:
        suggestions.append(relaxation.choice)
    return Guide(regret, option_bounds, weight, np.array(suggestions))


def _regret(table: Table, relaxation: lagrangian.Relaxation, weight: Floats) -> Floats:
    value = table.use @ weight[:-1] if relaxation.infeasible else relaxation.option_bounds
    return value - np.minimum.reduceat(value, table.start[:-1])[table.owner]


def _weights(table: Table, resource_prices: Floats) -> Floats:
    limits = np.append(np.maximum(table.limit, 1), max(table.max_loss, TINY))
    worth = np.append(resource_prices * limits[:-1], 0.0)
    if table.minimize is not None:
        # `relax_resource` puts the price of the whole `max_loss` in the minimized resource's place.
        worth[-1], worth[table.minimize] = resource_prices[table.minimize], 0.0
    return (worth / max(worth.max(), TINY) + LEAST_WEIGHT) / limits


def _tangent(table: Table, around: Ints | None) -> Table:
    """The series whose loss changes as the structure's does, for small changes."""
    if around is None:
        return replace(table, structure=None)
    own, loss = table.loss[around], table.total_loss(around)
    slope = slopes(table, own, np.array(loss))
    max_loss = max(table.max_loss - loss + float(slope @ own), 0.0)
    return replace(table, structure=None, loss=table.loss * slope[table.owner], max_loss=max_loss)


def slopes(table: Table, losses: Floats, loss: Floats) -> Floats:
    """How fast a structure's `loss` rises with each of its subsystems' `losses`: 0 to 1."""
    with np.errstate(divide="ignore"):
        logarithm = np.log(table.bdd.importance(losses)) + loss[..., None] - losses
    return np.exp(np.minimum(logarithm, 0))
