import json
import math

import numpy as np
import pytest
from scipy.stats import chi2, chisquare, poisson

from rrmodels import growth

# ReliaWiki's time-terminated example, and RAMSTK's grouped one.
TIMES = [0.2, 4.2, 4.5, 5, 5.4, 6.1, 7.9, 14.8, 19.2, 48.6, 85.8, 108.9, 127.2, 129.8, 150.1]
TIMES += [159.7, 227.4, 244.7, 262.7, 315.3, 329.6, 404.3, 486.2]
ENDS, COUNTS = [62, 100, 187, 210, 350, 500], [12, 6, 15, 3, 18, 16]


def test_reliawiki_example():
    fit = growth.fit_times(TIMES, end=500, confidence=0.8)
    assert (fit.beta, fit.lambda_) == pytest.approx((0.4127, 1.7691), abs=5e-5)
    assert (fit.mtbf, *fit.mtbf_bounds) == pytest.approx((52.7, 35.6, 82.9), abs=0.05)


def test_a_longer_test_without_further_failures_shows_more_growth():
    fits = [growth.fit_times(TIMES, end) for end in (None, 500, 1000)]
    assert fits[0].beta > fits[1].beta > fits[2].beta
    assert fits[0].mtbf < fits[1].mtbf < fits[2].mtbf


def test_lists_and_arrays_give_the_same_fit():
    assert growth.fit_times(np.array(TIMES), np.int64(500)) == growth.fit_times(TIMES, 500)
    assert growth.fit_intervals(*np.array([ENDS, COUNTS])) == growth.fit_intervals(ENDS, COUNTS)


def test_ties_count_as_separate_failures():
    assert growth.fit_times([2, 2, 8, 8]).beta == pytest.approx(4 / (2 * math.log(4)))


def test_unordered_times_are_sorted_with_a_warning():
    fit = growth.fit_times(TIMES[::-1])
    assert fit.beta == growth.fit_times(TIMES).beta
    assert "not times between failures" in str(fit)


@pytest.mark.parametrize("count", [2, 6, 400])
def test_failure_terminated_bounds_miss_as_often_as_they_state(count):
    """The bounds are fixed multiples of the estimates, so one fit serves every simulated test."""
    beta = 0.6
    times = np.random.default_rng(2).exponential(size=(8000, count)).cumsum(axis=1) ** (1 / beta)
    fit = growth.fit_times(times[0], confidence=0.8)
    betas = count / np.log(times[:, -1:] / times).sum(axis=1)
    true_over_fitted = times[:, -1] ** (1 - beta) / beta / (times[:, -1] / (count * betas))
    for ratios, (low, high) in [
        (true_over_fitted * fit.mtbf, fit.mtbf_bounds),
        (beta / betas * fit.beta, fit.beta_bounds),
    ]:
        assert (np.mean(ratios < low), np.mean(ratios > high)) == pytest.approx(
            (0.1, 0.1), abs=0.012
        )


def test_cramer_von_mises_holds_its_level_and_sees_a_change_of_regime():
    random = np.random.default_rng(3)
    tests = [growth.fit_times(np.sort(random.random(5)) ** 2, 1) for _ in range(100)]
    assert 10 <= sum(fit.goodness_of_fit.p_value < 0.2 for fit in tests) <= 30
    bursts = [*range(1, 16), *range(985, 1000)]
    assert growth.fit_times(bursts, 1000).goodness_of_fit.p_value < 0.001


def test_one_failure_sets_no_upper_bound():
    document = growth.fit_times([10], end=100).to_dict()
    assert document["mtbf_bounds"][1] is None
    assert json.dumps(document, allow_nan=False)


@pytest.mark.parametrize(("times", "end"), [([], 100), ([5], None), ([5, 5], 5)])
def test_no_estimate_without_a_failure_before_the_end(times, end):
    fit = growth.fit_times(times, end, target_mtbf=10)
    assert (fit.beta, fit.mtbf, fit.additional_time) == (None, None, None)
    assert "No estimate" in str(fit)


def test_additional_time_brings_the_fitted_mtbf_to_the_target():
    fit = growth.fit_times(TIMES, 500, target_mtbf=80)
    intensity = fit.lambda_ * fit.beta * (500 + fit.additional_time) ** (fit.beta - 1)
    assert 1 / intensity == pytest.approx(80)
    assert growth.fit_times(TIMES, 500, target_mtbf=50).additional_time == 0
    assert growth.fit_times([7, 9, 10], target_mtbf=50).additional_time is None


def test_ramstk_grouped_example():
    fit = growth.fit_intervals(ENDS, COUNTS)
    assert (fit.beta, fit.lambda_) == pytest.approx((0.8136085, 0.4458543), abs=2e-7)
    expected = fit.lambda_ * np.diff(np.array([0, *ENDS]) ** fit.beta)
    test = fit.goodness_of_fit
    assert (test.statistic, test.p_value) == pytest.approx(chisquare(COUNTS, expected, ddof=1))


def test_grouped_bounds_are_the_extremes_of_the_likelihood_region():
    beta, mtbf = np.meshgrid(np.linspace(0.5, 1.2, 300), np.linspace(5, 14, 300))
    scale = 1 / (mtbf * beta * 500 ** (beta - 1))
    means = scale[..., None] * np.diff(np.array([0, *ENDS]) ** beta[..., None])
    heights = poisson.logpmf(COUNTS, means).sum(axis=-1)
    within = heights >= heights.max() - chi2.ppf(0.9, 1) / 2
    fit = growth.fit_intervals(ENDS, COUNTS)
    assert fit.mtbf_bounds == pytest.approx((mtbf[within].min(), mtbf[within].max()), abs=0.04)
    assert fit.beta_bounds == pytest.approx((beta[within].min(), beta[within].max()), abs=0.004)
