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


def test_a_target_beyond_the_digits_of_a_float_is_given_in_full():
    objective = {"minimize": "cost", "max_unreliability": "1e-30"}
    problem = simple(("0.99999", 1, {"max_units": 4}), objective=objective)
    result = rrmodels.solve(problem)
    assert not result.shortfalls[0].proved  # the float stops at fifteen nines
    target = "0." + "9" * 20
    assert f"as high as {target}, which is a max_unreliability of 1e-20." in result.notes[0]
    assert rrmodels.solve(problem.with_changes(target=target)).status == "optimal"


def test_a_reach_below_the_least_probability_can_still_be_given_back():
    problem = simple(*[("1e-40", 1, {"max_units": 2})] * 4, objective={"target": 0.5})
    nearest = rrmodels.solve(problem).shortfalls[0].nearest
    assert rrmodels.solve(problem.with_changes(target=nearest)).status == "optimal"


def test_a_limit_far_too_low_for_open_counts_is_still_found():
    problem = simple(*[(0.5, 1000, {})] * 2, limits={"cost": 1}, objective={"target": 0.999})
    assert rrmodels.solve(problem).shortfalls == (Shortfall("cost", 1, 22_000, proved=True),)


def test_a_min_reliability_that_the_limits_keep_out_of_reach_names_the_limit():
    problem = simple((0.9, 3, {"min_reliability": 0.9999}), (0.6, 7, {}), limits={"cost": 15})
    result = rrmodels.solve(problem)
    assert result.shortfalls == (Shortfall("cost", 15, 19, proved=True),)
    assert "cannot reach its min_reliability" in result.notes[0]
