"""What differs between Pyomo and PuLP: finding a model's variables, and loading it into HiGHS."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy

from rrmodels.errors import InputError
from rrmodels.formulations.program import Program
from rrsolvers.arrays import Floats


@dataclass(frozen=True)
class Loaded:
    """A model as its layer's own HiGHS interface translated it.

    `columns` has each option's column, and `rows` each of `Program.constraints`, with None for one
    that is gone. `added` has the coefficients of the user's own rows by column, before HiGHS
    dropped the small ones. `store` writes the values of all columns back into the model.
    """

    highs: highspy.Highs
    columns: list[int | None]
    rows: list[int | None]
    added: dict[int, dict[int, float]]
    store: Callable[[Floats], None]


def build(program: Program, layer: str) -> Any:
    if layer == "pyomo":
        from rrmodels.formulations.pyomo_model import build as build_model
    else:
        from rrmodels.formulations.pulp_model import build as build_model
    model = build_model(program)
    model._rrmodels = program, layer
    return model


def program_of(model: Any) -> Program:
    if not hasattr(model, "_rrmodels"):
        raise InputError("expected the model that rrmodels.to_pyomo or rrmodels.to_pulp returned")
    return model._rrmodels[0]


def layer_of(model: Any) -> str:
    return model._rrmodels[1]


def variables(model: Any) -> list[Any]:
    """Each option's variable."""
    program = program_of(model)
    if layer_of(model) == "pyomo":
        return list(model.y.values())
    by_name = {variable.name: variable for variable in model.variables()}
    return [by_name[name] for name in program.names]


def values(model: Any) -> list[float]:
    """Each option's value, with 0 where a solver set none."""
    is_pyomo = layer_of(model) == "pyomo"
    return [(y.value if is_pyomo else y.varValue) or 0.0 for y in variables(model)]


def load(model: Any) -> Loaded:
    return _load_pyomo(model) if layer_of(model) == "pyomo" else _load_pulp(model)


def _load_pyomo(model: Any) -> Loaded:
    import pyomo.environ as pyo
    from pyomo.contrib.solver.common.factory import SolverFactory
    from pyomo.repn import generate_standard_repn

    # Pyomo folds a fixed variable into constants, but the proof needs its column.
    fixed = [y for y in model.y.values() if y.fixed]
    solver = SolverFactory("highs")
    own = {id(model.component(name)) for name in ("one_option", "limit", "target")}
    try:
        for y in fixed:
            y.unfix()
        solver.set_instance(model)
        linear = {
            constraint: generate_standard_repn(constraint.body)
            for constraint in model.component_data_objects(pyo.Constraint, active=True)
            if id(constraint.parent_component()) not in own
        }
    except Exception as error:
        raise InputError(f"HiGHS cannot take this model, which must be linear: {error}") from error
    finally:
        for y in fixed:
            y.fix()
    # Pyomo has no public way to these, and without them Ctrl-C loses the design.
    highs, column = solver._solver_model, solver._pyomo_var_to_solver_var_map
    row = solver._pyomo_con_to_solver_con_map
    for y in fixed:
        highs.changeColBounds(column[id(y)], y.value, y.value)

    def store(solution: Floats) -> None:
        for variable in model.component_data_objects(pyo.Var):
            if id(variable) in column:
                variable.set_value(float(solution[column[id(variable)]]), skip_validation=True)

    program = program_of(model)
    limits = model.component("limit") or {}
    rows = [limits[r + 1] if r + 1 in limits else None for r in range(len(program.limits))]  # noqa: SIM401
    rows += [] if program.target is None else [model.component("target")]
    columns = [column.get(id(y)) for y in model.y.values()]
    added = {
        row[constraint]: {
            column[id(variable)]: coefficient
            for variable, coefficient in zip(sum_.linear_vars, sum_.linear_coefs, strict=True)
        }
        for constraint, sum_ in linear.items()
    }
    return Loaded(highs, columns, [row.get(constraint) for constraint in rows], added, store)


def _load_pulp(model: Any) -> Loaded:
    import pulp

    solver = pulp.HiGHS(msg=False)
    if hasattr(solver, "createAndConfigureSolver"):  # a step of its own before PuLP 4
        solver.createAndConfigureSolver(model)
    solver.buildSolverModel(model)
    column = {variable.name: index for index, variable in enumerate(model.variables())}
    row = {constraint.name: index for index, constraint in enumerate(model.constraints())}

    def store(solution: Floats) -> None:
        for variable, value in zip(model.variables(), solution.tolist(), strict=True):
            variable.varValue = value

    program = program_of(model)
    rows = [f"limit_{r + 1}" for r in range(len(program.limits))]
    rows += [] if program.target is None else ["target"]
    columns = [column.get(name) for name in program.names]
    own = {*rows, *(f"one_option_{i + 1}" for i in range(program.table.subsystems))}
    added = {
        index: {column[variable.name]: coefficient for variable, coefficient in constraint.items()}
        for index, constraint in enumerate(model.constraints())
        if constraint.name not in own
    }
    return Loaded(model.solverModel, columns, [row.get(name) for name in rows], added, store)
