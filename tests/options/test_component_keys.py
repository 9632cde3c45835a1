"""Caps, listed reliabilities, availabilities and omitted subsystems, against brute force."""

import itertools
import math
import random
from decimal import Decimal

import pytest

import rrmodels
from rrmodels import Component, InputError, Problem, evaluate, solve, sweep
from tests.options.single import problem_of


def at_least(required, probabilities):
    return sum(
        math.prod(p if up else 1 - p for p, up in zip(probabilities, state, strict=True))
        for state in itertools.product((0, 1), repeat=len(probabilities))
        if sum(state) >= required
    )


def random_subsystem(rng, name, key):
    listed = key == "reliability" and rng.random() < 0.25
    required, mixing = (1, False) if listed else (rng.choice([1, 1, 2]), rng.random() < 0.5)
    components = []
    for j in range(rng.randint(1, 3)):
        figures = [rng.randint(30, 99) / 100 for _ in range(rng.randint(1, 3))]
        component = {"name": f"c{j}", key: figures if listed and j != 1 else figures[0]}
        cap = rng.choice([None, 0, 1, 2] if j else [None, 2, 3])
        components.append({**component, "max_units": cap, "uses": {"cost": rng.randint(2, 5)}})
    return {
        "name": name,
        "required": required,
        "mixing": mixing,
        "min_units": rng.choice([None, 0]),
        "max_units": rng.choice([None, 2, 3]),
        "components": components,
    }


def options_of(subsystem, key, budget):
    """The least cost of each probability of working."""
    components = subsystem["components"]
    found = {(0, 0.0)} if subsystem["min_units"] == 0 else set()
    caps = [budget // 2 if each["max_units"] is None else each["max_units"] for each in components]
    for counts in itertools.product(*(range(cap + 1) for cap in caps)):
        used = [(each, n) for each, n in zip(components, counts, strict=True) if n]
        cost = sum(each["uses"]["cost"] * n for each, n in used)
        if cost > budget or (len(used) > 1 and not subsystem["mixing"]):
            continue
        if not subsystem["required"] <= sum(counts) <= (subsystem["max_units"] or budget):
            continue
        if isinstance(listed := used[0][0][key], list):
            found.update((cost, each) for each in listed[sum(counts) - 1 : sum(counts)])
        else:
            units = [each[key] for each, n in used for _ in range(n)]
            found.add((cost, at_least(subsystem["required"], units)))
    return found


#: Each structure, and its probability of working.
STRUCTURES = [
    (None, lambda a, b, c: a * b * c),
    ({"parallel": ["a", {"series": ["b", "c"]}]}, lambda a, b, c: a + (1 - a) * b * c),
    ({"required": 2, "of": ["a", "b", "c"]}, lambda *each: at_least(2, each)),
    ({"paths": [["a", "b"], ["a", "c"]]}, lambda a, b, c: a * (b + c - b * c)),
]


def random_case(seed, structure):
    """A problem, and the cost and probability of working of each design within its limit."""
    rng = random.Random(seed)
    key, budget = rng.choice(["reliability", "reliability", "availability"]), rng.randint(3, 15)
    subsystems = [random_subsystem(rng, name, key) for name in "abc"]
    blocks, works = STRUCTURES[structure]
    designs = [
        (cost, works(*(p for _, p in design)))
        for design in itertools.product(*(options_of(each, key, budget) for each in subsystems))
        if (cost := sum(cost for cost, _ in design)) <= budget
    ]
    return Problem(subsystems=subsystems, structure=blocks, limits={"cost": budget}), designs


def check_both_objectives(problem, designs, method):
    result = solve(problem, method)
    assert result.status == ("optimal" if designs else "infeasible")
    if designs:
        best = max(works for _, works in designs)
        assert getattr(result, result.measure) == pytest.approx(best, rel=1e-9, abs=0)
        evaluation = evaluate(problem, result)
        assert evaluation.feasible
        assert getattr(evaluation, result.measure) == pytest.approx(best, rel=1e-9, abs=0)
        assert "certain to fail" not in str(result)
    cheapest = solve(problem.with_changes(minimize="cost", target="40.007%"), method)
    least = min((cost for cost, works in designs if works >= 0.40007), default=None)
    assert cheapest.status == ("infeasible" if least is None else "optimal")
    assert (cheapest.used or {}).get("cost") == least


def test_every_exact_method_on_a_series(exact_method):
    for seed in range(12):
        check_both_objectives(*random_case(seed, 0), exact_method)


@pytest.mark.parametrize("structure", [1, 2, 3])
def test_structures(structure):
    for seed in range(15):
        check_both_objectives(*random_case(100 * structure + seed, structure), "auto")


@pytest.mark.parametrize("method", ["ppso", "ga"])
@pytest.mark.parametrize("preset", ["tuned", "published"])
def test_heuristics_give_designs_of_the_problem(method, preset):
    for seed in range(4):
        problem, designs = random_case(seed + 20, seed)
        result = solve(problem, method, preset=preset, evaluations=300)
        if result.design:
            found = result.used["cost"], pytest.approx(getattr(result, result.measure))
            assert found in designs
        assert result.design or preset == "published" or not designs


@pytest.mark.parametrize("structure", [0, 1, 2])
def test_sweeps(structure):
    problem, designs = random_case(30 + structure, structure)
    budgets = range(0, problem.limits["cost"] + 1, 2)
    for budget, result in zip(
        budgets, sweep.limits(problem, {"cost": budgets}).results, strict=True
    ):
        best = max((works for cost, works in designs if cost <= budget), default=None)
        assert getattr(result, result.measure) == pytest.approx(best)


def test_pruning_keeps_the_best_mix_under_caps():
    rng = random.Random(1)
    kinds = [(rng.randint(50, 95) / 100, rng.randint(1, 9), rng.randint(1, 2)) for _ in range(8)]
    components = [{"reliability": r, "uses": {"cost": c}, "max_units": n} for r, c, n in kinds]
    for budget in (9, 20, 33):
        least = min(
            math.prod((1 - r) ** n for (r, _, _), n in zip(kinds, counts, strict=True))
            for counts in itertools.product(*(range(cap + 1) for *_, cap in kinds))
            if sum(cost * n for (_, cost, _), n in zip(kinds, counts, strict=True)) <= budget
        )
        result = solve(problem_of(components, mixing=True, limits={"cost": budget}))
        assert result.unreliability == pytest.approx(least, rel=1e-9)


def test_caps_alone_bound_the_count_under_every_strategy():
    owned, new = {"reliability": 0.7, "max_units": 1}, {"reliability": 0.9, "max_units": 2}
    assert solve(problem_of([owned, new], mixing=True)).reliability == pytest.approx(0.997)
    only_mix = problem_of([owned, owned], mixing=True, required=2, strategies=["none"])
    assert solve(only_mix).reliability == pytest.approx(0.49)
    standby = problem_of({"mtbf": 1, "max_units": 2}, detector={"reliability": 1}, max_units=5)
    assert solve(standby).reliability == pytest.approx(2 / math.e)
    design = [{"subsystem": "s", "components": {"a": 2, "b": 1}}]
    (violation,) = evaluate(problem_of([owned, new], mixing=True), design).breaches
    assert "2 units of 'a', above that component's max_units of 1" in violation
    with pytest.raises(InputError, match=r"needs 3 units.*at most 2; mixing = true"):
        problem_of([owned, new], required=3)


def test_a_cap_for_all_leaves_stated_counts_and_lists_of_uses():
    unit = {"name": "u", "reliability": 0.5, "uses": {"cost": 1}}
    subsystems = [
        {"name": "open", "components": [unit]},
        {"name": "stated", "max_units": 5, "components": [unit]},
        {"name": "listed", "components": [{**unit, "uses": {"cost": [1, 3]}}]},
    ]
    result = solve(Problem(subsystems=subsystems).with_changes(max_units=3))
    assert [option.units for option in result.design] == [3, 5, 2]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"required": 2}, "required above 1"),
        ({"mixing": True}, "mixing"),
        ({"common_cause": 0.1}, "common_cause"),
        ({"strategies": ["active", "standby"], "detector": {"fit": 1}}, "the strategy 'standby'"),
        ({"measure": "availability"}, "availability"),
    ],
)
def test_what_listed_reliabilities_refuse(keys, cause):
    with pytest.raises(InputError, match=f"'a' lists .* cannot be combined with {cause}"):
        problem_of({"reliability": [0.5, 0.9, 0.8]}, **keys)


@pytest.mark.parametrize("rule", ["best", "critical_count"])
def test_listed_reliabilities_hold_at_one_time_and_need_no_detector(rule):
    problem = problem_of({"reliability": [0.5, "90%", 0.8]}, detector={"reliability": 1})
    evaluation = evaluate(problem, solve(problem.with_changes(strategy_rule=rule)))
    assert (evaluation.design[0].units, evaluation.design[0].strategy) == (2, "active")
    assert (evaluation.reliability, evaluation.mttf, evaluation.curve) == (0.9, None, ())
    for question in (
        lambda: evaluation.at(2),
        lambda: problem.with_changes(mission_time=2),
        lambda: sweep.mission_times(problem, [1, 2]),
        lambda: evaluate(problem, [{"subsystem": "s", "units": 4}]),
        lambda: evaluate(problem, [{"subsystem": "s", "units": 2, "strategy": "standby"}]),
    ):
        with pytest.raises(InputError, match="'a' lists"):
            question()


def stated_availability(mission_time=None, **keys):
    web = {"name": "web", "units": 2, "components": [{"name": "w", "availability": "99.5%"}]}
    store = {"name": "store", "units": 1, "components": [{"name": "s", "mtbf": 999, "mttr": 1}]}
    return Problem(subsystems=[web, store], mission_time=mission_time, **keys)


@pytest.mark.parametrize("mission_time", [None, 100])
def test_an_availability_alone_gives_availability_and_nothing_else(mission_time):
    problem = stated_availability(mission_time)
    evaluation = evaluate(problem)
    assert evaluation.availability == pytest.approx((1 - 0.005**2) * 0.999, rel=1e-15)
    assert evaluation.availability == solve(problem).availability
    figures = evaluation.to_dict()
    for key in ("reliability", "mttf", "mtbf", "mttr", "equivalent_mtbf", "failure_rate"):
        assert figures[key] is None
    assert "'w' states only its availability" in str(evaluation)
    with pytest.raises(InputError, match="'w': an availability alone gives no reliability"):
        problem.with_changes(measure="reliability")
    with pytest.raises(InputError, match="'w' states only its availability"):
        stated_availability(detector={"reliability": 1})


@pytest.mark.parametrize(
    "keys",
    [
        {"availability": "96%", "mttr": 365},
        {"availability": 0.96, "repair_rate": "2 per month"},
        {"annual_failure_rate": "100%", "repair_rate": "24/y"},
        {"parts": [{"annual_failure_rate": 0.5, "quantity": 2}], "repair_rate": 1 / 365},
    ],
)
def test_other_ways_to_state_an_mtbf_and_an_mttr(keys):
    def figures(lifetime):
        problem = problem_of(lifetime, detector=lifetime, units=3, strategies=["standby"])
        evaluation = evaluate(problem.with_changes(mission_time="1y"))
        return [getattr(evaluation, key) for key in ("reliability", "availability", "mtbf", "mttr")]

    assert figures(keys) == pytest.approx(figures({"mtbf": 8760, "mttr": 365}), rel=1e-12)


def test_a_detector_may_state_its_availability():
    def evaluated(detector):
        keys = {"units": 2, "strategies": ["standby"], "measure": "availability"}
        return evaluate(problem_of({"mtbf": 10, "mttr": 1}, detector=detector, **keys))

    alone = evaluated({"availability": 0.9})
    assert alone.availability == pytest.approx(evaluated({"mtbf": 9, "mttr": 1}).availability)
    assert (alone.mtbf, alone.reliability) == (None, None)


def test_a_high_annual_rate_gets_a_note():
    def notes(rate):
        return solve(problem_of({"annual_failure_rate": rate}, units=1)).notes

    assert not notes("1.5%")
    assert "18.1% of units fail within a year. If 20% of them do, state 0.2231" in notes(0.2)[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"availability": "101%"}, "between 0% and 100%"),
        ({"availability": 0.9, "mttr": 0}, "implies no failure rate"),
        ({"availability": 0.9, "mtbf": 5}, "keep one"),
        ({"mtbf": 5, "mttr": 1, "repair_rate": 1}, "keep one"),
        ({"mtbf": 5, "repair_rate": "3 days"}, "expected a rate"),
        ({"reliability": []}, "at least one entry"),
        ({"reliability": 0.5, "max_units": -1}, "whole number from 0"),
    ],
)
def test_bad_values(keys, cause):
    with pytest.raises(InputError, match=cause):
        Component(name="c", **keys)


def test_a_percentage_keeps_its_digits():
    stated = Component(name="c", reliability="99.99999999999999999 %")
    assert 1 - stated.reliability == Decimal("1e-19")


def trains(budget, structure=("parallel",), **keys):
    def train(name, mtbf, cost):
        unit = {"name": "u", "mtbf": mtbf, "mttr": 10, "uses": {"cost": cost}}
        return {"name": name, "min_units": 0, "max_units": 1, "components": [unit], **keys}

    return Problem(
        mission_time=50,
        limits={"cost": budget},
        structure={key: ["dear", "cheap"] for key in structure},
        subsystems=[train("dear", 400, 5), train("cheap", 100, 2)],
    )


def test_a_subsystem_that_is_left_out_is_failed_at_every_time(tmp_path):
    result = solve(problem := trains(4))
    assert (result.design[0].units, result.design[0].components) == (0, {})
    assert (result.design[0].reliability, result.design[0].used) == (0, {"cost": 0})
    assert "(left out)" in str(result)
    result.save(tmp_path / "r.json")
    assert rrmodels.load_result(tmp_path / "r.json") == result
    evaluation = evaluate(problem, tmp_path / "r.json")
    assert (evaluation.mttf, evaluation.mtbf, evaluation.mttr) == pytest.approx((100, 100, 10))
    assert evaluation.at(0).reliability == 1
    assert evaluation.at(200).reliability == pytest.approx(math.exp(-2))
    assert [(x.subsystem, x.criticality) for x in evaluation.importance] == [
        ("cheap", pytest.approx(1)),
        ("dear", 0),
    ]
    assert evaluation.importance[1].birnbaum == pytest.approx(-math.expm1(-0.5))


def test_a_series_that_must_leave_a_subsystem_out_never_works():
    result = solve(problem := trains(4, ["series"]))
    assert (result.status, result.reliability, result.bound) == ("optimal", 0, 0)
    assert "No design within those limits works" in str(result)
    assert "Reliability 0 " in str(result)
    evaluation = evaluate(problem, result)
    assert (evaluation.mttf, evaluation.at(0).reliability, evaluation.availability) == (0, 0, 0)
    assert evaluation.mtbf is None
    front = sweep.pareto(trains(7, ["series"]))
    assert [point.used["cost"] for point in front.results] == [0, 7]
    shortfall = solve(problem.with_changes(target=0.1)).shortfalls[0]
    assert (shortfall.resource, shortfall.nearest) == ("cost", 7)


def test_a_minimum_reliability_forbids_leaving_out():
    problem = trains(4, min_reliability=0.1)
    assert solve(problem).status == "infeasible"
    design = [{"subsystem": "dear", "units": 0}, {"subsystem": "cheap", "units": 1}]
    assert "below its min_reliability" in evaluate(problem, design).breaches[0]
    assert "may not be left out" in evaluate(trains(4, min_units=1), design).breaches[0]


def test_the_binary_program_has_a_variable_for_leaving_out():
    model = rrmodels.to_pulp(trains(7, ["series"]))
    assert list(model.y)[:2] == [(1, 0, 0, "none"), (1, 1, 1, "none")]
    assert rrmodels.solve_model(model).used == {"cost": 7}
