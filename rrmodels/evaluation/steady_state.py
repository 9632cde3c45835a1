"""The steady-state figures of a system whose units are repaired."""

import math
from dataclasses import dataclass, replace

from rrmodels.errors import InputError
from rrmodels.evaluation.designed_system import DesignedSystem
from rrmodels.options.configurations import rows_of
from rrmodels.options.losses import availability_losses, failure_frequencies, why_no_failure_rate
from rrmodels.problem.lifetime import repair_time
from rrmodels.reliability.probabilities import is_certain_failure
from rrmodels.results.reevaluation import can_be_down, failure_probability, states_rates
from rrsolvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class SteadyState:
    """`losses` are -ln of the subsystems' availabilities. `frequency` is outages per hour.

    The last two are None where a unit or a detector states only its availability, and where
    the system is never up.
    """

    losses: Floats
    can_be_down: list[bool]
    availability: float
    unavailability: float
    frequency: float | None = None
    mean_unit_mttr: float | None = None


def steady_state(system: DesignedSystem) -> SteadyState | None:
    """None when no unit has a repair time. Raises InputError when the figures are not defined."""
    catalog, configurations = system.catalog, system.configurations
    rows = rows_of(catalog, configurations)
    units = [
        (subsystem.name, catalog.components[component], count)
        for subsystem, row in zip(catalog.problem.subsystems, rows, strict=True)
        for component, count in row.counts.items()
    ]
    without_mttr = [
        (name, each.name)
        for name, each, _ in units
        if repair_time(each) is None and each.availability is None
    ]
    if len(without_mttr) == len(units) and catalog.problem.objective.measure != "availability":
        return None
    if without_mttr:
        raise InputError("subsystem {!r}, component {!r} has no mttr".format(*without_mttr[0]))
    has_rates = bool(units) and not why_no_failure_rate(catalog, configurations)
    if has_rates and catalog.problem.mission_time is None and not states_rates(catalog):
        raise InputError(
            "probabilities give a failure rate only together with a mission_time (--mission-time)"
        )
    losses = availability_losses(catalog, configurations)
    loss, interruptible = system.loss(losses), can_be_down(catalog, configurations)
    unavailability = failure_probability(loss, any(interruptible))
    steady = SteadyState(losses, interruptible, math.exp(-loss), unavailability)
    if not has_rates or is_certain_failure(loss):
        return steady
    return replace(
        steady,
        # The system fails whenever a subsystem fails while it is critical.
        frequency=float(system.birnbaum(losses) @ failure_frequencies(catalog, configurations)),
        mean_unit_mttr=math.fsum((repair_time(each) or 0) * count for _, each, count in units)
        / sum(count for *_, count in units),
    )
