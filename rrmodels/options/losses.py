"""Each option's loss, -ln of its reliability or availability, from the formula for its strategy."""

import math
from collections.abc import Callable
from dataclasses import replace

from rrmodels.options import availability
from rrmodels.options.active import running_losses
from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import Configurations, check_rows, rows_of
from rrmodels.options.numerical import error_of_design
from rrmodels.options.standby import standby_losses
from rrsolvers.arrays import Floats
from rrsolvers.bdd import bdd_of


def carry_on() -> None:
    """The checkpoint of a computation that nothing stops."""


def unit_losses(catalog: Catalog) -> Floats:
    """The loss of one unit of each component, in the measure that the problem optimizes."""
    if catalog.problem.objective.measure == "availability":
        return availability.unit_losses(catalog)
    return catalog.lifetimes.loss(catalog.mission_time)


def objective_losses(
    catalog: Catalog, configurations: Configurations, checkpoint: Callable[[], None] = carry_on
) -> tuple[Floats, float | None]:
    """The losses of the measure that the problem optimizes, and their `coefficient_error`."""
    if catalog.problem.objective.measure == "availability":
        return availability.steady_losses(catalog, configurations), None
    return _mission_losses(catalog, configurations, catalog.mission_time, checkpoint)


def coefficient_error(catalog: Catalog, configurations: Configurations) -> float | None:
    """The estimated relative error of a design's loss. None if all are closed forms."""
    losses, error = objective_losses(catalog, configurations)
    return error_of_design(catalog, error, system_loss(catalog, losses))


def system_loss(catalog: Catalog, losses: Floats) -> float:
    """The system's loss from those of its subsystems."""
    if catalog.structure is None:
        return math.fsum(losses.tolist())
    return float(bdd_of(catalog.structure).loss(losses))


def reliability_losses(catalog: Catalog, configurations: Configurations, time: float) -> Floats:
    """-ln of each option's reliability at any time.

    At the mission time, a numerical loss whose error cannot be controlled is refused. At other
    times it is good enough for curves and mean lives, and never refused.
    """
    return _mission_losses(catalog, configurations, time, carry_on)[0]


def availability_losses(catalog: Catalog, configurations: Configurations) -> Floats:
    """-ln of each option's steady-state availability, or InputError where it is not defined."""
    _require_availability(catalog, configurations)
    return availability.steady_losses(catalog, configurations)


def failure_frequencies(catalog: Catalog, configurations: Configurations) -> Floats:
    """Each option's outages per hour in the steady state, or InputError as for availability."""
    _require_availability(catalog, configurations)
    return availability.steady_frequencies(catalog, configurations)


def _require_availability(catalog: Catalog, configurations: Configurations) -> None:
    if catalog.problem.objective.measure != "availability":  # or else it was checked at the edge
        check_rows(catalog, rows_of(catalog, configurations), "availability")


def _mission_losses(
    catalog: Catalog, configurations: Configurations, time: float, checkpoint: Callable[[], None]
) -> tuple[Floats, float | None]:
    unit_loss = catalog.lifetimes.loss(time)
    loss, error = running_losses(catalog, configurations, unit_loss), None
    if (rows := configurations.switched).any():
        switched, beta = configurations[rows], catalog.standby_common_cause
        if beta.any():  # the units, which are exponential, keep the independent part of their rate
            rate = (1 - beta) * catalog.lifetimes.rate
            catalog = replace(catalog, lifetimes=replace(catalog.lifetimes, rate=rate))
        unswitched = (1 - beta)[switched.component] * loss[rows]
        independent, error = standby_losses(catalog, switched, unswitched, time, checkpoint)
        loss[rows] = independent + (beta * unit_loss)[switched.component]
    return loss, error
