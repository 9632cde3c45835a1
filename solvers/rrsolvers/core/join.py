"""Meeting in the middle: the best pair of a front state and a back state that fit together.

The back states go in a k-d tree, and the front states descend it in bunches. A front state leaves
a box when nothing in it fits, or when nothing in it can be good enough.
"""

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.stages import Stages

#: How many pairs of a state and a box are tested at a time.
BUNCH = 2**13


def best_pair(
    stages: Stages, front: Floats, back: Floats, goal: float, control: Control
) -> tuple[int, int] | None:
    """The indices of the pair with the least loss, if that may be below `goal`."""
    weights, capacity = stages.cuts.weights[0], stages.knapsack.capacity
    leaves = _leaves(np.vstack((weights @ back, back[1:])))
    levels = _boxes(weights, back.take(leaves, axis=1))
    # What each front state adds to a bound, and the room that it leaves.
    seekers = np.vstack((front[0], capacity[:, None] - front[1:]))
    allowance = stages.fixed_loss - stages.cuts.rounding

    best, best_loss = None, np.inf
    promising_first = (weights @ front).argsort()
    stack = [(0, promising_first, np.zeros(len(promising_first), dtype=np.int64))]
    while stack and not control.stopped:
        level, states, boxes = stack.pop()
        if len(states) > BUNCH:
            half = len(states) // 2
            stack += [(level, states[half:], boxes[half:]), (level, states[:half], boxes[:half])]
            continue
        seeker, box = seekers.take(states, axis=1), levels[level].take(boxes, axis=1)
        least_priced, least, most_use = box[0], box[1 : len(back) + 1], box[len(back) + 1 :]
        losses = seeker[0] + least[0]
        bounds = seeker[0] + least_priced - weights[1:] @ np.minimum(seeker[1:], most_use)
        ceiling = min(goal, best_loss + stages.fixed_loss) - allowance
        fits = (least[1:] <= seeker[1:]).all(axis=0)
        kept = (fits & (bounds < ceiling) & (losses < min(best_loss, ceiling))).nonzero()[0]
        if not len(kept):
            continue
        if level + 1 < len(levels):
            children = (2 * boxes[kept]).repeat(2)
            children[1::2] += 1
            stack.append((level + 1, states[kept].repeat(2), children))
        else:
            winner = kept[losses[kept].argmin()]
            best, best_loss = (int(states[winner]), int(leaves[boxes[winner]])), losses[winner]
    return best


def _leaves(points: Floats) -> Ints:
    """Order the points so that each aligned run of 2**k is compact. Some repeat, to fill it up."""
    count = points.shape[1]
    depth = (count - 1).bit_length()
    order = np.arange(2**depth) * count // 2**depth
    for level in range(depth):
        runs = order.reshape(2**level, -1)
        halves = points[level % len(points)].take(runs).argpartition(runs.shape[1] // 2, axis=1)
        order = np.take_along_axis(runs, halves, axis=1).ravel()
    return order


def _boxes(weights: Floats, leaves: Floats) -> list[Floats]:
    """From the root down, each box's least priced value, loss and uses, then its greatest uses."""
    levels = [np.vstack((weights @ leaves, leaves, leaves[1:]))]
    split = len(leaves) + 1
    while levels[-1].shape[1] > 1:
        left, right = levels[-1][:, ::2], levels[-1][:, 1::2]
        least, most = (
            np.minimum(left[:split], right[:split]),
            np.maximum(left[split:], right[split:]),
        )
        levels.append(np.vstack((least, most)))
    return levels[::-1]
