import decimal
import math
import os
import signal

import numpy as np
import pytest

import rrmodels
from rrmodels.options import tabulate
from rrmodels.solving.final_check import checked_result
from rrsolvers import auto
from rrsolvers.control import Control
from rrsolvers.outcome import Outcome
from tests.problems import simple


def test_three_tenths_fit_a_limit_of_three_tenths(exact_method):
    result = rrmodels.solve(simple((0.9, 0.1, {}), limits={"cost": 0.3}), exact_method)
    assert (result.design[0].units, result.used) == (3, {"cost": 0.3})


def test_a_limit_missed_in_the_twelfth_digit_is_missed(exact_method):
    problem = simple((0.9, "0.100000000001", {}), (0.8, 0.1, {"units": 1}), limits={"cost": 0.4})
    result = rrmodels.solve(problem, exact_method)
    assert (result.status, result.design[0].units) == ("optimal", 2)


@pytest.mark.parametrize(("target", "units"), [(0.99, 2), (0.990000000001, 3), (0.999999, 6)])
def test_a_target_met_exactly_is_met(exact_method, target, units):
    problem = simple((0.9, 1, {"max_units": 9}), objective={"minimize": "cost", "target": target})
    assert rrmodels.solve(problem, exact_method).used == {"cost": units}


def test_twelve_nines_keep_their_digits():
    result = rrmodels.solve(simple((0.999999999999, 1, {"units": 2})))
    assert result.unreliability == pytest.approx(1e-24, rel=1e-12, abs=0)
    assert "Reliability 1 - 1.000e-24" in str(result)


def test_a_paid_detector_can_leave_active_as_the_only_option_that_fits(exact_method):
    detector = {"reliability": 0.9999, "uses": {"cost": 1}}
    problem = simple((0.9, 1, {"max_units": 2}), limits={"cost": 2}, detector=detector)
    assert rrmodels.solve(problem, exact_method).design[0].strategy == "active"
    by_rule = rrmodels.solve(problem.with_changes(strategy_rule="critical_count"), exact_method)
    assert by_rule.design[0].strategy == "none"


def test_amounts_with_seventeen_digits_are_solved(exact_method):
    problem = simple((0.9, 1 / 3, {}), (0.8, math.pi, {}), limits={"cost": 8})
    result = rrmodels.solve(problem, exact_method)
    assert (result.status, [option.units for option in result.design]) == ("optimal", [5, 2])


def test_a_design_that_fits_only_after_rounding_is_never_returned(exact_method):
    problem = simple(
        (0.9, 0.1 + 0.2, {"max_units": 9}), (0.5, 1, {"units": 1}), limits={"cost": 1.6}
    )
    result = rrmodels.solve(problem, exact_method)
    assert (result.status, result.design[0].units) == ("feasible", 1)
    assert "digits" in result.notes[0]


def test_a_problem_without_resources_takes_the_most_units(exact_method):
    components = [{"name": "c", "reliability": 0.5}]
    problem = rrmodels.Problem(subsystems=[{"name": "s", "max_units": 3, "components": components}])
    assert rrmodels.solve(problem, exact_method).reliability == pytest.approx(0.875)


def test_perfect_and_free_components(exact_method):
    result = rrmodels.solve(simple((1, 0, {"max_units": 2}), limits={"cost": 0}), exact_method)
    assert (result.status, result.reliability, result.gap) == ("optimal", 1, 0)


def test_certain_failure_is_explained(exact_method):
    result = rrmodels.solve(simple((0, 1, {}), limits={"cost": 2}), exact_method)
    assert result.reliability == 0
    assert "certain to fail" in result.notes[0]


def test_a_false_claim_of_optimality_is_taken_back():
    options = tabulate(simple((0.9, 1, {}), limits={"cost": 3}))
    claim = Outcome("optimal", "test", np.array([0]), bound=float(options.table.loss[2]))
    result = checked_result(options, claim, Control())
    assert (result.status, result.bound) == ("feasible", pytest.approx(0.999))
    assert result.gap == pytest.approx(1 - math.log(0.999) / math.log(0.9))


def test_a_design_over_a_limit_is_a_fault_and_not_an_answer():
    options = tabulate(simple((0.9, 1, {"max_units": 3}), limits={"cost": 2}))
    with pytest.raises(RuntimeError, match="over its limit"):
        checked_result(options, Outcome("optimal", "test", np.array([2])), Control())


def assert_honest(problem, result):
    optimum = rrmodels.solve(problem)
    assert result.status in ("feasible", "optimal")
    assert result.reliability <= optimum.reliability * (1 + 1e-12)
    assert result.bound >= optimum.reliability * (1 - 1e-12)


def test_no_time_at_all_still_gives_a_design_and_an_honest_bound(exact_method):
    problem = rrmodels.generate(60, resources=3, decimals=2)
    assert_honest(problem, rrmodels.solve(problem, exact_method, time_limit=0))


def test_ctrl_c_returns_the_best_design_so_far(exact_method, monkeypatch):
    problem = rrmodels.generate(60, resources=3, decimals=2)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def press_once(control, *_):
        if not control.interrupted:
            os.kill(os.getpid(), signal.SIGINT)

    with monkeypatch.context() as patch:
        patch.setattr(Control, "report", press_once)
        result = rrmodels.solve(problem, exact_method)
    assert signal.signal(signal.SIGINT, previous) is signal.default_int_handler
    assert (result.status, result.notes) == ("feasible", ("Stopped by Ctrl-C.",))
    assert_honest(problem, result)


def test_a_long_tabulation_obeys_the_time_limit(monkeypatch):
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", 0)
    problem = simple((0.9, 1, {"mixing": True, "max_units": 3}))
    result = rrmodels.solve(problem, time_limit=0)
    assert (result.status, result.notes) == ("unknown", ("Stopped at the time limit.",))


def test_a_min_reliability_out_of_reach_is_infeasible_and_named():
    result = rrmodels.solve(simple((0.9, 1, {"max_units": 2, "min_reliability": 0.999})))
    assert result.status == "infeasible"
    assert result.notes[0].startswith("Subsystem 's1' cannot reach its min_reliability of 0.999")


def test_a_requirement_is_met_by_a_design_within_the_tolerance_of_the_one_found():
    objective = {"max_unreliability": "0.10000000000001"}
    problem = simple(
        (0.9, 1, {"units": 1}),
        ("0.999999", 1, {"max_units": 3}),
        limits={"cost": 4},
        objective=objective,
    )
    options = tabulate(problem)
    choice = np.array([0, 2])  # two units miss the target, by 1e-11 of the loss
    claim = Outcome("optimal", "test", choice, options.table.total_loss(choice))
    result = checked_result(options, claim, Control(), auto.solve)
    assert (result.status, result.design[1].units) == ("optimal", 3)


def test_a_design_found_with_a_margin_does_not_disprove_a_requirement(exact_method):
    """Rounding lets in the first component, and the margin shuts out the second, which fits."""
    costs = ["1.00000000000000000001", "1", "0.5"]
    components = [
        {"name": f"c{j}", "reliability": reliability, "uses": {"cost": cost}}
        for j, (reliability, cost) in enumerate(zip([0.99, 0.98, 0.5], costs, strict=True))
    ]
    problem = rrmodels.Problem(
        subsystems=[{"name": "s", "units": 1, "components": components}],
        limits={"cost": 1},
        objective={"target": 0.9},
    )
    assert rrmodels.solve(problem, exact_method).status != "infeasible"


def test_the_callers_decimal_precision_does_not_matter():
    problem = simple(("0.912345678", 1, {"units": 1}))
    with decimal.localcontext(prec=3):
        assert rrmodels.solve(problem).reliability == pytest.approx(0.912345678, rel=1e-14)


@pytest.mark.parametrize("scale", [1e10, 1e17])
def test_the_stated_numerical_error_covers_the_far_tail(scale):
    unit = {"name": "unit", "weibull": {"scale": scale, "shape": 2.28}}
    subsystem = {"name": "s", "units": 3, "strategies": ["standby"], "components": [unit]}
    problem = rrmodels.Problem(
        mission_time=100, detector={"reliability": 1}, subsystems=[subsystem]
    )
    result = rrmodels.solve(problem)
    leading_term = (math.gamma(3.28) * (100 / scale) ** 2.28) ** 3 / math.gamma(1 + 3 * 2.28)
    assert abs(result.loss / leading_term - 1) <= result.coefficient_error
    assert rrmodels.evaluate(problem, result).coefficient_error == result.coefficient_error


def test_highs_says_why_it_gives_up_without_a_proof(monkeypatch):
    monkeypatch.setattr("rrsolvers.highs.proof._MOST_RUNS", 0)
    result = rrmodels.solve(rrmodels.load("fyffe"), "pulp")
    assert result.status == "feasible"
    assert "tolerances are too coarse" in result.notes[0]


def test_a_failure_probability_that_underflows_is_not_shown_as_none_at_all(exact_method):
    result = rrmodels.solve(simple((0.999, 1, {"units": 200})), exact_method)
    assert (result.status, result.unreliability > 0) == ("optimal", True)
    assert "Reliability > 1 - 1e-308 (failure probability < 1e-308)" in str(result)
