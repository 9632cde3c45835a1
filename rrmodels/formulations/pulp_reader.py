"""Read a PuLP model, of version 3.3 or 4."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pulp

from rrmodels.errors import InputError
from rrmodels.formulations.linear_model import Constraint, LinearModel, Terms, Variable
from rrmodels.formulations.program import Checkpoint, checking

ROW_NAME = "{}_{}"


def value_of(variable: pulp.LpVariable) -> float | None:
    return variable.varValue


def read(model: pulp.LpProblem, ys: list[Any], checkpoint: Checkpoint) -> LinearModel:
    linear = LinearModel()
    columns: dict[int, int] = {}

    def column(variable: pulp.LpVariable) -> int:
        # PuLP 4 makes a new object for a variable at each look, and PuLP 3 lets names repeat.
        key = getattr(variable, "id", id(variable))
        if key not in columns:
            columns[key] = linear.add_variable(_variable(variable))
        return columns[key]

    def terms(expression: Any, sign: int = 1) -> Terms:
        items = checking(expression.items(), checkpoint)
        return {column(variable): sign * float(factor) for variable, factor in items if factor}

    for y in checking(ys, checkpoint):
        column(y)
    for number, row in enumerate(model.constraints(), start=1):
        name, bound = row.name or f"number {number}", -float(row.constant)
        lower = -math.inf if row.sense == pulp.LpConstraintLE else bound
        upper = math.inf if row.sense == pulp.LpConstraintGE else bound
        linear.add_constraint(Constraint(name, terms(row), lower, upper))
    for level, key, weights in _special_ordered_sets(model):
        members = [column(variable) for variable in sorted(weights, key=weights.get)]
        linear.add_sos(f"sos{level}[{key}]", members, level)
    if model.objective is not None:
        linear.objectives.append(("objective", terms(model.objective, model.sense)))
    return linear


def _variable(variable: pulp.LpVariable) -> Variable:
    if variable.cat not in (pulp.LpContinuous, pulp.LpInteger):
        raise InputError(f"variable {variable.name}: the category {variable.cat!r} is unknown")
    return Variable(
        variable.name,
        -math.inf if variable.lowBound is None else float(variable.lowBound),
        math.inf if variable.upBound is None else float(variable.upBound),
        variable.cat == pulp.LpInteger,
        partial(setattr, variable, "varValue"),
    )


def _special_ordered_sets(model: pulp.LpProblem) -> Iterator[tuple[int, Any, Any]]:
    """Each set's type, key and weights by variable."""
    if hasattr(model, "has_sos"):  # PuLP 4, which has no public way to list them
        by_level = model._sos_dicts_for_xpress()
    else:
        by_level = model.sos1, model.sos2
    for level, sets in enumerate(by_level, start=1):
        for key, weights in sets.items():
            yield level, key, weights
