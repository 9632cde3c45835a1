"""The base class of all fits: lambda T^beta failures are expected by time T."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rrmodels.display.exports import Tabular
from rrmodels.display.numbers import percent
from rrmodels.display.plots import COLOURS
from rrsolvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, kw_only=True)
class PowerLawFit(Tabular):
    """The figures are None when no estimate exists, and `notes` says why."""

    confidence: float
    notes: tuple[str, ...]
    #: Where the record ends, in trials or in time.
    end: float
    #: lambda * end^beta, which is in range even where lambda alone is not.
    expected_failures: float | None = None
    beta: float | None = None
    beta_bounds: tuple[float, float] | None = None

    @property
    def lambda_(self) -> float | None:
        """The scale. None too when it is beyond the range of a float."""
        if self.beta is None or self.expected_failures is None:
            return None
        return scale(self.expected_failures, self.beta, self.end)

    @property
    def growth_rate(self) -> float | None:
        return None if self.beta is None else 1 - self.beta

    def _shared_keys(self) -> dict[str, Any]:
        return {
            "lambda": self.lambda_,
            "beta": self.beta,
            "beta_bounds": listed(self.beta_bounds),
            "growth_rate": self.growth_rate,
            "confidence": self.confidence,
            "notes": list(self.notes),
        }

    def _between(self, bounds: tuple[float, float]) -> str:
        return f"{100 * self.confidence:.10g}% bounds {bounds[0]:.4g} to {bounds[1]:.4g}"

    def _parameter_lines(self) -> list[str]:
        if self.beta is None or self.beta_bounds is None:
            return []
        low, high = self.beta_bounds
        trend = "improving" if high < 1 else "getting worse" if low > 1 else "no clear trend"
        return [
            f"lambda       {'out of range' if self.lambda_ is None else f'{self.lambda_:.5g}'}",
            f"beta         {self.beta:.5g}  ({self._between(self.beta_bounds)})",
            f"Growth rate  {1 - self.beta:.4g}  ({trend})",
        ]

    def _band_label(self) -> str:
        return f"{percent(self.confidence)} bounds"

    def _draw_failures(self, axes: "Axes", ends: Floats, failures: Floats, unit: str) -> None:
        axes.plot(ends, np.cumsum(failures), "o", markersize=4, color=COLOURS[1], label="observed")
        if self.beta is not None and self.expected_failures is not None:
            share = np.linspace(0, 1, 200) ** 2
            axes.plot(self.end * share, self.expected_failures * share**self.beta, label="fitted")
        axes.set(xlabel=unit, ylabel="Cumulative failures", xlim=(0, None), ylim=(0, None))
        axes.legend()


def scale(expected_failures: float, beta: float, end: float) -> float | None:
    log_scale = math.log(expected_failures) - beta * math.log(end)
    return math.exp(log_scale) if abs(log_scale) < 700 else None


def listed(values: tuple[float, ...] | None) -> list[float] | None:
    return None if values is None else list(values)
