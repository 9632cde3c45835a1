"""k-out-of-n groups of identical units: k is `required` and n is `units`."""

import numpy as np
from scipy.special import betainc, gammainc, gammaincc

from rrmodels.reliability.chance import Chance
from rrsolvers.table import Floats, Ints


def active(unit: Chance, required: Ints, units: Ints) -> Chance:
    """All units run from the start: P(Binomial(n, r) >= k)."""
    fatal = units - required + 1
    fails = unit.fails**units
    if (voted := required > 1).any():
        fails[voted] = betainc(fatal[voted], required[voted], unit.fails[voted])
    return Chance.of_failure(fails, lambda i: betainc(required[i], fatal[i], unit.works[i]))


def stages_remain(stages: Ints, mean: Floats) -> Chance:
    """P(Poisson(mean) < stages): an Erlang lifetime outlasts the mission.

    With a perfect switch, cold standby is such a lifetime too, if its units are exponential or
    only one works at a time: the stages of successive units simply add.
    """
    return Chance.of_failure(gammainc(stages, mean), lambda i: gammaincc(stages[i], mean[i]))


def switched_once(detector: Chance, unswitched: Chance, perfect: Chance) -> Chance:
    """The detector model `once`: spares help only if the detector lasts the whole mission."""
    return Chance(
        detector.fails * unswitched.works + detector.works * perfect.works,
        detector.fails * unswitched.fails + detector.works * perfect.fails,
    )


def failures_of_positions(one: Chance, positions: int) -> Chance:
    """Whether failures stay within x = 0, 1, ... spares, over independent working positions.

    `one` says the same of a single position. Only positive terms are added, so the far tail keeps
    its digits.
    """
    size = len(one.fails)
    # P(exactly x failures), from whichever tail is the smaller.
    exactly = np.where(
        one.works < 0.5, np.diff(one.works, prepend=0.0), -np.diff(one.fails, prepend=1.0)
    )
    exactly[0] = one.works[0]
    works, fails = one
    for _ in range(positions - 1):
        works = np.convolve(exactly, works)[:size]
        fails = np.convolve(exactly, fails)[:size] + one.fails
    return Chance(works, fails)
