"""Each option's loss, -ln of its reliability or availability, from the formula for its strategy."""

import math
from dataclasses import replace

import numpy as np

from rrmodels.options import availability
from rrmodels.options.active import active_losses
from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import Configurations, check_rows, rows_of
from rrmodels.options.numerical import error_of_design
from rrmodels.options.standby import standby_losses
from rrsolvers.arrays import Floats
from rrsolvers.bdd import bdd_of


def unit_losses(catalog: Catalog) -> Floats:
    """The loss of one unit of each component, in the measure that the problem optimizes."""
    if catalog.problem.objective.measure == "availability":
        return availability.unit_losses(catalog)
    return catalog.lifetimes.loss(catalog.mission_time)


def objective_losses(catalog: Catalog, options: Configurations) -> tuple[Floats, float | None]:
    """The losses of the measure that the problem optimizes, and their `coefficient_error`."""
    if catalog.problem.objective.measure == "availability":
        return availability_losses(catalog, options), None
    return _mission_losses(catalog, options, catalog.mission_time)


def coefficient_error(catalog: Catalog, options: Configurations) -> float | None:
    """The estimated relative error of a design's loss. None if all are closed forms."""
    losses, error = objective_losses(catalog, options)
    return error_of_design(catalog, error, system_loss(catalog, losses))


def system_loss(catalog: Catalog, losses: Floats) -> float:
    """The system's loss from those of its subsystems."""
    if catalog.structure is None:
        return math.fsum(losses.tolist())
    return float(bdd_of(catalog.structure).loss(losses))


def reliability_losses(catalog: Catalog, options: Configurations, time: float) -> Floats:
    """-ln of each option's reliability at any time.

    At the mission time, a numerical loss whose error cannot be controlled is refused. At other
    times it is good enough for curves and mean lives, and never refused.
    """
    return _mission_losses(catalog, options, time)[0]


def availability_losses(catalog: Catalog, options: Configurations) -> Floats:
    """-ln of each option's steady-state availability, or InputError where it is not defined."""
    _require_availability(catalog, options)
    unit_loss = availability.unit_losses(catalog)
    parts = [availability.steady_losses(catalog, part, unit_loss) for part in options.batches()]
    return np.concatenate(parts)


def failure_frequencies(catalog: Catalog, options: Configurations) -> Floats:
    """Each option's outages per hour in the steady state, or InputError as for availability."""
    _require_availability(catalog, options)
    return availability.steady_frequencies(catalog, options)


def _require_availability(catalog: Catalog, options: Configurations) -> None:
    if catalog.problem.objective.measure != "availability":  # else the Problem has checked it
        check_rows(catalog, rows_of(catalog, options), "availability")


def _mission_losses(
    catalog: Catalog, options: Configurations, time: float
) -> tuple[Floats, float | None]:
    unit_loss, detector_loss = catalog.lifetimes.loss(time), catalog.detector_losses(time)
    # Where a common cause strikes spares, the units (all exponential) keep the rest of their rate.
    beta, independent = catalog.standby_common_cause, catalog
    if beta.any():
        lifetimes = replace(catalog.lifetimes, rate=(1 - beta) * catalog.lifetimes.rate)
        independent = replace(catalog, lifetimes=lifetimes)
    losses, errors = [], []
    for part in options.batches():
        losses.append(loss := active_losses(catalog, part, unit_loss))
        if (rows := part.switched).any():
            switched = part[rows]
            share, detector = beta[switched.component], catalog.detector_of(switched.component)
            loss[rows], error = standby_losses(
                independent, switched, time, (1 - share) * loss[rows], detector_loss[detector]
            )
            loss[rows] += share * unit_loss[switched.component]
            errors += error
    return np.concatenate(losses), max(errors, default=None)
