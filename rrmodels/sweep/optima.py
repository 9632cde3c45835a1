"""Many optima from one option table."""

import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np
from tqdm import tqdm

from rrmodels.errors import InputError, suggestion
from rrmodels.options import NoOptionError, Options, tabulate
from rrmodels.problem import Problem
from rrmodels.quantities import EXACT, plain
from rrmodels.results.result import Result
from rrmodels.solving.final_check import checked_result, without_options
from rrmodels.solving.methods import control_for, solver_for
from rrsolvers.control import Control
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

Limits = Mapping[str, int | Decimal]

#: The most designs in one sweep, and the most subsystems in all of them, which take a gigabyte.
MAX_POINTS = 20_000
MAX_ENTRIES = 2_000_000

_SOLVED = "sweep"
_USEFUL_SECONDS = 0.25


def most_points(problem: Problem) -> int:
    return min(MAX_POINTS, max(MAX_ENTRIES // len(problem.subsystems), 10))


@contextmanager
def sweeping(time_limit: float | None, progress: bool) -> Iterator[Control]:
    """A control that catches Ctrl-C, and counts the solves of a long sweep on standard error."""
    control = control_for(time_limit)
    with counter("Solves", progress, leave=False) as bar, control.catching_interrupt():

        def count(event: str, *_: object) -> None:
            bar.update(int(event == _SOLVED))

        yield control.reporting_to(count)


def counter(name: str, wanted: bool, **keys: Any) -> "tqdm[Any]":
    """A progress bar that appears after a second."""
    pause = 0.5 if wanted and sys.stderr.isatty() else 5  # a log keeps every update
    return tqdm(desc=name, disable=not wanted, delay=1, mininterval=pause, **keys)


def share_of(control: Control, solves: float) -> Control:
    """The time for one of so many solves. Spread too thinly, it would finish none of them."""
    remaining = control.remaining
    return control.portion(max(remaining / solves, min(remaining / 4, _USEFUL_SECONDS)))


def search(options: Options, table: Table, control: Control) -> Outcome:
    """Solve a variant of the options' table. After the time is up, nothing is even started."""
    if control.stopped:
        return Outcome("unknown", "auto")
    outcome = solver_for(options, "auto", 0, {})(table, control)
    control.report(_SOLVED, None, outcome.bound)
    return outcome


def result_of(
    options: Options, outcome: Outcome, control: Control, *, explain: bool = False
) -> Result:
    return checked_result(
        options, outcome, control, solver_for(options, "auto", 0, {}), explain=explain
    )


def optimum(problem: Problem, control: Control, *, explain: bool = False) -> Result:
    try:
        options = tabulate(problem)
    except NoOptionError as error:
        return without_options(problem, error, control)
    return result_of(options, search(options, options.table, control), control, explain=explain)


def within(options: Options, limits: Limits) -> Options:
    """The same options, for the problem with some of its limits lowered."""
    problem = options.problem.with_changes(limits=limits)
    catalog = replace(options.catalog, problem=problem)
    return replace(options, catalog=catalog, table=options.table_within(problem.limits))


def optima_under(problem: Problem, points: Sequence[Limits], control: Control) -> list[Result]:
    """The optimum at each point. All points name the same resources."""
    widest = {name: max(point[name] for point in points) for name in points[0]}
    try:
        solved = _Solved(tabulate(problem.with_changes(limits=widest)), len(points))
    except NoOptionError as error:
        return [without_options(problem.with_changes(limits=x), error, control) for x in points]
    results: dict[int, Result] = {}
    waiting = sorted(range(len(points)), key=lambda i: [-points[i][name] for name in widest])
    # The time is shared out, and what is left over goes to the points that were cut short.
    for _ in range(2):
        for done, i in enumerate(waiting):
            result = solved.optimum(points[i], share_of(control, len(waiting) - done))
            if i not in results or _merit(result) <= _merit(results[i]):
                results[i] = result
        waiting = [i for i in waiting if not is_proved(results[i])]
        if control.stopped or control.remaining == math.inf:
            break
    return [results[i] for i in range(len(points))]


class _Solved:
    """Proved answers. One holds under lower limits too, for as long as its design fits."""

    def __init__(self, options: Options, capacity: int) -> None:
        self._options = options
        self._results: list[Result] = []
        self._limits = np.empty((capacity, len(options.resources)), dtype=np.int64)
        self._uses = np.empty_like(self._limits)

    def optimum(self, limits: Limits, control: Control) -> Result:
        options = within(self._options, limits)
        table, count = options.table, len(self._results)
        holds = (self._uses[:count] <= table.limit) & (table.limit <= self._limits[:count])
        for known in np.flatnonzero(holds.all(axis=1))[:1]:
            stated = {name: plain(limit) for name, limit in options.problem.limits.items()}
            return replace(self._results[known], limits=stated, seconds=control.elapsed)
        outcome = search(options, table, control)
        result = result_of(options, outcome, control)
        if is_proved(result) and not options.rounded.any():
            choice = None if result.design is None else outcome.choice
            self._uses[count] = 0 if choice is None else table.total_use(choice)
            self._limits[count] = table.limit
            self._results.append(result)
        return result


def is_proved(result: Result) -> bool:
    return result.status in ("optimal", "infeasible")


def loss_of(result: Result) -> float:
    """Infinite without a design, and for a design that is certain to fail."""
    return math.inf if result.loss is None else result.loss


def objective_of(result: Result) -> float:
    """The loss, or the amount of the minimized resource. Infinite without a design."""
    if result.minimize is None or result.used is None:
        return loss_of(result)
    return result.used[result.minimize]


def _merit(result: Result) -> tuple[bool, float]:
    return not is_proved(result), objective_of(result)


def exact_amount(options: Options, column: int, units: int) -> Decimal:
    """A figure in one of the table's columns, as a limit."""
    amount = options.amount(column, units)
    return EXACT.divide(amount.numerator, amount.denominator)


def require_resource(problem: Problem, name: object) -> None:
    if name not in problem.resources:
        raise InputError(f"no component uses {name!r}; {suggestion(str(name), problem.resources)}")


def why_stopped(control: Control) -> str:
    """The subject of a sentence about a missing proof."""
    if control.interrupted:
        return "Ctrl-C"
    return "The time limit" if control.stopped else "A limit on size, time or digits"
