"""Each model against the simpler ones that it contains."""

import math

import numpy as np
import pytest
from scipy import stats

from rrmodels import InputError
from rrmodels.options import tabulate
from rrmodels.options.losses import coefficient_error, reliability_losses
from tests.options.single import PERFECT, failure_of, loss_of, losses_of, option_of, problem_of

EXPONENTIAL = {"failure_rate": 0.5}
ERLANG = {"erlang": {"rate": 1.5, "shape": 3}}
WEIBULL = {"weibull": {"scale": 1.2, "shape": 2}}
THREE_STAGES = {"initial": [1, 0, 0], "generator": [[-1.5, 1.5, 0], [0, -1.5, 1.5], [0, 0, -1.5]]}
MODELS = ["once", "per_switch", "continuous"]


def same(losses):
    return pytest.approx(losses, rel=1e-9, abs=0)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("required", [1, 3])
@pytest.mark.parametrize("strategy", ["active", "standby", "mixed"])
@pytest.mark.parametrize(
    ("general", "special"),
    [
        ({"weibull": {"scale": 2, "shape": 1}}, EXPONENTIAL),
        ({"weibull": {"scale": 2, "shape": 1 + 1e-13}}, EXPONENTIAL),  # by convolution
        ({"gamma": {"rate": 1.5, "shape": 3}}, ERLANG),
        ({"phase_type": THREE_STAGES}, ERLANG),
        ({"distribution": stats.rayleigh(scale=1.2 / math.sqrt(2))}, WEIBULL),
    ],
)
def test_a_distribution_agrees_with_its_special_case(general, special, strategy, required, model):
    if (strategy, model) == ("mixed", "continuous"):
        required = 1
    keys = {"detector": {"reliability": 0.95, "model": model}, "required": required, "spares": 3}
    assert losses_of(general, strategy, **keys) == same(losses_of(special, strategy, **keys))


@pytest.mark.parametrize("shape", [0.4, 2.5, 20])
@pytest.mark.parametrize("exposure", [0.01, 6])
def test_convolution_keeps_within_its_stated_error(shape, exposure):
    keys = {"detector": PERFECT, "required": 2, "max_units": 5, "strategies": ["standby"]}
    distribution = stats.gamma(shape, scale=1 / (shape * exposure))
    numerical = tabulate(problem_of({"distribution": distribution}, **keys))
    exact = tabulate(problem_of({"gamma": {"rate": shape * exposure, "shape": shape}}, **keys))
    assert exact.coefficient_error is None
    error = numerical.coefficient_error
    assert error == coefficient_error(numerical.catalog, numerical.configurations) < 1e-8
    assert numerical.table.loss == pytest.approx(exact.table.loss, rel=error, abs=1e-106)


@pytest.mark.parametrize("model", MODELS)
def test_warm_runs_from_cold_to_active(model):
    keys = {"detector": {"reliability": 0.9, "model": model}, "required": 2}
    cold = losses_of(EXPONENTIAL, "standby", **keys)
    for fraction in (0, 1e-100, 1e-18, 1e-12):
        assert losses_of(EXPONENTIAL, "warm", dormant_fraction=fraction, **keys) == same(cold)
    keys["detector"] = {**PERFECT, "model": model}
    hot = losses_of(EXPONENTIAL, "warm", dormant_fraction=1, **keys)
    assert hot == same(losses_of(EXPONENTIAL, "active", **keys))


@pytest.mark.parametrize("required", [1, 3])
@pytest.mark.parametrize("lifetime", [EXPONENTIAL, ERLANG, WEIBULL])
def test_detector_models_are_ordered_and_meet_at_the_ends(lifetime, required):
    def by_model(reliability):
        detectors = ({"reliability": reliability, "model": model} for model in MODELS)
        return [losses_of(lifetime, "standby", required, detector=each) for each in detectors]

    once, per_switch, continuous = by_model(0.9)
    assert (continuous[1:] < once[1:]).all()
    assert (once[2:] < per_switch[2:]).all()
    assert per_switch[1] == same(once[1])
    perfect, dead = by_model(1), by_model(0)
    for model in range(3):
        assert perfect[model] == same(perfect[0])
        assert dead[model] == same(np.full(6, once[0]))


@pytest.mark.parametrize("required", [1, 2])
@pytest.mark.parametrize("lifetime", [EXPONENTIAL, WEIBULL])
def test_mixed_lies_between_active_and_standby(lifetime, required):
    keys = {"required": required, "detector": PERFECT}
    mixed = loss_of(lifetime, 6, "mixed", 4, **keys)
    assert loss_of(lifetime, 6, "standby", **keys) < mixed < loss_of(lifetime, 6, **keys)
    keys["detector"] = {"reliability": 0}
    assert loss_of(lifetime, 6, "mixed", 4, **keys) == same(loss_of(lifetime, 4, **keys))


def test_common_cause_runs_from_independence_to_one_unit():
    assert loss_of(WEIBULL, 4, common_cause=0) == loss_of(WEIBULL, 4)
    assert loss_of(WEIBULL, 4, common_cause=1) == same(loss_of(WEIBULL, 1))
    keys = {"strategy": "standby", "detector": PERFECT}
    assert loss_of(ERLANG, 4, common_cause=0.5, **keys) == loss_of(ERLANG, 4, **keys)


def test_distributions_with_kinks():
    def failure(distribution, units, detector=PERFECT):
        return failure_of({"distribution": distribution}, units, "standby", detector=detector)

    assert failure(stats.uniform(0, 1), 6) == same(1 / math.factorial(6))
    assert failure(stats.uniform(0, 1), 2, {"reliability": 0.9}) == same(0.1 + 0.9 / 2)
    assert failure(stats.uniform(0, 0.5), 2) == 1
    assert failure(stats.expon(0.1), 3) == same(stats.gamma(3).cdf(0.7))
    assert failure(stats.weibull_min(2, loc=0.25), 4) == 0


def test_an_error_that_cannot_be_controlled_is_refused():
    barely_possible = {"distribution": stats.expon(0.49999)}
    with pytest.raises(InputError, match=r"component 'a', strategy 'standby'.*above the limit"):
        loss_of(barely_possible, 2, "standby", detector=PERFECT)


@pytest.mark.parametrize("mean", [1.001, 0.5001, 0.2])
@pytest.mark.parametrize("shape", [1e3, 1e5, 1e8])
def test_a_nearly_certain_life_is_right_or_refused(mean, shape):
    keys = {"detector": {"reliability": 0.99}, "spares": 2}
    exact = losses_of({"gamma": {"rate": shape / mean, "shape": shape}}, "standby", **keys)
    try:
        found = losses_of(
            {"distribution": stats.gamma(shape, scale=mean / shape)}, "standby", **keys
        )
    except InputError:
        assert shape > 1e3
    else:
        assert found == pytest.approx(exact, rel=1e-6, abs=0)


def test_a_loss_does_not_depend_on_what_is_tabulated_with_it():
    keys = {"required": 2, "detector": {"reliability": 0.999}}
    lifetime = {"weibull": {"scale": 3, "shape": 1.3}}
    alone = [loss_of(lifetime, units, "standby", **keys) for units in (3, 4, 5)]
    assert losses_of(lifetime, "standby", **keys)[1:4] == pytest.approx(alone, rel=1e-14)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "lifetime",
    [
        EXPONENTIAL,
        ERLANG,
        WEIBULL,
        {"lognormal": {"median": 1, "sigma": 1}},
        {"phase_type": THREE_STAGES},
        {"reliability": 0},
    ],
)
def test_any_time_is_served(lifetime, model):
    exponential = lifetime.keys() <= {"failure_rate", "reliability"}
    strategies = ["active", "standby"] + ["warm", "mixed"] * exponential
    keys = {"required": 2, "max_units": 4, "dormant_fraction": 0.1, "strategies": strategies}
    options = tabulate(problem_of(lifetime, detector={"mtbf": 9, "model": model}, **keys))
    times = [0, 1e-200, 1e-6, 0.5, 10, 1e9, 1e250]
    losses = np.array(
        [reliability_losses(options.catalog, options.configurations, t) for t in times]
    )
    assert np.isfinite(losses).all()
    assert not losses[0].any()
    assert (np.diff(np.exp(-losses), axis=0) <= 0).all()
    assert losses[-1].min() > 690


def test_cold_spares_add_their_mean_lives():
    options, _ = option_of(WEIBULL, 3, "standby", detector=PERFECT)
    times = np.linspace(0, 12, 61)
    curve = [
        math.exp(-reliability_losses(options.catalog, options.configurations, t)[0]) for t in times
    ]
    assert np.trapezoid(curve, times) == pytest.approx(3 * 1.2 * math.gamma(1.5), rel=1e-7)
