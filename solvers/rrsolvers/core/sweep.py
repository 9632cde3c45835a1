"""Dynamic programming over the stages.

A *state* is a column: the loss and the uses of the stages decided so far. A state goes when its
bound reaches the goal, or when another is as good in every way. If too many remain, those with the
highest bounds are crowded out, and the sweep proves no more than the least of those bounds.
"""

import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.control import Control
from rrsolvers.core.stages import Stages
from rrsolvers.knapsack import EPSILON
from rrsolvers.table import Floats, Ints

STAT = []
BLOCK = 2**17
CACHE_BLOCK = 2**10
MAX_TRAIL = 60_000_000


@dataclass(frozen=True, eq=False)
class Swept:
    choice: Ints | None
    bound: float
    crowded_out: float


def sweep(stages: Stages, goal: float, width: int, control: Control, *, exact: bool) -> Swept:
    knapsack, cuts, order = stages.knapsack, stages.cuts, stages.order
    noise = 0.0 if exact else (len(order) + 32) * EPSILON / 2
    ceiling = goal * (1 + 4 * noise)
    rests = _after(cuts.shares.T[order]) + cuts.offset
    lows = np.zeros((len(order), len(knapsack.amounts)))
    lows[:, 1:] = knapsack.room - _after(knapsack.most(knapsack.amounts[1:]).T[order])
    room = knapsack.room[:, None]
    states = np.zeros((len(knapsack.amounts), 1))
    states[0] = stages.fixed_loss
    priced = cuts.weights[0] @ knapsack.amounts
    trail = []
    crowded = math.inf
    start = knapsack.start.tolist()
    sizes = []
    STAT.append((width, sizes))
    for step, stage in enumerate(order.tolist()):
        if control.stopped:
            return Swept(None, 0.0, 0.0)
        a, b = start[stage], start[stage + 1]
        options = knapsack.amounts[:, a:b]
        rest = rests[step]
        parent, option = (
            (cuts.weights[0] @ states)[:, None] + priced[a:b] < ceiling - rest[0]
        ).nonzero()
        new = states.take(parent, axis=1) + options.take(option, axis=1)
        np.maximum(new, lows[step, :, None], out=new)
        bounds = np.empty(len(parent))
        for i in range(0, len(parent), CACHE_BLOCK):
            v = cuts.weights @ new[:, i : i + CACHE_BLOCK]
            v += rest[:, None]
            v.max(axis=0, out=bounds[i : i + CACHE_BLOCK])
        kept = ((bounds < ceiling) & (new[1:] <= room).all(axis=0)).nonzero()[0]
        if len(kept) == 0:
            return Swept(None, min(crowded * (1 - noise), goal), crowded)
        if len(kept) > 32 and len(room):
            kept = kept[_undominated(new.take(kept, axis=1))]
        if len(kept) > width:
            kept = kept[bounds[kept].argpartition(width)]
            crowded = min(crowded, float(bounds[kept[width]]))
            kept = kept[:width]
        sizes.append(len(kept))
        states = new.take(kept, axis=1)
        trail.append((parent[kept], option[kept]))
    best = int(states[0].argmin())
    bound = min(float(states[0, best]), crowded) * (1 - noise)
    picks = knapsack.start[:-1].copy()
    for stage, (parent, option) in zip(order[::-1].tolist(), reversed(trail), strict=True):
        picks[stage] += option[best]
        best = parent[best]
    return Swept(stages.choice(picks), bound, crowded)


def _after(values: Floats) -> Floats:
    sums = np.zeros_like(values)
    sums[:-1] = values[:0:-1].cumsum(axis=0)[::-1]
    return sums


def _undominated(states: Floats) -> Ints:
    uses = states[1:].astype(np.int64)
    radix = np.cumprod((uses.max(axis=1) + 1) | 1)
    key = uses[0] + radix[:-1] @ uses[1:]
    order = key.argsort()
    uses = uses.take(order, axis=1)
    change = uses[:, 1:] - uses[:, :-1]
    breaks = change[1:].any(axis=0) | (change[0] < 0)
    z = np.zeros(len(order), dtype=complex)
    z.real[1:] = -breaks.cumsum()
    z.imag = states[0].take(order)
    run = np.minimum.accumulate(z)
    keep = np.ones(len(order), dtype=bool)
    keep[1:] = run[1:] != run[:-1]
    order = order[keep]
    uses = uses[:, keep]
    last = np.ones(len(order), dtype=bool)
    last[:-1] = (uses[:, 1:] != uses[:, :-1]).any(axis=0)
    return order[last]
