"""Steady-state coefficients against Markov chains solved exactly, and against simulation."""

import itertools
import math
import random
from fractions import Fraction

import mpmath
import pytest
from scipy import stats

from rrmodels import InputError
from rrmodels.options import tabulate
from rrmodels.options.configurations import rows_of
from rrmodels.options.losses import availability_losses, failure_frequencies
from tests.options.single import PERFECT, failure_of, option_of, problem_of


def steady(*arguments, **keys):
    """One option's unavailability and failure frequency."""
    options, row = option_of(*arguments, measure="availability", mission_time=None, **keys)
    frequency = failure_frequencies(options.catalog, options.configurations)[row]
    return -math.expm1(-options.table.loss[row]), frequency


def close_to(*figures):
    return pytest.approx(tuple(map(float, figures)), rel=1e-12, abs=0)


def test_two_parallel_units():
    down = failure_of({"mtbf": 1999, "mttr": 1}, 2, measure="availability")
    assert 1 - down == pytest.approx(0.99999975, abs=1e-15)


def test_tiny_unavailability_keeps_its_digits():
    assert steady({"mtbf": 99_999, "mttr": 1}, 3) == close_to(1e-15, 3e-15)


def test_instant_repair():
    assert steady({"mtbf": 50, "mttr": 0}, 2, required=2) == (0, pytest.approx(2 / 50))
    assert steady({"mtbf": 50, "mttr": 0}, 2) == (0, 0)
    assert steady({"mtbf": 50, "mttr": 0}, 2, "standby", detector=PERFECT) == (0, 0)


@pytest.mark.parametrize(
    ("lifetime", "mean"),
    [
        ({"fpmh": 4}, 250_000),
        ({"reliability": 0.9}, -10 / math.log(0.9)),
        ({"erlang": {"rate": 0.01, "shape": 3}}, 300),
        ({"gamma": {"rate": 0.01, "shape": 0.5}}, 50),
        ({"weibull": {"scale": 100, "shape": 2}}, 50 * math.sqrt(math.pi)),
        ({"lognormal": {"median": 100, "sigma": 1}}, 100 * math.exp(0.5)),
        ({"phase_type": {"initial": [0.5, 0.5], "generator": [[-1, 1], [0, -0.25]]}}, 4.5),
        ({"phase_type": {"initial": [1, 0], "generator": [[-1, 0.5], [0, 0]]}}, math.inf),
        ({"phase_type": {"initial": [1, 0], "generator": [[-1, 0], [0, 0]]}}, 1),
        ({"phase_type": {"initial": [1, 0], "generator": [[-1, 1], [1, -1]]}}, math.inf),
        ({"distribution": stats.uniform(10, 20)}, 20),
        ({"distribution": stats.fisk(0.5)}, math.inf),
        ({"failure_rate": 0}, math.inf),
    ],
)
def test_a_unit_depends_on_its_mean_life_alone(lifetime, mean):
    down = failure_of({**lifetime, "mttr": 2}, 1, measure="availability", mission_time=10)
    assert down == pytest.approx(2 / (2 + mean), rel=1e-12)


@pytest.mark.parametrize("required", [1, 2, 3])
def test_active_units_and_mixes_against_every_state(required):
    mtbfs, repairs = [10**7, 300, 5], [2, 7, 40]
    lifetimes = [{"mtbf": life, "mttr": mttr} for life, mttr in zip(mtbfs, repairs, strict=True)]
    problem = problem_of(
        lifetimes, measure="availability", mixing=True, required=required, max_units=4
    )
    options = tabulate(problem, prune=False)
    frequencies = failure_frequencies(options.catalog, options.configurations)
    for index, row in enumerate(rows_of(options.catalog, options.configurations)):
        units = [j for j, count in row.counts.items() for _ in range(count)]
        down = frequency = 0
        for state in itertools.product([0, 1], repeat=len(units)):
            pairs = list(zip(units, state, strict=True))
            p = math.prod(
                Fraction((repairs, mtbfs)[up][j], mtbfs[j] + repairs[j]) for j, up in pairs
            )
            down += p * (sum(state) < required)
            frequency += (
                p * (sum(state) == required - 1) * sum((1 - up) / repairs[j] for j, up in pairs)
            )
        assert (-math.expm1(-options.table.loss[index]), frequencies[index]) == close_to(
            down, frequency
        )


def chain(mtbf, mttr, required, units, dormant):
    """Unavailability and frequency, from the balance equations solved as a linear system."""
    with mpmath.workdps(80):
        balance = mpmath.zeros(units + 1)
        for failed, working in enumerate(range(units, 0, -1)):
            failing = (min(working, required) + dormant * max(working - required, 0)) / mpmath.mpf(
                mtbf
            )
            for source, target, rate in [(0, 1, failing), (1, 0, (failed + 1) / mpmath.mpf(mttr))]:
                balance[failed + target, failed + source] += rate
                balance[failed + source, failed + source] -= rate
        balance[0, :] = mpmath.ones(1, units + 1)
        p = list(mpmath.lu_solve(balance, [1] + [0] * units))
        fatal = units - required + 1
        return sum(p[fatal:]), p[fatal] * fatal / mttr


@pytest.mark.parametrize("mtbf", [0.1, 30, 1e8])
@pytest.mark.parametrize(("required", "units"), [(1, 2), (1, 5), (3, 6)])
@pytest.mark.parametrize(("strategy", "dormant"), [("standby", 0), ("warm", 0.25)])
def test_standby_against_its_chain(mtbf, required, units, strategy, dormant):
    def found(detector):
        lifetime = {"mtbf": mtbf, "mttr": 3}
        keys = {"required": required, "dormant_fraction": 0.25, "detector": detector}
        return steady(lifetime, units, strategy, **keys)

    perfect, alone = (chain(mtbf, 3, required, n, dormant) for n in (units, required))
    assert found(PERFECT) == close_to(*perfect)
    down, frequency = (0.75 * a + 0.25 * b for a, b in zip(perfect, alone, strict=True))
    assert found({"reliability": 0.75}) == close_to(down, frequency)
    stranded = (alone[0] - perfect[0]) / 8
    assert found({"mtbf": 6, "mttr": 2}) == close_to(down, frequency + stranded)


@pytest.mark.parametrize(("strategy", "dormant"), [("active", 1), ("standby", 0), ("warm", 0.4)])
def test_against_simulation_with_repairs_of_fixed_length(strategy, dormant):
    rng, now, down, outages, repairs = random.Random(3), 0.0, 0.0, 0, []
    for _ in range(80_000):
        working = 4 - len(repairs)
        rate = (min(working, 2) + dormant * max(working - 2, 0)) / 5
        failure = now + rng.expovariate(rate) if rate else math.inf
        event = min([failure, *repairs[:1]])
        down, now = down + (event - now) * (working < 2), event
        outages += event == failure and working == 2
        repairs = [*repairs, now + 3] if event == failure else repairs[1:]
    keys = {"required": 2, "dormant_fraction": dormant, "detector": PERFECT}
    found = steady({"mtbf": 5, "mttr": 3}, 4, strategy, **keys)
    assert found == pytest.approx((down / now, outages / now), rel=0.04)


def test_a_design_for_reliability_has_an_availability_only_with_repair_times():
    options = tabulate(problem_of([{"mtbf": 9, "mttr": 1}, {"mtbf": 9}], units=1))
    assert availability_losses(options.catalog, options.configurations[[0]]) == pytest.approx(
        -math.log(0.9)
    )
    for figure in (availability_losses, failure_frequencies):
        with pytest.raises(InputError, match="the mttr of component 'b'"):
            figure(options.catalog, options.configurations[[1]])
