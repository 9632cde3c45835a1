"""Branch and bound over boxes."""

import math
from collections.abc import Iterator

import numpy as np

from rrsolvers.network.boxes import Boxes
from rrsolvers.network.goals import Goal
from rrsolvers.network.narrowing import by_limits, by_monotonicity, by_symmetry
from rrsolvers.network.space import Space
from rrsolvers.network.tangent import by_tangent

#: The options in a batch: enough to hide Python's overhead, few enough to stay in the cache.
BATCH = 30_000
#: The most boxes in a batch, times the diagram's nodes.
BATCH_CELLS = 1_000_000
#: With more options than this in waiting boxes, the search goes depth first to bound its memory.
MAX_WAITING = 4_000_000

#: The tangents tried on each box, by the length of the step that follows each.
STEPS = (0.2, 0.14, 0.1)


def search(space: Space, goal: Goal) -> Iterator[float]:
    """Offer `goal` every choice that it wants, until it is finished.

    After each batch this yields a loss that no wanted choice yet to be offered is below. That is
    infinite when none is left. The caller may stop at any time.
    """
    waiting: list[Boxes] = []
    boxes, steps = space.whole(), _first_steps(space.table.subsystems)
    while True:
        boxes = _narrow(space, goal, boxes, steps)
        if len(boxes):
            waiting += _in_order(space, _split(space, goal, boxes))
        yield min((batch.bound.min() for batch in waiting), default=math.inf)
        if goal.finished or not waiting:
            return
        boxes, steps = _next_batch(space, waiting), STEPS


def _first_steps(subsystems: int) -> tuple[float, ...]:
    """The first box has no parent to start from. Only vast structures get fewer steps again."""
    count = max(4, min(subsystems + 8, 5_000 // subsystems))
    return tuple(2 / (4 + taken) for taken in range(count))


def _narrow(space: Space, goal: Goal, boxes: Boxes, steps: tuple[float, ...]) -> Boxes:
    boxes = boxes.only(boxes.bound <= goal.ceiling)
    for rule in (by_symmetry, by_limits, by_monotonicity, by_limits):
        if len(boxes):
            boxes = rule(space, goal, boxes)
    for step in steps:
        if len(boxes):
            boxes = by_tangent(space, goal, boxes, step)
    return by_limits(space, goal, boxes) if len(boxes) else boxes


def _split(space: Space, goal: Goal, boxes: Boxes) -> Boxes:
    """Halve each box at the subsystem that leaves most doubt. Offer the single choices."""
    single = boxes.lengths == space.table.subsystems
    goal.offer(boxes.best[single])
    low, high = space.log_odds[boxes.best], space.log_odds[boxes.worst]
    doubt = np.where(boxes.sizes > 1, (high - low) * (boxes.blame + 1e-100), -1.0)
    is_split = boxes.spread(np.arange(doubt.shape[1]) == doubt.argmax(axis=1, keepdims=True))
    middle = ((low + high) / 2 + np.clip(boxes.point, low, high)) / 2
    is_better = space.log_odds[boxes.options] <= boxes.spread(middle)
    is_better[boxes.firsts + boxes.sizes - 1] = False
    is_better[boxes.firsts] = True
    is_open = boxes.spread(~single)
    return Boxes.joined(
        [boxes.keep(is_open & (~is_split | half)) for half in (is_better, ~is_better)]
    )


def _fill(space: Space, boxes: Boxes) -> float:
    """How many batches these boxes make."""
    return max(len(boxes.options) / BATCH, len(boxes) * space.table.bdd.size / BATCH_CELLS)


def _in_order(space: Space, boxes: Boxes) -> list[Boxes]:
    """The boxes in lots of about half a batch, the most promising lot last."""
    lots = min(len(boxes), math.ceil(2 * _fill(space, boxes)))
    lot = np.argsort(np.argsort(-boxes.bound)) * lots // max(1, len(boxes))
    return [boxes.only(lot == each) for each in range(lots)]


def _next_batch(space: Space, waiting: list[Boxes]) -> Boxes:
    """Take the lots of least bound, or the newest when memory is short."""
    if sum(len(lot.options) for lot in waiting) <= MAX_WAITING:
        waiting.sort(key=lambda lot: -lot.bound.min())
    lots = [waiting.pop()]
    while waiting and sum(_fill(space, lot) for lot in lots) < 0.75:
        lots.append(waiting.pop())
    return Boxes.joined(lots)
