"""The fit of a repairable system, to failure times or to grouped failures."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Row
from rrmodels.display.plots import COLOURS, drawing
from rrmodels.growth.power_law import PowerLawFit, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class GoodnessOfFit:
    """A test of the power law itself. A small p-value speaks against it."""

    test: str
    statistic: float
    p_value: float


@dataclass(frozen=True, kw_only=True)
class TimeFit(PowerLawFit):
    """A fit to failure times or to intervals. All times are in the record's own unit.

    Attributes
    ----------
    data
        "time_terminated", "failure_terminated", "intervals" or "systems".
    times, failures
        The failure times, or the ends of the intervals, and the failures at each.
    mtbf_bounds
        Confidence bounds. The upper bound is infinite when the record sets none.
    """

    data: str
    times: tuple[float, ...]
    failures: tuple[int, ...]
    target_mtbf: float | None
    mtbf_bounds: tuple[float, float] | None = None
    goodness_of_fit: GoodnessOfFit | None = None
    _time_label: ClassVar[str] = "Test time"
    _more_time: ClassVar[str] = "more test time"

    @property
    def estimate(self) -> str:
        return "none" if self.beta is None else "interior"

    @property
    def mtbf(self) -> float | None:
        """The instantaneous MTBF at the end of the test: the inverse of the failure intensity."""
        return self._mtbf_at(self.end)

    @property
    def additional_time(self) -> float | None:
        """Further testing until the target: 0 when it is met, None when no time would do."""
        if self.target_mtbf is None or self.mtbf is None or self.beta is None:
            return None
        shortfall = math.log(self.target_mtbf) - math.log(self.mtbf)
        if shortfall <= 0:
            return 0.0
        if shortfall > (1 - self.beta) * math.log(1e15):
            return None
        return self.end * math.expm1(shortfall / (1 - self.beta))

    def rows(self) -> list[Row]:
        """At each failure or end of an interval, the observed and the fitted figures."""
        return [
            {
                "time": time,
                "failures": count,
                "cumulative_failures": total,
                "fitted_cumulative_failures": self._fitted_failures(0, time),
                "mtbf": self._mtbf_at(time),
            }
            for time, count, total in zip(
                self.times, self.failures, accumulate(self.failures), strict=True
            )
        ]

    def _fitted_failures(self, start: float, end: float) -> float | None:
        if self.beta is None or self.expected_failures is None:
            return None
        shares = (end / self.end) ** self.beta - (start / self.end) ** self.beta
        return self.expected_failures * shares

    def _mtbf_at(self, time: float) -> float | None:
        if self.beta is None or (expected := self._fitted_failures(0, time)) is None:
            return None
        return time / (self.beta * expected) if expected else math.inf

    def to_dict(self) -> dict[str, Any]:
        bounds = listed(self.mtbf_bounds)
        return {
            "format": 1,
            "data": self.data,
            "estimate": self.estimate,
            **self._shared_keys(),
            "end": self.end,
            "total_failures": sum(self.failures),
            "mtbf": self.mtbf,
            "mtbf_bounds": bounds and [bound if bound < math.inf else None for bound in bounds],
            "goodness_of_fit": self.goodness_of_fit and asdict(self.goodness_of_fit),
            "target_mtbf": self.target_mtbf,
            "additional_time": self.additional_time,
        }

    def plot(self) -> "Figure":
        """Cumulative failures, and the MTBF over the test."""
        with drawing(9.5, 3.8) as figure:
            left, right = figure.subplots(1, 2)
            self._draw_record(left)
            if self.beta is not None and self.mtbf is not None and self.mtbf_bounds is not None:
                share = np.linspace(0.01 if self.beta < 1 else 0.5 ** (1 / self.beta), 1, 100)
                right.plot(self.end * share, self.mtbf * share ** (1 - self.beta), label="fitted")
                bounds = np.minimum(self.mtbf_bounds, 10 * self.mtbf)
                right.plot([self.end] * 2, bounds, "_-", color=COLOURS[2], label=self._band_label())
                if self.target_mtbf is not None:
                    right.axhline(
                        self.target_mtbf, color=COLOURS[6], linestyle="--", label="target"
                    )
                right.legend()
            right.set(xlabel=self._time_label, ylabel="MTBF", xlim=(0, None), ylim=(0, None))
        return figure

    def _draw_record(self, axes: "Axes") -> None:
        times, failures = np.array(self.times), np.array(self.failures, float)
        self._draw_failures(axes, times, failures, self._time_label)

    def _title(self) -> str:
        kind = self.data.replace("_", "-")
        return f"Growth over time ({kind}): {sum(self.failures)} failed by {self.end:g}"

    def _tables(self) -> Iterator[Block]:
        if self.data == "intervals" and self.beta is not None:
            cells = [
                [f"{end:g}", str(seen), f"{self._fitted_failures(start, end):.2f}"]
                for (start, end), seen in zip(
                    pairwise((0, *self.times)), self.failures, strict=True
                )
            ]
            yield TextTable(["Interval end", "Failures", "Fitted"], cells, "rrr")

    def _blocks(self) -> Iterator[Block]:
        yield self._title()
        lines = self._parameter_lines()
        if self.mtbf_bounds is not None:
            lines.append(f"MTBF at end  {self.mtbf:.4g}  ({self._between(self.mtbf_bounds)})")
        if test := self.goodness_of_fit:
            verdict = "rejected" if test.p_value < 1 - self.confidence else "not rejected"
            lines.append(
                f"Fit          {test.test} {test.statistic:.4g}, p = {test.p_value:.2g}: "
                f"the power law is {verdict} at the {100 * (1 - self.confidence):.6g}% level"
            )
        yield lines
        yield from self._tables()
        yield self._target_line()
        yield list(self.notes)

    def _target_line(self) -> str:
        if self.target_mtbf is None or self.beta is None:
            return ""
        more = self.additional_time
        if more is None:
            return f"Target MTBF {self.target_mtbf:g}: not met, and more testing will not help."
        return f"Target MTBF {self.target_mtbf:g}: " + (
            f"{more:.5g} {self._more_time}." if more else "met."
        )
