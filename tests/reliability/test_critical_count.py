"""The critical count, and the strategy rule that rests on it."""

import dataclasses
import math

import numpy as np
import pytest
from scipy import stats

from rrmodels import InputError, critical_count
from rrmodels.options import tabulate
from rrmodels.options.configurations import rows_of
from tests.options.single import problem_of


def standby_wins(r, rho, k, n):
    standby = (1 - rho) * (1 - r**k) + rho * stats.poisson.sf(n - k, -k * math.log(r))
    return standby <= stats.binom.cdf(k - 1, n, r)


@pytest.mark.parametrize("required", [1, 2, 5])
@pytest.mark.parametrize("detector", [0.6, 0.99, 0.999999])
@pytest.mark.parametrize("reliability", [0.2, 0.8, 0.999])
def test_against_direct_comparison(reliability, detector, required):
    counts = np.arange(required + 1, 400)
    wins = counts[standby_wins(reliability, detector, required, counts)]
    assert critical_count(reliability, detector, required) == wins.max(initial=required)


def test_the_last_of_several_crossings_counts():
    assert not standby_wins(0.3, 0.5, 9, 10)
    assert standby_wins(0.3, 0.5, 9, 11)
    assert critical_count(0.3, 0.5, 9) == 28


def test_ends_of_the_range():
    assert critical_count(0.9, 1) is None
    assert critical_count(1, 0.9) is None
    assert critical_count(0.9, 0, 3) == 3
    assert critical_count(0, 0.9) is None


@pytest.mark.parametrize("arguments", [(1.2, 0.9), (0.9, -1), (0.9, 0.9, 0), (math.nan, 0.9)])
def test_bad_arguments(arguments):
    with pytest.raises(InputError):
        critical_count(*arguments)


@pytest.mark.parametrize(("r", "rho", "k", "most"), [(0.8, 0.99, 1, 8), (0.3, 0.5, 9, 35)])
def test_the_rule_leaves_one_strategy_for_each_count(r, rho, k, most):
    problem = problem_of(
        {"reliability": r}, detector={"reliability": rho}, required=k, max_units=most
    )
    options = tabulate(dataclasses.replace(problem, strategy_rule="critical_count"))
    found = sorted(
        (row.counts[0], row.strategy) for row in rows_of(options.catalog, options.configurations)
    )
    critical = critical_count(r, rho, k)
    spared = [(n, "standby" if n <= critical else "active") for n in range(k + 1, most + 1)]
    assert k < critical < most
    assert found == [(k, "none"), *spared]
