"""The Pareto front between one resource and the problem's measure."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from rrmodels.display import numbers
from rrmodels.display.blocks import Block, Grid
from rrmodels.display.exports import Exported, Row
from rrmodels.errors import InputError
from rrmodels.options import NoOptionError, Options, tabulate
from rrmodels.problem import Objective, Problem
from rrmodels.quantities import MAX_AMOUNT
from rrmodels.results.result import Result
from rrmodels.solving.methods import require_problem
from rrmodels.sweep import columns, plots
from rrmodels.sweep.optima import (
    exact_amount,
    is_proved,
    loss_of,
    most_points,
    require_resource,
    result_of,
    search,
    sweeping,
    why_stopped,
    within,
)
from rrsolvers.control import Control

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: Losses this close are equal, as when the same terms are added in another order.
_TIE = 1e-13


@dataclass(frozen=True, repr=False)
class Front(Exported):
    """The designs that no other beats on both `resource` and the measure, least resource first.

    Each result is the answer under a limit of exactly what it uses. `complete` says that all of
    them are proved, and that none is missing.
    """

    problem: Problem
    resource: str
    results: tuple[Result, ...]
    complete: bool
    seconds: float
    notes: tuple[str, ...]

    def rows(self) -> list[Row]:
        return [columns.result_row(self.problem, result) for result in self.results]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "sweep": "pareto",
            "problem": self.problem.name,
            "resource": self.resource,
            "complete": self.complete,
            "results": [result.to_dict() for result in self.results],
            "seconds": self.seconds,
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """The measure against the resource."""
        return plots.front_plot(self)

    def _blocks(self) -> Iterator[Block]:
        subject = f"The Pareto front of {self.resource} and {self.problem.objective.measure}"
        yield columns.heading(self.problem, subject)
        headers = columns.figure_headers(self.problem)
        rows = [
            [*columns.figure_cells(self.problem, result), columns.status_text(result)]
            for result in self.results
        ]
        if rows:
            yield Grid([*headers, "Status"], rows, "r" * len(headers) + "l")
        if not self.complete:
            verdict = "The front is not proved complete."
        elif rows:
            points = "this one point" if len(rows) == 1 else f"these {len(rows):,} points"
            verdict = f"Complete: to 1e-9 of the loss, it is proved that the front has {points}."
        else:
            verdict = "Infeasible: it is proved that no design is within the limits."
        yield [verdict, *self.notes]

    def __repr__(self) -> str:
        return f"Front({len(self.results)} results, complete={self.complete})"


def pareto(
    problem: Problem,
    resource: str | None = None,
    *,
    time_limit: float | None = None,
    progress: bool = False,
) -> Front:
    """Find every best trade between a resource and the measure, within the problem's limits.

    The problem's target plays no part.

    Parameters
    ----------
    resource
        By default the one that is minimized, or else the only one, or else `cost`.
    time_limit
        In seconds, for the whole front, which is traced from the largest amount down.
    """
    require_problem(problem)
    resource = _default_resource(problem) if resource is None else resource
    require_resource(problem, resource)
    maximizing = replace(
        problem,
        objective=Objective(measure=problem.objective.measure),
        limits={resource: MAX_AMOUNT, **problem.limits},
    )
    with sweeping(time_limit, progress) as control:
        try:
            options = tabulate(maximizing)
        except NoOptionError as error:
            return Front(problem, resource, (), True, control.elapsed, (f"{error}.",))
        steps = list(_descent(options, resource, control))
    notes = columns.proof_notes([each for each in steps if each.design], why_stopped(control))
    if steps[-1].status != "infeasible":
        cause = f"The limit of {len(steps):,} solves" if steps[-1].design else why_stopped(control)
        last = numbers.amount(steps[-1].limits[resource])
        notes.append(f"{cause} ended the search at {resource} {last}; points below are missing.")
    if options.rounded[options.resources.index(resource)]:
        notes.append(
            f"Amounts of {resource} have more than about 15 digits, so designs that differ only "
            "in the last of them were not told apart."
        )
    complete = not notes and all(map(is_proved, steps)) and steps[-1].design is None
    front = _undominated(steps, resource)
    return Front(problem, resource, front, complete, control.elapsed, tuple(notes))


def _default_resource(problem: Problem) -> str:
    if problem.objective.minimize is not None:
        return problem.objective.minimize
    if len(problem.resources) == 1:
        return problem.resources[0]
    if named := [name for name in problem.resources if name.lower() == "cost"]:
        return named[0]
    known = ", ".join(map(repr, problem.resources)) or "no component uses any"
    raise InputError(f"name the resource that the front is to trade: {known}")


def _descent(options: Options, resource: str, control: Control) -> Iterator[Result]:
    """The optimum, then the best that uses less, and so on until no design is left."""
    column = options.resources.index(resource)
    cap = int(options.table.limit[column])
    for _ in range(most_points(options.problem)):
        # Just short of the next step, so that amounts which were rounded down to it still fit.
        room = exact_amount(options, column, cap + int(options.rounded[column]))
        capped = within(options, {resource: min(room, options.problem.limits[resource])})
        capped.table.limit[column] = cap
        outcome = search(capped, capped.table, control)
        result = result_of(capped, outcome, control)
        yield result
        if outcome.choice is None or result.design is None:
            return
        cap = int(options.table.total_use(outcome.choice)[column]) - 1
        if cap < 0:
            yield replace(result, status="infeasible", design=None, used=None)
            return


def _undominated(steps: list[Result], resource: str) -> tuple[Result, ...]:
    front: list[Result] = []
    for result in reversed(steps):
        if result.used is None or (front and loss_of(result) >= loss_of(front[-1]) * (1 - _TIE)):
            continue
        front.append(replace(result, limits=result.limits | {resource: result.used[resource]}))
    return tuple(front)
