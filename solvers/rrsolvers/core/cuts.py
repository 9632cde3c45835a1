"""Bounds under many prices at once.

The best prices for the whole problem are not the best for what is left after some decisions: a
state that has overspent faces dearer resources. Any prices give a valid bound, so a state takes
the highest under a cloud of them. That comes close to solving a linear program for each state, at
the cost of one matrix product for all.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rrsolvers.arrays import Floats
from rrsolvers.knapsack import EPSILON, UNDERFLOW, Knapsack

#: The most entries in a matrix of prices by options.
MAX_ENTRIES = 4_000_000
CUTS_PER_RESOURCE, MAX_CUTS = 24, 480
#: The least and the greatest nudge, where 1 is about enough to sway the cheapest stages.
NEAREST, FARTHEST = 0.5, 1000.0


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


def cuts_around(
    knapsack: Knapsack, multipliers: Floats, fixed_loss: float, goal: float
) -> tuple[Cuts, Floats]:
    """Cuts at and around `prices`, and the floor that they put under each option."""
    count = min(
        CUTS_PER_RESOURCE * len(multipliers), MAX_CUTS, MAX_ENTRIES // knapsack.amounts.shape[1]
    )
    cloud = np.zeros((2 + count, len(multipliers)))
    cloud[0] = multipliers
    if count:
        cloud[2:] = np.maximum(multipliers + _nudges(knapsack, multipliers, count), 0.0)
    cuts, values = cuts_at(knapsack, cloud, fixed_loss, goal)
    values -= knapsack.spread(cuts.shares)
    values += (cuts.shares.sum(axis=1) + cuts.offset)[:, None]
    return cuts, values.max(axis=0)


def cuts_at(
    knapsack: Knapsack, multipliers: Floats, fixed_loss: float, goal: float
) -> tuple[Cuts, Floats]:
    """A cut for each row of prices, and each option's priced value under it."""
    weights = np.ones((len(multipliers), len(knapsack.amounts)))
    weights[:, 1:] = multipliers
    values = weights @ knapsack.amounts
    shares = knapsack.least(values)
    worth = multipliers @ knapsack.capacity
    # A state that matters has less loss than the goal, and no more use than the room.
    magnitude = goal + 2 * worth + shares.sum(axis=1)
    rounding = (knapsack.subsystems + len(knapsack.capacity) + 32) * EPSILON * magnitude + UNDERFLOW
    return Cuts(weights, shares, fixed_loss - worth - rounding, float(rounding[0])), values


def _nudges(knapsack: Knapsack, multipliers: Floats, count: int) -> Floats:
    """Changes of price, from those that sway one or two stages to those that sway them all."""
    values = knapsack.amounts[0] + multipliers @ knapsack.amounts[1:]
    base = knapsack.cheapest(values).repeat(knapsack.sizes)
    extra = values - values[base]
    moves = knapsack.amounts[1:] - knapsack.amounts[1:].take(base, axis=1)
    resources = len(moves)
    dearer = np.sort(extra[extra > 1e-6 * extra.max()])
    unit = float(dearer[min(2 * resources, len(dearer) - 1)] if len(dearer) else values.max())
    if unit == 0:
        return np.zeros((count, resources))
    # Cheap moves mostly add or save every resource together. Whitening them spreads the nudges
    # evenly over the ways in which the moves differ.
    moves *= unit / (extra + unit)
    lengths = np.maximum(np.sqrt((moves * moves).sum(axis=1)), 1e-3)
    moves /= lengths[:, None]
    variances, axes = np.linalg.eigh(moves @ moves.T)
    whitening = (axes / np.sqrt(np.maximum(variances, 1e-6))).T / lengths
    # Where stages differ greatly in size, swaying the small ones takes nudges as large as prices.
    farthest = max(FARTHEST, min(4 * float(multipliers @ lengths) / unit, 1e9))
    directions, remoteness = _cloud(count, resources)
    return directions @ whitening * (unit * NEAREST * (farthest / NEAREST) ** remoteness)


@lru_cache(maxsize=64)
def _cloud(count: int, dimensions: int) -> tuple[Floats, Floats]:
    """Opposite pairs of scattered directions, and for each pair a remoteness from 0 to 1."""
    half = -(-count // 2)
    directions = np.random.default_rng(0).standard_normal((half, dimensions))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    remoteness = np.tile(np.linspace(0, 1, half), 2)[:count, None]
    return np.concatenate((directions, -directions))[:count], remoteness
