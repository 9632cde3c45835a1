"""The same edit of a Pyomo or a PuLP model."""

import itertools

import pulp
import pyomo.environ as pyo

import rrmodels

_numbers = itertools.count()


def add(model, constraint, name=None):
    name = name or f"side{next(_numbers)}"
    if isinstance(model, pulp.LpProblem):
        model += constraint, name
    else:
        model.add_component(name, pyo.Constraint(expr=constraint))


def add_sos(model, variables, level):
    name, weights = f"sos{next(_numbers)}", range(1, len(variables) + 1)
    if not isinstance(model, pulp.LpProblem):
        model.add_component(name, pyo.SOSConstraint(rule=lambda _: (variables, weights), sos=level))
    elif hasattr(model, "add_sos_group"):  # PuLP 4
        kind = getattr(pulp._rustcore.SosKind, f"Sos{level}")
        model.add_sos_group(kind, name, dict(zip(variables, weights, strict=True)))
    else:
        getattr(model, f"sos{level}")[name] = dict(zip(variables, weights, strict=True))


def new_variable(model, name, binary=False, integer=False):
    if isinstance(model, pulp.LpProblem):
        category = "Binary" if binary else "Integer" if integer else "Continuous"
        return model.add_variable(name, cat=category)
    domain = pyo.Binary if binary else pyo.Integers if integer else pyo.Reals
    model.add_component(name, pyo.Var(domain=domain))
    return model.component(name)


def value(variable):
    return variable.varValue if isinstance(variable, pulp.LpVariable) else variable.value


def set_design(model, units):
    """As if a solver had chosen these counts."""
    for (i, *_), column in zip(model.y, rrmodels.columns(model), strict=True):
        key = "varValue" if isinstance(model, pulp.LpProblem) else "value"
        setattr(column.variable, key, int(column.units == units[i - 1]))
