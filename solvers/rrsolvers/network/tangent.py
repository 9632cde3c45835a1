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

from rrsolvers.arrays import Floats
from rrsolvers.knapsack import EPSILON
from rrsolvers.network.boxes import Boxes
from rrsolvers.network.goals import Goal
from rrsolvers.network.space import Space, log_failure

#: Below this, underflow may have taken digits from a failure probability.
LEAST_FAILURE = 1e-290
#: A full step changes the logarithm of a price by at most this.
PRICE_PACE = 2.0
#: A full step moves a subsystem's log odds by at most this share of their span in the box, or by
#: `MIN_REACH` if that is more. Longer steps swing the tangent from one cut set to another.
REACH = 0.15
MIN_REACH = 1.5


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
    unavoidable = np.array([boxes.least(amount).sum(axis=1) for amount in amounts])
    slack = np.maximum(goal.limit - unavoidable.T.reshape(boxes.multipliers.shape), 1)
    span = space.log_odds[boxes.worst] - space.log_odds[boxes.best]
    multipliers = _within_reason(boxes.multipliers, (tangent.failed * span).sum(axis=1), slack)
    reach = np.maximum(MIN_REACH, REACH * span)

    values = boxes.spread(tangent.failed) * space.log_failure[boxes.options]
    values -= boxes.spread(tangent.working) * space.table.loss[boxes.options]
    for amount, price in zip(amounts, multipliers.T, strict=True):
        values += boxes.spread(price) * amount
    rate, allowance = _allowance(goal, tangent)
    if goal.charges is not None:
        values += boxes.spread(rate) * (goal.charges @ amounts)
    least = boxes.least(values)
    values -= boxes.spread(least)
    choices = boxes.first_where(values == 0)
    goal.offer(choices)

    worth = multipliers @ goal.limit
    size = 1 + np.abs(tangent.constant) + np.abs(least).sum(axis=1) + 3 * worth
    floor = tangent.constant + least.sum(axis=1) - worth
    floor -= (space.table.subsystems + 32) * EPSILON * size
    floor[tangent.failure < LEAST_FAILURE] = -1e9
    excess = (space.table.use[choices].sum(axis=1) - goal.limit) / slack
    bound = boxes.bound
    if goal.charges is None:
        bound = np.maximum(bound, -np.log1p(-np.exp(np.minimum(floor, -1e-9))))
    moved = replace(
        boxes,
        bound=bound,
        point=point + step * np.clip(space.log_odds[choices] - point, -reach, reach),
        multipliers=multipliers * np.exp(PRICE_PACE * step * np.clip(excess, -1, 1)),
        blame=tangent.failed,
    )
    return moved.keep(values <= boxes.spread(allowance - floor))


def _touch(space: Space, point: Floats) -> Tangent:
    losses = np.log1p(np.exp(point))
    failure, failed, working = space.table.bdd.slopes(losses)
    whole = np.maximum(failure, LEAST_FAILURE)
    failed = failed * -np.expm1(-losses) / whole[:, None]
    working = working * np.exp(-losses) / whole[:, None]
    at_point = (failed * (point - losses) - working * losses).sum(axis=1)
    return Tangent(np.log(whole) - at_point, failed, working, failure)


def _within_reason(multipliers: Floats, at_stake: Floats, slack: Floats) -> Floats:
    """Prices near the rate that would buy all that is at stake in ln Q with the slack."""
    rate = (at_stake[:, None] + 1e-100) / slack
    multipliers = np.where(multipliers > 0, multipliers, rate / (3 * max(1, slack.shape[1])))
    return np.clip(multipliers, 1e-3 * rate, 1e3 * rate)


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
