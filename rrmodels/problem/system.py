"""The whole problem: subsystems, limits and the objective."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import field
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import StrictStr

from rrmodels.errors import InputError, located
from rrmodels.problem.checks import check_problem, lifetimes
from rrmodels.problem.lifetime import is_probability
from rrmodels.problem.record import as_document, record
from rrmodels.problem.sizes import MAX_SUBSYSTEMS
from rrmodels.problem.subsystem import Detector, Strategy, Subsystem, between_one_and
from rrmodels.quantities import (
    EXACT,
    Amount,
    Name,
    PositiveDuration,
    Probability,
    positive_duration,
)

FORMAT = 1


@record
class Objective:
    """What makes one design better than another.

    By default the `measure` is maximized. With `minimize`, that resource is minimized while the
    measure reaches `target`. `max_unreliability` states a target as its complement. A target
    without `minimize` is a requirement that the best design must meet.
    """

    measure: Literal["reliability", "availability"] = "reliability"
    minimize: Name | None = None
    target: Probability | None = None
    max_unreliability: Probability | None = None

    def __post_init__(self) -> None:
        if self.target is not None and self.max_unreliability is not None:
            raise InputError("target and max_unreliability say the same thing; keep one")
        if self.minimize is not None and self.least_acceptable is None:
            raise InputError(f"minimizing {self.minimize} needs a target or max_unreliability")
        if self.least_acceptable == 1:
            raise InputError("a target must be below 1: nothing that can fail would reach it")

    @property
    def least_acceptable(self) -> Decimal | None:
        """The target, whichever key states it."""
        if self.max_unreliability is not None:
            return EXACT.subtract(1, self.max_unreliability)
        return self.target


@record
class Problem:
    """A design problem. Its keys are those of the problem file, and dicts serve for its parts.

    Attributes
    ----------
    mission_time
        Hours, or text such as "3 years". Not needed when only probabilities are given.
    reference_time
        The time at which probabilities are stated, if it is not the mission time.
    limits
        The most of each resource that a design may use.
    detector
        The detector of every subsystem that has none of its own.
    strategy_rule
        `best` lets the solver choose between active and standby. `critical_count` is the papers'
        rule, which fixes the strategy from the count.
    structure
        Nested blocks or path sets. Without it, the subsystems are in series.
    """

    name: StrictStr = ""
    description: StrictStr = ""
    mission_time: PositiveDuration | None = None
    reference_time: PositiveDuration | None = None
    strategy_rule: Literal["best", "critical_count"] = "best"
    limits: dict[Name, Amount] = field(default_factory=dict)
    objective: Objective = field(default_factory=Objective)
    detector: Detector | None = None
    structure: dict[str, Any] | None = None
    subsystems: Annotated[tuple[Subsystem, ...], between_one_and(MAX_SUBSYSTEMS, "subsystems")]

    def __post_init__(self) -> None:
        check_problem(self)

    @property
    def resources(self) -> tuple[str, ...]:
        """Every resource that is used. All components state the same ones."""
        return tuple(self.subsystems[0].components[0].uses)

    def detector_of(self, subsystem: Subsystem) -> Detector | None:
        return subsystem.detector or self.detector

    def strategies_of(self, subsystem: Subsystem) -> tuple[Strategy, ...]:
        """How the subsystem may hold spares. Having none is allowed whenever the count is."""
        if subsystem.strategies is not None:
            return subsystem.strategies
        return ("active",) if self.detector_of(subsystem) is None else ("active", "standby")

    def with_changes(
        self,
        *,
        limits: Mapping[str, Any] | None = None,
        mission_time: float | str | None = None,
        strategies: Iterable[str] | None = None,
        strategy_rule: str | None = None,
        measure: str | None = None,
        minimize: str | None = None,
        target: float | Decimal | str | None = None,
    ) -> "Problem":
        """A copy with these changes. Limits that are not named stay; a limit of None is removed."""
        changes: dict[str, Any] = {}
        if limits:
            merged = {**self.limits, **limits}
            changes["limits"] = {name: most for name, most in merged.items() if most is not None}
        if mission_time is not None:
            with located("mission_time"):
                changes["mission_time"] = hours = positive_duration(mission_time)
            stated_at = self.reference_time or self.mission_time
            rescaled = stated_at != hours and any(is_probability(x) for _, x in lifetimes(self))
            changes["reference_time"] = stated_at if rescaled else None
        if strategies is not None:
            allowed: Any = (strategies,) if isinstance(strategies, str) else tuple(strategies)
            changes["subsystems"] = [
                dataclasses.replace(subsystem, strategies=allowed) for subsystem in self.subsystems
            ]
        if strategy_rule is not None:
            changes["strategy_rule"] = strategy_rule
        if (measure, minimize, target) != (None, None, None):
            changes["objective"] = {
                "measure": self.objective.measure if measure is None else measure,
                "minimize": self.objective.minimize if minimize is None else minimize,
                "target": self.objective.least_acceptable if target is None else target,
            }
        return dataclasses.replace(self, **changes) if changes else self

    def to_dict(self) -> dict[str, Any]:
        """The problem file's document, without the keys that have their default."""
        return {"format": FORMAT, **as_document(self)}

    def __str__(self) -> str:
        return f"{self.name or 'Problem'}: {len(self.subsystems):,} subsystems"
