import json

import numpy as np
import pytest
from scipy.special import xlog1py, xlogy
from scipy.stats import chi2

from rrmodels import InputError, growth

# The plan of Kim, Chung and Lee (2014), trials 1, 5, 5: failures -> beta and last reliability.
# Those with a first success are the paper's. The rest were refitted under the constraint.
OUTCOMES = {
    (0, 0, 0): (None, None),
    (0, 0, 1): (None, None),
    (0, 0, 2): (None, None),
    (0, 0, 3): (None, None),
    (0, 1, 0): (0.7897, 0.92413),
    (0, 1, 1): (1.3811, 0.77373),
    (0, 1, 2): (1.8990, 0.59137),
    (0, 1, 3): (2.3262, 0.39714),
    (0, 2, 0): (0.8118, 0.84529),
    (0, 2, 1): (1.0844, 0.71112),
    (0, 2, 2): (1.3490, 0.55537),
    (0, 2, 3): (1.6141, 0.38076),
    (0, 3, 0): (0.8339, 0.76342),
    (0, 3, 1): (0.9966, 0.63726),
    (0, 3, 2): (1.1496, 0.49950),
    (0, 3, 3): (1.3088, 0.34769),
    (1, 0, 0): (None, None),
    (1, 0, 1): (0.3103, 0.92784),
    (1, 0, 2): (0.4849, 0.83706),
    (1, 0, 3): (0.6035, 0.73957),
    (1, 1, 0): (0.2790, 0.93925),
    (1, 1, 1): (0.4641, 0.85077),
    (1, 1, 2): (0.5899, 0.75258),
    (1, 1, 3): (0.6841, 0.64991),
    (1, 2, 0): (0.4417, 0.86450),
    (1, 2, 1): (0.5754, 0.76599),
    (1, 2, 2): (0.6745, 0.66176),
    (1, 2, 3): (0.7527, 0.55455),
    (1, 3, 0): (0.5597, 0.77977),
    (1, 3, 1): (0.6642, 0.67407),
    (1, 3, 2): (0.7459, 0.56487),
    (1, 3, 3): (0.8128, 0.45371),
}


def log_likelihood(trials, failures, scale, beta):
    """Straight from the definition, on arrays of parameters. Minus infinity where f > 1."""
    trials, failures = np.array(trials), np.array(failures)
    totals = np.append(0, np.cumsum(trials))
    failing = scale[..., None] * np.diff(totals ** beta[..., None]) / trials
    terms = xlogy(failures, failing) + xlog1py(trials - failures, -np.minimum(failing, 1))
    return np.where((failing <= 1 + 1e-12).all(-1), terms.sum(-1), -np.inf), failing


def likelihood_on_a_grid(trials, failures, size):
    beta, worst = np.meshgrid(np.geomspace(0.02, 12, size), np.linspace(0.002, 1, size))
    unscaled = log_likelihood(trials, failures, np.ones_like(beta), beta)[1]
    return beta, *log_likelihood(trials, failures, worst / unscaled.max(-1), beta)


def test_reliawiki_example():
    fit = growth.fit_one_shot([14, 19, 15, 20], [5, 3, 4, 4])
    assert (fit.lambda_, fit.beta) == pytest.approx((0.5954, 0.7801), abs=5e-5)
    assert fit.reliability == pytest.approx((0.667, 0.766, 0.794, 0.810), abs=5e-4)
    assert fit.growth_rate == pytest.approx(0.2199, abs=5e-5)
    assert fit.estimate == "interior"


def test_worsening_system_cannot_be_helped_by_more_trials():
    fit = growth.fit_one_shot([1, 5, 5], [0, 1, 3], target=0.9)
    assert (fit.lambda_, fit.beta) == pytest.approx((0.015, 2.3262), abs=1e-4)
    assert fit.additional_trials is None
    assert "will not help" in str(fit)


def test_planning_table_reproduces_the_reference_outcomes():
    outcomes = {outcome.failures: outcome for outcome in growth.plan([1, 5, 5], 0.9).outcomes}
    assert len(outcomes) == 2 * 6 * 6
    for failures, (beta, reliability) in OUTCOMES.items():
        assert outcomes[failures].beta == pytest.approx(beta, abs=1e-4)
        assert outcomes[failures].reliability == pytest.approx(reliability, abs=1e-5)


def test_planning_table_agrees_with_single_fits():
    for outcome in growth.plan([2, 1, 3], 0.8, out_of_reach=5).outcomes:
        fit = growth.fit_one_shot([2, 1, 3], outcome.failures, target=0.8)
        assert outcome.estimate == fit.estimate
        assert (outcome.beta or 0) == pytest.approx(fit.beta or 0, rel=1e-6)
        more = fit.additional_trials
        assert (outcome.additional_trials or 0) == pytest.approx(more or 0, rel=1e-3)
        assert (outcome.verdict == "met") == (more == 0)
        assert (outcome.verdict == "more trials") == (more in (1, 2, 3, 4))


def test_failed_first_trial_gives_a_boundary_estimate_not_a_probability_of_92():
    fit = growth.fit_one_shot([1, 5, 5], [1, 1, 1], target=0.9)
    assert fit.estimate == "boundary"
    assert (fit.lambda_, fit.reliability[0]) == pytest.approx((1, 0))
    assert fit.additional_trials > 0
    assert "boundary" in str(fit)


@pytest.mark.parametrize(
    ("trials", "failures", "cause"),
    [
        ([1, 5, 5], [0, 0, 0], "nothing failed"),
        ([1, 5, 5], [1, 0, 0], "runs to 0"),
        ([1, 5, 5], [0, 0, 2], "runs to infinity"),
        ([10], [2], "one configuration"),
    ],
)
def test_missing_estimate_is_explained(trials, failures, cause):
    fit = growth.fit_one_shot(trials, failures, target=0.9)
    assert (fit.estimate, fit.beta, fit.lambda_, fit.reliability) == ("none", None, None, None)
    assert cause in str(fit)


def test_no_point_of_a_grid_beats_the_estimate():
    random = np.random.default_rng(1)
    for _ in range(25):
        trials = random.integers(1, 7, size=random.integers(2, 6))
        failures = random.binomial(trials, random.random(len(trials)) ** 0.5)
        fit = growth.fit_one_shot(trials, failures)
        if fit.beta is not None:
            best = log_likelihood(trials, failures, np.array(fit.lambda_), np.array(fit.beta))[0]
            assert best >= likelihood_on_a_grid(trials, failures, 100)[1].max() - 1e-9


@pytest.mark.parametrize(
    ("trials", "failures"),
    [([14, 19, 15, 20], [5, 3, 4, 4]), ([1, 5, 5], [1, 1, 1]), ([2, 3, 3], [1, 2, 3])],
)
def test_bounds_are_the_extremes_of_the_likelihood_region(trials, failures):
    fit = growth.fit_one_shot(trials, failures, confidence=0.8)
    beta, heights, failing = likelihood_on_a_grid(trials, failures, 500)
    within = heights >= heights.max() - chi2.ppf(0.8, 1) / 2
    assert fit.reliability_lower == pytest.approx(1 - failing[within].max(axis=0), abs=6e-3)
    assert fit.reliability_upper == pytest.approx(1 - failing[within].min(axis=0), abs=6e-3)
    assert fit.beta_bounds == pytest.approx((beta[within].min(), beta[within].max()), rel=0.02)


def test_holding_the_last_reliability_at_its_bound_costs_the_chi_square_quantile():
    trials, failures = [14, 19, 15, 20], [5, 3, 4, 4]
    fit = growth.fit_one_shot(trials, failures)
    best = log_likelihood(trials, failures, np.array(fit.lambda_), np.array(fit.beta))[0]
    beta = np.linspace(0.4, 1.3, 5000)
    for bound in (fit.reliability_lower[-1], fit.reliability_upper[-1]):
        scale = (1 - bound) * 20 / (68**beta - 48**beta)
        held = log_likelihood(trials, failures, scale, beta)[0].max()
        assert 2 * (best - held) == pytest.approx(chi2.ppf(0.9, 1), abs=1e-4)


@pytest.mark.parametrize("failures", [(1, 1, 1), (1, 2, 0), (0, 2, 0), (1, 3, 1)])
def test_additional_trials_are_the_fewest_that_reach_the_target(failures):
    fit = growth.fit_one_shot([1, 5, 5], failures, target=0.9)
    more = np.arange(1, 5000)
    reached = 1 - fit.lambda_ * ((11 + more) ** fit.beta - 11**fit.beta) / more >= 0.9
    assert fit.additional_trials == more[reached][0]


def test_constant_reliability_is_no_growth_and_meets_its_own_figure():
    fit = growth.fit_one_shot([10, 20, 10], [1, 2, 1], target=0.9)
    assert (fit.beta, fit.additional_trials) == (1, 0)


@pytest.mark.parametrize(
    ("trials", "failures"), [([10**9, 10**9], [3, 1]), ([10**6, 1], [1, 1]), ([1, 10**9], [1, 2])]
)
def test_two_configurations_are_fitted_exactly_at_any_scale(trials, failures):
    fit = growth.fit_one_shot(trials, failures, target=0.99)
    assert fit.unreliability == pytest.approx(np.divide(failures, trials), rel=1e-5, abs=0)
    assert json.dumps(fit.to_dict(), allow_nan=False)


def test_lists_and_arrays_give_the_same_fit():
    trials, failures = [14, 19, 15, 20], [5, 3, 4, 4]
    from_arrays = growth.fit_one_shot(np.array(trials), np.array(failures, dtype=float))
    assert from_arrays == growth.fit_one_shot(trials, failures)


@pytest.mark.parametrize(
    ("trials", "cause"), [([5], "two configurations"), ([9] * 6, "more than 100,000 outcomes")]
)
def test_unusable_plan_is_refused(trials, cause):
    with pytest.raises(InputError, match=cause):
        growth.plan(trials, 0.9)
