"""Every mission model against a simulation that follows the units one failure at a time."""

import math

import numpy as np
import pytest
from scipy import stats

from rrmodels.options import tabulate
from rrmodels.options.configurations import rows_of
from tests.options.single import failure_of, problem_of

MISSIONS = 60_000


def _two_phases(rng, size):
    """Start in phase 1 with probability 0.7. It lasts Exp(3), and 2 times in 3 leads to phase 2."""
    first = rng.random(size) < 0.7
    second = ~first | (rng.random(size) < 2 / 3)
    return first * rng.exponential(1 / 3, size) + second * rng.exponential(1, size)


DISTRIBUTIONS = {
    "exponential": ({"mtbf": 0.9}, lambda rng, size: rng.exponential(0.9, size)),
    "erlang": ({"erlang": {"rate": 3, "shape": 2}}, lambda rng, size: rng.gamma(2, 1 / 3, size)),
    "gamma": ({"gamma": {"rate": 1, "shape": 0.7}}, lambda rng, size: rng.gamma(0.7, 1, size)),
    "weibull": (
        {"weibull": {"scale": 0.7, "shape": 2.5}},
        lambda rng, size: 0.7 * rng.weibull(2.5, size),
    ),
    "lognormal": (
        {"lognormal": {"median": 0.6, "sigma": 0.8}},
        lambda rng, size: rng.lognormal(math.log(0.6), 0.8, size),
    ),
    "phase_type": (
        {"phase_type": {"initial": [0.7, 0.3], "generator": [[-3, 2], [0, -1]]}},
        _two_phases,
    ),
    "scipy": ({"distribution": stats.uniform(0, 1.3)}, lambda rng, size: rng.uniform(0, 1.3, size)),
}


def simulate(draw, required, running, waiting, model, dormant_fraction=0.0):
    """The share of missions of length 1 that fail. The detector is Weibull, of scale 1.6."""
    rng, missions = np.random.default_rng(7), np.arange(MISSIONS)
    ends = np.sort(draw(rng, (MISSIONS, running)), axis=1)[:, -required:]
    detector_life = 1.6 * rng.weibull(2, MISSIONS)
    for _ in range(waiting):
        position = ends.argmin(axis=1)
        now = ends[missions, position]
        spare_alive = dormant_fraction * now < draw(rng, MISSIONS)
        if model == "per_switch":
            # A refusal ends the mission, and every switch-over draws afresh.
            refused = spare_alive & (now < 1) & (1.6 * rng.weibull(2, MISSIONS) < 1)
            detector_life = np.where(refused | (detector_life == 0), 0, np.inf)
        switched = spare_alive & (detector_life > (now if model == "continuous" else 1))
        ends[missions, position] += switched * draw(rng, MISSIONS)
    return (ends.min(axis=1) < 1).mean()


def assert_agrees(computed, simulated):
    assert 0.005 < computed < 0.995
    assert abs(computed - simulated) < 4 * math.sqrt(computed * (1 - computed) / MISSIONS)


def detector_of(model):
    return {"weibull": {"scale": 1.6, "shape": 2}, "model": model}


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_active(distribution):
    lifetime, draw = DISTRIBUTIONS[distribution]
    assert_agrees(failure_of(lifetime, 6, required=2), simulate(draw, 2, 6, 0, "once"))


@pytest.mark.parametrize("model", ["once", "per_switch", "continuous"])
@pytest.mark.parametrize("required", [1, 3])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_standby_and_mixed(distribution, required, model):
    (lifetime, draw), units = DISTRIBUTIONS[distribution], 2 * required + 2
    keys = {"required": required, "detector": detector_of(model)}
    computed = failure_of(lifetime, units, "standby", **keys)
    assert_agrees(computed, simulate(draw, required, required, units - required, model))
    if model != "continuous" or required == 1 or distribution == "exponential":
        computed = failure_of(lifetime, units, "mixed", units - 2, **keys)
        assert_agrees(computed, simulate(draw, required, units - 2, 2, model))


@pytest.mark.parametrize("model", ["once", "per_switch", "continuous"])
@pytest.mark.parametrize("required", [1, 3])
def test_warm(required, model):
    lifetime, draw = DISTRIBUTIONS["exponential"]
    keys = {"required": required, "detector": detector_of(model), "dormant_fraction": 0.6}
    computed = failure_of(lifetime, required + 3, "warm", **keys)
    assert_agrees(computed, simulate(draw, required, required, 3, model, 0.6))


def test_common_cause():
    rng = np.random.default_rng(7)
    shock = rng.exponential(0.9 / 0.2, MISSIONS)
    own = rng.exponential(0.9 / 0.8, (MISSIONS, 5))
    simulated = ((shock < 1) | ((own > 1).sum(axis=1) < 2)).mean()
    assert_agrees(failure_of({"mtbf": 0.9}, 5, required=2, common_cause=0.2), simulated)


def test_mixes_of_different_distributions():
    rng, distributions = (
        np.random.default_rng(7),
        [DISTRIBUTIONS[name] for name in ("gamma", "weibull", "scipy")],
    )
    problem = problem_of(
        [distribution[0] for distribution in distributions], mixing=True, required=2, units=4
    )
    options = tabulate(problem, prune=False)
    rows = rows_of(options.catalog, options.configurations)
    assert len(rows) == 15
    for row, loss in zip(rows, options.table.loss, strict=True):
        lifetimes = np.hstack(
            [distributions[j][1](rng, (MISSIONS, units)) for j, units in row.counts.items()]
        )
        assert_agrees(-math.expm1(-loss), ((lifetimes > 1).sum(axis=1) < 2).mean())
