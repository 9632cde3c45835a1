"""The Cramer-von Mises test of the power law. Its p-values are simulated, with a fixed seed.

Given the number of a system's failures between the ages S and T, each log ratio ln(T / t) is
exponential with rate beta, cut off at the width ln(T / S).
"""

import numpy as np

from rrmodels.growth.profile_likelihood import bisect_root
from rrmodels.growth.time_fit import GoodnessOfFit
from rrsolvers.arrays import Floats

_SIMULATED_TESTS = 20_000
_BOOTSTRAP_TESTS = 2_000  # fewer, since each needs a fit of its own
_ASYMPTOTIC_SIZE = 100  # beyond this many failures, the statistic's distribution barely changes
_LOG_BETA_RANGE = 12.0


def from_age_zero(log_ratios: Floats) -> GoodnessOfFit:
    """Crow's test, whose statistic has a distribution that depends on the count alone."""

    def statistic(ratios: Floats) -> Floats:
        unbiased_beta = (ratios.shape[-1] - 1) / ratios.sum(axis=-1, keepdims=True)
        return _distance_from_uniform(np.exp(-unbiased_beta * ratios))

    size = (_SIMULATED_TESTS, min(len(log_ratios), _ASYMPTOTIC_SIZE))
    simulated = np.random.default_rng(0).exponential(size=size)
    return _outcome(statistic(log_ratios), statistic(simulated))


def from_later_starts(log_ratios: Floats, widths: Floats) -> GoodnessOfFit:
    """The distribution now depends on beta and the widths, so it is a parametric bootstrap's."""

    def statistic(ratios: Floats, widths: Floats) -> Floats:
        beta = _conditional_beta(ratios, widths)
        return _distance_from_uniform(np.expm1(-beta * ratios) / np.expm1(-beta * widths))

    beta, count = _conditional_beta(log_ratios, widths), min(len(widths), _ASYMPTOTIC_SIZE)
    typical = np.sort(widths)[(2 * np.arange(count) + 1) * len(widths) // (2 * count)]
    uniform = np.random.default_rng(0).random((_BOOTSTRAP_TESTS, count))
    simulated = -np.log1p(uniform * np.expm1(-beta * typical)) / beta
    return _outcome(statistic(log_ratios, widths), statistic(simulated, typical))


def _conditional_beta(log_ratios: Floats, widths: Floats) -> Floats:
    """For each sample along the last axis, the rate at which its sum is the expected one."""
    finite, repeats = np.unique(widths[np.isfinite(widths)], return_counts=True)
    total = log_ratios.sum(axis=-1, keepdims=True)

    def margin(log_beta: Floats) -> Floats:
        beta = np.exp(log_beta)
        cut_off = (finite / np.expm1(np.minimum(beta * finite, 700))) @ repeats
        return len(widths) / beta - cut_off[..., None] - total

    far = np.full_like(total, _LOG_BETA_RANGE)
    return np.exp(bisect_root(margin, -far, far))


def _distance_from_uniform(shares: Floats) -> Floats:
    count = shares.shape[-1]
    middles = (np.arange(count) + 0.5) / count
    return 1 / (12 * count) + ((np.sort(shares) - middles) ** 2).sum(axis=-1)


def _outcome(statistic: Floats, simulated: Floats) -> GoodnessOfFit:
    as_large = int(np.sum(simulated >= statistic))
    return GoodnessOfFit(
        "Cramer-von Mises", float(statistic), (as_large + 1) / (len(simulated) + 1)
    )
