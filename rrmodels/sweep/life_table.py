"""The answer of a sweep over mission times."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from rrmodels.display import numbers
from rrmodels.display.blocks import Block, Grid
from rrmodels.display.exports import Exported, Row
from rrmodels.problem import Problem
from rrmodels.results.result import Result
from rrmodels.sweep import columns, plots
from rrmodels.sweep.candidates import short_duration
from rrmodels.sweep.changes import Change

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DESIGNS_ACROSS = 6
_MOST_SUBSYSTEMS = 40


@dataclass(frozen=True)
class DesignOverTime:
    """One design, with a figure for each of the sweep's times.

    `regret` is the best reliability at that time less this design's, or, when a resource is
    minimized, this design's amount less the least. It is None where the design is not `feasible`.
    """

    label: str
    design: tuple[columns.Entry, ...]
    used: dict[str, int | float]
    reliability: tuple[float, ...]
    unreliability: tuple[float, ...]
    feasible: tuple[bool, ...]
    regret: tuple[float | None, ...]

    @property
    def worst_regret(self) -> float | None:
        known = [regret for regret in self.regret if regret is not None]
        return max(known) if len(known) == len(self.regret) else None

    def to_dict(self) -> dict[str, Any]:
        lists = {key: list(each) for key, each in vars(self).items() if isinstance(each, tuple)}
        return vars(self) | lists | {"worst_regret": self.worst_regret}


@dataclass(frozen=True, kw_only=True, repr=False)
class MissionSweep(Exported):
    """Designs against mission times. Times are hours, and designs go by their labels.

    Attributes
    ----------
    results
        The best design at each of the `times`.
    designs
        Those optima, or else the designs that were given; and the design of least regret.
    changes
        Where the best of those optima or given designs changes.
    least_regret
        The design whose worst regret over the `times` is least, among all designs.
    optimum_changes
        Where the best of all designs changes. None when designs were given.
    other_designs
        The designs that are optimal only between the `times`.
    """

    problem: Problem
    times: tuple[float, ...]
    results: tuple[Result, ...]
    designs: tuple[DesignOverTime, ...]
    changes: tuple[Change, ...]
    least_regret: str | None
    least_regret_proved: bool
    optimum_changes: tuple[Change, ...] | None
    other_designs: tuple[DesignOverTime, ...]
    seconds: float
    notes: tuple[str, ...]

    def design(self, label: str) -> DesignOverTime:
        return {each.label: each for each in (*self.designs, *self.other_designs)}[label]

    def rows(self) -> list[Row]:
        return [
            {
                "mission_time": time,
                "design": each.label,
                "reliability": each.reliability[place],
                "unreliability": each.unreliability[place],
                "feasible": each.feasible[place],
                "regret": each.regret[place],
                **{f"used_{name}": amount for name, amount in each.used.items()},
                **columns.design_row(each.design),
            }
            for place, time in enumerate(self.times)
            for each in self.designs
        ]

    def to_dict(self) -> dict[str, Any]:
        overall = self.optimum_changes
        return {
            "format": 1,
            "sweep": "mission_times",
            "problem": self.problem.name,
            "times": list(self.times),
            "results": [result.to_dict() for result in self.results],
            "designs": [each.to_dict() for each in self.designs],
            "changes": [asdict(change) for change in self.changes],
            "least_regret": self.least_regret,
            "least_regret_proved": self.least_regret_proved,
            "optimum_changes": None if overall is None else [asdict(each) for each in overall],
            "other_designs": [each.to_dict() for each in self.other_designs],
            "seconds": self.seconds,
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """Each design's reliability over time, and how far it falls behind the best of them."""
        return plots.lives_plot(self)

    def _blocks(self) -> Iterator[Block]:
        subject = f"The {columns.aim(self.problem)} by mission time"
        yield columns.heading(self.problem, subject, timed=False)
        headers = ["Mission time", *columns.figure_headers(self.problem)]
        rows = [
            [short_duration(time), *columns.figure_cells(self.problem, x), columns.status_text(x)]
            for time, x in zip(self.times, self.results, strict=True)
        ]
        yield Grid([*headers, "Status"], rows, "r" * len(headers) + "l")
        for first in range(0, len(self.designs), _DESIGNS_ACROSS):
            yield from self._cross_table(self.designs[first : first + _DESIGNS_ACROSS])
        yield from self._changes()
        yield [*self._regret(), *self.notes]

    def _cross_table(self, designs: Sequence[DesignOverTime]) -> Iterator[Block]:
        labels = [each.label for each in designs]
        entries = list(zip(*(each.design for each in designs), strict=True))
        if len(entries) > _MOST_SUBSYSTEMS:
            entries = [row for row in entries if any(entry != row[0] for entry in row)]
            entries = entries[:_MOST_SUBSYSTEMS]
            yield f"{len(entries)} of the subsystems that differ (--json gives whole designs):"
        rows = [[row[0]["subsystem"], *map(columns.entry_text, row)] for row in entries]
        yield Grid(["Units x component", *labels], rows, "l" * (1 + len(designs)))

        rows = [
            [f"Reliability at {short_duration(time)}", *(_cell(each, place) for each in designs)]
            for place, time in enumerate(self.times)
        ]
        rows.append(["Worst regret", *(_regret_text(each.worst_regret) for each in designs)])
        for name in self.problem.resources:
            rows.append([name, *(numbers.amount(each.used[name]) for each in designs)])
        yield Grid(["Design", *labels], rows, "l" + "r" * len(designs))
        if not all(all(each.feasible) for each in designs):
            yield "In brackets: the design then misses a target, a floor or a limit."

    def _changes(self) -> Iterator[Block]:
        if self.changes:
            yield "The best of these designs changes:"
            yield _change_grid(self.changes)
        elif len(self.times) > 1 and self.designs:
            yield "No change in the best of these designs was found."
        if self.optimum_changes and self.other_designs:
            yield "The best of all designs changes, between the stated times too:"
            yield _change_grid(self.optimum_changes)

    def _regret(self) -> Iterator[str]:
        if self.least_regret is None or len(self.times) == 1:
            return
        minimized = self.problem.objective.minimize
        if minimized is None:
            yield "Regret is the best reliability at a mission time less the design's own."
        else:
            yield f"Regret is a design's {minimized} less the least that would do at that time."
        worst = _regret_text(self.design(self.least_regret).worst_regret)
        if self.least_regret_proved:
            yield (
                f"It is proved that no design has a lower worst regret over these times than "
                f"{worst}, that of the design '{self.least_regret}'."
            )
        else:
            yield (
                f"The lowest worst regret found is {worst}, that of the design "
                f"'{self.least_regret}'. It is not proved least."
            )

    def __repr__(self) -> str:
        return f"MissionSweep({len(self.times)} times, least_regret={self.least_regret!r})"


def _cell(design: DesignOverTime, place: int) -> str:
    text = numbers.probability(design.reliability[place], design.unreliability[place])
    return text if design.feasible[place] else f"({text})"


def _regret_text(regret: float | None) -> str:
    return "" if regret is None else f"{regret:.4g}"


def _change_grid(changes: Sequence[Change]) -> Grid:
    rows = [
        [short_duration(each.time, 6), each.before or "no design", each.after or "no design"]
        for each in changes
    ]
    return Grid(["At", "From", "To"], rows, "rll")
