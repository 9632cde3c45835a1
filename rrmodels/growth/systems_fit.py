"""The fit of several repairable systems that follow one power law."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Row
from rrmodels.growth.time_fit import TimeFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SHOWN = 30


@dataclass(frozen=True)
class SystemRecord:
    """One system's failures, by its own age.

    Attributes
    ----------
    name
        The system's name.
    start, end
        The ages between which it was observed.
    times
        Its age at each failure, in order.
    failure_terminated
        Whether no end was stated, so that its last failure is taken as the end.
    """

    name: str
    start: float
    end: float
    times: tuple[float, ...]
    failure_terminated: bool


@dataclass(frozen=True, kw_only=True)
class SystemsFit(TimeFit):
    """A fit to several systems. `lambda_` and `mtbf` are those of one system.

    Attributes
    ----------
    systems
        The record of each system.
    end
        The greatest age that any system reached. `mtbf` holds at that age.
    times
        The ages at the failures of all systems, in order.
    """

    systems: tuple[SystemRecord, ...]
    _time_label: ClassVar[str] = "Age"
    _more_time: ClassVar[str] = "more test time on each system"

    def rows(self) -> list[Row]:
        """Each system's period of observation, and its observed and fitted numbers of failures."""
        return [
            {
                "system": system.name,
                "start": system.start,
                "end": system.end,
                "failure_terminated": system.failure_terminated,
                "failures": len(system.times),
                "fitted_failures": self._fitted_failures(system.start, system.end),
            }
            for system in self.systems
        ]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"systems": self.rows()}

    def _draw_record(self, axes: "Axes") -> None:
        """Nelson's mean cumulative function: a failure counts 1 / (systems observed at its age)."""
        times = np.array(self.times)
        starts = np.sort([system.start for system in self.systems])
        ends = np.sort([system.end for system in self.systems])
        steps = 1 / (np.searchsorted(starts, times) - np.searchsorted(ends, times))
        # Over ages at which no system was observed, the curve takes the fitted failures.
        for end, start in zip([0, *ends[:-1]], starts, strict=True):
            if end < start and (later := np.searchsorted(times, start, "right")) < len(times):
                steps[later] += self._fitted_failures(end, start) or 0
        self._draw_failures(axes, times, steps, self._time_label)
        axes.set(ylabel="Mean cumulative failures of a system")

    def _title(self) -> str:
        count = "1 system" if len(self.systems) == 1 else f"{len(self.systems):,} systems"
        return (
            f"Growth of {count}: {len(self.times):,} failures by age {self.end:g}; "
            "lambda and the MTBF are those of one system"
        )

    def _tables(self) -> Iterator[Block]:
        if len(self.systems) > _MOST_SHOWN:
            yield f"The first {_MOST_SHOWN} systems (--json gives them all):"
        cells = []
        for system in self.systems[:_MOST_SHOWN]:
            fitted = self._fitted_failures(system.start, system.end)
            figures = f"{system.start:g}", f"{system.end:g}", str(len(system.times))
            cells.append([system.name, *figures, "-" if fitted is None else f"{fitted:.2f}"])
        yield TextTable(["System", "Start", "End", "Failures", "Fitted"], cells, "lrrrr")
