"""Hand a user the binary program, and take it back."""

from typing import Any

import numpy as np

from rrmodels.errors import InputError
from rrmodels.formulations import layers
from rrmodels.formulations.program import Column, Program, scaled_program, textbook_program
from rrmodels.formulations.solving import solve_extended
from rrmodels.options import Options, tabulate
from rrmodels.options.configurations import rows_of
from rrmodels.problem import Problem
from rrmodels.quantities import plain
from rrmodels.results.figures import figures_of, uses_of
from rrmodels.results.result import Result
from rrmodels.solving.final_check import checked_result
from rrmodels.solving.methods import control_for, require_problem, require_series
from rrsolvers import auto
from rrsolvers.control import Control
from rrsolvers.highs.runs import choice_in
from rrsolvers.outcome import Outcome

#: The longest wait for the reference solve. Any good design gives the scale.
_REFERENCE_SECONDS = 10.0


def to_pyomo(problem: Problem, *, scaled: bool = True) -> Any:
    """The problem's binary program as a Pyomo ``ConcreteModel``, which you may extend.

    Its parts are ``y[i, j, p, strategy]``, ``one_option[i]``, ``limit[r]``, ``objective`` and, for
    least cost, ``target``. `columns` tells each variable's option by name.

    With ``scaled=False`` the coefficients are the textbook's. That suits a study of the relaxation,
    but with reliable parts a solver will call a wrong design optimal.
    """
    return layers.build(program_for(problem, scaled=scaled), "pyomo")


def to_pulp(problem: Problem, *, scaled: bool = True) -> Any:
    """The problem's binary program as a PuLP ``LpProblem``, which you may extend.

    Its variables are named ``y_i_j_p_strategy``, and its rows ``one_option_i``, ``limit_r`` and,
    for least cost, ``target``. `scaled` is as in `to_pyomo`.
    """
    return layers.build(program_for(problem, scaled=scaled), "pulp")


def columns(model: Any) -> list[Column]:
    """Each variable of a Pyomo or PuLP model with its option, for writing side constraints."""
    options = layers.program_of(model).options
    catalog, table = options.catalog, options.table
    subsystems = [options.problem.subsystems[i] for i in table.owner]
    rows = rows_of(catalog, options.configurations)
    return [
        Column(
            variable=variable,
            subsystem=subsystem.name,
            components={catalog.components[j].name: units for j, units in row.counts.items()},
            units=sum(row.counts.values()),
            strategy=row.strategy,
            gamma=-loss,
            used={name: plain(use) for name, use in uses.items()},
        )
        for variable, subsystem, row, uses, loss in zip(
            layers.variables(model),
            subsystems,
            rows,
            uses_of(catalog, subsystems, rows),
            table.loss.tolist(),
            strict=True,
        )
    ]


def solve_model(model: Any, *, time_limit: float | None = None) -> Result:
    """Solve a model from `to_pyomo` or `to_pulp` with HiGHS, under the constraints that you added.

    The answer is checked and proved as by `solve`, and the model's variables receive it.
    """
    control, options = control_for(time_limit), layers.program_of(model).options
    with control.catching_interrupt():
        outcome, extended = solve_extended(model, control)
        return checked_result(options, outcome, control, side_constraints=extended)


def read_result(model: Any) -> Result:
    """The design in a model that any solver has solved, re-evaluated exactly.

    That solver's status is not trusted. The result is `optimal` only if the design is as good as
    the problem's proved optimum, and `feasible` otherwise: `solve_model` gives a proof under side
    constraints.
    """
    control, program = Control(), layers.program_of(model)
    options, solution = program.options, np.array(layers.values(model))
    choice = choice_in(program.table, solution)
    if choice is None or np.abs(solution - solution.round()).max() > 1e-4:
        raise InputError("the model holds no design: solve it first, with y binary")
    figures = figures_of(options.catalog, options.configurations[choice])
    if not figures.feasible:
        fault = figures.breaches[0] if figures.breaches else "it misses the target"
        raise InputError(f"the solver's design fails the exact check: {fault}; use solve_model")
    reference = program.reference or _reference(options)
    # `conclude` takes `optimal` back unless the design meets the bound.
    claim = Outcome("optimal", layers.layer_of(model), choice, reference.bound)
    return checked_result(options, claim, control)


def program_for(problem: Problem, *, scaled: bool = True) -> Program:
    require_problem(problem)
    options = tabulate(problem, prune=False)  # an added constraint may call for a dominated mix
    require_series(options, "the binary program")
    if not scaled:
        return textbook_program(options)
    return scaled_program(options, options.table, _reference(options))


def _reference(options: Options) -> Outcome:
    return auto.solve(options.table, Control(_REFERENCE_SECONDS))
