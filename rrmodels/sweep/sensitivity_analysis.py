"""Which limits bind, what raising each gains, and which subsystems are most critical."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.display import numbers
from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Exported, Row
from rrmodels.errors import InputError, located, suggestion
from rrmodels.evaluation.designed_system import DesignedSystem
from rrmodels.evaluation.importance import Importance, importance_of
from rrmodels.options import Options
from rrmodels.options.amounts import whole_steps
from rrmodels.options.catalog import catalog_of
from rrmodels.problem import Problem
from rrmodels.quantities import EXACT, MAX_AMOUNT, plain
from rrmodels.results.design import read_design
from rrmodels.results.reevaluation import reevaluate
from rrmodels.results.result import Result
from rrmodels.results.summary import verdict
from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.solving.methods import require_problem
from rrmodels.sweep import columns, plots
from rrmodels.sweep.limit_regions import as_decimal, limit_regions
from rrmodels.sweep.optima import (
    is_proved,
    loss_of,
    objective_of,
    optimum,
    options_of,
    search,
    sweep_control,
    why_stopped,
)
from rrsolvers.control import Control, StoppedError
from rrsolvers.structure import Gate
from rrsolvers.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUBSYSTEMS_SHOWN = 10


@dataclass(frozen=True)
class Margin:
    """The effect of raising one limit alone. None stands for what is not proved.

    Attributes
    ----------
    binds
        Whether raising this limit far enough would improve the optimum.
    improves_at
        The lowest limit that does.
    raised
        The result with `step` added to the limit.
    gain
        The resulting rise in the measure, or fall in the minimized resource.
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
    """How the optimum responds to its limits.

    Attributes
    ----------
    result
        The optimum of the problem as it is.
    margins
        One for each limit, if the optimum is proved.
    importance
        The optimum's subsystems, most critical first.
    """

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
        return columns.document("sensitivity", self, "result", "margins", "importance")

    def plot(self) -> "Figure":
        """The gain from each limit's step, and the most critical subsystems."""
        gains = {
            f"{each.resource} +{numbers.amount(each.step)}": each.gain
            for each in self.margins
            if each.gain is not None
        }
        return plots.sensitivity_plot(self.result, gains, self.importance)

    def _blocks(self) -> Iterator[Block]:
        result = self.result
        yield columns.heading(self.problem, f"The design with the {columns.aim(self.problem)}")
        if result.design is not None:
            headers = columns.figure_headers(self.problem)
            yield TextTable(
                headers, [columns.figure_cells(self.problem, result)], "r" * len(headers)
            )
        yield verdict(result)
        if self.margins:
            yield self._margin_grid()
        if len(self.importance) > 1:
            yield "Criticality: the probability that repairing a subsystem restores the system."
            rows = [
                [entry.subsystem, numbers.percent(entry.criticality)]
                for entry in self.importance[:_SUBSYSTEMS_SHOWN]
            ]
            yield TextTable(["Subsystem", "Criticality"], rows, "lr")
        yield list(self.notes)

    def _margin_grid(self) -> TextTable:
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
        return TextTable(headers, rows, "lrrlrrr")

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
    problem
        The problem whose limits are raised, one at a time.
    steps
        How much to add to a limit, where that is not 1.
    time_limit
        In seconds, for all of the solves together.
    progress
        Whether to count the solves on standard error.

    Returns
    -------
    Sensitivity
        The optimum, the effect of raising each limit, and the importance of each subsystem.
    """
    require_problem(problem)
    step_of, catalog = _steps(problem, {} if steps is None else steps), catalog_of(problem)
    importance: tuple[Importance, ...] = ()
    with sweep_control(time_limit, progress) as control:
        result = optimum(problem, control, catalog.structure, explain=True)
        if result.design is not None:
            system = DesignedSystem(catalog, read_design(catalog, result.design))
            importance = importance_of(system, control)
        margins = tuple(
            _margin(problem, catalog.structure, result, name, step_of[name], control)
            for name in (problem.limits if result.status == "optimal" else ())
        )
    notes = columns.design_notes(problem, [result, *(each.raised for each in margins)])
    if not is_proved(result):
        notes.append(f"{why_stopped(control)} left the optimum unproved, so no limit was raised.")
    elif any(None in (each.binds, each.gain) for each in margins):
        notes.append(f"{why_stopped(control)} left some of the figures unknown.")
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
    problem: Problem,
    structure: Gate | None,
    best: Result,
    name: str,
    step: int | Decimal,
    control: Control,
) -> Margin:
    assert best.used is not None
    limit = problem.limits[name]
    more = EXACT.min(EXACT.add(limit, step), MAX_AMOUNT)
    with located(f"with a step of {step} in {name}"):
        raised = optimum(problem.with_changes(limits={name: more}), control, structure)
    gain = _gain(best, raised) if raised.status == "optimal" else None
    binds: bool | None = False
    improves_at = None
    # Counts and mixes grow with the limit, so the table without one may be too large to build.
    horizons = (min(EXACT.multiply(more, Decimal("1.25")), MAX_AMOUNT), MAX_AMOUNT)
    for horizon in horizons if name != best.minimize and objective_of(best) > 0 else ():
        try:
            options = options_of(problem.with_changes(limits={name: horizon}), control, structure)
            binds, improves_at = _first_improvement(options, best, name, Fraction(limit), control)
        except (InputError, StoppedError):
            binds = None
        if binds is not False:
            break
    binds = True if gain and gain > 0 else binds
    return Margin(
        name, plain(limit), best.used[name], binds, improves_at, plain(step), gain, raised
    )


def _gain(best: Result, raised: Result) -> float:
    """It is negative where a higher limit raises the critical count, and so forbids the optimum."""
    before, after = objective_of(best), objective_of(raised)
    if math.isclose(after, before, rel_tol=PROMISED_GAP):
        return 0.0
    if best.minimize is not None:
        return float(Decimal(str(before)) - Decimal(str(after)))
    size = math.exp(-min(before, after)) * -math.expm1(-abs(after - before))
    return size if after < before else -size


def _first_improvement(
    widest: Options, best: Result, name: str, limit: Fraction, control: Control
) -> tuple[bool | None, int | float | None]:
    """Whether any limit up to the widest improves the optimum, and the lowest that does."""
    improving, proved = [], True
    for options, lowest in limit_regions(widest, {name: limit}, control):
        outcome = search(options, _least_to_improve(options, best, name), control)
        proved &= is_proved(outcome)
        if outcome.choice is not None:
            metrics = reevaluate(options.catalog, options.configurations[outcome.choice])
            if metrics.breaches or options.rounded.any():
                return None, None
            improving.append(max(metrics.used[name], as_decimal(lowest[name])))
    if improving:
        return True, plain(min(improving)) if proved else None
    return False if proved else None, None


def _least_to_improve(options: Options, best: Result, name: str) -> Table:
    """The table whose optimum is the least of this resource in any design better than `best`."""
    table = replace(options.table, minimize=options.resources.index(name))
    if best.minimize is None:
        return replace(table, max_loss=min(loss_of(best), 1e300) * (1 - PROMISED_GAP))
    column = options.resources.index(best.minimize)
    limit = table.limit.copy()
    limit[column] = whole_steps(Decimal(str(objective_of(best))), options.steps[column]) - 1
    return replace(table, limit=limit.clip(min=0))
