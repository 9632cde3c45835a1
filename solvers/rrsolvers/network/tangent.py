"""The bound that makes networks tractable: a tangent that treats subsystems one at a time.

The failure probability Q is a sum, over the diagram's routes to failure, of products of the
subsystems' chances q of failing and p of working. The logarithm of such a sum is convex in the
logarithms of its factors, so it lies above its tangent at any point z:

    ln Q >= ln Q(z) + sum of a ln(q / q(z)) + b ln(p / p(z))

Here a and b are the shares of Q(z) on routes that find the subsystem failed, and working. The right
side is a sum over subsystems, as the loss of a series is, and prices on the resources bound it in
the same way. Any point and any prices give a valid bound. Each step nudges them toward better ones.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rrsolvers.knapsack import EPSILON
from rrsolvers.network.boxes import Boxes
from rrsolvers.network.goals import Goal
from rrsolvers.network.space import Space, log_failure
from rrsolvers.table import Floats

#: Below this, underflow may have taken digits from a failure probability.
LEAST_FAILURE = 1e-290
#: How much faster than the point the prices move.
PRICE_PACE = 3.0


class Tangent(NamedTuple):
    """For each box, ``ln Q >= constant + sum(failed * ln q + working * ln p)``."""

    constant: Floats
    failed: Floats
    working: Floats
    #: Q at the point. Where that is below `LEAST_FAILURE`, the tangent says nothing.
    failure: Floats


def by_tangent(space: Space, goal: Goal, boxes: Boxes, step: float) -> Boxes:
    """Drop the options that a priced tangent rules out, and move a `step` toward a better one."""
    point = np.clip(boxes.point, space.log_odds[boxes.best], space.log_odds[boxes.worst])
    tangent = _touch(space, point)
    amounts = space.use[:, boxes.options]
    ranges = np.array([(boxes.most(a) - boxes.least(a)).sum(axis=1) + 1 for a in amounts])
    ranges = ranges.T.reshape(boxes.prices.shape)
    prices = _within_reason(space, boxes, tangent, ranges)

    values = boxes.spread(tangent.failed) * space.log_failure[boxes.options]
    values -= boxes.spread(tangent.working) * space.table.loss[boxes.options]
    for amount, price in zip(amounts, prices.T, strict=True):
        values += boxes.spread(price) * amount
    rate, allowance = _allowance(goal, tangent)
    if goal.charges is not None:
        values += boxes.spread(rate) * (goal.charges @ amounts)
    least = boxes.least(values)
    values -= boxes.spread(least)
    choices = boxes.first_where(values == 0)
    goal.offer(choices)

    worth = prices @ goal.limit
    size = 1 + np.abs(tangent.constant) + np.abs(least).sum(axis=1) + 3 * worth
    floor = tangent.constant + least.sum(axis=1) - worth
    floor -= (space.table.subsystems + 32) * EPSILON * size
    floor[tangent.failure < LEAST_FAILURE] = -1e9
    excess = (space.table.use[choices].sum(axis=1) - goal.limit) / ranges
    bound = boxes.bound
    if goal.charges is None:
        bound = np.maximum(bound, -np.log1p(-np.exp(np.minimum(floor, -1e-9))))
    moved = replace(
        boxes,
        bound=bound,
        point=point + step * (space.log_odds[choices] - point),
        prices=prices * np.exp(np.clip(PRICE_PACE * step * excess, -1, 1)),
        blame=tangent.failed,
    )
    return moved.keep(values <= boxes.spread(allowance - floor))


def _touch(space: Space, point: Floats) -> Tangent:
    losses = np.log1p(np.exp(point))
    failure, failed, working = space.table.diagram.slopes(losses)
    whole = np.maximum(failure, LEAST_FAILURE)
    failed = failed * -np.expm1(-losses) / whole[:, None]
    working = working * np.exp(-losses) / whole[:, None]
    at_point = (failed * (point - losses) - working * losses).sum(axis=1)
    return Tangent(np.log(whole) - at_point, failed, working, failure)


def _within_reason(space: Space, boxes: Boxes, tangent: Tangent, ranges: Floats) -> Floats:
    """The boxes' prices, kept near the rate at which the tangent trades for each resource."""
    span = space.log_odds[boxes.worst] - space.log_odds[boxes.best]
    rate = ((tangent.failed * span).sum(axis=1, keepdims=True) + 1e-100) / ranges
    prices = np.where(boxes.prices > 0, boxes.prices, rate / max(1, len(space.use)))
    return np.clip(prices, 1e-3 * rate, 1e3 * rate)


def _allowance(goal: Goal, tangent: Tangent) -> tuple[Floats, Floats]:
    """For each box a rate and a level, such that wanted choices have ln Q + rate * charge <= level.

    Loss is convex in ln Q, so with charges it is replaced by its own tangent at the point.
    """
    if goal.charges is None:
        level = np.full(len(tangent.failure), log_failure(goal.ceiling))
        return np.zeros(len(level)), level
    failure = np.clip(tangent.failure, 1e-100 * min(goal.ceiling, 1.0) + 1e-200, 0.999)
    rate = (1 - failure) / failure
    return rate, np.log(failure) + rate * (goal.ceiling + np.log1p(-failure))
