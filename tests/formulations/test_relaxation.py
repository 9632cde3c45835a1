import json
import math

import numpy as np
import pytest
from scipy.optimize import linprog

import rrmodels
from tests.problems import random_case, simple


def data_of(problem):
    """The objective as a minimization, the rows, their bounds, and the one-option rows."""
    columns = rrmodels.columns(rrmodels.to_pulp(problem, scaled=False))
    loss = [-column.gamma for column in columns]
    rows = [[column.used[name] for column in columns] for name in problem.limits]
    bounds, costs = list(map(float, problem.limits.values())), loss
    if problem.objective.minimize:
        rows.append(loss)
        bounds.append(-math.log1p(-float(1 - problem.objective.least_acceptable)) * (1 + 1e-12))
        costs = [column.used[problem.objective.minimize] for column in columns]
    owns = [[column.subsystem == each.name for column in columns] for each in problem.subsystems]
    return map(np.array, (costs, rows, bounds, owns))


@pytest.mark.parametrize("name", ["kompsat2", "fyffe", "coit2003", "plant-protection"])
def test_it_agrees_with_scipy(name):
    problem = rrmodels.load(name)
    if name == "fyffe":  # at its own limits the relaxation is degenerate, with many optimal duals
        problem = problem.with_changes(limits={"weight": 173})
    costs, rows, bounds, owns = data_of(problem)
    scale = 1 / bounds
    peer = linprog(1e4 * costs, rows * scale[:, None], bounds * scale, owns, np.ones(len(owns)))
    found, sign = rrmodels.lp_relaxation(problem), 1 if problem.objective.minimize else -1
    duals = [*found.duals.values(), *([-found.target_dual] if sign == 1 else [])]
    assert np.count_nonzero(list(found.y.values())) <= len(owns) + len(rows)  # a basic solution
    assert rows @ list(found.y.values()) / bounds == pytest.approx(rows @ peer.x / bounds)
    assert found.objective == pytest.approx(sign * peer.fun / 1e4, rel=1e-7)
    assert duals == pytest.approx(sign * peer.ineqlin.marginals * scale / 1e4, rel=1e-6)


@pytest.mark.parametrize("least_cost", [False, True])
def test_the_optimality_conditions_hold_at_any_reliability(least_cost):
    solved = 0
    for seed in range(40):
        problem, best = random_case(seed, least_cost)
        found, sign = rrmodels.lp_relaxation(problem), 1 if least_cost else -1
        if found.status == "infeasible":
            assert best is None
            continue
        costs, rows, bounds, owns = data_of(problem)
        y = np.array(list(found.y.values()))
        duals = [*found.duals.values(), *([-found.target_dual] if least_cost else [])]
        multipliers = -sign * np.array(duals)
        assert min(*y, *multipliers) >= 0
        assert owns @ y == pytest.approx(1)
        assert (rows @ y <= bounds * (1 + 1e-13)).all()
        assert multipliers * (rows @ y) == pytest.approx(multipliers * bounds, rel=1e-12, abs=0)
        assert sign * found.objective == pytest.approx(costs @ y, rel=1e-12, abs=0)
        values = costs + multipliers @ rows
        least = np.array([values[own].min() for own in owns]) @ owns
        reduced = sign * np.array(list(found.reduced_costs.values()))
        assert reduced + least == pytest.approx(values, rel=1e-12, abs=0)
        assert not reduced[y > 0].any()
        solved += 1
    assert solved > 20


def test_a_dual_of_very_reliable_parts_by_hand():
    """At a limit of 4.5, half of a fourth unit takes the loss from 1e-18 towards 1e-24."""
    problem = simple(
        ("0.999999", 1, {"max_units": 5}), (0.5, 1, {"units": 1}), limits={"cost": 4.5}
    )
    found = rrmodels.lp_relaxation(problem)
    assert found.duals == {"cost": pytest.approx(1e-18 - 1e-24, rel=1e-12, abs=0)}
    assert (found.y[1, 1, 3, "active"], found.y[1, 1, 4, "active"]) == (0.5, 0.5)


def test_it_prints_and_converts_to_json():
    found = rrmodels.lp_relaxation(rrmodels.load("kompsat2"))
    document = json.loads(json.dumps(found.to_dict(), allow_nan=False))
    assert document["duals"] == found.duals
    assert [option["y"] for option in document["options"]] == list(found.y.values())
    assert f"{found.duals['cost']:.6g}" in str(found)
    assert found.bound >= rrmodels.solve(rrmodels.load("kompsat2")).reliability


def test_without_limits_and_with_a_target_out_of_reach():
    unit = (0.9, 1, {"max_units": 2})
    assert rrmodels.lp_relaxation(simple(unit)).bound == pytest.approx(0.99)
    missed = rrmodels.lp_relaxation(simple(unit, objective={"target": 0.999}))
    assert (missed.status, missed.bound, missed.to_dict()["options"]) == ("infeasible", None, [])
    assert "infeasible" in str(missed)
