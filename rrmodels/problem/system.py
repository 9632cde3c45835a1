"""The redundancy allocation problem: subsystems, limits and the objective."""

import dataclasses
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from rrmodels.errors import InputError, located, suggestion
from rrmodels.problem.checks import check_problem, lifetimes
from rrmodels.problem.data import ProblemData, UnstatedMeasure
from rrmodels.problem.lifetime import is_availability_only, is_probability
from rrmodels.problem.record import as_document, record
from rrmodels.problem.subsystem import Component, Subsystem
from rrmodels.quantities import count, positive_duration

FORMAT = 1


@record
class Problem(ProblemData):
    """A redundancy allocation problem. It takes the problem file's keys, and dicts for its parts.

    Attributes
    ----------
    name, description
        Text for the output.
    mission_time
        Hours, or text such as "3 years". Not needed when only probabilities are given.
    reference_time
        The time at which probabilities are stated, if it is not the mission time.
    strategy_rule
        `best` lets the solver choose between active and standby. `critical_count` fixes the
        strategy from the count: standby up to the critical count, and active above it.
    limits
        The most of each resource that a design may use.
    objective
        By default, reliability is maximized.
    detector
        The detector of every subsystem that has none of its own.
    structure
        The reliability block diagram, as nested blocks or path sets. By default a series.
    blocks
        Named blocks, which the structure and other blocks may share.
    notes
        Remarks that every result and evaluation repeats, such as rows skipped in reading a table.
    resource_units
        The unit of measurement to show beside a resource's amounts, as in ``{"cost": "$"}``.
    subsystems
        One or more, with distinct names.

    Raises
    ------
    InputError
        If a key is unknown, has an invalid value, or cannot be combined with another.
    """

    def __post_init__(self) -> None:
        if isinstance(self.objective.measure, UnstatedMeasure) and _needs_availability(self):
            objective = dataclasses.replace(self.objective, measure="availability")
            object.__setattr__(self, "objective", objective)
        check_problem(self)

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
        max_units: int | None = None,
    ) -> "Problem":
        """A copy with these changes. An argument that is None changes nothing.

        Parameters
        ----------
        limits
            Limits that are not named stay, and a limit of None is removed.
        mission_time
            Stated probabilities keep their time, which becomes the `reference_time`.
        strategies
            Replaces those of every subsystem.
        strategy_rule, measure, minimize, target
            As in `Problem` and `Objective`. A target may be text such as "95%".
        max_units
            Caps every subsystem that states neither `units` nor `max_units`.
        """
        changes: dict[str, Any] = {}
        if limits:
            for name, most in limits.items():
                if most is None and name not in self.resources:
                    hint = suggestion(str(name), self.resources)
                    raise InputError(f"limits: no component uses {name!r}; {hint}")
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
        if max_units is not None:
            with located("max_units"):
                most = count(max_units)
            subsystems = changes.get("subsystems", self.subsystems)
            changes["subsystems"] = [_capped(subsystem, most) for subsystem in subsystems]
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


def mathematical_content(problem: Problem) -> dict[str, Any]:
    """`to_dict` without the keys that only annotate output. Fingerprints are taken of this."""
    document = problem.to_dict()
    return {key: document[key] for key in document if key not in ("notes", "resource_units")}


def _needs_availability(problem: ProblemData) -> bool:
    """Whether a component's stated availability leaves the mission reliability undefined."""
    return any(
        problem.mission_time is None or is_availability_only(component)
        for subsystem in problem.subsystems
        for component in subsystem.components
        if component.availability is not None
    )


def _capped(subsystem: Subsystem, most: int) -> Subsystem:
    if subsystem.most_units is not None:
        return subsystem
    components = tuple(_within_listed_uses(each, most) for each in subsystem.components)
    return dataclasses.replace(subsystem, max_units=most, components=components)


def _within_listed_uses(component: Component, most: int) -> Component:
    """Lists of uses bound an open count, and must go on doing so under a higher cap."""
    listed = min((len(x) for x in component.uses.values() if isinstance(x, tuple)), default=most)
    if listed >= most or (component.max_units is not None and listed >= component.max_units):
        return component
    return dataclasses.replace(component, max_units=listed)
