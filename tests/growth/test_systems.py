"""Several systems, against a direct maximization of the likelihood and against simulation."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

from rrmodels import InputError, growth

TIMES = {"A": [20, 150, 700], "B": [140, 300, 900, 1400], "C": [], "D": [510, 640]}
ENDS = {"A": 1000, "B": 1500, "C": 400, "D": 800}
STARTS = {"B": 100, "D": 500}


def log_likelihood(scale, beta, starts, ends):
    return sum(
        sum(np.log(scale * beta * time ** (beta - 1)) for time in times)
        - scale * ((ends.get(name) or times[-1]) ** beta - starts.get(name, 0) ** beta)
        for name, times in TIMES.items()
    )


@pytest.mark.parametrize(
    ("starts", "ends"),
    [({}, ENDS), (STARTS, ENDS), ({}, {"C": 400}), (dict.fromkeys(TIMES, 10), ENDS)],
)
def test_estimates_and_bounds_agree_with_the_likelihood(starts, ends):
    fit = growth.fit_systems(TIMES, ends, start=starts)
    best = optimize.minimize(
        lambda logs: -log_likelihood(*np.exp(logs), starts, ends),
        [-3, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-13},
    )
    assert (fit.lambda_, fit.beta) == pytest.approx(np.exp(best.x), rel=1e-5)
    assert 1 / fit.mtbf == pytest.approx(fit.lambda_ * fit.beta * fit.end ** (fit.beta - 1))
    assert sum(row["fitted_failures"] for row in fit.rows()) == pytest.approx(9)

    def deviance(parameters, bounds):
        found = optimize.minimize_scalar(
            lambda x: -log_likelihood(*parameters(np.exp(x)), starts, ends), bounds=bounds
        )
        return 2 * (found.fun - best.fun)

    for beta, mtbf in zip(fit.beta_bounds, fit.mtbf_bounds, strict=True):
        at_beta = deviance(lambda scale, b=beta: (scale, b), (-20, 5))
        at_mtbf = deviance(lambda b, m=mtbf: (fit.end ** (1 - b) / (m * b), b), (-5, 2))
        assert (at_beta, at_mtbf) == pytest.approx([stats.chi2.ppf(0.9, 1)] * 2, abs=1e-3)


def test_systems_with_one_period_have_the_exact_bounds_of_their_sum():
    times = {"A": [20, 150, 700], "B": [40, 300, 900]}
    fit, pooled = (
        growth.fit_systems(times, 1000),
        growth.fit_times([*times["A"], *times["B"]], 1000),
    )
    assert fit.mtbf == pytest.approx(594.1, abs=0.05)
    assert fit.mtbf_bounds == pytest.approx(2 * np.array(pooled.mtbf_bounds))
    assert growth.fit_systems(times | {"C": []}, 1000).mtbf == pytest.approx(1.5 * fit.mtbf)


def test_bounds_cover_and_the_test_holds_its_level(monkeypatch):
    monkeypatch.setattr("rrmodels.growth.cramer_von_mises._BOOTSTRAP_TESTS", 99)
    random, scale, beta, runs = np.random.default_rng(1), 0.2, 0.6, 20
    starts, ends = {0: 0, 1: 200, 2: 50}, {0: 600, 1: 2000, 2: 1000}
    covered, p_values = 0, []
    for _ in range(runs):
        spans = {q: (starts[q] ** beta, ends[q] ** beta) for q in ends}
        times = {
            q: random.uniform(a, b, random.poisson(scale * (b - a))) ** (1 / beta)
            for q, (a, b) in spans.items()
        }
        fit = growth.fit_systems(times, ends, start=starts, confidence=0.6)
        covered += fit.mtbf_bounds[0] < 2000 ** (1 - beta) / (scale * beta) < fit.mtbf_bounds[1]
        p_values.append(fit.goodness_of_fit.p_value)
    assert stats.binomtest(covered, runs, 0.6).pvalue > 0.01
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("start", [0, 100])
def test_clustered_failures_reject_the_power_law(start):
    times = {"A": np.linspace(480, 520, 10), "B": np.linspace(470, 530, 10)}
    fit = growth.fit_systems(times, {"A": 1000, "B": 1100}, start=start)
    assert fit.goodness_of_fit.p_value < 0.01


@pytest.mark.parametrize(
    ("times", "start", "cause"),
    [([], 0, "nothing failed"), ([100], 0, "very end"), ([11, 12], 10, "beta runs to 0")],
)
def test_records_without_an_estimate(times, start, cause):
    fit = growth.fit_systems({"A": times, "B": []}, 100, start=start)
    assert (fit.beta, fit.mtbf, cause in str(fit)) == (None, None, True)
    assert json.dumps(fit.to_dict(), allow_nan=False)
    assert fit.plot().axes


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"times": [1, 2]}, "for each system"),
        ({"times": {"A": []}}, "'A': it has no failures, so its end"),
        ({"times": {"A": [5]}, "end": 4}, "'A': it ends at 4, before the failure at 5"),
        ({"times": {"A": [5]}, "start": 5}, "starts at 5, not before"),
        ({"times": {"A": []}, "start": 5, "end": 5}, "not after its start"),
        ({"times": {"A1": [5]}, "end": {"A2": 9}}, "no system 'A2'"),
        ({"times": {"A": [-1]}}, "times of 'A', entry 1"),
    ],
)
def test_bad_records(arguments, cause):
    with pytest.raises(InputError, match=cause):
        growth.fit_systems(**arguments)


def test_names_that_differ_only_in_case_get_a_note():
    fit = growth.fit_systems({"Rig 1": [5], "rig1": [7]}, 9)
    assert fit.notes == ("'Rig 1', 'rig1' are taken to be different systems.",)


def test_the_plot_has_the_mean_cumulative_function():
    fit = growth.fit_systems({"A": [10, 80], "B": [30]}, {"A": 100, "B": 50})
    assert list(fit.plot().axes[0].lines[0].get_ydata()) == [0.5, 1, 2]
