"""Growth from the number of failures in each interval of a test."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rrmodels.errors import InputError
from rrmodels.growth import profile_likelihood, records
from rrmodels.growth.time_fit import GoodnessOfFit, TimeFit
from rrsolvers.arrays import Floats


def fit_intervals(
    ends: Iterable[float],
    failures: Iterable[int],
    *,
    target_mtbf: float | None = None,
    confidence: float = 0.9,
) -> TimeFit:
    """Fit grouped failures by maximum likelihood.

    Parameters
    ----------
    ends
        Test time accumulated at the end of each interval. The first interval starts at 0.
    failures
        The count within each interval, not a running total.
    target_mtbf
        An MTBF for which to work out the additional test time.
    confidence
        Of the two-sided likelihood-ratio bounds.
    """
    times = records.times("interval ends", ends)
    failed = records.failure_counts("interval ends", times, failures)
    for place in np.flatnonzero(np.diff(times) <= 0)[:1]:
        raise InputError(
            f"interval ends: must increase, but {times[place + 1]:g} follows {times[place]:g}; "
            "give the test time accumulated, not each interval's length"
        )
    reason = profile_likelihood.missing_estimate(failed, "interval")
    fit = TimeFit(
        data="intervals",
        times=tuple(times.tolist()),
        failures=tuple(map(int, failed)),
        end=float(times[-1]),
        target_mtbf=records.target_mtbf(target_mtbf),
        confidence=records.fraction("confidence", confidence),
        notes=(reason,) if reason else (),
    )
    return fit if reason else _fitted(fit, times, failed)


def _fitted(fit: TimeFit, ends: Floats, failures: Floats) -> TimeFit:
    """The counts are Poisson, so the likelihood splits: their total, and their shares."""
    total = float(failures.sum())

    def profile(log_beta: Floats) -> Floats:
        return profile_likelihood.log_shares(ends, log_beta) @ failures

    best = profile_likelihood.maximize(profile, 1)
    beta_bounds, mtbf_bounds = profile_likelihood.poisson_bounds(
        profile, lambda log_beta: log_beta + math.log(total / fit.end), best, total, fit.confidence
    )
    expected = total * np.exp(profile_likelihood.log_shares(ends, best)[0])
    test = _chi_square(failures, expected) if len(ends) > 2 else None
    rough = "Some intervals expect fewer than 5 failures, so the p-value is rough."
    return replace(
        fit,
        expected_failures=total,
        beta=math.exp(best[0]),
        beta_bounds=beta_bounds,
        mtbf_bounds=mtbf_bounds,
        goodness_of_fit=test,
        notes=(rough,) if test and expected.min() < 5 else (),
    )


def _chi_square(failures: Floats, expected: Floats) -> GoodnessOfFit:
    from scipy.special import chdtrc

    statistic = float(np.sum((failures - expected) ** 2 / np.maximum(expected, 1e-200)))
    return GoodnessOfFit("chi-square", statistic, float(chdtrc(len(failures) - 2, statistic)))
