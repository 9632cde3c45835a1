"""The fit of a repairable system, to failure times or to grouped failures."""

import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.plots import COLOURS, drawing
from rrmodels.growth.power_law import PowerLawFit, listed

if TYPE_CHECKING:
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
        "time_terminated", "failure_terminated" or "intervals".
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

    @property
    def estimate(self) -> str:
        return "none" if self.beta is None else "interior"

    @property
    def mtbf(self) -> float | None:
        """The instantaneous MTBF at the end of the test: the inverse of the failure intensity."""
        if self.beta is None or self.expected_failures is None:
            return None
        return self.end / (self.beta * self.expected_failures)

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
        times, failures = np.array(self.times), np.array(self.failures, float)
        with drawing(9.5, 3.8) as figure:
            left, right = figure.subplots(1, 2)
            self._draw_failures(left, times, failures, "Test time")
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
            right.set(xlabel="Test time", ylabel="MTBF", xlim=(0, None), ylim=(0, None))
        return figure

    def _blocks(self) -> Iterator[Block]:
        kind = self.data.replace("_", "-")
        yield f"Growth over time ({kind}): {sum(self.failures)} failed by {self.end:g}"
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
        if self.data == "intervals" and self.beta is not None:
            times = np.array([0, *self.times])
            expected = sum(self.failures) * np.diff((times / self.end) ** self.beta)
            rows = zip(self.times, self.failures, expected, strict=True)
            cells = [[f"{end:g}", str(seen), f"{fitted:.2f}"] for end, seen, fitted in rows]
            yield TextTable(["Interval end", "Failures", "Fitted"], cells, "rrr")
        yield self._target_line()
        yield list(self.notes)

    def _target_line(self) -> str:
        if self.target_mtbf is None or self.beta is None:
            return ""
        more = self.additional_time
        if more is None:
            return f"Target MTBF {self.target_mtbf:g}: not met, and more testing will not help."
        return f"Target MTBF {self.target_mtbf:g}: " + (
            f"{more:.5g} more test time." if more else "met."
        )
