"""Dynamic programming over the stages.

A *state* is a column: the loss and the uses of the stages decided so far. A state goes when its
bound reaches the goal, or when another is as good in every way. If too many remain, those with the
highest bounds are crowded out, and no more is proved than the least of those bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.outlook import Outlook, sum_after
from rrsolvers.core.stages import Exact, Stages

#: How many candidates are made at a time.
BLOCK = 2**17
#: The most states, over all stages, whose origins a frontier remembers: 8 bytes each.
MAX_TRAIL = 30_000_000
#: Fewer states than this are not worth comparing.
FEW = 32


class _Candidates(NamedTuple):
    """New states. An origin is the parent state times the stage's options, plus the option."""

    states: Floats
    bounds: Floats
    ranks: Floats
    origins: Ints

    def take(self, kept: Ints) -> "_Candidates":
        return _Candidates(
            self.states.take(kept, axis=1), self.bounds[kept], self.ranks[kept], self.origins[kept]
        )


class Frontier:
    """The states that survive the first `depth` stages of an order."""

    def __init__(self, stages: Stages, order: Ints, goal: float, *, exact: bool = False) -> None:
        knapsack = self._knapsack = stages.knapsack
        self._goal = goal
        self._outlook = Outlook(stages, order, goal)
        self._firsts, self._sizes = knapsack.start[order].tolist(), knapsack.sizes[order].tolist()
        # Room that the later stages cannot fill is as good as used, and states merge if it counts.
        self._as_good_as_used = np.zeros((len(order), len(knapsack.amounts), 1))
        fillable = sum_after(knapsack.most(knapsack.amounts[1:]).T[order])
        self._as_good_as_used[:, 1:, 0] = knapsack.capacity - fillable
        self._exact_options = stages.exact_losses() if exact else None
        self._exact_states = np.zeros(1, dtype=object)
        self._trail: list[Ints] = []
        self._trail_left = MAX_TRAIL
        self._next_comparison = 0 if len(knapsack.capacity) else math.inf
        self.depth = 0
        self.states = np.zeros((len(knapsack.amounts), 1))
        self.crowded_out = math.inf

    def __len__(self) -> int:
        return self.states.shape[1]

    def advance(self, width: int, control: Control) -> None:
        """Decide the next stage in every way. No state remains if `control` stops."""
        width = min(width, max(self._trail_left // 4, FEW))
        parents = max(BLOCK // self._sizes[self.depth], 1)
        blocks: list[_Candidates] = []
        for first in range(0, len(self), parents):
            if control.stopped:
                self.states, self.crowded_out = self.states[:, :0], 0.0
                return
            if sum(len(block.bounds) for block in blocks) > 2 * width:
                blocks = [self._thinned(blocks, width)]
            blocks.append(self._children(first, parents))
        self.states, _, _, origins = self._thinned(blocks, width)
        if self._exact_options is not None:
            self._exact_states = self._exact_losses(origins)
        self._trail.append(origins)
        self._trail_left -= len(origins)
        self._outlook.adapt(self.states, self.depth)
        self.depth += 1

    def best(self) -> int:
        """The state with the least loss."""
        return int((self.states[0] if self._exact_options is None else self._exact_states).argmin())

    def picks(self, state: int) -> list[int]:
        """The options that led to a state."""
        picks = []
        for step in reversed(range(self.depth)):
            state, option = divmod(int(self._trail[step][state]), self._sizes[step])
            picks.append(self._firsts[step] + option)
        return picks

    def _children(self, first_parent: int, count: int) -> _Candidates:
        """The children of these parents that fit, and that may yet come in below the goal."""
        first, size = self._firsts[self.depth], self._sizes[self.depth]
        options = slice(first, first + size)
        parents = self.states[:, first_parent : first_parent + count]
        parent, option = self._outlook.hopeful(parents, options, self.depth)
        states = parents.take(parent, axis=1)
        states += self._knapsack.amounts[:, options].take(option, axis=1)
        np.maximum(states, self._as_good_as_used[self.depth], out=states)
        bounds, ranks = self._outlook.judge(states, self.depth)
        fits = (states[1:] <= self._knapsack.capacity[:, None]).all(axis=0)
        children = _Candidates(states, bounds, ranks, (parent + first_parent) * size + option)
        return children.take((fits & (bounds < self._goal)).nonzero()[0])

    def _thinned(self, blocks: list[_Candidates], width: int) -> _Candidates:
        """The candidates that none dominates, or the `width` best of them."""
        new = blocks[0]
        if len(blocks) > 1:
            fields = zip(*blocks, strict=True)
            new = _Candidates(*(np.concatenate(parts, axis=-1) for parts in fields))
        count = len(new.bounds)
        if count > min(FEW, width) and self.depth >= self._next_comparison:
            new = new.take(_undominated(self._comparable_losses(new), new.states[1:]))
            if len(new.bounds) > 0.98 * count:  # states seldom meet when amounts are fine-grained
                self._next_comparison = self.depth + 4
        if len(new.bounds) > width:
            ranked = new.ranks.argpartition(width)
            self.crowded_out = min(self.crowded_out, float(new.bounds[ranked[width:]].min()))
            new = new.take(ranked[:width])
        return new

    def _comparable_losses(self, new: _Candidates) -> Floats:
        if self._exact_options is None:
            return new.states[0]
        _, ranks = np.unique(self._exact_losses(new.origins), return_inverse=True)
        return ranks.astype(np.float64)

    def _exact_losses(self, origins: Ints) -> Exact:
        assert self._exact_options is not None
        parent, option = np.divmod(origins, self._sizes[self.depth])
        return self._exact_states[parent] + self._exact_options[self._firsts[self.depth] + option]


def _undominated(losses: Floats, uses: Floats) -> Ints:
    """Drop each state that another beats in loss and the first resource, and equals in the rest."""
    whole = uses.astype(np.int64)
    # The key may wrap around. That only spoils the order, and what follows relies on none.
    places = ((whole.max(axis=1) + 1) | 1).cumprod()
    order = (whole[0] + places[:-1] @ whole[1:]).argsort()
    whole = whole.take(order, axis=1)
    change = whole[:, 1:] - whole[:, :-1]
    starts_run = change[1:].any(axis=0) | (change[0] < 0)

    # Complex numbers compare by real part first, so this minimum starts afresh with each run.
    least = np.zeros(len(order), dtype=np.complex128)
    least.real[1:], least.imag = -starts_run.cumsum(), losses[order]
    np.minimum.accumulate(least, out=least)
    records = np.concatenate(([0], (least[1:] != least[:-1]).nonzero()[0] + 1))

    # Of the records with the very same uses, the last is the best.
    point = np.concatenate(([0], (starts_run | (change[0] > 0)).cumsum()))[records]
    return order[records[np.concatenate((point[1:] != point[:-1], [True]))]]
