"""What the report's trade-off curve shows and claims."""

import math
from dataclasses import replace

import pytest

import rrmodels
from rrmodels.report import curve
from rrmodels.report.curve_axes import amount_axis, measure_axis
from rrmodels.sweep import optima
from rrsolvers.control import Control


@pytest.fixture(autouse=True)
def unhurried(monkeypatch):
    monkeypatch.setattr(curve, "_SECONDS", math.inf)


def single(uses, most=3, **keys):
    unit = {"name": "u", "reliability": 0.9, "uses": uses}
    return rrmodels.Problem(
        subsystems=[{"name": "s", "max_units": most, "components": [unit]}], **keys
    )


def shown(problem, result=None, control=None):
    result = result or rrmodels.solve(problem)
    return curve.trade_off(result, rrmodels.evaluate(problem, result), control or Control())


@pytest.mark.parametrize(
    ("uses", "keys", "resource"),
    [
        ({"mass": 1, "Unit price": 1}, {"limits": {"mass": 2}}, "Unit price"),
        ({"mass": 1, "capex": 1}, {"resource_units": {"capex": "€"}}, "capex"),
        ({"cost": 1, "mass": 1}, {"objective": {"minimize": "mass", "target": 0.95}}, "mass"),
        ({"cost": 0, "power": 1, "mass": 1}, {"limits": {"power": 9, "mass": 2}}, "mass"),
    ],
)
def test_the_traded_resource(uses, keys, resource):
    assert shown(single(uses, **keys))["resource"] == resource


def test_a_limit_that_binds_comes_before_one_that_is_used_up():
    problem = single({"slots": [1, 1, 1], "mass": 2}, limits={"slots": 1, "mass": 5})
    assert shown(problem)["resource"] == "mass"


def test_each_point_is_compared_with_the_chosen_design():
    problem = single({"cost": 5}, limits={"cost": 12}, objective={"target": 0.95})
    found = shown(replace(problem, resource_units={"cost": "$"}))
    cheaper, chosen, better = found["points"]
    assert [x["is_chosen"] for x in (cheaper, chosen, better)] == [False, True, False]
    assert (cheaper["warnings"], better["warnings"]) == (
        ["misses the target"],
        ["$3 over the limit"],
    )
    assert better["rows"] == [["s", "3 x u active", "2 x u active", "+$5"]]
    assert ("Failure probability", "1.000e-03", "10 times lower") in better["figures"]
    assert "none is missing" in " ".join(found["notes"])


def test_a_design_under_side_constraints_lies_below_the_curve():
    units = [{"name": str(r), "reliability": r, "uses": {"cost": 1}} for r in (0.9, 0.8)]
    problem = rrmodels.Problem(subsystems=[{"name": "s", "components": units}], limits={"cost": 2})
    narrowed = replace(problem, subsystems=[{"name": "s", "components": units[1:]}])
    result = replace(rrmodels.solve(narrowed), side_constraints=True)
    notes = " ".join(shown(problem, result)["notes"])
    assert "without the added constraints" in notes
    assert "lies below the curve" in notes


def test_unproved_points_are_marked(monkeypatch):
    problem, real = single({"cost": 5}, limits={"cost": 12}), optima.solver_for
    result = rrmodels.solve(problem)

    def unsure(*arguments):
        return lambda *given: replace(real(*arguments)(*given), status="feasible", bound=0.0)

    monkeypatch.setattr(optima, "solver_for", unsure)
    found = shown(problem, result)
    assert [point["is_proved"] for point in found["points"]] == [False, True, False]
    assert "3 of 3, are the best found" in found["notes"][0]
    assert not found["complete"]


def test_without_time_or_a_choice_the_page_says_why_there_is_no_curve():
    problem, interrupted = single({"cost": 5}, limits={"cost": 12}), Control()
    interrupted.interrupt()
    assert "in the time allowed" in shown(problem, control=Control(0))["reason"]
    assert "Ctrl-C" in shown(problem, control=interrupted)["reason"]
    assert "No design has a lower cost" in shown(single({"cost": 5}, most=1))["reason"]
    assert shown(single({})) is None


@pytest.mark.parametrize(
    "failures",
    [(0.5, 4.7e-4), (0.1, 0.03), (3e-9, 2e-9), (1e-3, 1e-40), (0.1, 1e-3, 0), (1, 0.3), (0.1, 0.1)],
)
def test_every_tick_stands_where_its_label_says(failures):
    losses = [-math.log1p(-x) if x < 1 else math.inf for x in failures]
    axis = measure_axis(losses)
    labels = axis.labels()
    assert 2 <= len(labels) <= 9
    assert len({place for place, _ in labels}) == len(labels)
    assert all(5 <= axis.place(loss) <= 95 for loss in losses)
    for place, label in labels:
        failure = float(label[4:]) if " " in label else 1 - float(label)
        loss = -math.log1p(-failure) if failure < 1 else math.inf
        assert axis.place(loss) == pytest.approx(place, abs=0.02)
        assert (place < 95) == (failure > min(failures)) or len(set(failures)) == 1 or place == 95


def test_amounts_get_round_ticks():
    labels = amount_axis([4570.5, 22_083]).labels()
    assert [label for _, label in labels] == ["5,000", "10,000", "15,000", "20,000"]
