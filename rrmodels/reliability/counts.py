"""Distributions of counts, such as failures or working units.

Along the first axis, entry x is P(count = x), and the last entry holds all greater counts too. Any
further axes are separate cases. Only positive terms are added, so the far tail keeps its digits.
"""

import numpy as np
from scipy.special import betainc, betaln, xlogy

from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats, Ints


def at_least(counts: Floats) -> Floats:
    """P(count >= x)."""
    return np.cumsum(counts[::-1], axis=0)[::-1]


def within(counts: Floats) -> Probabilities:
    """Whether the count is at most x, for every x but the last."""
    return Probabilities(np.cumsum(counts[:-1], axis=0), at_least(counts)[1:])


def exactly(bounded: Probabilities) -> Floats:
    """The inverse of `within`. Each difference is taken in the smaller tail."""
    rising, falling = np.diff(bounded.works, axis=0), -np.diff(bounded.fails, axis=0)
    steps = np.where(bounded.works[1:] < 0.5, rising, falling).clip(min=0)
    return np.concatenate([bounded.works[:1], steps, bounded.fails[-1:]])


def add(first: Floats, second: Floats) -> Floats:
    """The sum of two independent counts."""
    last = len(first) - 1
    total = np.zeros(np.broadcast_shapes(first.shape, second.shape))
    total[last] = (first * at_least(second)[::-1]).sum(axis=0)
    for count in range(last):
        total[count:last] += first[count] * second[: last - count]
    return total


def repeat(counts: Floats, copies: int) -> Floats:
    """The sum of one or more independent copies."""
    if copies == 1:
        return counts
    doubled = repeat(add(counts, counts), copies // 2)
    return add(doubled, counts) if copies % 2 else doubled


def working(unit: Probabilities, units: Ints, enough: int) -> Floats:
    """How many of these identical units work, counted up to `enough`."""
    up = np.arange(enough)[:, None]
    down = np.maximum(units - up, 0)
    ways = -np.log1p(units) - betaln(up + 1, down + 1)
    few = np.exp(
        ways + xlogy(up, unit.works) + xlogy(down, unit.fails), where=up <= units, out=ways
    )
    many = betainc(enough, np.maximum(units - enough, 0) + 1, unit.works)
    return np.vstack([few * (up <= units), many * (units >= enough)])
