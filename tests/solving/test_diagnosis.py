import pytest

import rrmodels
from rrmodels.results.result import Shortfall
from tests.problems import random_case, simple


def test_a_limit_that_is_too_low_is_named_with_the_least_that_would_do(exact_method):
    result = rrmodels.solve(
        rrmodels.load("fyffe").with_changes(limits={"weight": 50}), exact_method
    )
    assert result.status == "infeasible"
    assert result.shortfalls == (Shortfall("weight", 50, 68, proved=True),)
    assert "The weight limit of 50 is too low: the least that would do is 68." in str(result)


def test_a_target_out_of_reach_offers_a_limit_and_a_target():
    objective = {"minimize": "cost", "target": 0.999999}
    result = rrmodels.solve(simple((0.9, 1.5, {}), limits={"cost": 3}, objective=objective))
    assert result.shortfalls == (
        Shortfall("cost", 3, 9, proved=True),
        Shortfall(None, 0.999999, 0.99, proved=True),
    )


def test_a_requirement_that_the_best_design_misses_is_infeasible(exact_method):
    problem = simple((0.9, 1, {"max_units": 2}), objective={"target": 0.995})
    result = rrmodels.solve(problem, exact_method)
    assert (result.status, result.shortfalls[0].nearest) == ("infeasible", 0.99)


def test_two_limits_that_are_both_too_low_are_both_named():
    result = rrmodels.solve(rrmodels.load("fyffe").with_changes(limits={"weight": 5, "cost": 5}))
    assert result.shortfalls == ()
    assert "The cost limit of 5 is too low: every design needs 34." in result.notes
    assert "The weight limit of 5 is too low: every design needs 68." in result.notes


@pytest.mark.parametrize("least_cost", [False, True])
def test_each_suggestion_would_do_and_nothing_nearer_would(least_cost):
    cases = [random_case(seed, least_cost) for seed in range(60)]
    checked = 0
    for problem in (problem for problem, best in cases if best is None):
        for shortfall in rrmodels.solve(problem).shortfalls:
            if shortfall.resource is None:
                enough = problem.with_changes(target=shortfall.nearest)
            else:
                enough = problem.with_changes(limits={shortfall.resource: shortfall.nearest})
                nearer = enough.with_changes(limits={shortfall.resource: shortfall.nearest - 0.01})
                assert rrmodels.solve(nearer).status == "infeasible"
            assert rrmodels.solve(enough).status == "optimal"
            checked += 1
    assert checked >= 3
