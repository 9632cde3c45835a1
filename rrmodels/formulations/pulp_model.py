"""The binary program in PuLP, for versions 3.3 and 4.

    minimize    sum loss[i,j,p,s] y[i,j,p,s]                  where loss = -gamma
    subject to  sum use[r,i,j,p,s] y[i,j,p,s] <= limit[r]     for each resource r
                sum over j,p,s of y[i,j,p,s]   = 1            for each subsystem i

y_i_j_p_s is 1 when subsystem i has p units of component j under strategy s. For least cost, one
resource's sum is the objective, and sum loss y <= -ln(target) is a row. The model minimizes,
because a maximization that PuLP writes as MPS is read back as a minimization.
"""

import itertools

import pulp

from rrmodels.formulations.program import Program
from rrsolvers.arrays import Floats

Variables = list[pulp.LpVariable]


def build(program: Program) -> pulp.LpProblem:
    model = pulp.LpProblem("redundancy_allocation", pulp.LpMinimize)
    y = [model.add_variable(name, cat="Binary") for name in program.names]

    model += total(y, program.objective.coefficients)
    one_option_per_subsystem(model, y, program)
    use_within_limits(model, y, program)
    if program.target is not None:
        model += total(y, program.target.coefficients) <= program.target.bound, "target"
    return model


def one_option_per_subsystem(model: pulp.LpProblem, y: Variables, program: Program) -> None:
    for i, (first, end) in enumerate(itertools.pairwise(program.table.start), start=1):
        model += pulp.lpSum(y[first:end]) == 1, f"one_option_{i}"


def use_within_limits(model: pulp.LpProblem, y: Variables, program: Program) -> None:
    for r, limit in enumerate(program.limits, start=1):
        model += total(y, limit.coefficients) <= limit.bound, f"limit_{r}"


def total(y: Variables, coefficients: Floats) -> pulp.LpAffineExpression:
    """The sum over all options of coefficient times y."""
    terms = zip(coefficients.tolist(), y, strict=True)
    return pulp.lpSum(coefficient * variable for coefficient, variable in terms)
