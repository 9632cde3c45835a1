"""Growth from exact failure times, with the bounds and the test of Crow (1974, 1982)."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.errors import InputError
from rrmodels.growth import cramer_von_mises, records
from rrmodels.growth.profile_likelihood import bisect_root
from rrmodels.growth.time_fit import TimeFit
from rrsolvers.arrays import Floats


def fit_times(
    times: Iterable[float],
    end: float | None = None,
    *,
    target_mtbf: float | None = None,
    confidence: float = 0.9,
) -> TimeFit:
    """Fit the times of the failures by maximum likelihood.

    Parameters
    ----------
    times
        Test time accumulated at each failure, in any unit. Ties are allowed.
    end
        When the test was stopped. Without it, the test ended at its last failure.
    target_mtbf
        An MTBF for which to work out the additional test time.
    confidence
        Of the two-sided bounds.
    """
    given = records.times("times", times)
    ordered = np.sort(given)
    if end is None and not len(ordered):
        raise InputError("times: the list is empty")
    last = float(ordered[-1]) if end is None else checked("end", end, quantities.positive)
    if np.any(ordered > last):
        raise InputError(f"end: the test ends at {last:g}, before the failure at {ordered[-1]:g}")
    unordered = "The times were sorted. They must be running totals, not times between failures."
    fit = TimeFit(
        data="failure_terminated" if end is None else "time_terminated",
        times=tuple(ordered.tolist()),
        failures=(1,) * len(ordered),
        end=last,
        target_mtbf=records.target_mtbf(target_mtbf),
        confidence=records.fraction("confidence", confidence),
        notes=(unordered,) if np.any(given != ordered) else (),
    )
    if np.all(ordered == last):
        cause = "every failure is at the very end of the test" if len(ordered) else "nothing failed"
        return replace(fit, notes=(f"No estimate: {cause}, so the record cannot show a trend.",))
    # The failure that ends a test says nothing about beta.
    return _fitted(fit, np.log(last / (ordered[:-1] if end is None else ordered)))


def _fitted(fit: TimeFit, log_ratios: Floats) -> TimeFit:
    from scipy.special import gammainccinv, gammaincinv

    count, total = len(fit.times), float(log_ratios.sum())
    tail = (1 - fit.confidence) / 2
    factors = _time_factors if fit.data == "time_terminated" else _failure_factors
    low, high = factors(count, tail) * fit.end * total / count**2
    # beta * total is a gamma variable.
    shape = len(log_ratios)
    return replace(
        fit,
        expected_failures=float(count),
        beta=count / total,
        beta_bounds=(
            float(gammaincinv(shape, tail) / total),
            float(gammainccinv(shape, tail) / total),
        ),
        mtbf_bounds=(float(low), float(high)),
        goodness_of_fit=cramer_von_mises.from_age_zero(log_ratios) if shape >= 3 else None,
    )


def _time_factors(count: int, tail: float) -> Floats:
    """Bounds on true MTBF over fitted MTBF for a test that ends at a set time.

    Given the sum of the log ratios, the count is j with probability proportional to
    z^j / (j! (j - 1)!), where z = count^2 * fitted MTBF / true MTBF.
    """
    from scipy.special import gammaln, softmax

    reach = 20 * math.isqrt(count) + 100
    counts = np.arange(max(1, count - reach), count + reach)
    log_weights = -gammaln(counts + 1) - gammaln(counts)
    as_extreme = np.array([counts <= count, counts >= count])

    def margin(log_factors: Floats) -> Floats:
        log_z = 2 * math.log(count) - log_factors
        probabilities = softmax(np.outer(log_z, counts) + log_weights, axis=1)
        return (probabilities * as_extreme).sum(axis=1) - tail

    far = np.array([-50.0, 50.0])
    factors = np.exp(bisect_root(margin, -far, far))
    return factors if count > 1 else np.array([factors[0], np.inf])


def _failure_factors(count: int, tail: float) -> Floats:
    """The same for a test that ends at a failure.

    Then count^2 * fitted / true is a product of gamma variables of shapes count - 1 and count.
    """
    from scipy.special import gammainc, gammaincc, gammainccinv, gammaincinv, softmax

    first = np.geomspace(gammaincinv(count - 1, 1e-20), gammainccinv(count - 1, 1e-20), 600)
    weights = softmax((count - 1) * np.log(first) - first)

    def margin(log_factors: Floats) -> Floats:
        above, below = np.outer(count**2 / np.exp(log_factors), 1 / first)
        return np.array([gammaincc(count, above), gammainc(count, below)]) @ weights - tail

    far = np.array([-50.0, 50.0])
    return np.exp(bisect_root(margin, -far, far))
