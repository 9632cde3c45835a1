"""The keys of a problem. `checks` holds the rules between them, and `Problem` applies those."""

from dataclasses import field
from decimal import Decimal
from typing import Annotated, Any, Literal, cast

from pydantic import StrictStr

from rrmodels.errors import InputError
from rrmodels.problem.lifetime import is_by_count
from rrmodels.problem.record import record
from rrmodels.problem.sizes import MAX_SUBSYSTEMS
from rrmodels.problem.subsystem import Component, Detector, Strategy, Subsystem, between_one_and
from rrmodels.quantities import EXACT, Amount, Name, PositiveDuration, Probability


class UnstatedMeasure(str):
    """The default measure, which a problem may replace, as it may not one that the user stated."""


@record
class Objective:
    """What makes one design better than another.

    Attributes
    ----------
    measure
        What is maximized, or must reach the target. By default reliability; but availability where
        components state their `availability`, and the problem defines no reliability.
    minimize
        The resource to minimize, in place of maximizing the measure.
    target
        The least acceptable value of the measure. Without `minimize`, it is a requirement that the
        best design must meet.
    max_unreliability
        The target, stated as its complement.
    """

    measure: Literal["reliability", "availability"] = cast(Any, UnstatedMeasure("reliability"))
    minimize: Name | None = None
    target: Probability | None = None
    max_unreliability: Probability | None = None

    def __post_init__(self) -> None:
        if self.target is not None and self.max_unreliability is not None:
            raise InputError("target and max_unreliability say the same thing; keep one")
        if self.minimize is not None and self.least_acceptable is None:
            raise InputError(
                f"minimizing {self.minimize} needs a target or max_unreliability; state one, or "
                "pass --target 0.99"
            )
        if self.least_acceptable == 1:
            raise InputError("a target must be below 1: nothing that can fail would reach it")

    @property
    def least_acceptable(self) -> Decimal | None:
        """The target, whichever key states it."""
        if self.max_unreliability is not None:
            return EXACT.subtract(1, self.max_unreliability)
        return self.target


@record
class ProblemData:
    """A problem's keys, each valid on its own. `Problem` describes them."""

    name: StrictStr = ""
    description: StrictStr = ""
    mission_time: PositiveDuration | None = None
    reference_time: PositiveDuration | None = None
    strategy_rule: Literal["best", "critical_count"] = "best"
    limits: dict[Name, Amount] = field(default_factory=dict)
    objective: Objective = field(default_factory=Objective)
    detector: Detector | None = None
    structure: dict[str, Any] | None = None
    blocks: dict[str, Any] | None = None
    notes: tuple[StrictStr, ...] = field(default=(), compare=False)
    resource_units: dict[Name, Name] = field(default_factory=dict, compare=False)
    subsystems: Annotated[tuple[Subsystem, ...], between_one_and(MAX_SUBSYSTEMS, "subsystems")]

    @property
    def resources(self) -> tuple[str, ...]:
        """Every resource that is used. All components state the same ones."""
        return tuple(self.subsystems[0].components[0].uses)

    def detector_of(self, subsystem: Subsystem) -> Detector | None:
        """The subsystem's own detector, or else the problem's."""
        return subsystem.detector or self.detector

    def strategies_of(self, subsystem: Subsystem) -> tuple[Strategy, ...]:
        """How the subsystem may hold spares. Having none is allowed whenever the count is."""
        if subsystem.strategies is not None:
            return subsystem.strategies
        return ("active",) if self.detector_of(subsystem) is None else ("active", "standby")

    def strategies_for(self, subsystem: Subsystem, component: Component) -> tuple[Strategy, ...]:
        """The same for one component. Standby is no default for one with listed reliabilities."""
        if subsystem.strategies is None and is_by_count(component):
            return ("active",)
        return self.strategies_of(subsystem)
