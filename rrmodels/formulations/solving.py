"""Prove the optimum of a Pyomo or PuLP model, with whatever a user has added to it."""

import math
from bisect import bisect_left
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from rrmodels.errors import InputError
from rrmodels.formulations import libraries
from rrmodels.formulations.linear_model import Constraint, LinearModel, Terms
from rrmodels.formulations.program import Program, scaled_program
from rrmodels.formulations.side_constraints import SideConstraints, add_row
from rrmodels.options import Options
from rrsolvers import core
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control, StoppedError
from rrsolvers.highs.direct import model_of, with_lagrangian_bound
from rrsolvers.highs.proof import Incumbent, prove
from rrsolvers.highs.runs import Model
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: Pyomo and PuLP take about a second to build and read a model of this many options.
MAX_UNSHRUNK = 20_000
#: Solutions of HiGHS that may be cut off for violating an added constraint, before giving up.
_MOST_ROUNDS = 200


class ModelOutcome(NamedTuple):
    """An outcome, whether it holds under side constraints, and why a proof was given up."""

    outcome: Outcome
    is_extended: bool = False
    note: str | None = None


def solve_table(options: Options, table: Table, library: str, control: Control) -> Outcome:
    """The methods `pyomo` and `pulp`. Only a large model loses the options that cannot win."""
    kept, start = core.presolve(table, control)
    if len(table.loss) <= MAX_UNSHRUNK:
        kept = np.arange(len(table.loss))
    first = Incumbent(None if start is None else kept.searchsorted(start)).outcome(library)
    table, checkpoint = table.keep(kept), control.check
    options = replace(options, table=table, configurations=options.configurations[kept])
    try:
        program = scaled_program(options, first, checkpoint)
        model = libraries.build(program, library, checkpoint, with_data=False)
        return solve_extended(model, control).outcome.widened(kept)
    except StoppedError:
        return with_lagrangian_bound(table, first).widened(kept)


def solve_extended(model: Any, control: Control) -> ModelOutcome:
    """Solve the model as it now stands. Its variables get the solution. May raise StoppedError."""
    program, library, ys = libraries.origin_of(model)
    table, reference = program.table, program.reference
    linear = libraries.read(model, control.check_after_grace)
    added = _added_constraints(model, linear, refuse_edits=True)
    _require_supported(program, linear)
    is_extended = bool(added) or any(
        y.lower > 0 or y.upper < 1 for y in linear.variables[: len(ys)]
    )
    if is_extended or len(linear.variables) > len(ys):
        best, note = _prove_extended(table, linear, added, control, library)
    else:
        start = reference.choice if reference else core.presolve(program.options.table, control)[1]
        best, note = prove(table, model_of(table)[1], control, library, start), None
        if best.choice is not None:
            best = replace(best, values=np.isin(np.arange(len(ys)), best.choice).astype(float))
    if best.values is not None:
        linear.store(best.values)
    outcome = with_lagrangian_bound(table, best.outcome(library))
    bound = max(outcome.bound, reference.bound if reference else 0.0)
    return ModelOutcome(replace(outcome, bound=bound), is_extended or note is not None, note)


def violation(model: Any, choice: Ints) -> str | None:
    """Why this design is not a solution of the user's model; None if it is one.

    The user's other variables may take any values, except in constraints that are not linear.
    """
    program, linear = libraries.origin_of(model).program, libraries.read(model)
    for name in (name for name, holds in linear.nonlinear.items() if not holds):
        return f"it violates the constraint {name}"
    ys = np.isin(np.arange(len(program.indices)), choice).astype(float).tolist()
    for j, (y, variable) in enumerate(zip(ys, linear.variables, strict=False)):
        if not variable.lower <= y <= variable.upper:
            return f"it violates the bounds of {variable.name}"
        linear.variables[j] = replace(variable, lower=y, upper=y, is_integer=True)
    added = _added_constraints(model, linear, refuse_edits=False)
    any_loss = replace(program.table, minimize=None, max_loss=math.inf)

    def solved(count: int) -> Incumbent:
        return _prove_extended(any_loss, linear, added[:count], Control(), "")[0]

    if not added or (best := solved(len(added))).choice is not None:
        return None
    # Bisect for the first constraint that cannot hold together with those before it.
    first = bisect_left(range(1, len(added)), True, key=lambda count: solved(count).choice is None)
    verb = "violates" if best.proved else "cannot be shown to satisfy"
    return f"it {verb} the constraint {added[first].name}"


def _prove_extended(
    table: Table, linear: LinearModel, added: list[Constraint], control: Control, library: str
) -> tuple[Incumbent, str | None]:
    """Prove the optimum of a relaxation, and add cuts until that optimum satisfies every row."""
    side = SideConstraints(table, linear.variables, added, control.check_after_grace)
    if side.contradiction is not None:
        return Incumbent(proved=True), f"No value of {side.contradiction} is within its bounds."
    (highs, model), bound = model_of(table), 0.0
    side.add_to(highs)
    for _ in range(_MOST_ROUNDS):
        best = prove(table, Model(highs.getLp(), model.columns, model.target), control, library)
        bound = max(bound, best.bound)
        if best.values is None:
            return replace(best, bound=bound), None
        values, cuts = side.check(best.values)
        if values is not None:
            return replace(best, values=values, bound=bound), None
        if not all(len(cut.columns) for cut in cuts):
            break
        for cut in cuts:
            add_row(highs, cut)
    return Incumbent(bound=bound), (
        f"HiGHS's designs meet the constraint {cuts[0].name} only within its tolerances. Give the "
        "added variables tighter bounds, and bring the coefficients closer in size."
    )


def _added_constraints(model: Any, linear: LinearModel, *, refuse_edits: bool) -> list[Constraint]:
    """The constraints beyond the program's own. One of those with a tighter bound counts too.

    Other edits cannot be solved: the options were listed, and are scaled, for the stated limits.
    """
    origin = libraries.origin_of(model)
    program, added = origin.program, dict.fromkeys(linear.constraints)
    by_name = {row.name: row for row in reversed(linear.constraints)}
    everything = range(len(program.indices))
    one_option = (
        (dict.fromkeys(everything[program.options_of(i + 1)], 1.0), 1.0, 1.0)
        for i in range(program.table.subsystems)
    )
    limits = ((_terms(row.coefficients), -math.inf, row.bound) for row in program.constraints)
    names = program.row_names(origin.reader.ROW_NAME)
    for name, (terms, lower, upper) in zip(names, chain(one_option, limits), strict=True):
        row = by_name.get(name)
        bounds = row and _bounds_on(terms, row)
        if bounds and row and bounds == (lower, upper):
            del added[row]
        elif refuse_edits and not (bounds and bounds[0] >= lower and bounds[1] <= upper):
            what = "a one-option row" if name.startswith("one") else "a limit or the target"
            raise InputError(
                f"{name}: {what} was changed in the model, or removed from it; change the problem "
                "with Problem.with_changes, or add a tighter constraint beside this one"
            )
    return list(added)


def _bounds_on(terms: Terms, row: Constraint) -> tuple[float, float] | None:
    """The bounds that a constraint puts on this sum, if it has this sum or its negative."""
    negated = {column: -coefficient for column, coefficient in row.terms.items()}
    if negated == terms and (terms or row.upper == math.inf):
        return -row.upper, -row.lower
    return (row.lower, row.upper) if row.terms == terms else None


def _require_supported(program: Program, linear: LinearModel) -> None:
    """The proof speaks of linear rows, binary y and the problem's own objective."""
    advice = "solve the model with a solver of your own, and call read_result for the design"
    for name in linear.nonlinear:
        raise InputError(f"constraint {name}: HiGHS takes only linear constraints; {advice}")
    for y in linear.variables[: len(program.indices)]:
        if not y.is_integer or y.lower <= -1:
            raise InputError(
                f"{y.name}: the variables y must stay binary; for the relaxation, see lp_relaxation"
            )
    if len(linear.objectives) != 1:
        names = ", ".join(name for name, _ in linear.objectives) or "none"
        raise InputError(f"the model must have one active objective, and has {names}")
    name, found = linear.objectives[0]
    if found is None or not _is_multiple(found, _terms(program.objective.coefficients)):
        raise InputError(f"{name}: the model's objective was changed; {advice}")


def _is_multiple(found: Terms, expected: Terms) -> bool:
    """Whether two objectives differ only by a positive factor, which changes no optimum."""
    if found.keys() != expected.keys():
        return False
    ratios = [found[column] / expected[column] for column in found] or [1.0]
    return all(0 < ratio < math.inf and abs(ratio / ratios[0] - 1) < 1e-14 for ratio in ratios)


def _terms(coefficients: Floats) -> Terms:
    columns = np.flatnonzero(coefficients)
    return dict(zip(columns.tolist(), coefficients[columns].tolist(), strict=True))
