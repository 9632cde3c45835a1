import math

import mpmath
import numpy as np
import pytest
from scipy.stats import binom

from rrmodels import InputError
from rrmodels.voting import Group


def close(value):
    return pytest.approx(value, rel=1e-11, abs=0)


@pytest.mark.parametrize("rate", [1e-4, 2e-4, 3e-4])
def test_protection_controller_follows_its_closed_forms(rate):
    """Ryoo et al. (2000), with the bypassed mode's second state corrected."""
    e = math.exp(-rate * 5000)
    normal, bypassed = Group(2, 4, rate, mttr=24), Group(2, 3, rate)
    assert normal.states(5000)[:3] == close((e**4, 4 * e**3 - 4 * e**4, 6 * e**2 * (1 - e) ** 2))
    assert normal.reliability(5000) == close(6 * e**2 - 8 * e**3 + 3 * e**4)
    assert normal.mttf == close(13 / (12 * rate))
    assert normal.availability == close(normal.mttf / (normal.mttf + 24))
    assert bypassed.states(5000)[:2] == close((e**3, 3 * e**2 - 3 * e**3))
    assert bypassed.reliability(5000) == close(3 * e**2 - 2 * e**3)
    assert bypassed.mttf == close(5 / (6 * rate))


@pytest.mark.parametrize(("required", "channels"), [(1, 1), (3, 3), (2, 5), (20, 40)])
@pytest.mark.parametrize("exposure", [1e-9, 0.3, 12])
def test_both_tails_are_binomial_without_repair(required, channels, exposure):
    group = Group(required, channels, 1.0)
    failed = binom.sf(channels - required, channels, -math.expm1(-exposure))
    assert group.unreliability(exposure) == close(failed)
    assert group.reliability(exposure) == close(
        binom.sf(required - 1, channels, math.exp(-exposure))
    )


def test_two_parallel_channels_of_availability_0_9995():
    group = Group(1, 2, 1 / 1999, mttr=1, repair="while_running", crews=2)
    assert group.availability == close(0.99999975)


def test_unavailability_keeps_its_digits_at_1e_minus_15():
    group = Group(1, 3, 1 / 99_999, mttr=1, repair="while_running", crews=3)
    assert group.unavailability == close(1e-15)


def test_repaired_triple_follows_its_closed_form():
    rate, mttr = 1e-4, 8
    group = Group(2, 3, rate, mttr, "while_running")
    assert group.mttf == close((5 * rate + 1 / mttr) / (6 * rate**2))


@pytest.mark.parametrize("time", [1e-3, 1e5, 1e18, 1e21])
def test_stiff_chain_agrees_with_a_high_precision_exponential(time):
    group = Group(2, 4, 1e-7, mttr=0.5, repair="while_running", crews=2)
    with mpmath.workdps(80):
        r = mpmath.mpf(1e-7)
        generator = [[-4 * r, 4 * r, 0, 0], [2, -2 - 3 * r, 3 * r, 0], [0, 4, -4 - 2 * r, 2 * r]]
        moves = mpmath.expm(mpmath.matrix([*generator, [0] * 4]) * time)
    assert group.states(time) == close([float(p) for p in moves[0, :]])


def simulate(group, random, hours):
    """Follow each channel's own clock. Gives the time of the first failure, and the time down."""
    fails_at = list(random.exponential(1 / group.failure_rate, group.channels))
    repaired_at, now, down, first = [], 0.0, 0.0, math.inf
    while now < hours or first == math.inf:
        event = min(fails_at + repaired_at)
        if len(fails_at) < group.required:
            first, down = min(first, now), down + event - now
        now = event
        if now in fails_at:
            fails_at.remove(now)
        else:
            repaired_at.remove(now)
            fails_at.append(now + random.exponential(1 / group.failure_rate))
        if len(repaired_at) < min(group.crews, group.channels - len(fails_at)):
            repaired_at.append(now + random.exponential(group.mttr))
    return first, down / now


@pytest.mark.parametrize("crews", [1, 2])
def test_repair_while_running_agrees_with_simulation(crews):
    group, random = Group(2, 4, 0.1, 5, "while_running", crews), np.random.default_rng(4)
    firsts = np.array([simulate(group, random, 0)[0] for _ in range(4000)])
    assert group.mttf == pytest.approx(firsts.mean(), rel=0.05)
    assert group.reliability(15) == pytest.approx(np.mean(firsts > 15), abs=0.025)
    assert group.unavailability == pytest.approx(simulate(group, random, 1e5)[1], rel=0.05)


def test_an_mttf_beyond_floats_still_gives_an_availability():
    group = Group(1, 100, 1e-9, 1, "while_running")
    assert (group.mttf, group.availability) == (math.inf, 1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((3, 2, 1e-4), "only 2"),
        ((1, 201, 1e-4), "at most 200"),
        ((1, 2, 0), "failure_rate"),
        ((1, 2, 1e-4, -1), "mttr"),
        ((1, 2, 1e-4, None, "while_running"), "needs an mttr"),
        ((1, 2, 1e-4, 1, "running"), "did you mean 'while_running'"),
        ((1, 2, 1e-4, 1, "after_failure", 2), "crews count only"),
    ],
)
def test_bad_input_is_refused_with_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Group(*arguments)
