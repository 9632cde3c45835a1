"""Subsystem formulas against textbook sums and Markov chains in 120-digit arithmetic."""

import itertools

import mpmath
import pytest
from mpmath import mpf

from rrmodels.options import tabulate
from rrmodels.options.configurations import rows_of
from tests.options.single import PERFECT, failure_of, loss_of, option_of, problem_of

EXPOSURES = [1e-12, 1e-5, 0.3, 2.5, 40]
MODELS = ["once", "per_switch", "continuous"]


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(120):
        yield


def close_to(reliability, tolerance=2e-13):
    return pytest.approx(float(-mpmath.log(reliability)), rel=tolerance, abs=0)


def binomial_tail(r, required, units):
    terms = range(required, units + 1)
    return sum(mpmath.binomial(units, j) * r**j * (1 - r) ** (units - j) for j in terms)


@pytest.mark.parametrize(
    ("failure", "required", "units", "expected"),
    [(1e-5, 1, 4, 1e-20), (1e-5, 3, 4, 5.99992000030e-10), (0.2, 2, 3, 0.104)],
)
def test_small_cases(failure, required, units, expected):
    found = failure_of({"failure_probability": failure}, units, required=required)
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


def test_four_cold_units_per_switch():
    detector = {"reliability": 0.9, "model": "per_switch"}
    failure = failure_of({"failure_rate": 1}, 4, "standby", detector=detector)
    assert round(1 - failure, 6) == 0.892659


@pytest.mark.parametrize("exposure", EXPOSURES)
@pytest.mark.parametrize(("required", "units"), [(1, 1), (3, 3), (1, 5), (3, 7), (40, 45)])
def test_active(exposure, required, units):
    exact = binomial_tail(mpmath.exp(-mpf(exposure)), required, units)
    if exact > 1e-290:
        assert loss_of({"failure_rate": exposure}, units, required=required) == close_to(exact)


@pytest.mark.parametrize("exposure", EXPOSURES)
@pytest.mark.parametrize("beta", ["0.05", "1"])
def test_common_cause(exposure, beta):
    shared = mpf(beta) * exposure
    exact = mpmath.exp(-shared) * binomial_tail(mpmath.exp(shared - exposure), 2, 5)
    assert loss_of({"failure_rate": exposure}, 5, required=2, common_cause=beta) == close_to(exact)


@pytest.mark.parametrize("scale", [1e6, 30, 1, 0.2])
def test_each_distribution_alone(scale):
    x = 1 / mpf(scale)
    for lifetime, survival in [
        ({"weibull": {"scale": scale, "shape": 2.5}}, mpmath.exp(-(x**2.5))),
        ({"lognormal": {"median": scale, "sigma": 0.75}}, mpmath.ncdf(-mpmath.log(x) / 0.75)),
        ({"gamma": {"rate": 1 / scale, "shape": 0.5}}, mpmath.erfc(mpmath.sqrt(x))),
        ({"erlang": {"rate": 1 / scale, "shape": 3}}, mpmath.exp(-x) * (1 + x + x**2 / 2)),
    ]:
        assert loss_of(lifetime, 1) == close_to(survival)


@pytest.mark.parametrize("required", [1, 2, 3])
@pytest.mark.parametrize("failures", [("1e-12", "1e-7", "0.3"), ("0.999999", "0.99999999", "1")])
def test_mixes(required, failures):
    lifetimes = [{"failure_probability": each} for each in failures]
    problem = problem_of(lifetimes, mixing=True, required=required, max_units=4)
    options = tabulate(problem, prune=False)
    for row, loss in zip(
        rows_of(options.catalog, options.configurations), options.table.loss, strict=True
    ):
        units = [mpf(failures[j]) for j, count in row.counts.items() for _ in range(count)]
        exact = sum(
            mpmath.fprod(1 - q if up else q for q, up in zip(units, state, strict=True))
            for state in itertools.product([0, 1], repeat=len(units))
            if sum(state) >= required
        )
        assert loss == (close_to(exact) if exact else 690)


def chain_reliability(rate, required, running, waiting, dormant, model, detector_rate):
    """Exponential units: a chain on units running, spares left, any switch-over, detector alive."""
    rate, rho = mpf(rate), mpmath.exp(-mpf(detector_rate))

    def moves(running, waiting, switched, alive):
        if running > required:
            yield running * rate, (running - 1, waiting, switched, alive)
        elif waiting and alive:
            made = rho if model == "per_switch" else 1
            yield required * rate * made, (running, waiting - 1, True, alive)
        if waiting:
            yield waiting * dormant * rate, (running, waiting - 1, switched, alive)
        if alive and model == "continuous":
            yield mpf(detector_rate), (running, waiting, switched, False)

    def leaving(running, waiting, _, alive):
        ages = alive and model == "continuous"
        return (running + waiting * dormant) * rate + ages * mpf(detector_rate)

    # The Taylor series of the chain's exponential. Its cancellation is harmless at this precision.
    term, total = {(running, waiting, False, True): mpf(1)}, 0
    order = 0
    while max(map(abs, term.values())) > 1e-110:
        order += 1
        total += sum(p * (rho if model == "once" and s[2] else 1) for s, p in term.items())
        following = {state: -p * leaving(*state) / order for state, p in term.items()}
        for state, p in term.items():
            for flow, target in moves(*state):
                following[target] = following.get(target, 0) + p * flow / order
        term = following
    return total


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("rate", [1e-9, 0.02, 3])
@pytest.mark.parametrize("detector_rate", [1e-30, 0.4])
@pytest.mark.parametrize(
    ("strategy", "required", "running", "dormant"),
    [("standby", 2, 2, 0), ("warm", 2, 2, 0.25), ("mixed", 2, 3, 0)],
)
def test_exponential_switching(model, rate, detector_rate, strategy, required, running, dormant):
    options, row = option_of(
        {"failure_rate": rate},
        5,
        strategy,
        running if strategy == "mixed" else None,
        required=required,
        dormant_fraction=dormant,
        detector={"failure_rate": detector_rate, "model": model},
    )
    exact = chain_reliability(rate, required, running, 5 - running, dormant, model, detector_rate)
    assert (options.coefficient_error is None) == (strategy != "mixed" and model != "continuous")
    assert options.table.loss[row] == close_to(exact, options.coefficient_error or 2e-13)


@pytest.mark.parametrize("model", MODELS[:2])
@pytest.mark.parametrize("exposure", [1e-6, 0.7, 25])
@pytest.mark.parametrize(("shape", "required"), [(2, 1), (3, 3), (0.5, 2)])
def test_gamma_standby(model, exposure, shape, required):
    def reached(failures):
        return mpmath.gammainc(shape * failures, 0, exposure, regularized=True) if failures else 1

    rho = 1 - mpf("1e-25")
    exact = sum(
        mpmath.fprod(reached(x) - reached(x + 1) for x in failures)
        * rho ** (sum(failures) if model == "per_switch" else any(failures))
        for failures in itertools.product(range(4), repeat=required)
        if sum(failures) <= 3
    )
    lifetime = {"gamma": {"rate": exposure, "shape": shape}}
    detector = {"failure_probability": "1e-25", "model": model}
    found = loss_of(lifetime, required + 3, "standby", required=required, detector=detector)
    assert found == close_to(exact)


@pytest.mark.parametrize(("shape", "scale"), [(0.5, 1e12), (0.5, 1), (2, 1e5), (3.5, 0.8)])
def test_weibull_standby_in_the_far_tail(shape, scale):
    """The Weibull CDF is a power series in t ** shape, and powers convolve in closed form."""
    x, terms = mpf(scale) ** -shape, range(1, 70)
    one = [0] + [-((-x) ** j) * mpmath.gamma(shape * j + 1) / mpmath.factorial(j) for j in terms]
    series = one
    for _ in range(3):
        series = [sum(series[i] * one[j - i] for i in range(j + 1)) for j in range(len(one))]
    failure = sum(series[j] / mpmath.gamma(shape * j + 1) for j in terms)
    lifetime = {"weibull": {"scale": scale, "shape": shape}}
    options, row = option_of(lifetime, 4, "standby", detector=PERFECT)
    assert options.coefficient_error < 1e-8
    assert options.table.loss[row] == close_to(1 - failure, options.coefficient_error)


@pytest.mark.parametrize("shape", [0.3, 0.5, 4])
def test_a_continuous_detector_with_its_own_distribution(shape):
    detector = {"weibull": {"scale": 2, "shape": shape}, "model": "continuous"}
    options, row = option_of({"failure_rate": 1}, 3, "standby", detector=detector)
    with mpmath.workdps(20):
        saved = mpmath.quad(lambda u: (1 + u) * mpmath.exp(-((u / 2) ** shape)), [0, 1])
    assert options.coefficient_error < 1e-8
    assert options.table.loss[row] == close_to((1 + saved) / mpmath.e, options.coefficient_error)


@pytest.mark.parametrize("time", [1e-9, 1, 1e3, 2e5])
def test_stiff_phase_type(time):
    generator = [["-0.3", "0.1", "0.2"], ["500", "-500.002", "0.002"], ["0", "0", "-0.001"]]
    lifetime = {"phase_type": {"initial": [0.25, 0.75, 0], "generator": generator}}
    chain = mpmath.matrix(generator)
    start = mpmath.matrix([[0.25, 0.75, 0]])
    options, row = option_of(lifetime, 1, mission_time=time)
    assert options.table.loss[row] == close_to(sum(start * mpmath.expm(chain * time)), 1e-11)
    assert options.catalog.lifetimes.mean()[0] == pytest.approx(
        float(-sum(start * chain**-1)), 1e-13
    )
