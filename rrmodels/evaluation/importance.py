"""Birnbaum and criticality importance of the subsystems."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rrmodels.display.numbers import percent
from rrmodels.display.plots import MOST_BARS, draw_bars
from rrmodels.evaluation.designed_system import DesignedSystem
from rrmodels.options.losses import objective_losses
from rrsolvers.control import Control

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Importance:
    """The importance of one subsystem to the objective's measure.

    Attributes
    ----------
    birnbaum
        The probability that the subsystem's state decides the system's.
    criticality
        Given that the system has failed, the probability that repairing this subsystem alone
        would restore it. It is 0 for a subsystem that is left out, which has nothing to repair.
    """

    subsystem: str
    birnbaum: float
    criticality: float


def importance_of(system: DesignedSystem, control: Control | None = None) -> tuple[Importance, ...]:
    """Every subsystem, most critical first."""
    losses, _ = objective_losses(system.catalog, system.configurations)
    failure = -math.expm1(-system.loss(losses))
    subsystems, built = system.catalog.problem.subsystems, ~system.configurations.omitted
    birnbaums = system.birnbaum(losses, control).tolist()
    entries = [
        Importance(
            subsystem.name, birnbaum, failure and birnbaum * abs(math.expm1(-loss)) / failure
        )
        for subsystem, birnbaum, loss in zip(
            subsystems, birnbaums, (losses * built).tolist(), strict=True
        )
    ]
    # Rounded, so that equals stay in the problem's order.
    return tuple(sorted(entries, key=lambda entry: -float(f"{entry.criticality:.11e}")))


def draw_criticality(axes: "Axes", importance: Sequence[Importance], measure: str) -> None:
    names = [entry.subsystem for entry in importance[:MOST_BARS]]
    shares = [entry.criticality for entry in importance[:MOST_BARS]]
    draw_bars(axes, f"Criticality for {measure}", names, shares, list(map(percent, shares)))
    axes.set_ylim(bottom=max(len(names), 6) - 0.5)
