"""Availabilities, repair rates, annual rates, caps, listed reliabilities and omitted subsystems."""

import math

import pytest

import rrmodels
from tests.options.test_component_keys import random_case


def verdict_on(problem):
    return rrmodels.verify(problem, rrmodels.certify(problem, rrmodels.solve(problem)))


@pytest.mark.parametrize("seed", range(12))
def test_the_certified_optimum_is_that_of_brute_force(seed):
    problem, designs = random_case(seed, seed % 4)
    best = max((works for _, works in designs), default=None)
    if best is None:
        assert verdict_on(problem).claim == "infeasible"
    elif best:
        verdict = verdict_on(problem)
        assert getattr(verdict, verdict.measure) == pytest.approx(best, rel=1e-12)
    least = min((cost for cost, works in designs if works >= 0.40007), default=None)
    verdict = verdict_on(problem.with_changes(minimize="cost", target=0.40007))
    assert verdict
    assert (verdict.used or {}).get("cost") == least


@pytest.mark.parametrize(
    ("keys", "measure", "expected"),
    [
        ({"annual_failure_rate": "50%"}, "reliability", math.exp(-0.1)),
        ({"parts": [{"annual_failure_rate": 2, "quantity": 3}]}, "reliability", math.exp(-1.2)),
        ({"availability": 0.999, "mttr": 8}, "reliability", math.exp(-1752 / 7992)),
        (
            {"availability": 0.999, "repair_rate": "3 per day"},
            "reliability",
            math.exp(-1752 / 7992),
        ),
        ({"availability": 0.97}, "availability", 0.97),
        ({"mtbf": 90, "repair_rate": 0.1}, "availability", 0.9),
    ],
)
def test_a_unit_s_figures_have_their_meaning(keys, measure, expected):
    subsystem = {"name": "s", "units": 1, "components": [{"name": "c", **keys}]}
    problem = rrmodels.Problem(
        mission_time=1752, objective={"measure": measure}, subsystems=[subsystem]
    )
    assert getattr(verdict_on(problem), measure) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("rule", ["best", "critical_count"])
@pytest.mark.parametrize(
    ("keys", "detector", "measure"),
    [
        ({"reliability": [0.6, 0.9, 0.85]}, {"reliability": 0.999}, "reliability"),
        ({"availability": 0.9, "mttr": 5}, {"availability": 0.999}, "availability"),
        ({"mtbf": 50, "mttr": 5}, {"mtbf": 1e4, "repair_rate": 0.5}, "availability"),
        ({"mtbf": 50, "max_units": 2}, {"annual_failure_rate": 0.1}, "reliability"),
    ],
)
def test_standby_is_offered_just_where_the_solver_has_it(keys, detector, measure, rule):
    problem = rrmodels.Problem(
        mission_time=10,
        detector=detector,
        strategy_rule=rule,
        objective={"measure": measure},
        subsystems=[
            {"name": "s", "min_units": 0, "max_units": 3, "components": [{"name": "c", **keys}]}
        ],
    )
    assert verdict_on(problem).loss_bounds[0] == pytest.approx(rrmodels.solve(problem).loss)
