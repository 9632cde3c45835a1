"""The long-run figures of a system whose units are repaired."""

import math
from dataclasses import dataclass

from rrmodels.errors import InputError
from rrmodels.evaluation.designed_system import DesignedSystem
from rrmodels.options.configurations import rows_of
from rrmodels.options.losses import availability_losses, failure_frequencies
from rrmodels.problem import Component
from rrmodels.results.figures import can_be_down, failure_probability
from rrsolvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class SteadyState:
    """`losses` are -ln of the subsystems' availabilities. `frequency` is failures an hour."""

    losses: Floats
    can_be_down: list[bool]
    availability: float
    unavailability: float
    frequency: float
    mean_unit_mttr: float


def steady_state(built: DesignedSystem) -> SteadyState | None:
    """None when no unit has a repair time. Raises InputError when the figures cannot be had."""
    catalog = built.catalog
    units: list[tuple[str, Component, int]] = [
        (subsystem.name, catalog.components[component], count)
        for subsystem, row in zip(
            catalog.problem.subsystems, rows_of(catalog, built.configurations), strict=True
        )
        for component, count in row.counts.items()
    ]
    lacking = [(name, component.name) for name, component, _ in units if component.mttr is None]
    if len(lacking) == len(units):
        return None
    if lacking:
        raise InputError("subsystem {!r}, component {!r} has no mttr".format(*lacking[0]))
    if not built.has_time:
        raise InputError("probabilities give a failure rate only together with a mission_time")
    losses = availability_losses(catalog, built.configurations)
    loss, interruptible = built.loss(losses), can_be_down(catalog, built.configurations)
    return SteadyState(
        losses,
        interruptible,
        availability=math.exp(-loss),
        unavailability=failure_probability(loss, any(interruptible)),
        # The system fails whenever a subsystem fails at a moment when it is the deciding one.
        frequency=float(
            built.birnbaum(losses) @ failure_frequencies(catalog, built.configurations)
        ),
        mean_unit_mttr=math.fsum((each.mttr or 0) * count for _, each, count in units)
        / sum(count for *_, count in units),
    )
