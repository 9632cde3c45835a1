"""Bounds under many prices at once.

The best prices for the whole problem are not the best for what is left after some decisions: a
state that has overspent faces dearer resources. Any prices give a valid bound, so a state takes
the highest under a cloud of them. That comes close to solving a linear program for each state, at
the cost of one matrix product for all.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rrsolvers.knapsack import EPSILON, UNDERFLOW, Knapsack
from rrsolvers.table import Floats

#: The most entries in a matrix of prices by options.
MAX_ENTRIES = 4_000_000
#: Cuts for each resource: in the narrowest pass, and in the widest.
FEWEST_CUTS, MOST_CUTS = 24, 256
#: The least and the greatest nudge, where 1 is about enough to sway the cheapest stages.
NEAREST, FARTHEST = 0.5, 1000.0
#: Past this many states, a sample of them elects a few cuts for all.
CROWD, SAMPLE, ELECTED = 2_000, 256, 32
#: As many states as keep the values of all cuts in the processor's cache.
BLOCK = 1_024


@dataclass(frozen=True, eq=False)
class Cuts:
    """A state's loss will be at least ``weights @ state + offset`` plus the undecided `shares`.

    Attributes
    ----------
    weights
        A row for each cut: 1 for loss, then the prices. The first row has the central prices.
    shares
        Cuts by stages: the stage's least priced value.
    offset
        The loss outside the stages, less the worth of the room and all that rounding can add.
    rounding
        That allowance, for the central prices.
    """

    weights: Floats
    shares: Floats
    offset: Floats
    rounding: float

    def highest(self, states: Floats, rest: Floats) -> Floats:
        """Each state's best bound off the centre. `rest` is the offset plus undecided shares."""
        weights, rest, count = self.weights[1:], rest[1:], states.shape[1]
        if count > CROWD:
            sample = weights @ states[:, :: count // SAMPLE] + rest[:, None]
            useful = np.bincount(sample.argmax(axis=0), minlength=len(weights))
            best = (-useful).argsort()[: min(np.count_nonzero(useful), ELECTED)]
            weights, rest = weights[best], rest[best]
        bounds = np.empty(count)
        for first in range(0, count, BLOCK):
            values = weights @ states[:, first : first + BLOCK]
            values += rest[:, None]
            values.max(axis=0, out=bounds[first : first + BLOCK])
        return bounds


def cuts_around(
    knapsack: Knapsack, prices: Floats, fixed_loss: float, goal: float, width: int
) -> tuple[Cuts, Floats]:
    """Cuts at and around `prices`, and the floor that they put under each option."""
    wanted = min(max(width // 8, FEWEST_CUTS * len(prices)), MOST_CUTS * len(prices))
    count = min(wanted, MAX_ENTRIES // max(knapsack.amounts.shape[1], BLOCK))
    weights = np.ones((2 + count, 1 + len(prices)))
    weights[0, 1:], weights[1, 1:] = prices, 0.0
    if count:
        weights[2:, 1:] = np.maximum(prices + _nudges(knapsack, weights[0], count), 0.0)

    values = weights @ knapsack.amounts
    shares = knapsack.least(values)
    worth = weights[:, 1:] @ knapsack.room
    # A state that matters has less loss than the goal, and no more use than the room.
    magnitude = goal + 2 * worth + shares.sum(axis=1)
    rounding = (knapsack.subsystems + len(prices) + 32) * EPSILON * magnitude + UNDERFLOW
    offset = fixed_loss - worth - rounding
    values -= knapsack.spread(shares)
    values += (shares.sum(axis=1) + offset)[:, None]
    return Cuts(weights, shares, offset, float(rounding[0])), values.max(axis=0)


def _nudges(knapsack: Knapsack, central: Floats, count: int) -> Floats:
    """Changes of price, from those that sway one or two stages to those that sway them all."""
    values = central @ knapsack.amounts
    base = knapsack.spread(knapsack.cheapest(values))
    extra = values - values[base]
    moves = knapsack.amounts[1:] - knapsack.amounts[1:].take(base, axis=1)
    resources = len(moves)
    dearer = np.sort(extra[extra > 1e-6 * extra.max()])
    unit = dearer[min(2 * resources, len(dearer) - 1)] if len(dearer) else values.max()
    if unit == 0:
        return np.zeros((count, resources))
    # Cheap moves mostly add or save every resource together. Whitening them spreads the nudges
    # evenly over the ways in which the moves differ.
    moves *= unit / (extra + unit)
    lengths = np.maximum(np.sqrt((moves * moves).sum(axis=1)), 1e-3)
    moves /= lengths[:, None]
    variances, axes = np.linalg.eigh(moves @ moves.T)
    whitening = (axes / np.sqrt(np.maximum(variances, 1e-6))).T / lengths
    return _cloud(count, resources) @ whitening * unit


@cache
def _cloud(count: int, dimensions: int) -> Floats:
    """Points in all directions, at distances that grow geometrically."""
    directions = np.random.default_rng(0).standard_normal((-(-count // 2), dimensions))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = directions * np.geomspace(NEAREST, FARTHEST, len(directions))[:, None]
    return np.concatenate((points, -points))[:count]
