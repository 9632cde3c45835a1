import math
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

import rrmodels
from rrmodels.options import tabulate
from rrsolvers import lagrangian
from rrsolvers.control import Control
from rrsolvers.structure import Gate
from tests.solvers.awkward_tables import awkward_table, exact_rank
from tests.tables import best_rank, make_table, random_table


def exact_lagrangian(table, weights, loss_weight):
    weights = list(map(Fraction, weights))

    def weighted(use):
        return sum(weight * amount for weight, amount in zip(weights, use.tolist(), strict=True))

    values = [
        loss_weight * Fraction(loss) + weighted(use)
        for loss, use in zip(table.loss, table.use, strict=True)
    ]
    return sum(min(values[a:b]) for a, b in pairwise(table.start)) - weighted(table.limit)


def linear_optimum(table, costs, rows, limits):
    one_each = table.owner == np.arange(table.subsystems)[:, None]
    return linprog(costs, rows, limits, one_each, np.ones(table.subsystems)).fun


@pytest.mark.parametrize("resources", [1, 2, 5, 12, 70])
def test_the_bound_is_the_linear_optimum(resources):
    table = tabulate(rrmodels.generate(30, resources=resources, seed=resources)).table
    expected = linear_optimum(table, table.loss * 1e4, table.use.T, table.limit) / 1e4
    assert lagrangian.relax(table).bound == pytest.approx(expected, rel=1e-7)


def test_the_bound_on_a_resource_is_the_linear_optimum_rounded_up():
    table = tabulate(rrmodels.generate(30, decimals=2)).table
    table = replace(table, minimize=0, max_loss=2 * lagrangian.bound(table))
    rows = [table.loss / table.max_loss, table.use[:, 1]]
    expected = linear_optimum(table, table.use[:, 0], rows, [1, table.limit[1]])
    assert lagrangian.bound(table) == math.ceil(expected)


def test_multipliers_do_not_depend_on_the_scale_of_the_losses():
    table = tabulate(rrmodels.generate(30)).table
    tiny = lagrangian.relax(replace(table, loss=table.loss * 1e-280))
    assert tiny.multipliers * 1e280 == pytest.approx(lagrangian.relax(table).multipliers, rel=1e-6)


def test_claims_hold_in_exact_arithmetic():
    verdicts = set()
    for seed in range(200):
        table = awkward_table(seed)
        relaxation = lagrangian.relax(table)
        assert (relaxation.multipliers >= 0).all()
        verdicts.add(relaxation.infeasible)
        if relaxation.infeasible:
            assert exact_lagrangian(table, relaxation.multipliers, 0) > 0
        else:
            assert relaxation.bound <= exact_lagrangian(table, relaxation.multipliers, 1)
            assert relaxation.choice is None or table.is_feasible(relaxation.choice)
    assert verdicts == {True, False}


@pytest.mark.parametrize("least_cost", [False, True])
def test_no_choice_lies_below_the_bound_or_a_reduced_cost_bound(least_cost):
    relax = lagrangian.relax_resource if least_cost else lagrangian.relax
    for seed in range(40):
        table = awkward_table(seed, least_cost=least_cost, subsystems=5)
        option_bounds = relax(table).option_bounds
        for option, owner in enumerate(table.owner):
            forced = np.flatnonzero(
                (table.owner != owner) | (np.arange(len(option_bounds)) == option)
            )
            if best := exact_rank(table.keep(forced)):
                assert max(option_bounds[option], lagrangian.bound(table)) <= best[0]


def test_limits_that_only_conflict_together_are_shown_infeasible():
    table = make_table([[(0.1, [4, 0]), (0.1, [0, 4])]] * 3, [5, 6])
    assert lagrangian.relax(table).infeasible
    assert lagrangian.bound(table) == math.inf


def test_the_bound_holds_when_time_has_run_out():
    table = tabulate(rrmodels.generate(30)).table
    assert 0 <= lagrangian.bound(table, Control(0)) <= lagrangian.bound(table)


@pytest.mark.parametrize("least_cost", [False, True])
def test_the_bound_holds_for_a_structure(least_cost):
    for seed in range(20):
        table = random_table(seed, least_cost=least_cost, subsystems=3)
        table = replace(table, structure=Gate(1, tuple(range(table.subsystems))))
        if best := best_rank(table):
            assert lagrangian.bound(table) <= best[0]
