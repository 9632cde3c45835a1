"""Why a problem is infeasible: the nearest limit or target that would do."""

import math
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np

from rrmodels.errors import InputError
from rrmodels.options import Options, tabulate
from rrmodels.options.tabulation import max_loss
from rrmodels.problem.quantities import EXACT, plain
from rrmodels.reports import numbers
from rrmodels.results.figures import Figures, figures_of
from rrmodels.results.result import Shortfall
from rrsolvers.control import Control
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: An explanation is not worth a longer wait than this, for each limit.
_SECONDS_EACH = 5.0
_MOST_WIDENINGS = 4


def diagnose(options: Options, control: Control) -> tuple[tuple[Shortfall, ...], list[str]]:
    """The single changes that would do; or, if there is none, notes on what is in the way."""
    found = [_nearest_limit(options, name, control) for name in options.problem.limits]
    shortfalls = tuple(filter(None, [*found, _nearest_target(options, control)]))
    return shortfalls, [] if shortfalls or control.stopped else _obstacles(options, control)


def _search(options: Options, table: Table, control: Control) -> tuple[Figures | None, Outcome]:
    from rrsolvers import auto

    outcome = auto.solve(table, control.portion(_SECONDS_EACH, quiet=True))
    if outcome.choice is None:
        return None, outcome
    return figures_of(options.catalog, options.layouts[outcome.choice]), outcome


def _without_objective(table: Table) -> Table:
    return replace(table, minimize=None, max_loss=math.inf)


def _nearest_limit(options: Options, name: str, control: Control) -> Shortfall | None:
    """The least of this resource with which the other limits and the target are met."""
    problem, column = options.problem, options.resources.index(name)
    others = {other: limit for other, limit in problem.limits.items() if other != name}
    open_counts = any(subsystem.most_units is None for subsystem in problem.subsystems)
    nearest = None
    for _ in range(_MOST_WIDENINGS + 1):
        table = options.table_within(others)
        table = replace(table, minimize=column, max_loss=max_loss(problem.objective))
        figures, outcome = _search(options, table, control)
        # Where this limit bounds the counts, the table is complete only up to that limit.
        tabulated = options.problem.limits[name]
        if figures is not None and all(figures.used[key] <= others[key] for key in others):
            complete = not open_counts or figures.used[name] <= tabulated
            proved = complete and outcome.status == "optimal"
            nearest = Shortfall(name, plain(problem.limits[name]), _up(figures.used[name]), proved)
            if complete:
                break
        elif not open_counts:
            break
        widest = max(EXACT.multiply(tabulated, 4), math.ceil(options.steps[column]))
        wider = widest if figures is None else figures.used[name]
        try:
            options = tabulate(problem.with_changes(limits={name: wider}))
        except InputError:  # too many options
            break
    return nearest


def _nearest_target(options: Options, control: Control) -> Shortfall | None:
    target = options.problem.objective.least_acceptable
    if target is None:
        return None
    figures, outcome = _search(options, _without_objective(options.table), control)
    if figures is None or figures.breaches:
        return None
    return Shortfall(None, float(target), _reachable(figures.loss), outcome.status == "optimal")


def _reachable(loss: float) -> float:
    """The reliability at this loss, cut short so that it can be given back as a target."""
    digits = Context(prec=7, rounding=ROUND_CEILING)
    if loss > 1:
        digits.rounding = ROUND_FLOOR
        return float(digits.plus(Decimal(f"{math.exp(-loss):.13e}")))
    failure = digits.plus(Decimal(f"{-math.expm1(-loss):.13e}"))
    return float(Context(prec=15, rounding=ROUND_FLOOR).subtract(1, failure))


def _up(amount: int | Decimal) -> int | float:
    """The amount as a plain number that is no smaller when it is given back as a limit."""
    if amount == int(amount):
        return int(amount)
    return float(Context(prec=15, rounding=ROUND_CEILING).plus(amount))


def _obstacles(options: Options, control: Control) -> list[str]:
    """What is out of reach even on its own, and one set of limits that would do."""
    problem, table = options.problem, options.table
    notes = ["No change to a single limit or to the target was found that would do."]
    least = np.minimum.reduceat(table.use, table.start[:-1]).sum(axis=0)
    for column in np.flatnonzero(least > table.limit).tolist():
        name = options.resources[column]
        needed = numbers.amount(float(options.amount(column, int(least[column]))))
        limit = numbers.amount(problem.limits[name])
        notes.append(f"The {name} limit of {limit} is too low: every design needs {needed}.")
    unlimited = options.table_within({})
    acceptable = max_loss(problem.objective)
    best, _ = _search(options, _without_objective(unlimited), control)
    if best is not None and not best.meets_target:
        reach = numbers.amount(_reachable(best.loss))
        notes.append(f"The target is too high: the counts allowed reach no more than {reach}.")
    elif problem.limits:
        figures, _ = _search(options, replace(unlimited, minimize=0, max_loss=acceptable), control)
        if figures is not None:
            limits = [
                f"{name} {numbers.amount(max(figures.used[name], limit))}"
                for name, limit in problem.limits.items()
            ]
            notes.append(f"These limits together would do: {', '.join(limits)}.")
    return notes
