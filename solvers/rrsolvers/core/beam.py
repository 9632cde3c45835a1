"""The states of the dynamic program, pruned by bounds, by dominance and to the width of a beam.

A *state* is a column: the loss and the uses of the stages decided so far. It is pruned when its
completion bound reaches the cutoff, or when another dominates it. If too many remain, those with
the highest bounds are dropped, and no more is proved than the least of those bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.completion import CompletionBounds, sum_after
from rrsolvers.core.stages import Exact, Stages

#: How many candidates are made at a time.
BLOCK = 2**17
#: The most states, over all stages, whose origins a beam stores: 8 bytes each.
MAX_ORIGINS = 30_000_000
#: Fewer states than this are not worth comparing.
FEW_STATES = 32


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


class Beam:
    """The states that survive the first `depth` stages of an order."""

    def __init__(
        self, stages: Stages, order: Ints, cutoff: float, control: Control, *, exact: bool = False
    ) -> None:
        knapsack = self._knapsack = stages.knapsack
        self._cutoff, self._control = cutoff, control
        self._completion = CompletionBounds(stages, order, cutoff)
        self._firsts, self._sizes = knapsack.start[order].tolist(), knapsack.sizes[order].tolist()
        # Capacity that the later stages cannot fill counts as used, so that more states merge.
        self._least_use = np.zeros((len(order), len(knapsack.amounts), 1))
        fillable = sum_after(knapsack.most(knapsack.amounts[1:]).T[order])
        self._least_use[:, 1:, 0] = knapsack.capacity - fillable
        self._exact_options = stages.exact_losses(control) if exact else None
        self._exact_states = np.zeros(1, dtype=object)
        self._origins: list[Ints] = []
        self._origins_left = MAX_ORIGINS
        self._next_comparison = 0 if len(knapsack.capacity) else math.inf
        self.depth = 0
        self.states = np.zeros((len(knapsack.amounts), 1))
        self.dropped_bound = math.inf

    def __len__(self) -> int:
        return self.states.shape[1]

    def advance(self, width: int) -> None:
        """Extend every state by every option of the next stage, and prune."""
        width = min(width, max(self._origins_left // 4, FEW_STATES))
        parents = max(BLOCK // self._sizes[self.depth], 1)
        blocks: list[_Candidates] = []
        for first in range(0, len(self), parents):
            self._control.check()
            if sum(len(block.bounds) for block in blocks) > 2 * width:
                blocks = [self._pruned(blocks, width)]
            blocks.append(self._children(first, parents))
        self.states, _, _, origins = self._pruned(blocks, width)
        if self._exact_options is not None:
            self._exact_states = self._exact_losses(origins)
        self._origins.append(origins)
        self._origins_left -= len(origins)
        self._completion.improve(self.states, self.depth)
        self.depth += 1

    def best(self) -> int:
        """The state with the least loss."""
        return int((self.states[0] if self._exact_options is None else self._exact_states).argmin())

    def options(self, state: int) -> list[int]:
        """The options that led to a state."""
        options = []
        for step in reversed(range(self.depth)):
            state, option = divmod(int(self._origins[step][state]), self._sizes[step])
            options.append(self._firsts[step] + option)
        return options

    def _children(self, first_parent: int, count: int) -> _Candidates:
        """The children of these parents that fit, and whose bounds are below the cutoff."""
        first, size = self._firsts[self.depth], self._sizes[self.depth]
        options = slice(first, first + size)
        parents = self.states[:, first_parent : first_parent + count]
        parent, option = self._completion.screen(parents, options, self.depth)
        states = parents.take(parent, axis=1)
        states += self._knapsack.amounts[:, options].take(option, axis=1)
        np.maximum(states, self._least_use[self.depth], out=states)
        bounds, ranks = self._completion.evaluate(states, self.depth)
        fits = (states[1:] <= self._knapsack.capacity[:, None]).all(axis=0)
        children = _Candidates(states, bounds, ranks, (parent + first_parent) * size + option)
        return children.take((fits & (bounds < self._cutoff)).nonzero()[0])

    def _pruned(self, blocks: list[_Candidates], width: int) -> _Candidates:
        """The candidates that none dominates, or the `width` best of them."""
        new = blocks[0]
        if len(blocks) > 1:
            fields = zip(*blocks, strict=True)
            new = _Candidates(*(np.concatenate(parts, axis=-1) for parts in fields))
        count = len(new.bounds)
        if count > min(FEW_STATES, width) and self.depth >= self._next_comparison:
            self._control.check()
            new = new.take(_undominated(self._comparable_losses(new), new.states[1:]))
            if len(new.bounds) > 0.98 * count:  # dominance is rare when amounts are fine-grained
                self._next_comparison = self.depth + 4
        if len(new.bounds) > width:
            self._control.check()
            ranked = new.ranks.argpartition(width)
            self.dropped_bound = min(self.dropped_bound, float(new.bounds[ranked[width:]].min()))
            new = new.take(ranked[:width])
        return new

    def _comparable_losses(self, new: _Candidates) -> Floats:
        if self._exact_options is None:
            return new.states[0]
        return _ranks(self._exact_losses(new.origins), self._control).astype(np.float64)

    def _exact_losses(self, origins: Ints) -> Exact:
        assert self._exact_options is not None
        parent, option = np.divmod(origins, self._sizes[self.depth])
        return self._exact_states[parent] + self._exact_options[self._firsts[self.depth] + option]


def _ranks(values: Exact, control: Control) -> Ints:
    """Small numbers in the same order. A long sort is split as in quicksort, so it can stop."""
    control.check()
    if len(values) <= BLOCK:
        return np.unique(values, return_inverse=True)[1]
    sample = np.sort(values[:: 1 + len(values) // 100])
    pivot = sample[len(sample) // 2]
    below, above = values < pivot, values > pivot
    ranks = np.full(len(values), below.sum())
    ranks[below] = _ranks(values[below], control)
    ranks[above] += 1 + _ranks(values[above], control)
    return ranks


def _undominated(losses: Floats, uses: Floats) -> Ints:
    """Drop each state that another beats in loss and the first resource, and equals in the rest.

    This finds less than `dominance.nondominated`, but takes one sort: 9 ms against 23 for 50,000
    states with two resources, 14 against 132 with three, and 6 against 280 for 20,000 with five.
    """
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
