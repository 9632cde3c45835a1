"""Distributions of counts, such as failures or working units.

Along the first axis, entry x is P(count = x), and the last entry holds all greater counts too. Any
further axes are separate cases. Only positive terms are added, so the far tail keeps its digits.
"""

import numpy as np
from scipy.special import betainc, betaln, xlogy

from rrmodels.reliability.interruption import batches, checkpoint
from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats, Ints


def at_least(counts: Floats) -> Floats:
    """P(count >= x)."""
    return np.cumsum(counts[::-1], axis=0)[::-1]


def cumulative(counts: Floats) -> Probabilities:
    """P(count <= x) and its complement, for every x but the last."""
    return Probabilities(np.cumsum(counts[:-1], axis=0), at_least(counts)[1:])


def masses(bounded: Probabilities) -> Floats:
    """The inverse of `cumulative`. Each difference is taken in the smaller tail."""
    rising, falling = np.diff(bounded.works, axis=0), -np.diff(bounded.fails, axis=0)
    steps = np.where(bounded.works[1:] < 0.5, rising, falling).clip(min=0)
    return np.concatenate([bounded.works[:1], steps, bounded.fails[-1:]])


def convolve(first: Floats, second: Floats) -> Floats:
    """The distribution of the sum of two independent counts."""
    last = len(first) - 1
    total = np.zeros(np.broadcast_shapes(first.shape, second.shape))
    total[last] = (first * at_least(second)[::-1]).sum(axis=0)
    for count in range(last):
        checkpoint()
        total[count:last] += first[count] * second[: last - count]
    return total


def convolution_power(counts: Floats, copies: int) -> Floats:
    """The distribution of the sum of one or more independent copies."""
    if copies == 1:
        return counts
    doubled = convolution_power(convolve(counts, counts), copies // 2)
    return convolve(doubled, counts) if copies % 2 else doubled


def working(unit: Probabilities, units: Ints, enough: int) -> Floats:
    """The binomial distribution of how many of these identical units work, up to `enough`."""
    counts, up = np.empty((enough + 1, len(units))), np.arange(enough)[:, None]
    for cases in batches(len(units), enough):
        total, (works, fails) = units[cases], unit.at(cases)
        down = np.maximum(total - up, 0)
        log_binomial = -np.log1p(total) - betaln(up + 1, down + 1)
        log_mass = log_binomial + xlogy(up, works) + xlogy(down, fails)
        counts[:-1, cases] = np.exp(np.where(up <= total, log_mass, -np.inf))
        many = betainc(enough, np.maximum(total - enough, 0) + 1, works)
        counts[-1, cases] = many * (total >= enough)
    return counts
