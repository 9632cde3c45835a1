"""The best design and those that come next."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.display import numbers
from rrmodels.display.blocks import Block, Grid
from rrmodels.display.exports import Exported, Row
from rrmodels.errors import InputError
from rrmodels.options import NoOptionError, Options, tabulate
from rrmodels.options.tabulation import max_loss
from rrmodels.problem import Problem
from rrmodels.results.figures import figures_of
from rrmodels.results.result import Result
from rrmodels.results.summary import design_blocks
from rrmodels.solving.final_check import checked_result
from rrmodels.solving.methods import require_problem
from rrmodels.sweep import columns, plots
from rrmodels.sweep.optima import most_points, sweeping, why_stopped
from rrmodels.sweep.ranking import Ranked
from rrsolvers import lagrangian
from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.outcome import Outcome

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Ranking(Exported):
    """Different designs, best first. Each `gap` is the distance to the best.

    `proved` says that no design left out is better than one listed. If there are then fewer than
    were asked for, the problem has no more.
    """

    problem: Problem
    results: tuple[Result, ...]
    proved: bool
    seconds: float
    notes: tuple[str, ...]

    def rows(self) -> list[Row]:
        return [
            {"rank": rank} | columns.result_row(self.problem, result)
            for rank, result in enumerate(self.results, 1)
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "sweep": "next_best",
            "problem": self.problem.name,
            "proved": self.proved,
            "results": [result.to_dict() for result in self.results],
            "seconds": self.seconds,
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """The objective by rank."""
        return plots.ranking_plot(self)

    def _blocks(self) -> Iterator[Block]:
        yield columns.heading(self.problem, f"The designs with the {columns.aim(self.problem)}")
        if self.results:
            yield "The first:"
            yield from design_blocks(self.results[0].design or ())
            yield self._grid()
        if not self.proved:
            verdict = "The order is not proved: a better design may have been left out."
        elif self.results:
            verdict = "It is proved that no design left out is better than one listed."
        else:
            verdict = "Infeasible: it is proved that no design exists."
        yield [verdict, *self.notes]

    def _grid(self) -> Grid:
        designs = [columns.entries_of(result.design or ()) for result in self.results]
        headers = ["Rank", *columns.figure_headers(self.problem), "Gap"]
        rows = [
            [
                str(place + 1),
                *columns.figure_cells(self.problem, result),
                numbers.percent(result.gap or 0.0),
                columns.difference(designs[0], designs[place]),
            ]
            for place, result in enumerate(self.results)
        ]
        return Grid([*headers, "Differs from the first in"], rows, "r" * len(headers) + "l")

    def __repr__(self) -> str:
        return f"Ranking({len(self.results)} results, proved={self.proved})"


def next_best(
    problem: Problem, count: int = 10, *, time_limit: float | None = None, progress: bool = False
) -> Ranking:
    """Find the `count` best designs, the optimum included.

    Designs differ when any subsystem has another component, count or strategy.
    """
    require_problem(problem)
    count = checked("count", count, quantities.count)
    if count > (most := most_points(problem)):
        raise InputError(f"count: at most {most:,} designs can be ranked, not {count:,}")
    with sweeping(time_limit, progress) as control:
        try:
            options = tabulate(problem, prune=False)
        except NoOptionError as error:
            return Ranking(problem, (), True, control.elapsed, (f"{error}.",))
        choices, certain, proved = _best_choices(options, count, control)
        results = _results(options, choices, certain, control)
    notes = []
    if not proved:
        notes.append(f"{why_stopped(control)} ended the proof after {certain:,} designs.")
    elif 0 < len(results) < count:
        notes.append("The problem has no other designs.")
    notes += dict.fromkeys(note for result in results for note in result.notes)
    return Ranking(problem, results, proved, control.elapsed, tuple(notes))


def _best_choices(options: Options, count: int, control: Control) -> tuple[list[Ints], int, bool]:
    """The choices in order, how many of them are certain of their rank, and whether all is."""
    table, acceptable = options.table, max_loss(options.problem.objective)
    ranked = Ranked(options, table, control)
    choices: list[Ints] = []
    certain = 0
    for choice in ranked:
        if table.total_loss(choice) > acceptable:
            break
        if (
            options.rounded.any()
            and figures_of(options.catalog, options.configurations[choice]).breaches
        ):
            continue
        choices.append(choice)
        certain += ranked.proved
        if len(choices) == count:
            break
    return sorted(choices, key=table.rank), certain, ranked.proved


def _results(
    options: Options, choices: list[Ints], certain: int, control: Control
) -> tuple[Result, ...]:
    if not choices:
        return ()
    best = options.table.rank(choices[0])[0]
    bound = best if certain else lagrangian.bound(options.table, control)
    results = []
    for choice in choices:
        is_best = certain > 0 and options.table.rank(choice) == options.table.rank(choices[0])
        outcome = Outcome("optimal" if is_best else "feasible", "auto", choice, bound)
        results.append(
            replace(checked_result(options, outcome, Control()), seconds=control.elapsed)
        )
    return tuple(results)
