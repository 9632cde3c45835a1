"""Every sweep under the critical-count rule, against a brute force with formulas of its own.

The detector is chosen so that active and standby redundancy cross twice as the count grows. The
critical count then depends on the limits, and on the mission time.
"""

import functools
import itertools
import math
import random
from typing import NamedTuple

import pytest

import rrmodels
from rrmodels import sweep
from rrmodels.options import tabulate

KINDS = ("series", "parallel", "mixing", "minimum", "least cost", "target")
TIMES = (40.0, 100.0, 130.0)
each_case = pytest.mark.parametrize(("kind", "seed"), list(itertools.product(KINDS, range(2))))


class Design(NamedTuple):
    cost: int
    weight: int
    reliability: float
    options: tuple


@functools.cache
def ruled(kind, seed):
    draw = random.Random(f"{kind} {seed}")
    subsystems = [
        {
            "name": name,
            "required": 1 if kind == "mixing" and name == "a" else 2,
            "mixing": kind == "mixing" and name == "a",
            "strategies": ["active"] if kind == "mixing" and name == "a" else None,
            "min_reliability": 0.02 if kind == "minimum" and name == "b" else None,
            "components": [
                {
                    "name": label,
                    "failure_rate": draw.uniform(0.016, 0.021),
                    "uses": {"cost": cost, "weight": draw.randint(1, 2)},
                }
                for label, cost in zip(labels, (1, 2), strict=False)
            ],
        }
        for name, labels in (("a", "xy"), ("b", "x"))
    ]
    objectives = {"least cost": {"minimize": "cost", "target": 7e-4}, "target": {"target": 7e-4}}
    return rrmodels.Problem(
        subsystems=subsystems,
        mission_time=100,
        strategy_rule="critical_count",
        limits={"cost": draw.randint(7, 9), "weight": draw.randint(12, 14)},
        detector={"failure_rate": 0.0088, "uses": {"cost": draw.randint(0, 1)}},
        structure={"parallel": ["a", "b"]} if kind == "parallel" else None,
        objective=objectives.get(kind, {}),
    )


def active(required, rates, time):
    working = [1.0]
    for r in (math.exp(-rate * time) for rate in rates):
        working = [a * (1 - r) + b * r for a, b in zip([*working, 0], [0, *working], strict=True)]
    return sum(working[required:])


def standby(required, rate, units, detector, time):
    mean = required * rate * time
    spared = sum(mean**x / math.factorial(x) for x in range(1, units - required + 1))
    return math.exp(-mean) * (1 + math.exp(-detector.failure_rate * time) * spared)


def options(problem, subsystem, limits, time):
    """(cost, weight, reliability, identity) of each option that the rule allows."""
    (other,) = (each for each in problem.subsystems if each is not subsystem)
    required, others = subsystem.required, other.required
    left = {x: limits[x] - others * min(c.uses[x] for c in other.components) for x in limits}
    for part in subsystem.components:
        rate, (cost, weight) = part.failure_rate, part.uses.values()
        counts = range(required, min(left[x] // part.uses[x] for x in limits) + 1)
        spared = {n: standby(required, rate, n, problem.detector, time) for n in counts[1:]}
        critical = max(
            (n for n in spared if spared[n] >= active(required, [rate] * n, time)), default=0
        )
        for n in counts:
            if required < n <= critical and not subsystem.mixing:
                paid = n * cost + problem.detector.uses["cost"]
                yield paid, n * weight, spared[n], (part.name, n, "standby")
            else:
                yield (
                    n * cost,
                    n * weight,
                    active(required, [rate] * n, time),
                    (part.name, n, "active"),
                )
    for counts in itertools.product(range(1, limits["cost"]), repeat=2) if subsystem.mixing else ():
        units = [x for x, n in zip(subsystem.components, counts, strict=True) for _ in range(n)]
        uses = [sum(unit.uses[name] for unit in units) for name in ("cost", "weight")]
        if uses[0] <= left["cost"] and uses[1] <= left["weight"]:
            yield *uses, active(required, [unit.failure_rate for unit in units], time), counts


def designs(problem, time=100.0, *, to_target=True, **limits):
    """Every feasible design, best first."""
    limits, found = {**problem.limits, **limits}, []
    target = float(problem.objective.least_acceptable or 0) * to_target
    minimum = float(problem.subsystems[1].min_reliability or 0)
    for a, b in itertools.product(*(options(problem, x, limits, time) for x in problem.subsystems)):
        works = a[2] + b[2] - a[2] * b[2] if problem.structure else a[2] * b[2]
        design = Design(a[0] + b[0], a[1] + b[1], works, (a[3], b[3]))
        fits = design.cost <= limits["cost"] and design.weight <= limits["weight"]
        if fits and works >= target and b[2] >= minimum:
            found.append(design)
    minimized = bool(problem.objective.minimize) and to_target
    return sorted(found, key=lambda each: (each.cost * minimized, -each.reliability))


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=0)


def assert_is_best(result, ranked):
    assert result.status == ("optimal" if ranked else "infeasible")
    assert not ranked or result.reliability == close(ranked[0].reliability)


def test_the_cases_have_critical_counts_that_depend_on_the_limits():
    assert all(tabulate(ruled(kind, seed)).limit_specific for kind in KINDS for seed in range(2))


@each_case
def test_limits(kind, seed):
    problem = ruled(kind, seed)
    answer = sweep.limits(problem, {"cost": range(3, 9), "weight": [9, 14]})
    for result in answer.results:
        assert_is_best(result, designs(problem, **result.limits))
    assert sum("critical-count rule" in note for note in answer.notes) == 1


@each_case
@pytest.mark.parametrize("traded", [["cost"], ["weight", "cost"]])
def test_front(kind, seed, traded):
    problem, points = ruled(kind, seed), set()
    for amounts in itertools.product(*(range(problem.limits[name] + 1) for name in traded)):
        limits = dict(zip(traded, amounts, strict=True))
        for best in designs(problem, to_target=False, **limits)[:1]:
            points.add((*(getattr(best, name) for name in traded), -best.reliability))
    expected = sorted(p for p in points if not any(dominates(q, p) for q in points))
    answer = sweep.pareto(problem, traded)
    assert answer.complete
    found = [(*(x.used[name] for name in traded), -x.reliability) for x in answer.results]
    assert found == list(map(close, expected))
    for result in answer.results:
        assert_is_best(result, designs(problem, to_target=False, **result.limits))


def dominates(one, other):
    return one != other and all(a <= b for a, b in zip(one, other, strict=True))


@each_case
def test_next_best(kind, seed):
    problem = ruled(kind, seed)
    answer = sweep.next_best(problem, 6)
    assert answer.proved
    expected = [each.reliability for each in designs(problem)[:6]]
    assert [x.reliability for x in answer.results] == close(expected)


@each_case
def test_sensitivity(kind, seed):
    problem = ruled(kind, seed).with_changes(limits={"cost": 6 + seed, "weight": 11})
    minimized = problem.objective.minimize

    def merit(**limits):
        best = designs(problem, **limits)[0]
        return -best.cost if minimized else best.reliability

    answer = sweep.sensitivity(problem)
    assert_is_best(answer.result, designs(problem))
    for margin in answer.margins:
        at = {x: merit(**{margin.resource: x}) for x in range(margin.limit, 30)}
        better = [limit for limit in at if at[limit] > merit() + 1e-12]
        assert (margin.binds, margin.improves_at) == (bool(better), min(better, default=None))
        assert margin.gain == close(at[margin.limit + 1] - merit())
        assert margin.improvement == (close(at[better[0]] - merit()) if better else None)
        lower = [x for x in range(margin.limit + 1) if designs(problem, **{margin.resource: x})]
        enough = [x for x in lower if merit(**{margin.resource: x}) >= merit() - 1e-12]
        assert margin.holds_down_to == enough[0]


@pytest.mark.parametrize("kind", KINDS)
def test_mission_times(kind):
    problem = ruled(kind, 0)
    answer = sweep.mission_times(problem, TIMES)
    by_time = [designs(problem, time) for time in TIMES]
    for result, ranked in zip(answer.results, by_time, strict=True):
        assert_is_best(result, ranked)
    regrets = [
        {
            x.options: x.cost - ranked[0].cost
            if problem.objective.minimize
            else ranked[0].reliability - x.reliability
            for x in ranked
        }
        for ranked in by_time
    ]
    always = set.intersection(*map(set, regrets))
    least = min((max(at[key] for at in regrets) for key in always), default=None)
    assert answer.least_regret_proved == (least is not None)
    assert least is None or answer.design(answer.least_regret).worst_regret == close(least)
    for design in answer.designs:
        for time, feasible in zip(TIMES, design.feasible, strict=True):
            at_time = problem.with_changes(mission_time=time)
            assert rrmodels.evaluate(at_time, design.design).feasible == feasible
    for change in answer.optimum_changes:
        for label, factor in ((change.before, 1 - 1e-6), (change.after, 1 + 1e-6)):
            ranked = designs(problem, time := factor * change.time)
            assert (label is None) == (not ranked)
            if ranked:
                evaluation = rrmodels.evaluate(problem, answer.design(label).design)
                assert evaluation.at(time).reliability == close(ranked[0].reliability)


@pytest.mark.parametrize("rule", ["best", "critical_count"])
@pytest.mark.parametrize("kind", KINDS)
def test_each_point_equals_a_separate_solve(kind, rule):
    problem = ruled(kind, 2).with_changes(strategy_rule=rule)
    for result in sweep.limits(problem, {"cost": [4, 5, 6, 10]}).results:
        alone = rrmodels.solve(problem.with_changes(limits=result.limits))
        assert (result.status, result.loss or 0) == (alone.status, close(alone.loss or 0))


def nine_of_n(**keys):
    unit = {"name": "c", "reliability": 0.3, "uses": {"cost": 1}}
    subsystem = {"name": "s", "required": 9, "components": [unit]}
    return rrmodels.Problem(
        subsystems=[subsystem],
        detector={"reliability": 0.5},
        strategy_rule="critical_count",
        **keys,
    )


def test_a_wider_limit_does_not_change_the_answer_at_a_narrower_one():
    result = sweep.limits(nine_of_n(limits={"cost": 10}), {"cost": [10, 11]}).results[0]
    assert result.reliability == close(0.3**9 * (1 + 9 * 0.7))


def test_designs_in_a_table_follow_the_rule_or_are_reported(tmp_path):
    problem = nine_of_n(limits={"cost": 11}, mission_time=10)
    table = "design,hours,subsystem,component,units,strategy\nA,10,s,c,10,\nB,10,s,c,10,active\n"
    (tmp_path / "designs.csv").write_text(table)
    answer = sweep.mission_times(problem, [10], designs=tmp_path / "designs.csv")
    assert answer.design("A").design[0]["strategy"] == "standby"
    assert (answer.design("A").feasible, answer.design("B").feasible) == ((True,), (False,))
    assert "Design B: at 10 h, subsystem 's' must be standby" in str(answer)
    assert not rrmodels.evaluate(problem, answer.design("B").design).feasible
