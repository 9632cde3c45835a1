"""Each option's steady state under repair."""

from collections.abc import Sequence

import numpy as np

from rrmodels.options.active import running_losses
from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import WARM, Configurations, groups
from rrmodels.options.lifetimes import Lifetimes
from rrmodels.problem import Lifetime
from rrmodels.reliability import counts, redundancy, repair
from rrmodels.reliability.probabilities import CERTAIN_FAILURE, Probabilities
from rrsolvers.arrays import Floats


def unit_losses(catalog: Catalog) -> Floats:
    """-ln of the availability of one unit of each component."""
    return np.log1p(_downtime(catalog.components, catalog.lifetimes))


def steady_losses(catalog: Catalog, configurations: Configurations) -> Floats:
    """-ln of each option's availability."""
    loss = running_losses(catalog, configurations, unit_losses(catalog))
    if (rows := configurations.switched).any():
        switched = configurations[rows]
        detector, _ = _detectors(catalog, switched)
        perfect, _ = _perfect_standby(catalog, switched)
        loss[rows] = redundancy.switched_once(
            detector, Probabilities.of_loss(loss[rows]), perfect
        ).loss
    return loss


def steady_frequencies(catalog: Catalog, configurations: Configurations) -> Floats:
    """How often each option goes from up to down, per hour.

    That happens when exactly k units work and one of them fails, or when the detector fails while
    the subsystem depends on it.
    """
    required = catalog.required_of(configurations.component)
    unit_loss, rate = unit_losses(catalog), 1 / catalog.lifetimes.mean()
    unit = Probabilities.of_loss(unit_loss)
    running = np.where(configurations.switched, required, configurations.units)
    frequency = np.empty(len(required))
    for rows in groups(required, configurations.mix < 0):
        component, k = configurations.component[rows], int(required[rows[0]])
        critical = counts.working(unit.at(component), running[rows], k + 1)[k]
        frequency[rows] = critical * k * rate[component]
    for rows in groups(required, configurations.mix >= 0):
        (component, units), k = configurations.members(rows), int(required[rows[0]])
        frequency[rows] = 0
        for column, one in enumerate(np.eye(units.shape[1], dtype=np.int64)):
            others = redundancy.working_in_mix(unit.at(component), (units - one).clip(min=0), k)
            frequency[rows] += others[k - 1] * (units * (unit.works * rate)[component])[:, column]
    if (switched := configurations.switched).any():
        standby, positions = configurations[switched], required[switched]
        detector, detector_rate = _detectors(catalog, standby)
        perfect, critical = _perfect_standby(catalog, standby)
        unswitched = Probabilities.of_loss(positions * unit_loss[standby.component])
        exhausted = critical * positions * rate[standby.component]
        stranded = detector_rate * (unswitched.fails - perfect.fails)
        frequency[switched] *= detector.fails
        frequency[switched] += detector.works * (exhausted + stranded)
    return frequency


def _downtime(stated: Sequence[Lifetime], lifetimes: Lifetimes) -> Floats:
    """Mean time to repair over mean life. It is 0 for those without mttr, which are not in use."""
    mttr = np.array([lifetime.mttr or 0.0 for lifetime in stated])
    with np.errstate(over="ignore"):
        return np.minimum(mttr / lifetimes.mean(), CERTAIN_FAILURE)


def _perfect_standby(
    catalog: Catalog, configurations: Configurations
) -> tuple[Probabilities, Floats]:
    owner = catalog.owner[configurations.component]
    return repair.standby(
        _downtime(catalog.components, catalog.lifetimes)[configurations.component],
        catalog.dormant_fraction[owner] * (configurations.strategy == WARM),
        catalog.required[owner],
        configurations.units,
    )


def _detectors(catalog: Catalog, configurations: Configurations) -> tuple[Probabilities, Floats]:
    """Each option's detector: its availability, and its failure rate while it is up."""
    lifetimes = catalog.detector_lifetimes
    repaired = np.array([detector.mttr is not None for detector in catalog.detectors])
    on_demand = lifetimes.loss(catalog.problem.reference_time or catalog.mission_time)
    loss = np.where(repaired, np.log1p(_downtime(catalog.detectors, lifetimes)), on_demand)
    index = catalog.detector[catalog.owner[configurations.component]]
    return Probabilities.of_loss(loss[index]), (repaired / lifetimes.mean())[index]
