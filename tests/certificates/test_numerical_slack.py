"""A widened tolerance excuses only what the enclosures of the options that differ leave open."""

import itertools
import math
import random

import pytest

import rrmodels
from rrmodels.certificates.checker import claims, document
from rrmodels.certificates.checker.budget import StepBudget
from rrmodels.certificates.checker.options import OptionEnumerator
from tests.certificates.test_forgeries import entry
from tests.certificates.varied import tabulated

CELLS = 256


@pytest.fixture(autouse=True)
def coarse_grids(monkeypatch):
    """The same proofs, in a hundredth of the time."""
    for module in (claims, document):
        monkeypatch.setattr(module, "GRIDS", (32, CELLS))


def standby(name, medians, costs=(1,), **keys):
    components = [
        {"name": f"c{j}", "lognormal": {"median": median, "sigma": 0.7}, "uses": {"cost": cost}}
        for j, (median, cost) in enumerate(zip(medians, costs, strict=True))
    ]
    return {"name": name, "strategies": ["standby"], "components": components, **keys}


def closed_form(failures, costs, **keys):
    components = [
        {"name": f"c{j}", "failure_probability": failure, "uses": {"cost": cost}}
        for j, (failure, cost) in enumerate(zip(failures, costs, strict=True))
    ]
    return {"name": "b", "strategies": ["active"], "components": components, **keys}


def problem_of(*subsystems, cost):
    return rrmodels.Problem(
        mission_time=1, detector={"reliability": 1}, limits={"cost": cost}, subsystems=subsystems
    )


def claim(problem, allocations, tolerance=0.01, max_count=9):
    return {
        "format": 1,
        "claim": "optimal" if allocations else "infeasible",
        "design": allocations and list(map(entry, problem.subsystems, allocations)),
        "tolerance": tolerance,
        "resources": ["cost"],
        "prices": {name: [[1.0, 0.5]] for name in document.DECISION_PROBLEMS},
        "horizons": [max_count] * len(problem.subsystems),
        "cells": CELLS,
        "work": 10**9,
    }


def designs_within_limit(problem):
    """(allocations, loss, cost), from the solvers' floating-point table."""
    for choice in itertools.product(*(each.items() for each in tabulated(problem))):
        if (cost := sum(use[0] for _, (_, use) in choice)) <= problem.limits["cost"]:
            yield [each for each, _ in choice], math.fsum(loss for _, (loss, _) in choice), cost


@pytest.mark.parametrize("least_cost", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_whatever_is_accepted_obeys_the_stated_bounds(seed, least_cost):
    draw = random.Random(seed)
    median = draw.choice([0.4, 0.6])
    problem = problem_of(
        standby("a1", [median], [5], max_units=2),
        standby("a2", [median * draw.choice([1, 1.0001])], [5], max_units=2),
        closed_form(draw.sample([1e-4, 1e-5, 1e-6], 3), [1, 1, 2], max_units=2),
        cost=draw.choice([16, 17]),
    )
    designs = list(designs_within_limit(problem))
    if least_cost:
        target = round(math.exp(-1.05 * min(loss for _, loss, _ in designs)), 9)
        problem = problem.with_changes(minimize="cost", target=target)
        designs = [each for each in designs if each[1] <= -math.log(target)]
    table = OptionEnumerator(problem, CELLS, StepBudget()).table([9] * 3, None)
    widths = [{each.allocation: each.loss.high - each.loss.low for each in row} for row in table]

    verdicts = []
    for design, loss, cost in designs:
        forged = claim(problem, design, max_count=draw.choice([0, 9, 9, 9]))
        verdicts.append(rrmodels.verify(problem, forged).accepted)
        for other, other_loss, other_cost in designs if verdicts[-1] else ():
            assert not least_cost or other_cost >= cost
            if not least_cost or other_cost == cost:
                pairs = zip(widths, design, other, strict=True)
                error = sum(width[a] + width[b] for width, a, b in pairs if a != b)
                assert loss - other_loss <= min(0.01 * loss, 1e-9 * loss + error)
    assert not all(verdicts)
    assert rrmodels.verify(problem, rrmodels.certify(problem, rrmodels.solve(problem)))
    for tolerance in (1e-9, 0.01):
        assert not rrmodels.verify(problem, claim(problem, None, tolerance))


def test_a_dominated_closed_form_component_is_not_excused():
    problem = problem_of(
        standby("a", [0.5], units=2), closed_form([1e-30, 1e-7], [1, 1], units=1), cost=3
    )
    good, bad = (design for design, _, _ in designs_within_limit(problem))
    assert (
        "in which the two designs differ" in rrmodels.verify(problem, claim(problem, good)).reason
    )
    assert "beyond the numerical error" in rrmodels.verify(problem, claim(problem, bad)).reason


def test_a_cheaper_copy_of_a_numerical_option_earns_no_slack():
    problem = problem_of(
        standby("a", [0.5, 0.5], [2, 1], units=2),
        closed_form([1e-7, 1e-9], [1, 2], units=1),
        cost=5,
    )
    designs = list(designs_within_limit(problem))
    accepted = [bool(rrmodels.verify(problem, claim(problem, each))) for each, _, _ in designs]
    assert accepted == [each[1].counts == ((1, 1),) for each, _, _ in designs]


def test_a_target_within_the_numerical_error_gets_no_slack():
    problem = problem_of(standby("a", [0.5], max_units=3), cost=3)
    _, (_, loss, _), (dearer, _, _) = designs_within_limit(problem)
    problem = problem.with_changes(minimize="cost", target=round(math.exp(-loss * 1.0001), 9))
    assert "less cost" in rrmodels.verify(problem, claim(problem, dearer)).reason
    narrow = problem.with_changes(limits={"cost": 2})
    assert "meets the limits" in rrmodels.verify(narrow, claim(narrow, None, 1e-9)).reason


def test_a_closed_form_design_that_nearly_ties_with_a_numerical_option_is_certified():
    numerical = standby("a", [0.5], units=2)
    ((_, loss, _),) = designs_within_limit(problem_of(numerical, cost=2))
    # Two exponential units in standby, with a slightly lower loss.
    low, high = 0, 10
    for _ in range(60):
        rate = (low + high) / 2
        low, high = (rate, high) if rate - math.log1p(rate) < loss * 0.9999 else (low, rate)
    numerical["components"].append({"name": "e", "failure_rate": rate, "uses": {"cost": 1}})
    problem = problem_of(numerical, cost=2)
    verdict = rrmodels.verify(problem, rrmodels.certify(problem, rrmodels.solve(problem)))
    assert verdict.coefficient_error is None
    assert 1e-9 < verdict.tolerance <= 0.01
