"""Sweeps over limits, the Pareto front, the next best designs and sensitivity."""

import csv
import itertools
import math
from dataclasses import replace

import pytest

import rrmodels
from rrmodels import InputError, sweep
from rrmodels.formats.bundled import bundled_files
from rrmodels.sweep import optima
from rrsolvers.control import Control
from rrsolvers.outcome import Outcome
from tests.problems import simple
from tests.sweep.enumerated import KINDS, listed, rank_of

each_kind = pytest.mark.parametrize(("kind", "seed"), list(itertools.product(KINDS, range(2))))


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["coit2003", "coit-liu2000"])
def test_the_33_published_limits_give_the_independent_optima(name):
    with bundled_files(".csv")["optima"].open() as file:
        expected = [float(row[name]) for row in csv.DictReader(file)]
    answer = sweep.limits(rrmodels.load(name), {"weight": range(159, 192)})
    assert answer.proved
    assert [x.reliability for x in answer.results] == pytest.approx(expected, abs=1e-10)
    assert [x.limits for x in answer.results[:2]] == [
        {"cost": 130, "weight": w} for w in (159, 160)
    ]


@each_kind
def test_two_limits_against_every_design(kind, seed):
    case = listed(kind, seed)
    ranges = {"cost": [40, 2, 12, 17], "weight": [10, 14, 15, 40]}
    answer = sweep.limits(case.problem, ranges)
    for (cost, weight), result in zip(
        itertools.product(*ranges.values()), answer.results, strict=True
    ):
        ranks = case.ranks(cost=cost, weight=weight)
        assert result.limits == {"cost": cost, "weight": weight}
        assert result.status == ("optimal" if ranks else "infeasible")
        assert not ranks or rank_of(result) == close(ranks[0])


def test_counts_grow_past_the_problems_own_limit():
    problem = simple((0.5, 0.1, {}), limits={"cost": 0.1})
    answer = sweep.limits(problem, {"cost": [0.3, "0.7", 0.05]})
    assert [x.reliability for x in answer.results] == [close(1 - 0.5**3), close(1 - 0.5**7), None]


def test_a_target_is_a_requirement_at_each_limit():
    problem = simple((0.9, 1, {}), limits={"cost": 1}, objective={"target": 0.99})
    statuses = [x.status for x in sweep.limits(problem, {"cost": [1, 2, 3]}).results]
    assert statuses == ["infeasible", "optimal", "optimal"]


def test_an_unreachable_minimum_reliability_is_infeasible_in_every_sweep():
    problem = simple((0.5, 1, {"max_units": 2, "min_reliability": 0.9}), limits={"cost": 5})
    assert sweep.limits(problem, {"cost": [4]}).results[0].status == "infeasible"
    assert sweep.sensitivity(problem).result.status == "infeasible"
    assert "Infeasible" in str(sweep.pareto(problem))
    assert "Infeasible" in str(sweep.next_best(problem))


def test_availability_is_swept_as_availability():
    unit = {"name": "c", "mtbf": 90, "mttr": 10, "uses": {"cost": 1}}
    problem = rrmodels.Problem(
        subsystems=[{"name": "s", "components": [unit]}],
        limits={"cost": 3},
        objective={"measure": "availability"},
    )
    expected = close([0.9, 0.99, 0.999])
    assert [
        x["availability"] for x in sweep.limits(problem, {"cost": [1, 2, 3]}).rows()
    ] == expected
    assert [x.availability for x in sweep.pareto(problem).results] == expected
    assert [x.availability for x in sweep.next_best(problem).results][::-1] == expected
    assert sweep.sensitivity(problem).margins[0].gain == close(0.0009)
    with pytest.raises(InputError, match="same at every mission time"):
        sweep.mission_times(problem, [1, 2])


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ({"wieght": [1]}, "did you mean 'weight'"),
        ({"weight": []}, "empty"),
        ({"weight": [1, -1]}, "entry 2: must not be negative"),
        ({"weight": range(10**12)}, "more than 20,000 points"),
        ({"weight": range(200), "cost": range(200)}, "more than 20,000 points"),
        ({}, "one limit or two"),
        ([159, 160], "values by resource"),
    ],
)
def test_bad_ranges_are_refused(ranges, message):
    with pytest.raises(InputError, match=message):
        sweep.limits(listed("series", 0).problem, ranges)


@each_kind
def test_the_front_against_every_design(kind, seed):
    case = listed(kind, seed)
    limits = case.problem.limits
    fits = (case.weight <= limits["weight"]) & (case.cost <= limits.get("cost", math.inf))
    expected = []
    for cost, failure in sorted(zip(case.cost[fits], case.failure(1000)[fits], strict=True)):
        if not expected or failure < expected[-1][1]:
            expected.append((cost, failure))
    answer = sweep.pareto(case.problem)
    assert answer.complete
    assert [(x.used["cost"], x.unreliability) for x in answer.results] == list(map(close, expected))


def test_the_front_reaches_a_design_that_costs_nothing():
    free = {"name": "free", "reliability": 0.5, "uses": {"g": 0}}
    costly = {"name": "costly", "reliability": 0.9, "uses": {"g": 0.25}}
    problem = rrmodels.Problem(subsystems=[{"name": "s", "units": 1, "components": [free, costly]}])
    answer = sweep.pareto(problem)
    assert answer.complete
    assert [x.used["g"] for x in answer.results] == [0, 0.25]


def test_a_front_that_is_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(optima, "MAX_POINTS", 3)
    answer = sweep.pareto(listed("series", 0).problem)
    assert not answer.complete
    assert "points below are missing" in str(answer)


def test_amounts_with_too_many_digits_give_a_front_that_is_not_called_complete():
    problem = simple((0.9, 1 / 3, {"max_units": 3}), (0.8, 1000.3, {"max_units": 3}))
    answer = sweep.pareto(problem)
    assert len(answer.results) == 8
    assert not answer.complete


@each_kind
def test_next_best_against_every_design(kind, seed):
    case = listed(kind, seed)
    answer = sweep.next_best(case.problem, 15)
    assert answer.proved
    assert list(map(rank_of, answer.results)) == list(map(close, case.ranks()[:15]))
    assert len({repr(x.design) for x in answer.results}) == 15
    assert [x.status for x in answer.results[:2]] == ["optimal", "feasible"]


def test_next_best_lists_ties_and_stops_at_the_target():
    problem = simple(*[(0.9, 1, {})] * 3, limits={"cost": 4}, objective={"target": 0.8})
    answer = sweep.next_best(problem, 10)
    assert [x.reliability for x in answer.results] == close([0.99 * 0.81] * 3)
    assert "no other designs" in str(answer)


@each_kind
def test_sensitivity_against_every_design(kind, seed):
    case = listed(kind, seed)
    place = 0 if kind == "least cost" else 1
    best = case.ranks()[0][place]
    for margin in sweep.sensitivity(case.problem, {"weight": 2}).margins:
        at = {x: case.ranks(**{margin.resource: x})[0][place] for x in range(margin.limit, 50)}
        better = [limit for limit in at if at[limit] < best * (1 - 1e-9)]
        assert margin.binds == bool(better)
        assert margin.improves_at == min(better, default=None)
        assert margin.step == {"cost": 1, "weight": 2}[margin.resource]
        assert margin.gain == pytest.approx(best - at[margin.limit + margin.step], 1e-6, 0)


def test_a_limit_binds_although_it_is_not_used_up():
    answer = sweep.sensitivity(simple((0.9, 10, {}), (0.5, 10, {}), limits={"cost": 25}))
    (margin,) = answer.margins
    assert (margin.used, margin.binds, margin.improves_at, margin.gain) == (20, True, 30, 0)
    assert [x.subsystem for x in answer.importance] == ["s2", "s1"]


def test_without_time_nothing_is_called_proved():
    problem = listed("series", 0).problem
    assert not sweep.limits(problem, {"cost": [15, 20]}, time_limit=0).proved
    assert not sweep.pareto(problem, time_limit=0).complete
    assert not sweep.next_best(problem, time_limit=0).proved
    answer = sweep.mission_times(problem, [100, 5000], time_limit=0)
    assert not answer.least_regret_proved
    assert "The time limit left 2 of 2 optima unproved" in str(answer)


def test_an_unproved_solve_spoils_every_claim_that_rests_on_it(monkeypatch):
    real = optima.solver_for

    def unsure(*arguments):
        def solve(table, control):
            outcome = real(*arguments)(table, control)
            if outcome.choice is None:
                return Outcome("unknown", "auto")
            return replace(outcome, status="feasible", bound=outcome.bound / 2)

        return solve

    monkeypatch.setattr(optima, "solver_for", unsure)
    problem = listed("series", 0).problem
    answers = [
        sweep.limits(problem, {"cost": [25, 26]}),
        sweep.pareto(problem),
        sweep.next_best(problem, 3),
        sweep.mission_times(problem, [100, 5000]),
    ]
    for answer in answers:
        assert {result.status for result in answer.results} == {"feasible"}
        assert "is proved" not in str(answer)
    assert not sweep.sensitivity(problem).margins


def test_a_time_limit_is_not_spread_too_thinly_to_finish_a_solve():
    control = Control(1000)
    assert optima.share_of(control, 2).remaining == pytest.approx(500, rel=0.1)
    assert optima.share_of(control, 10**6).remaining > 100 * 1000 / 10**6
