"""How far limits and targets can move, against every design in exact arithmetic."""

import csv
import itertools
from fractions import Fraction

import pytest

import rrmodels
from rrmodels import sweep
from tests.sweep.priced import KINDS, priced, within

SEEDS = range(1)
each_case = pytest.mark.parametrize(("kind", "seed"), list(itertools.product(KINDS, SEEDS)))


def close(value):
    return pytest.approx(float(value), rel=1e-9)


@each_case
@pytest.mark.parametrize("least_cost", [False, True])
def test_limits(kind, seed, least_cost):
    problem, designs = priced(kind, seed, least_cost)
    designs = [x for x in designs if not least_cost or x.works >= Fraction(3, 4)]

    def merit(design):
        return -design.cost if least_cost else design.works

    best = max(map(merit, within(problem, designs)))
    answer = sweep.sensitivity(problem)
    assert len(answer.margins) == 2
    for margin in answer.margins:
        name, limit = margin.resource, Fraction(problem.limits[margin.resource])
        others_met = within(problem, designs, **{name: 10**9})
        enough = min(getattr(x, name) for x in others_met if merit(x) >= best)
        assert (margin.holds_down_to, margin.surplus) == (float(enough), float(limit - enough))
        needed = min((getattr(x, name) for x in others_met if merit(x) > best), default=None)
        assert margin.binds == (needed is not None)
        if needed is None:
            assert {margin.improves_at, margin.increase, margin.improved} == {None}
            continue
        assert (margin.improves_at, margin.increase) == (float(needed), float(needed - limit))
        reached = max(map(merit, within(problem, designs, **{name: needed})))
        assert margin.improvement == close(reached - best)
        assert margin.improved.used[name] == float(needed)


@each_case
def test_the_target_of_a_least_cost_problem(kind, seed):
    problem, designs = priced(kind, seed, least_cost=True)
    designs = within(problem, designs)
    least = min(x.cost for x in designs if x.works >= Fraction(3, 4))
    free = max(x.works for x in designs if x.cost <= least)
    margin = sweep.sensitivity(problem).target_margin
    assert margin.proved
    assert margin.holds_up_to == close(free)
    extra = min((x.cost - least for x in designs if x.works > free), default=None)
    assert margin.increase == (extra and float(extra))
    below = max((x.works for x in designs if x.cost < least), default=None)
    assert (margin.cheaper is None) == (below is None)
    if below is not None:
        assert getattr(margin.cheaper, problem.objective.measure) == close(below)
        assert margin.saving == float(least - min(x.cost for x in designs if x.works >= below))


def one_subsystem(*components, **keys):
    listed = [{"name": f"c{i}", **each} for i, each in enumerate(components)]
    return rrmodels.Problem(subsystems=[{"name": "s", "components": listed}], **keys)


def test_a_budget_in_dollars():
    unit = {"reliability": 0.9, "uses": {"cost": 6400.5}}
    problem = one_subsystem(unit, limits={"cost": 15_000}, resource_units={"cost": "$"})
    text = " ".join(str(sweep.sensitivity(problem)).split())
    assert "cost ($) 15000 12801 2199 +4201.5 19201.5 0.009" in text
    assert "With cost 19201.5: reliability 0.9990000, by s: 3 x c0 active." in text
    assert "Step" not in text
    assert "+5000 0.009" in " ".join(str(sweep.sensitivity(problem, {"cost": 5000})).split())


def test_an_open_count_is_followed_past_the_first_horizon():
    good = {"reliability": 0.999, "uses": {"cost": 10, "weight": 1}}
    poor = {"reliability": 0.2, "uses": {"cost": 10, "weight": 0}}
    problem = one_subsystem(good, poor, limits={"cost": 10, "weight": 1})
    assert 0.8**31 < 0.001 < 0.8**30
    assert sweep.sensitivity(problem).margins[0].improves_at == 310


def test_the_target_has_the_last_row_and_a_plot(tmp_path):
    unit = {"reliability": 0.9, "uses": {"cost": 5}}
    objective = {"minimize": "cost", "target": 0.95}
    answer = sweep.sensitivity(one_subsystem(unit, limits={"cost": 12}, objective=objective))
    answer.to_csv(tmp_path / "t.csv")
    limit, target = csv.DictReader((tmp_path / "t.csv").read_text().splitlines())
    assert (limit["surplus"], target["saving"], float(target["cheaper"])) == ("2", "5", close(0.9))
    assert "No better design exists within the limits." in str(answer)
    assert answer.to_dict()["target_margin"]["better"] is None
    assert len(answer.plot().axes) == 3


def test_a_budget_too_low_for_any_working_design():
    def optional(name, cost):
        unit = {"name": "u", "reliability": 0.9, "uses": {"cost": cost}}
        return {"name": name, "min_units": 0, "max_units": 2, "components": [unit]}

    problem = rrmodels.Problem(
        subsystems=[optional("a", 7), optional("b", 5)],
        structure={"parallel": ["a", "b"]},
        limits={"cost": 1},
    )
    (margin,) = sweep.sensitivity(problem).margins
    assert (margin.improves_at, margin.improvement, margin.surplus) == (5, close(0.9), 1)


@pytest.mark.parametrize("price", ["0.33333333333333333333", "0.66666666666666666667"])
def test_amounts_with_more_digits_than_a_float(price):
    unit = {"reliability": 0.9, "uses": {"cost": price, "weight": 1}}
    objective = {"minimize": "cost", "target": 0.95}
    answer = sweep.sensitivity(one_subsystem(unit, limits={"weight": 5}, objective=objective))
    assert answer.margins[0].surplus == 3
    assert answer.target_margin.cheaper.reliability == close(0.9)
