"""Meet in the middle: the best feasible pair of a forward state and a backward state.

The backward states go in a k-d tree, and the forward states descend it in blocks. A state leaves a
node when its bounding box shows that no point in it fits, or that none can be below the cutoff.
"""

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.stages import Stages

#: How many pairs of a state and a box are tested at a time.
BLOCK = 2**13


def best_pair(
    stages: Stages, forward: Floats, backward: Floats, cutoff: float, control: Control
) -> tuple[int, int] | None:
    """The indices of the pair with the least loss, if that may be below `cutoff`."""
    weights, capacity = stages.bounds.weights[0], stages.knapsack.capacity
    leaves = _leaves(np.vstack((weights @ backward, backward[1:])), control)
    levels = _boxes(weights, backward.take(leaves, axis=1))
    # What each forward state adds to a bound, and the slack that it leaves.
    queries = np.vstack((forward[0], capacity[:, None] - forward[1:]))
    allowance = stages.fixed_loss - stages.bounds.rounding

    best, best_loss = None, np.inf
    promising_first = (weights @ forward).argsort()
    stack = [(0, promising_first, np.zeros(len(promising_first), dtype=np.int64))]
    while stack and not control.stopped:
        level, states, boxes = stack.pop()
        if len(states) > BLOCK:
            half = len(states) // 2
            stack += [(level, states[half:], boxes[half:]), (level, states[:half], boxes[:half])]
            continue
        query, box = queries.take(states, axis=1), levels[level].take(boxes, axis=1)
        least_cost, least, most_use = box[0], box[1 : len(backward) + 1], box[len(backward) + 1 :]
        losses = query[0] + least[0]
        bounds = query[0] + least_cost - weights[1:] @ np.minimum(query[1:], most_use)
        ceiling = min(cutoff, best_loss + stages.fixed_loss) - allowance
        fits = (least[1:] <= query[1:]).all(axis=0)
        kept = (fits & (bounds < ceiling) & (losses < min(best_loss, ceiling))).nonzero()[0]
        if not len(kept):
            continue
        if level + 1 < len(levels):
            children = (2 * boxes[kept]).repeat(2)
            children[1::2] += 1
            stack.append((level + 1, states[kept].repeat(2), children))
        else:
            found = kept[losses[kept].argmin()]
            best, best_loss = (int(states[found]), int(leaves[boxes[found]])), losses[found]
    return best


def _leaves(points: Floats, control: Control) -> Ints:
    """Order the points so that each aligned run of 2**k is a node of the tree. Some repeat."""
    count = points.shape[1]
    depth = (count - 1).bit_length()
    order = np.arange(2**depth) * count // 2**depth
    for level in range(depth):
        control.check()
        runs = order.reshape(2**level, -1)
        halves = points[level % len(points)].take(runs).argpartition(runs.shape[1] // 2, axis=1)
        order = np.take_along_axis(runs, halves, axis=1).ravel()
    return order


def _boxes(weights: Floats, leaves: Floats) -> list[Floats]:
    """From the root down: a box's least Lagrangian cost, loss and uses, then its greatest uses."""
    levels = [np.vstack((weights @ leaves, leaves, leaves[1:]))]
    split = len(leaves) + 1
    while levels[-1].shape[1] > 1:
        left, right = levels[-1][:, ::2], levels[-1][:, 1::2]
        least = np.minimum(left[:split], right[:split])
        most = np.maximum(left[split:], right[split:])
        levels.append(np.vstack((least, most)))
    return levels[::-1]
