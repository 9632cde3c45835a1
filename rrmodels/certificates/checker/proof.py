"""The proof that no choice of one row from each group keeps every column's total within its limit.

All of it is whole-number arithmetic. It rests on one fact: a choice that fits the limits also fits
them when the columns are added up under any weights that are not negative. The certificate's prices
only suggest such weights, so bad prices can make a proof fail but cannot make it wrong.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import le, mul, sub

import numpy as np
from numpy.typing import NDArray

from rrmodels.certificates.checker.work import Budget, TooLargeError

Row = tuple[int, ...]
Group = tuple[Row, ...]
#: One figure for each column, not negative: the worth of that column's whole limit.
Prices = Sequence[float]
Ints = NDArray[np.int64]

SPAN_BITS = 44  # no total in a column of the core is much larger than 2**44
PRICED_BITS = 59  # nor any weighted total than 2**59, so int64 never overflows
MAX_CELLS = 24_000_000  # partial totals held at once, times columns


@dataclass(frozen=True, eq=False)
class Core:
    """The groups that still have a choice. If a choice fits the whole, one fits the core.

    No total of a column is larger than its span. `sizes` are the whole limits in the core's units.
    """

    stages: list[Ints]
    limits: Ints
    spans: list[int]
    sizes: list[Fraction]


def refute(groups: list[Group], limits: Row, prices: Sequence[Prices], budget: Budget) -> bool:
    """Whether it is proved that no choice fits. Rows and limits must not be negative."""
    core = core_of(groups, limits, prices[0], budget)
    if core is None:
        return True
    weights, caps = cuts_of(core, prices, budget)
    states = np.zeros((1, len(limits)), dtype=np.int64)
    for stage, cap, floor in zip(core.stages, caps, floors_of(core), strict=True):
        states = advance(states, stage, weights, cap, floor, budget)
        if not len(states):
            return True
    return False


# Step 1. Drop the rows that are too dear, and the groups that are left with no choice.


def core_of(groups: list[Group], limits: Row, prices: Prices, budget: Budget) -> Core | None:
    """The core, or None if plainly no choice fits."""
    weights = weights_of(prices, limits)
    kinds = shortlist(Counter(groups), limits, weights, budget)
    if not kinds:
        return None
    # Count from each group's cheapest row. What a row then weighs is its *excess*, and the
    # excesses of a choice that fits add up to `room` at most.
    moves: Counter[Group] = Counter()
    left = limits
    for group, copies in kinds.items():
        rows = _undominated(sorted(group, key=lambda row: (weigh(weights, row), row)))
        left = tuple(limit - copies * first for limit, first in zip(left, rows[0], strict=True))
        moves[tuple(tuple(map(sub, row, rows[0])) for row in rows)] += copies
    room = weigh(weights, left)
    stages = [each for kind in moves.items() for each in _paired(*kind, weights, room)]
    stages.sort(key=lambda stage: _urgency(stage, weights, room), reverse=True)
    return _in_int64([((0,) * len(limits),), *stages], left, limits)


def weights_of(prices: Prices, limits: Row) -> Row:
    scale = 2**128 * max(*limits, 1) / Fraction(max(prices) or 1)
    return tuple(int(scale * Fraction(p) / max(n, 1)) for p, n in zip(prices, limits, strict=True))


def weigh(weights: Row, row: Row) -> int:
    return sum(map(mul, weights, row))


def shortlist(kinds: Counter[Group], limits: Row, weights: Row, budget: Budget) -> Counter[Group]:
    """Drop each row that outweighs the limits even beside the lightest rows of all other groups.

    This is done under the weights and for each column alone. Nothing is left if a group empties.
    """
    alone = [tuple(row) for row in np.eye(len(limits), dtype=int).tolist()]
    for each in (weights, *alone, weights):
        budget.spend((10 + len(limits)) * sum(map(len, kinds)))
        values = [[weigh(each, row) for row in group] for group in kinds]
        if not values or not all(values):
            return Counter()
        room = weigh(each, limits) - sum(map(mul, map(min, values), kinds.values()))
        kept: Counter[Group] = Counter()
        for (group, copies), value in zip(kinds.items(), values, strict=True):
            most = min(value) + room
            kept[tuple(row for row, v in zip(group, value, strict=True) if v <= most)] += copies
        kinds = kept
    return kinds if all(kinds) else Counter()


def _undominated(rows: list[Row]) -> list[Row]:
    """A row can give way to one that is nowhere larger. Only the first few are tried."""
    kept: list[Row] = []
    for row in rows:
        if not any(all(map(le, other, row)) for other in kept[:32]):
            kept.append(row)
    return kept


def _paired(group: Group, copies: int, weights: Row, room: int) -> Iterator[Group]:
    """Few groups that reach the same totals as many copies of one.

    However the copies share out p rows, all but p of them at most can be put in pairs that take
    the same row. The pairs are copies of a group of doubled rows, and so on.
    """
    while copies and len(group) > 1:
        singles = min(copies, len(group) - (len(group) - copies) % 2)
        yield from [group] * singles
        copies = (copies - singles) // 2
        doubled = (tuple(2 * entry for entry in row) for row in group)
        group = tuple(row for row in doubled if weigh(weights, row) <= room)


def _urgency(stage: Group, weights: Row, room: int) -> tuple[int, int]:
    """Any order is right. Dear alternatives first, and large ones, keep the states few."""
    swing = max(weigh(weights, tuple(map(abs, row))) for row in stage)
    return 1024 * weigh(weights, stage[1]) // (room + 1), swing


def _in_int64(stages: list[Group], left: Row, limits: Row) -> Core:
    """Divide each column and its limit by one number. Rounding both down loses no choice."""
    divisors, spans, ends = [], [], []
    for column, limit in enumerate(left):
        span = sum(max(abs(row[column]) for row in stage) for stage in stages)
        divisor = math.gcd(*(row[column] for stage in stages for row in stage)) or 1
        divisor *= 1 + (span // divisor >> SPAN_BITS)
        divisors.append(divisor)
        spans.append(span // divisor + len(stages) + 1)
        ends.append(max(-spans[-1], min(limit // divisor, spans[-1])))
    return Core(
        stages=[(np.array(stage, dtype=object) // divisors).astype(np.int64) for stage in stages],
        limits=np.array(ends, dtype=np.int64),
        spans=spans,
        sizes=[Fraction(max(n, 1), d) for n, d in zip(limits, divisors, strict=True)],
    )


# Step 2. Decide the core's stages one by one. A *state* is the total of the rows taken so far.


def cuts_of(core: Core, prices: Sequence[Prices], budget: Budget) -> tuple[Ints, Ints]:
    """Weights, and for each stage the most that a state may weigh after it and still fit."""
    columns = len(core.limits)
    budget.spend((len(prices) + columns) * (200 * columns + sum(map(len, core.stages))))
    weights = np.array([_small_weights(core, each) for each in prices], dtype=np.int64)
    weights = np.concatenate((weights[:1], np.eye(columns, dtype=np.int64), weights[1:]))
    least = np.array([(stage @ weights.T).min(axis=0) for stage in core.stages])
    return weights, weights @ core.limits - _after(least)


def floors_of(core: Core) -> Ints:
    """For each stage, the totals at or below which no later rows can break a column's limit."""
    return core.limits - _after(np.array([stage.max(axis=0) for stage in core.stages]))


def advance(
    states: Ints, stage: Ints, weights: Ints, caps: Ints, floor: Ints, budget: Budget
) -> Ints:
    """The states after one more stage. If any choice fits, one that fits goes on from these."""
    parts, held = [], 0
    for row in stage:
        budget.spend(200 + len(states))
        # Raising a total to its floor costs nothing, and lets more states meet.
        parts.append(within(np.maximum(states + row, floor), weights, caps, budget))
        held += parts[-1].size
        if held > MAX_CELLS:
            raise TooLargeError(f"the proof needs more than {MAX_CELLS:,} numbers in memory")
    states = np.concatenate(parts)
    budget.spend(states.size)
    states = states[np.lexsort(states.T)]
    dominated = np.flatnonzero((states[:-1] <= states[1:]).all(axis=1)) + 1
    return np.delete(states, dominated, axis=0)


def within(states: Ints, weights: Ints, caps: Ints, budget: Budget) -> Ints:
    """The states that exceed no cap. The first few weights drop the most, so batches grow."""
    first = 0
    while first < len(weights) and len(states):
        batch = slice(first, first + min(1 + 7 * first, 16))
        budget.spend(100 + states.size * len(caps[batch]) // 64)
        states = states[(states @ weights[batch].T <= caps[batch]).all(axis=1)]
        first = batch.stop
    return states


def _small_weights(core: Core, prices: Prices) -> list[int]:
    """Whole weights near the prices, small enough for int64. The first is kept exact if it can."""
    exact = [Fraction(price) / size for price, size in zip(prices, core.sizes, strict=True)]
    scale = 2**PRICED_BITS / (sum(map(mul, exact, core.spans)) or Fraction(1))
    if scale * exact[0] >= 1:
        scale = int(scale * exact[0]) / exact[0]
    return [int(scale * weight) for weight in exact]


def _after(shares: Ints) -> Ints:
    """For each stage, the sum over the stages that follow it."""
    return shares.sum(axis=0) - shares.cumsum(axis=0)
