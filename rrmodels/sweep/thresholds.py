"""The values of one limit at which the optimum changes.

Each takes one solve, with the roles of the limit and the objective exchanged: the resource is
minimized over the designs that are better than the optimum, or as good.
"""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from rrmodels.errors import InputError
from rrmodels.options import Options
from rrmodels.options.tabulation import LOSS_CEILING, max_loss
from rrmodels.problem import Problem
from rrmodels.quantities import EXACT, MAX_AMOUNT
from rrmodels.reliability.probabilities import CERTAIN_FAILURE
from rrmodels.results.reevaluation import reevaluate
from rrmodels.results.result import Result
from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.sweep.limit_regions import as_decimal, limit_regions
from rrmodels.sweep.optima import is_proved, objective_of, options_of, search
from rrsolvers.control import Control, StoppedError
from rrsolvers.structure import Gate
from rrsolvers.table import Table

#: Whether there is such a limit, and the lowest. None stands for what is not proved.
Threshold = tuple[bool | None, int | Decimal | None]

_DOUBLINGS = 6


def exact(amount: float) -> Decimal:
    """A result's amount as the decimal number that it prints as."""
    return Decimal(str(amount))


def in_steps(options: Options, column: int, amount: float) -> int:
    """A result's amount in the table's units. As a float, it may lie just off a whole step."""
    return round(Fraction(amount) / options.steps[column])


def lowest_improving_limit(
    problem: Problem, best: Result, name: str, control: Control, structure: Gate | None
) -> Threshold:
    """The lowest limit on a resource, above the problem's, with a better optimum than `best`."""
    if name == best.minimize or objective_of(best) == 0:
        return False, None
    limit, too_large = problem.limits[name], False
    if best.minimize is not None and problem.strategy_rule == "best":
        # A better design uses less than this, which also bounds the counts.
        problem = problem.with_changes(limits={best.minimize: exact(objective_of(best))})
    for horizon in _horizons(problem, name):
        try:
            options = options_of(problem.with_changes(limits={name: horizon}), control, structure)
            found, lowest = _lowest_limit(options, best, name, limit, control, strictly=True)
        except StoppedError:
            break
        except InputError:
            if too_large:
                break
            too_large = True
            continue
        if lowest is not None and lowest <= limit:  # designs that are certain to fail do not rank
            break
        if found is not False or horizon == MAX_AMOUNT:
            return found, lowest
    return None, None


def lowest_sufficient_limit(
    problem: Problem, best: Result, name: str, control: Control, structure: Gate | None
) -> int | Decimal | None:
    """The lowest limit on a resource whose optimum is as good as `best`, if that is proved."""
    if name == best.minimize and problem.strategy_rule == "best":
        return exact(objective_of(best))
    try:
        options = options_of(problem, control, structure)
        return _lowest_limit(options, best, name, 0, control, strictly=False)[1]
    except (InputError, StoppedError):
        return None


def _horizons(problem: Problem, name: str) -> Iterator[int | Decimal]:
    """Limits to search up to. Where only this one bounds a count, it cannot simply be removed."""
    uses = (each.uses[name] for subsystem in problem.subsystems for each in subsystem.components)
    largest_unit = max(max(use) if isinstance(use, tuple) else use for use in uses)
    limit = problem.limits[name]
    increase = max(EXACT.divide(limit, 4), largest_unit)
    for doubling in range(_DOUBLINGS):
        yield EXACT.min(EXACT.fma(increase, 2**doubling, limit), MAX_AMOUNT)
        if doubling == 0:
            yield MAX_AMOUNT


def _lowest_limit(
    widest: Options,
    best: Result,
    name: str,
    start: int | Decimal,
    control: Control,
    *,
    strictly: bool,
) -> Threshold:
    """The lowest limit, from `start` to the widest, with a design as good as `best` or better."""
    limits, proved = [], True
    for options, lowest in limit_regions(widest, {name: Fraction(start)}, control):
        if options.rounded.any():
            return None, None
        outcome = search(options, _exchanged(options, best, name, strictly), control)
        proved &= is_proved(outcome)
        if outcome.choice is not None:
            metrics = reevaluate(options.catalog, options.configurations[outcome.choice])
            limits.append(max(metrics.used[name], as_decimal(lowest[name])))
    if limits:
        return True, min(limits) if proved else None
    return False if proved else None, None


def _exchanged(options: Options, best: Result, name: str, strictly: bool) -> Table:
    """The table that minimizes this resource, with the objective of `best` as a constraint."""
    table = replace(options.table, minimize=options.resources.index(name))
    reached = objective_of(best)
    if best.minimize is not None:
        column, limit = options.resources.index(best.minimize), table.limit.copy()
        limit[column] = min(limit[column], in_steps(options, column, reached) - strictly)
        return replace(table, limit=limit)
    if not strictly:
        as_good = min(reached * (1 + PROMISED_GAP), max_loss(options.problem.objective))
        return replace(table, max_loss=as_good)
    # A table holds a certain failure as a far smaller loss, which parallel paths lower a little.
    better = reached * (1 - PROMISED_GAP) if reached < CERTAIN_FAILURE / 2 else 0.9 * LOSS_CEILING
    return replace(table, max_loss=better)
