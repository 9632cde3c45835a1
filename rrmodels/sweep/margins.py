"""Which limits bind, what more of each buys, and which subsystems dominate failure."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.display import numbers
from rrmodels.display.blocks import Block, Grid
from rrmodels.display.exports import Exported, Row
from rrmodels.errors import InputError, located, suggestion
from rrmodels.evaluation.evaluation import Importance, evaluate
from rrmodels.options import Options, tabulate
from rrmodels.options.amounts import whole_steps
from rrmodels.problem import Problem
from rrmodels.quantities import EXACT, MAX_AMOUNT, plain
from rrmodels.results.figures import figures_of
from rrmodels.results.result import Result
from rrmodels.results.summary import verdict
from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.solving.methods import require_problem
from rrmodels.sweep import columns, plots
from rrmodels.sweep.optima import loss_of, objective_of, optimum, search, sweeping, why_stopped
from rrsolvers.control import Control
from rrsolvers.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUBSYSTEMS_SHOWN = 10


@dataclass(frozen=True)
class Margin:
    """What one limit costs, with the others as they are. None stands for what is not proved.

    Attributes
    ----------
    binds
        Whether raising this limit far enough would improve the optimum.
    improves_at
        The lowest limit that does.
    raised
        The result with `step` added to the limit.
    gain
        What that buys: a rise in the measure, or a fall in the minimized resource.
    """

    resource: str
    limit: int | float
    used: int | float
    binds: bool | None
    improves_at: int | float | None
    step: int | float
    gain: float | None
    raised: Result


@dataclass(frozen=True, repr=False)
class Sensitivity(Exported):
    """The best design, a `Margin` for each limit, and the subsystems, most critical first."""

    problem: Problem
    result: Result
    margins: tuple[Margin, ...]
    importance: tuple[Importance, ...]
    seconds: float
    notes: tuple[str, ...]

    def rows(self) -> list[Row]:
        return [
            {key: value for key, value in vars(margin).items() if key != "raised"}
            for margin in self.margins
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "sweep": "sensitivity",
            "problem": self.problem.name,
            "result": self.result.to_dict(),
            "margins": [vars(each) | {"raised": each.raised.to_dict()} for each in self.margins],
            "importance": [dict(vars(entry)) for entry in self.importance],
            "seconds": self.seconds,
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """What each limit's step buys, and the most critical subsystems."""
        return plots.sensitivity_plot(self)

    def _blocks(self) -> Iterator[Block]:
        result = self.result
        yield columns.heading(self.problem, f"The design with the {columns.aim(self.problem)}")
        if result.design is not None:
            headers = columns.figure_headers(self.problem)
            yield Grid(headers, [columns.figure_cells(self.problem, result)], "r" * len(headers))
        yield verdict(result)
        if self.margins:
            yield self._margin_grid()
        if len(self.importance) > 1:
            yield "Criticality is the chance that mending a subsystem restores a failed system."
            rows = [
                [entry.subsystem, numbers.percent(entry.criticality)]
                for entry in self.importance[:_SUBSYSTEMS_SHOWN]
            ]
            yield Grid(["Subsystem", "Criticality"], rows, "lr")
        yield list(self.notes)

    def _margin_grid(self) -> Grid:
        minimized = self.result.minimize
        gained = f"{self.result.measure} gained" if minimized is None else f"{minimized} saved"
        rows = [
            [
                margin.resource,
                numbers.amount(margin.limit),
                numbers.amount(margin.used),
                {True: "yes", False: "no", None: "unknown"}[margin.binds],
                "" if margin.improves_at is None else numbers.amount(margin.improves_at),
                f"+{numbers.amount(margin.step)}",
                "unknown" if margin.gain is None else f"{margin.gain:.4g}",
            ]
            for margin in self.margins
        ]
        headers = ["Resource", "Limit", "Used", "Binds", "Improves at", "Step", gained]
        return Grid(headers, rows, "lrrlrrr")

    def __repr__(self) -> str:
        binding = [margin.resource for margin in self.margins if margin.binds]
        return f"Sensitivity(status={self.result.status!r}, binding={binding})"


def sensitivity(
    problem: Problem,
    steps: Mapping[str, float | Decimal | str] | None = None,
    *,
    time_limit: float | None = None,
    progress: bool = False,
) -> Sensitivity:
    """Solve the problem, and then again with more of each limited resource.

    Parameters
    ----------
    steps
        How much to add to a limit, where that is not 1.
    time_limit
        In seconds, for all of the solves together.
    """
    require_problem(problem)
    step_of = _steps(problem, steps or {})
    with sweeping(time_limit, progress) as control:
        result = optimum(problem, control, explain=True)
        limited = problem.limits if result.status == "optimal" else ()
        margins = tuple(_margin(problem, result, name, step_of[name], control) for name in limited)
    notes = list(result.notes)
    if result.status == "feasible":
        notes.append("What a limit costs cannot be told without a proved optimum.")
    elif any(None in (each.binds, each.gain) for each in margins):
        notes.append(f"{why_stopped(control)} left some of the figures unknown.")
    importance = () if result.design is None else evaluate(problem, result).importance
    return Sensitivity(problem, result, margins, importance, control.elapsed, tuple(notes))


def _steps(problem: Problem, given: Mapping[str, Any]) -> dict[str, int | Decimal]:
    if not isinstance(given, Mapping):
        raise InputError('steps: expected amounts by resource, such as {"cost": 100}')
    for name in given:
        if name not in problem.limits:
            hint = suggestion(str(name), problem.limits)
            raise InputError(f"steps: there is no limit on {name!r}; {hint}")
    return {
        name: checked(f"step of {name}", given.get(name, 1), quantities.amount)
        for name in problem.limits
    }


def _margin(
    problem: Problem, best: Result, name: str, step: int | Decimal, control: Control
) -> Margin:
    assert best.used is not None
    limit = problem.limits[name]
    more = EXACT.min(EXACT.add(limit, step), MAX_AMOUNT)
    with located(f"with a step of {step} in {name}"):
        raised = optimum(problem.with_changes(limits={name: more}), control)
    gain = _gain(best, raised) if raised.status == "optimal" else None
    binds, improves_at = _first_improvement(problem, best, name, more, control)
    binds = True if gain else binds
    return Margin(
        name, plain(limit), best.used[name], binds, improves_at, plain(step), gain, raised
    )


def _gain(best: Result, raised: Result) -> float:
    before, after = objective_of(best), objective_of(raised)
    if after >= before * (1 - PROMISED_GAP):
        return 0.0
    if best.minimize is not None:
        return float(Decimal(str(before)) - Decimal(str(after)))
    return math.exp(-after) * -math.expm1(after - before)


def _first_improvement(
    problem: Problem, best: Result, name: str, more: int | Decimal, control: Control
) -> tuple[bool | None, int | float | None]:
    """Whether any higher limit improves the optimum, and the lowest that does."""
    if name == best.minimize or objective_of(best) == 0:
        return False, None
    # Counts and mixes grow with the limit, so the table without one may be too large to build.
    for horizon in (min(EXACT.multiply(more, Decimal("1.25")), MAX_AMOUNT), MAX_AMOUNT):
        try:
            options = tabulate(problem.with_changes(limits={name: horizon}))
        except InputError:
            break
        outcome = search(options, _least_that_beats(options, best, name), control)
        if outcome.choice is not None:
            figures = figures_of(options.catalog, options.configurations[outcome.choice])
            if figures.breaches or options.rounded.any():
                break
            return True, plain(figures.used[name]) if outcome.status == "optimal" else None
        if outcome.status != "infeasible":
            break
        if horizon == MAX_AMOUNT:
            return False, None
    return None, None


def _least_that_beats(options: Options, best: Result, name: str) -> Table:
    """The table whose optimum is the least of this resource in any design better than `best`."""
    table = replace(options.table, minimize=options.resources.index(name))
    if best.minimize is None:
        return replace(table, max_loss=min(loss_of(best), 1e300) * (1 - PROMISED_GAP))
    column = options.resources.index(best.minimize)
    limit = table.limit.copy()
    limit[column] = whole_steps(Decimal(str(objective_of(best))), options.steps[column]) - 1
    return replace(table, limit=limit.clip(min=0))
