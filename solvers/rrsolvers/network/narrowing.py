"""Rules that take from boxes the options which no wanted choice holds."""

from dataclasses import replace

import numpy as np

from rrsolvers.network.boxes import Boxes
from rrsolvers.network.goals import ROUNDING, Goal
from rrsolvers.network.space import Space


def by_limits(space: Space, goal: Goal, boxes: Boxes) -> Boxes:
    """An option must fit beside the least that the other subsystems use."""
    fits = np.ones(len(boxes.options), dtype=bool)
    for use, limit in zip(space.use, goal.limit, strict=True):
        amounts = use[boxes.options]
        least = boxes.least(amounts)
        fits &= amounts <= boxes.spread(least + (limit - least.sum(axis=1, keepdims=True)))
    return boxes.keep(fits)


def by_monotonicity(space: Space, goal: Goal, boxes: Boxes) -> Boxes:
    """An option must stay under the ceiling when every other subsystem is at its best.

    This rule is blind to scale, and does most of the work when failures are very rare.
    """
    table = space.table
    goal.offer(boxes.best)
    best = table.loss[boxes.best]
    loss = table.bdd.loss(best)
    capacity = goal.ceiling - loss
    if goal.charges is not None:
        capacity -= boxes.least((goal.charges @ space.use)[boxes.options]).sum(axis=1)

    # Reliability is linear in each subsystem's, with the importance as its slope.
    failure, failed, working = table.bdd.slopes(best)
    importance = failed - working - ROUNDING * working
    spare = -np.exp(-loss) * np.expm1(-np.maximum(capacity, 0)) + ROUNDING * failure + 1e-305
    at_stake = importance * np.exp(-best)
    given_up = -np.expm1(boxes.spread(best) - table.loss[boxes.options])
    allowed = boxes.spread(at_stake) * given_up <= boxes.spread(spare * (1 + ROUNDING))
    boxes = replace(boxes, bound=np.maximum(boxes.bound, loss))
    return boxes.keep(allowed & boxes.spread(capacity >= 0))


def by_symmetry(space: Space, goal: Goal, boxes: Boxes) -> Boxes:
    """Of the choices that differ only by swaps between twins, the ascending one will do."""
    if not space.twins:
        return boxes
    start = space.table.start[:-1]
    first, last = boxes.best - start, boxes.worst - start
    for group in space.twins:
        first[:, group] = np.maximum.accumulate(first[:, group], axis=1)
        last[:, group[::-1]] = np.minimum.accumulate(last[:, group[::-1]], axis=1)
    options = boxes.options
    return boxes.keep(
        (options >= boxes.spread(first + start)) & (options <= boxes.spread(last + start))
    )
