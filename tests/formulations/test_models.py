import math

import pulp
import pyomo.environ as pyo
import pytest

import rrmodels
from tests.formulations.models import add, value
from tests.problems import random_case, simple


@pytest.fixture(params=[rrmodels.to_pyomo, rrmodels.to_pulp])
def to_model(request):
    return request.param


def solve_natively(model):
    """As a user would: the layer's own interface to HiGHS, at its default settings."""
    if isinstance(model, pulp.LpProblem):
        model.solve(pulp.HiGHS(msg=False))
    else:
        pyo.SolverFactory("highs").solve(model)


def forbid(model, wanted):
    add(model, sum(column.variable for column in rrmodels.columns(model) if wanted(column)) <= 0)


@pytest.mark.parametrize("least_cost", [False, True])
def test_any_solver_at_its_defaults_reaches_the_optimum(to_model, least_cost):
    for seed in range(25):
        problem, best = random_case(seed, least_cost)
        if best is None:
            continue
        model = to_model(problem)
        solve_natively(model)
        if least_cost:
            chosen = (c for c in rrmodels.columns(model) if value(c.variable) > 0.5)
            assert sum(column.used["cost"] for column in chosen) <= best[0] + 1e-9
        else:
            result = rrmodels.read_result(model)
            assert result.status == "optimal"
            assert result.unreliability == pytest.approx(best[1], rel=1e-9, abs=0)


def test_a_side_constraint_gives_the_optimum_of_the_narrower_problem(to_model):
    problem = rrmodels.load("coit2003")
    model = to_model(problem)
    forbid(model, lambda column: column.strategy == "active")
    result = rrmodels.solve_model(model)
    assert (result.status, result.side_constraints) == ("optimal", True)
    assert result.reliability == pytest.approx(0.98634317, abs=1e-8)
    assert "under the added constraints" in str(result)
    read = rrmodels.read_result(model)
    assert (read.status, read.design) == ("feasible", result.design)
    assert read.bound == pytest.approx(0.9875197975)


def test_a_side_constraint_far_from_the_models_scale_is_still_solved_exactly(to_model):
    unit = {"max_units": 5}
    model = to_model(simple((0.99999, 1, unit), (0.9999, 1, unit), limits={"cost": 10}))
    add(model, sum(column.units * column.variable for column in rrmodels.columns(model)) <= 3)
    result = rrmodels.solve_model(model)
    assert (result.status, [option.units for option in result.design]) == ("optimal", [1, 2])


def test_a_side_constraint_on_least_cost(to_model):
    model = to_model(rrmodels.load("plant-protection"))
    forbid(model, lambda column: column.subsystem == "box 1" and column.units > 1)
    result = rrmodels.solve_model(model)
    assert (result.status, [option.units for option in result.design]) == ("optimal", [1, 3, 3])


def test_a_side_constraint_that_leaves_no_design(to_model):
    model = to_model(rrmodels.load("plant-protection"))
    forbid(model, lambda column: column.units > 1)
    result = rrmodels.solve_model(model)
    assert (result.status, result.shortfalls) == ("infeasible", ())


def test_fixed_variables_and_a_users_own_variable_in_a_cloned_pyomo_model():
    model = rrmodels.to_pyomo(rrmodels.load("plant-protection")).clone()
    model.y[1, 1, 5, "active"].fix(1)
    model.boxes = pyo.Var()
    model.counted = pyo.Constraint(expr=model.boxes == sum(i[2] * model.y[i] for i in model.y))
    assert rrmodels.solve_model(model).used == {"cost": 9}
    assert pyo.value(model.boxes) == pytest.approx(9)
    assert model.y[1, 1, 5, "active"].fixed


def test_the_textbook_objective_is_log_reliability(to_model):
    model = to_model(rrmodels.load("fyffe"), scaled=False)
    solve_natively(model)
    reached = -model.objective.value() if to_model is rrmodels.to_pulp else model.objective()
    assert reached == pytest.approx(math.log(0.9863992004), rel=1e-4)


def test_the_textbook_forms_wrong_answer_is_not_called_optimal(to_model):
    problem = rrmodels.generate(reliability=(0.9999, 0.999999))
    model = to_model(problem, scaled=False)
    solve_natively(model)
    result = rrmodels.read_result(model)
    assert result.status == "feasible"
    assert result.gap > 0.5
    proved = rrmodels.solve_model(model)
    assert (proved.status, proved.side_constraints) == ("optimal", False)
    assert proved.loss == pytest.approx(rrmodels.solve(problem).loss, rel=1e-9, abs=0)


def test_a_changed_objective_or_limit_is_refused():
    model = rrmodels.to_pyomo(rrmodels.load("fyffe"))
    model.limit[1].deactivate()
    with pytest.raises(rrmodels.InputError, match="a limit or the target was changed"):
        rrmodels.solve_model(model)
    model.limit[1].activate()
    model.objective.sense = pyo.minimize
    with pytest.raises(rrmodels.InputError, match="objective was changed"):
        rrmodels.solve_model(model)


def test_an_unsolved_or_foreign_model_is_refused(to_model):
    with pytest.raises(rrmodels.InputError, match="solve it first"):
        rrmodels.read_result(to_model(rrmodels.load("fyffe")))
    with pytest.raises(rrmodels.InputError, match="expected the model"):
        rrmodels.solve_model(pyo.ConcreteModel())


def test_a_structure_is_refused_with_the_method_to_use(to_model):
    unit = (0.9, 1, {"max_units": 2})
    with pytest.raises(rrmodels.InputError, match=r"in series.*method auto"):
        to_model(simple(unit, unit, structure={"parallel": ["s1", "s2"]}))


def test_a_side_constraint_on_tiny_gammas_holds(to_model, capfd):
    """HiGHS alone would drop every coefficient that matters here."""
    problem = simple(
        ("0.99999", 1, {"max_units": 5}), (0.9, 1, {"max_units": 5}), limits={"cost": 6}
    )
    model = to_model(problem)
    first = [column for column in rrmodels.columns(model) if column.subsystem == "s1"]
    add(model, sum(column.gamma * column.variable for column in first) >= -2e-20)
    result = rrmodels.solve_model(model)
    assert (result.status, [option.units for option in result.design]) == ("optimal", [4, 2])
    assert not capfd.readouterr().out


@pytest.mark.parametrize("layer", ["pyomo", "pulp"])
@pytest.mark.parametrize("least_cost", [False, True])
def test_a_large_model_is_built_from_the_options_that_can_win(layer, least_cost, monkeypatch):
    monkeypatch.setattr("rrmodels.formulations.solving.MAX_UNSHRUNK", 0)
    for seed in range(12):
        problem, best = random_case(seed, least_cost)
        failure = rrmodels.solve(problem, layer).unreliability
        assert failure == (best and pytest.approx(best[1], rel=1e-9, abs=0))


@pytest.mark.parametrize("scaled", [False, True])
def test_parameters_are_in_the_problems_units_and_reached_by_name(to_model, scaled):
    unit = {"max_units": 3, "strategies": ["active", "standby"]}
    problem = simple((0.9, 0.1, unit), limits={"cost": 0.35}, detector={"reliability": 0.99})
    model = to_model(problem, scaled=scaled)
    assert model.gamma[1, 1, 3, "active"] == pytest.approx(math.log(0.999))
    assert model.amount["cost", 1, 1, 3, "active"] == 0.3
    assert pyo.value(model.capacity["cost"]) == 0.35
    if to_model is rrmodels.to_pyomo:
        assert model.limit["cost"] is model.limit[1]
        assert model.clone().limit["cost"].name == "limit[1]"
    else:
        assert model.limit["cost"].name == "limit_1"
    if scaled or to_model is rrmodels.to_pulp:
        with pytest.raises(TypeError):  # the rows would not follow
            model.capacity["cost"] = 0.2
    add(model, model.y_ijp[1, 1, 3] == 0)
    assert rrmodels.solve_model(model).design[0].units == 2


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(("target", "status"), [(0.99, "optimal"), (0.999, "infeasible")])
def test_a_target_on_the_maximized_measure_is_a_row(to_model, scaled, target, status):
    problem = simple((0.9, 1, {"max_units": 3}), limits={"cost": 2}, objective={"target": target})
    model = to_model(problem, scaled=scaled)
    if to_model is rrmodels.to_pulp:
        model.solve(pulp.HiGHS(msg=False))
        ending = model.solverModel.getModelStatus().name[1:].lower()
    else:
        solved = pyo.SolverFactory("highs").solve(model, load_solutions=False)
        ending = str(solved.solver.termination_condition)
    assert ending == rrmodels.solve_model(model).status == status


@pytest.mark.parametrize("library", ["pyomo", "pulp"])
def test_a_method_out_of_time_builds_no_model(library, monkeypatch):
    monkeypatch.setattr("rrmodels.formulations.libraries.build", None)
    assert rrmodels.solve(rrmodels.load("fyffe"), library, time_limit=0).status != "optimal"


def test_a_model_that_is_stopped_while_it_is_read_has_no_design(to_model, monkeypatch):
    monkeypatch.setattr("rrsolvers.control.GRACE_SECONDS", 0)
    result = rrmodels.solve_model(to_model(rrmodels.load("fyffe")), time_limit=0)
    assert (result.status, result.notes) == ("unknown", ("Stopped at the time limit.",))
