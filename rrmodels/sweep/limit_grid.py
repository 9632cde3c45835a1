"""Optima over a range of one or two limits."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from rrmodels import quantities
from rrmodels.arguments import checked_list
from rrmodels.display import numbers
from rrmodels.display.blocks import Block, Grid
from rrmodels.display.exports import Exported, Row
from rrmodels.errors import InputError
from rrmodels.problem import Problem
from rrmodels.results.result import Result
from rrmodels.solving.methods import require_problem
from rrmodels.sweep import columns, plots
from rrmodels.sweep.optima import (
    MAX_POINTS,
    Limits,
    is_proved,
    most_points,
    optima_under,
    require_resource,
    sweeping,
    why_stopped,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Ranges = Mapping[str, Iterable[float | Decimal | str] | float]


@dataclass(frozen=True, repr=False)
class LimitSweep(Exported):
    """A `Result` for each combination of limits, with the last of `resources` varying fastest."""

    problem: Problem
    resources: tuple[str, ...]
    results: tuple[Result, ...]
    seconds: float
    notes: tuple[str, ...]

    @property
    def proved(self) -> bool:
        """Whether every result is proved optimal or infeasible."""
        return all(map(is_proved, self.results))

    def rows(self) -> list[Row]:
        return [
            {f"limit_{name}": result.limits[name] for name in self.resources}
            | columns.result_row(self.problem, result)
            for result in self.results
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "sweep": "limits",
            "problem": self.problem.name,
            "resources": list(self.resources),
            "proved": self.proved,
            "results": [result.to_dict() for result in self.results],
            "seconds": self.seconds,
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """The optimum against the limits."""
        return plots.limits_plot(self)

    def _blocks(self) -> Iterator[Block]:
        subject = f"The {columns.aim(self.problem)} by {' and '.join(self.resources)} limit"
        yield columns.heading(self.problem, subject, self.resources)
        headers = [f"{name} limit" for name in self.resources]
        headers += columns.figure_headers(self.problem)
        rows = [
            [
                *(numbers.amount(result.limits[name]) for name in self.resources),
                *columns.figure_cells(self.problem, result),
                columns.status_text(result),
            ]
            for result in self.results
        ]
        yield Grid([*headers, "Status"], rows, "r" * len(headers) + "l")
        verdict = [f"Every row is proved ({self.seconds:.2f} s)."] if self.proved else []
        yield [*verdict, *self.notes]

    def __repr__(self) -> str:
        return f"LimitSweep({len(self.results)} results, proved={self.proved})"


def limits(
    problem: Problem, ranges: Ranges, *, time_limit: float | None = None, progress: bool = False
) -> LimitSweep:
    """Find the best design for each value of one limit, or for each pair of values of two.

    Parameters
    ----------
    ranges
        The values by resource, such as ``{"weight": range(159, 192)}``. Other limits stay.
    time_limit
        In seconds, for the whole sweep.
    """
    require_problem(problem)
    points = grid_of(problem, ranges)
    if not 1 <= len(ranges) <= 2:
        raise InputError(f"a sweep varies one limit or two, not {len(ranges)}")
    with sweeping(time_limit, progress) as control:
        results = optima_under(problem, points, control)
    notes = columns.proof_notes(results, why_stopped(control))
    return LimitSweep(problem, tuple(ranges), tuple(results), control.elapsed, tuple(notes))


def grid_of(problem: Problem, ranges: Ranges) -> list[Limits]:
    """Every combination of the values, each once."""
    if not isinstance(ranges, Mapping):
        raise InputError('expected values by resource, such as {"weight": range(159, 192)}')
    axes = []
    for name, given in ranges.items():
        require_resource(problem, name)
        endless = isinstance(given, range | Iterator)
        values: Any = itertools.islice(given, MAX_POINTS + 1) if endless else given  # type: ignore[arg-type]
        axes.append(dict.fromkeys(checked_list(f"{name} limit", values, quantities.amount)))
        if not axes[-1]:
            raise InputError(f"{name} limit: the range is empty")
    if math.prod(map(len, axes)) > (most := most_points(problem)):
        raise InputError(f"the ranges have more than {most:,} points; take larger steps")
    return [dict(zip(ranges, point, strict=True)) for point in itertools.product(*axes)]
