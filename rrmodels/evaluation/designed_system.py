"""A system as built: a problem together with one design."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rrmodels.errors import InputError, located
from rrmodels.options.catalog import Catalog, catalog_of
from rrmodels.options.configurations import Configurations
from rrmodels.options.losses import reliability_losses, system_loss
from rrmodels.problem import Problem, Subsystem
from rrmodels.results.design import Option, read_design
from rrmodels.results.figures import can_fail, has_mission
from rrmodels.results.loading import load_design
from rrmodels.results.result import Result
from rrsolvers.arrays import Floats
from rrsolvers.bdd import TooLargeError, bdd_of

DesignSource = Result | Iterable[Option | Mapping[str, Any]] | str | os.PathLike[str] | None


@dataclass(frozen=True, eq=False)
class DesignedSystem:
    catalog: Catalog
    configurations: Configurations

    def __post_init__(self) -> None:
        """Compile the structure now, so that no figure meets a refusal later."""
        try:
            _ = self.catalog.structure and bdd_of(self.catalog.structure)
        except TooLargeError as error:
            raise InputError(f"structure: {error}") from None

    @property
    def has_time(self) -> bool:
        """Probabilities alone, without a mission time, say nothing about hours."""
        return self.catalog.problem.mission_time is not None or not has_mission(self.catalog)

    @cached_property
    def can_fail(self) -> bool:
        return any(can_fail(self.catalog, self.configurations))

    def losses_at(self, time: float) -> Floats:
        """Each subsystem's loss at this time, without repair."""
        return reliability_losses(self.catalog, self.configurations, time)

    def loss_at(self, time: float) -> float:
        return self.loss(self.losses_at(time)) if time else 0.0

    def loss(self, losses: Floats) -> float:
        return system_loss(self.catalog, losses)

    def birnbaum(self, losses: Floats) -> Floats:
        """The chance that each subsystem decides whether the system works."""
        if self.catalog.structure is not None:
            return bdd_of(self.catalog.structure).importance(losses)
        # Summed from both ends: taking one large loss off the total would wipe out the others.
        before, after = (np.cumsum(np.append(0, side[:-1])) for side in (losses, losses[::-1]))
        return np.exp(-before - after[::-1])


def build(problem: Problem, design: DesignSource) -> DesignedSystem:
    catalog = catalog_of(problem)
    return DesignedSystem(catalog, _configurations(catalog, design))


def _configurations(catalog: Catalog, design: DesignSource) -> Configurations:
    if design is None:
        problem, as_listed = catalog.problem, has_no_counts(catalog.problem)
        options = [_only_option(problem, each, as_listed) for each in problem.subsystems]
        return read_design(catalog, options)
    if isinstance(design, str | os.PathLike):
        entries = load_design(design)
        with located(design):
            return read_design(catalog, entries)
    if isinstance(design, Result):
        if design.design is None:
            raise InputError(f"the result has no design: its status is {design.status}")
        return read_design(catalog, design.design)
    if isinstance(design, Mapping) or not isinstance(design, Iterable):
        raise InputError(
            f"design: expected a Result, a list of options or a path, got a {type(design).__name__}"
        )
    return read_design(catalog, design)


def has_no_counts(problem: Problem) -> bool:
    """Whether nothing bounds any count: such a problem is a list of blocks, and not a choice."""
    return (
        not problem.limits
        and problem.objective.minimize is None
        and all(subsystem.most_units is None for subsystem in problem.subsystems)
    )


def _only_option(problem: Problem, subsystem: Subsystem, as_listed: bool) -> dict[str, Any]:
    names = [each.name for each in subsystem.components if subsystem.allows(each)]
    strategies = set(problem.strategies_of(subsystem)) - {"none"}
    units = subsystem.fewest_units
    if strategies and subsystem.most_units != units and not as_listed:
        choice, fix = "count", f"units = {units}"
    elif len(names) > 1:
        choice, fix = "component", f'fixed_component = "{names[0]}"'
    elif units > subsystem.required and (len(strategies) > 1 or "mixed" in strategies):
        choice, fix = "strategy", 'strategies = ["active"]'
    else:
        return {"subsystem": subsystem.name, "components": {names[0]: units}}
    raise InputError(
        f"subsystem {subsystem.name!r} leaves a choice of {choice}; give a design, such as a "
        f"result saved by `solve --output`, or settle it with a key like {fix}"
    )
