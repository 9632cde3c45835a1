"""The common cause of spares, detectors that do not age, and the critical-count rule."""

import dataclasses
import itertools
import math
import random

import pytest
from scipy import integrate, stats

import rrmodels
from rrmodels import InputError
from rrmodels.options import depends_on_limits, tabulate
from rrmodels.options.catalog import catalog_of
from rrmodels.options.configurations import from_rows, rows_of
from rrmodels.results.reevaluation import reevaluate
from tests.options.single import loss_of, problem_of
from tests.problems import simple

STRUCK = {"common_cause": 0.1, "common_cause_strikes_spares": True}
WEARING = {"weibull": {"scale": 2, "shape": 2}}


@pytest.mark.parametrize("model", ["once", "per_switch", "continuous"])
@pytest.mark.parametrize("beta", [0, 0.1, 1])
def test_a_common_cause_that_strikes_spares(model, beta):
    required, spares, hazard, rho = 2, 3, 0.4, 0.9
    rate = required * (1 - beta) * hazard

    def switched(x):
        """The probability of exactly x failures, all of them switched."""
        if model != "continuous":
            return stats.poisson.pmf(x, rate) * rho ** (x if model == "per_switch" else 1)
        last = integrate.quad(lambda u: u ** (x - 1) * rho**u, 0, 1)[0]
        return math.exp(-rate) * rate**x / math.factorial(x - 1) * last

    independent = math.exp(-rate) + sum(map(switched, range(1, spares + 1)))
    keys = {**STRUCK, "common_cause": beta, "detector": {"reliability": rho, "model": model}}
    loss = loss_of({"failure_rate": hazard}, 5, "standby", required=required, **keys)
    assert loss == pytest.approx(beta * hazard - math.log(independent), rel=1e-9)
    alone = loss_of({"failure_rate": hazard}, 2, "standby", required=required, **keys)
    assert alone == pytest.approx(required * hazard)


def test_spares_that_escape_the_common_cause_get_a_note():
    keys = {"detector": {"reliability": 0.9999}, "max_units": 4}
    escaping = rrmodels.solve(problem_of({"reliability": 0.9}, common_cause=0.1, **keys))
    assert escaping.unreliability == pytest.approx(1.47e-5, rel=0.01)
    (note,) = escaping.notes
    assert "subsystem 's' are assumed to escape" in note
    assert "common_cause_strikes_spares" in note
    struck = rrmodels.solve(problem_of({"reliability": 0.9}, **STRUCK, **keys))
    assert (struck.unreliability, struck.notes) == (pytest.approx(1 - 0.9**0.1, rel=0.01), ())


@pytest.mark.parametrize(
    ("lifetime", "keys", "cause"),
    [
        ({"mtbf": 9}, {"common_cause_strikes_spares": True}, "needs common_cause"),
        (WEARING, STRUCK, "common_cause_strikes_spares needs a constant failure rate.*'a'"),
        (
            {"mtbf": 9, "mttr": 1},
            {**STRUCK, "measure": "availability", "strategies": ["standby"]},
            "no model of common_cause",
        ),
    ],
)
def test_struck_spares_without_a_formula_are_refused(lifetime, keys, cause):
    with pytest.raises(InputError, match=cause):
        problem_of(lifetime, detector={"reliability": 0.9}, max_units=3, **keys)


def test_a_probability_per_demand_does_not_age():
    detector = {"reliability": 0.9, "model": "per_switch"}
    problem = problem_of({"mtbf": 100}, detector=detector, units=2, mission_time=10)
    result = rrmodels.solve(problem.with_changes(mission_time=100))
    assert (result.design[0].strategy, result.notes) == ("standby", ())
    assert result.reliability == pytest.approx(1.9 / math.e)
    assert rrmodels.evaluate(problem.with_changes(strategies="standby")).mttf == pytest.approx(190)


@pytest.mark.parametrize("lifetime", [WEARING, {"erlang": {"rate": 1, "shape": 2}}, {"mtbf": 2}])
@pytest.mark.parametrize(
    ("detector", "at_twice_the_time"),
    [
        ({"failure_probability": 0.1, "model": "per_switch"}, 0.9),
        ({"failure_rate": -math.log(0.9), "model": "per_switch"}, 0.81),
        ({"reliability": 0.9, "model": "once"}, 0.81),
        ({"reliability": 0.9, "model": "continuous"}, 0.81),
    ],
)
def test_which_detectors_age(lifetime, detector, at_twice_the_time):
    keys = {"units": 3, "strategies": ["standby"]}
    changed = problem_of(lifetime, detector=detector, **keys).with_changes(mission_time=2)
    restated = {"reliability": at_twice_the_time, "model": detector["model"]}
    expected = rrmodels.solve(problem_of(lifetime, detector=restated, mission_time=2, **keys))
    result = rrmodels.solve(changed)
    assert result.loss == pytest.approx(expected.loss, rel=1e-9)
    assert any("extrapolated" in note for note in result.notes) == ("reliability" in detector)


def crossing_twice(cost, **keys):
    """Active wins with 10 units, and standby with 11 to 28."""
    return simple(
        (0.3, 1, {"required": 9}),
        limits={"cost": cost},
        detector={"reliability": 0.5},
        strategy_rule="critical_count",
        **keys,
    )


def test_the_critical_count_depends_on_the_limits():
    assert depends_on_limits(crossing_twice(10))
    assert not depends_on_limits(crossing_twice(10).with_changes(strategy_rule="best"))
    for cost, allowed, other in [(10, "active", "standby"), (11, "standby", "active")]:
        for strategy in allowed, other:
            design = [{"subsystem": "s1", "units": 10, "strategy": strategy}]
            breach = f"subsystem 's1' must be {allowed} with 10 units, by the critical-count rule"
            breaches = rrmodels.evaluate(crossing_twice(cost), design).breaches
            assert list(breaches) == [breach] * (strategy == other)


def test_the_rule_holds_where_nothing_bounds_the_count():
    problem = simple((0.9, 1, {}), detector={"reliability": 0.99}, strategy_rule="critical_count")
    for units, strategy in itertools.product([2, 3], ["active", "standby"]):
        design = [{"subsystem": "s1", "units": units, "strategy": strategy}]
        follows = (strategy == "standby") == (units <= rrmodels.critical_count(0.9, 0.99))
        assert bool(rrmodels.evaluate(problem, design).breaches) != follows


@pytest.mark.parametrize("seed", range(20))
def test_the_re_evaluation_allows_exactly_the_tabulated_options(seed):
    draw = random.Random(seed)
    required, on_availability = draw.choice([1, 2, 9]), seed % 4 == 0
    lifetimes = [
        {"reliability": draw.choice([0.3, 0.9])},
        {"mtbf": 3} if seed % 2 == 0 else WEARING,
    ]
    problem = problem_of(
        [{**each, "mttr": 0.5, "uses": {"cost": 1}} for each in lifetimes],
        detector={"reliability": draw.choice([0.5, 0.9, 0.99])},
        measure="availability" if on_availability else "reliability",
        required=required,
        limits={"cost": required + draw.randint(1, 4)},
    )
    ruled = dataclasses.replace(problem, strategy_rule="critical_count")
    every, allowed = (rows_of(o.catalog, o.configurations) for o in map(tabulate, (problem, ruled)))
    catalog = catalog_of(ruled)
    assert [
        row for row in every if reevaluate(catalog, from_rows(catalog, [row])).feasible
    ] == allowed


@pytest.mark.parametrize("target", [1.3e-4, 1.43e-4, 1.5e-4, 1e-3])
def test_the_nearest_limit_follows_the_rule(target):
    def is_feasible(cost):
        return rrmodels.solve(crossing_twice(cost, objective={"target": target})).design is not None

    result = rrmodels.solve(crossing_twice(9, objective={"target": target}))
    (shortfall,) = (each for each in result.shortfalls if each.resource)
    assert is_feasible(shortfall.nearest)
    assert not shortfall.proved or not any(map(is_feasible, range(9, shortfall.nearest)))
    assert "critical-count rule" in result.notes[-1]


@pytest.mark.parametrize(
    ("lifetime", "keys", "key"),
    [
        ({"mtbf": 9}, {"dormant_fraction": 0.1}, "dormant_fraction"),
        ({"mtbf": 9}, STRUCK, "common_cause_strikes_spares"),
        ({"mtbf": 9, "mttr": 1}, {}, "mttr"),
    ],
)
def test_a_key_without_effect_gets_a_note(lifetime, keys, key):
    (note,) = rrmodels.solve(problem_of(lifetime, max_units=2, **keys)).notes
    assert note.startswith(f"{key} has no effect")


def test_removing_a_misspelt_limit_is_refused():
    with pytest.raises(InputError, match="no component uses 'cots'"):
        crossing_twice(10).with_changes(limits={"cots": None})


@pytest.mark.parametrize("keys", [{"active_units": 2}, {"component": "b"}])
def test_a_design_that_contradicts_itself_is_refused(keys):
    problem = problem_of([{"mtbf": 9}] * 2, detector={"reliability": 0.9}, max_units=3)
    entry = {"subsystem": "s", "components": {"a": 3}, "strategy": "standby", **keys}
    with pytest.raises(InputError, match=f"subsystem 's': {next(iter(keys))} is"):
        rrmodels.evaluate(problem, [entry])
