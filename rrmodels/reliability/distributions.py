"""Lifetime distributions. `exposure` is time multiplied by the rate, or divided by the scale."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from rrmodels.reliability.probabilities import CERTAIN_FAILURE, Probabilities
from rrsolvers.arrays import Floats

#: A lifetime distribution: the probabilities of surviving and of failing by each of these times.
Distribution = Callable[[Floats], Probabilities]


def gamma(shape: Floats, exposure: Floats) -> Probabilities:
    """With a whole shape this is the Erlang distribution, P(Poisson(exposure) < shape)."""
    fails = special.gammainc(shape, exposure)
    return Probabilities.of_failure(fails, lambda i: special.gammaincc(shape[i], exposure[i]))


def weibull(shape: Floats, exposure: Floats) -> Probabilities:
    with np.errstate(over="ignore"):
        return Probabilities.of_loss(np.minimum(exposure**shape, CERTAIN_FAILURE))


def lognormal(sigma: Floats, exposure: Floats) -> Probabilities:
    with np.errstate(divide="ignore"):
        score = np.log(exposure) / sigma
    return Probabilities(special.ndtr(-score), special.ndtr(score))


def of_scipy(distribution: Any, times: Floats) -> Probabilities:
    """A frozen SciPy distribution."""
    with np.errstate(all="ignore"):
        fails = np.asarray(distribution.cdf(times), dtype=float).clip(0, 1)
        return Probabilities.of_failure(fails, lambda i: np.clip(distribution.sf(times[i]), 0, 1))
