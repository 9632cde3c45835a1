"""The binary program in Pyomo.

    maximize    sum gamma[i,j,p,s] y[i,j,p,s]
    subject to  sum use[r,i,j,p,s] y[i,j,p,s] <= limit[r]     for each resource r
                sum over j,p,s of y[i,j,p,s]   = 1            for each subsystem i

y[i,j,p,s] is 1 when subsystem i has p units of component j under strategy s. For least cost, one
resource's sum is the objective, and sum gamma y >= ln(target) is a row.
"""

import pyomo.environ as pyo

from rrmodels.formulations.program import Program
from rrsolvers.arrays import Floats


def build(program: Program) -> pyo.ConcreteModel:
    model = pyo.ConcreteModel("redundancy_allocation")
    model.subsystems = pyo.RangeSet(program.table.subsystems)
    model.resources = pyo.RangeSet(len(program.limits))
    model.options = pyo.Set(initialize=program.indices, dimen=4)
    model.y = pyo.Var(model.options, domain=pyo.Binary)

    one_option_per_subsystem(model, program)
    use_within_limits(model, program)
    if program.target is None:
        gamma = -program.objective.coefficients
        model.objective = pyo.Objective(expr=total(model, gamma), sense=pyo.maximize)
    else:
        cost = program.objective.coefficients
        model.objective = pyo.Objective(expr=total(model, cost), sense=pyo.minimize)
        gamma, log_target = -program.target.coefficients, -program.target.bound
        model.target = pyo.Constraint(expr=total(model, gamma) >= log_target)
    return model


def one_option_per_subsystem(model: pyo.ConcreteModel, program: Program) -> None:
    def rule(model: pyo.ConcreteModel, i: int) -> pyo.Expression:
        options = program.indices[program.table.start[i - 1] : program.table.start[i]]
        return pyo.quicksum(model.y[option] for option in options) == 1

    model.one_option = pyo.Constraint(model.subsystems, rule=rule)


def use_within_limits(model: pyo.ConcreteModel, program: Program) -> None:
    def rule(model: pyo.ConcreteModel, r: int) -> pyo.Expression:
        limit = program.limits[r - 1]
        return total(model, limit.coefficients) <= limit.bound

    model.limit = pyo.Constraint(model.resources, rule=rule)


def total(model: pyo.ConcreteModel, coefficients: Floats) -> pyo.Expression:
    """The sum over all options of coefficient times y."""
    terms = zip(coefficients.tolist(), model.y.values(), strict=True)
    return pyo.quicksum(coefficient * y for coefficient, y in terms)
