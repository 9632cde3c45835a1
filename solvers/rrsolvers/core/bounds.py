"""Lagrangian bounds under many multiplier vectors at once.

The optimal multipliers of the whole problem are not optimal for what is left after some decisions.
Any multipliers give a valid bound, so a state takes the highest under a sample of them. That comes
close to solving a linear program for each state, at the cost of one matrix product for all.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rrsolvers.arrays import Floats
from rrsolvers.control import Control
from rrsolvers.knapsack import EPSILON, UNDERFLOW, Knapsack

#: The most entries in a matrix of multiplier vectors by options.
MAX_ENTRIES = 4_000_000
VECTORS_PER_RESOURCE, MAX_VECTORS = 24, 480
#: The range of perturbations, where 1 about suffices to change the best option of a few stages.
MIN_RADIUS, MAX_RADIUS = 0.5, 1000.0


@dataclass(frozen=True, eq=False)
class LagrangianBounds:
    """A state ends with a loss of at least ``weights @ state + offset`` plus the later `minima`.

    Attributes
    ----------
    weights
        A row for each bound: 1 for loss, then the multipliers. Row 0 has the root multipliers,
        which are those of the whole problem.
    minima
        Bounds by stages: the stage's least Lagrangian cost.
    offset
        The loss outside the stages, less the weighted capacity and all that rounding can add.
    rounding
        That allowance, for the root multipliers.
    """

    weights: Floats
    minima: Floats
    offset: Floats
    rounding: float


def bounds_around(
    knapsack: Knapsack, multipliers: Floats, fixed_loss: float, cutoff: float, control: Control
) -> tuple[LagrangianBounds, Floats]:
    """Bounds at and around `multipliers` and at zero, and each option's best reduced-cost bound."""
    count = min(
        VECTORS_PER_RESOURCE * len(multipliers), MAX_VECTORS, MAX_ENTRIES // knapsack.start[-1]
    )
    vectors = np.zeros((2 + count, len(multipliers)))
    vectors[0] = multipliers
    if count:
        vectors[2:] = np.maximum(multipliers + _perturbations(knapsack, multipliers, count), 0.0)
    control.check()
    bounds, costs = bounds_at(knapsack, vectors, fixed_loss, cutoff)
    costs -= knapsack.spread(bounds.minima)
    costs += (bounds.minima.sum(axis=1) + bounds.offset)[:, None]
    return bounds, costs.max(axis=0)


def bounds_at(
    knapsack: Knapsack, multipliers: Floats, fixed_loss: float, cutoff: float
) -> tuple[LagrangianBounds, Floats]:
    """A bound for each row of `multipliers`, and each option's Lagrangian cost under it."""
    weights = np.ones((len(multipliers), len(knapsack.amounts)))
    weights[:, 1:] = multipliers
    costs = weights @ knapsack.amounts
    minima = knapsack.least(costs)
    weighted_capacity = multipliers @ knapsack.capacity
    # A state that matters has less loss than the cutoff, and no more use than the capacity.
    magnitude = cutoff + 2 * weighted_capacity + minima.sum(axis=1)
    rounding = (knapsack.subsystems + len(knapsack.capacity) + 32) * EPSILON * magnitude + UNDERFLOW
    offset = fixed_loss - weighted_capacity - rounding
    return LagrangianBounds(weights, minima, offset, float(rounding[0])), costs


def _perturbations(knapsack: Knapsack, multipliers: Floats, count: int) -> Floats:
    """Changes of the multipliers, from those that affect a stage or two to those affecting all."""
    costs = knapsack.lagrangian_costs(multipliers)
    best = knapsack.cheapest(costs)
    reduced = costs - knapsack.spread(costs[best])
    moves = knapsack.moves(knapsack.amounts[1:, best])
    resources = len(moves)
    positive = np.sort(reduced[reduced > 1e-6 * reduced.max()])
    unit = float(positive[min(2 * resources, len(positive) - 1)] if len(positive) else costs.max())
    if unit == 0:
        return np.zeros((count, resources))
    # Moves of small reduced cost mostly add or save every resource together. Whitening them
    # spreads the perturbations evenly over the directions in which the moves differ.
    moves *= unit / (reduced + unit)
    lengths = np.maximum(np.sqrt((moves * moves).sum(axis=1)), 1e-3)
    moves /= lengths[:, None]
    variances, axes = np.linalg.eigh(moves @ moves.T)
    whitening = (axes / np.sqrt(np.maximum(variances, 1e-6))).T / lengths
    # Where stages differ greatly in size, the small ones respond only to perturbations as large
    # as the multipliers.
    radius = max(MAX_RADIUS, min(4 * float(multipliers @ lengths) / unit, 1e9))
    directions, exponents = _directions(count, resources)
    return directions @ whitening * (unit * MIN_RADIUS * (radius / MIN_RADIUS) ** exponents)


@lru_cache(maxsize=64)
def _directions(count: int, dimensions: int) -> tuple[Floats, Floats]:
    """Opposite pairs of random unit vectors, and for each pair an exponent from 0 to 1."""
    half = -(-count // 2)
    directions = np.random.default_rng(0).standard_normal((half, dimensions))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    exponents = np.tile(np.linspace(0, 1, half), 2)[:count, None]
    return np.concatenate((directions, -directions))[:count], exponents
