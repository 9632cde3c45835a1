"""Each option's steady state under repair."""

from collections.abc import Sequence

import numpy as np

from rrmodels.options.catalog import Catalog
from rrmodels.options.layouts import WARM, Layouts, groups
from rrmodels.options.lifetimes import Lifetimes
from rrmodels.options.running import running_losses
from rrmodels.problem import Lifetime
from rrmodels.reliability import counts, redundancy, repair
from rrmodels.reliability.chance import CERTAIN_FAILURE, Chance
from rrsolvers.table import Floats


def unit_losses(catalog: Catalog) -> Floats:
    """-ln of the availability of one unit of each component."""
    return np.log1p(_downtime(catalog.components, catalog.lifetimes))


def steady_losses(catalog: Catalog, layouts: Layouts) -> Floats:
    """-ln of each option's availability."""
    loss = running_losses(catalog, layouts, unit_losses(catalog))
    if (rows := layouts.switched).any():
        switched = layouts[rows]
        detector, _ = _detectors(catalog, switched)
        perfect, _ = _perfect_standby(catalog, switched)
        loss[rows] = redundancy.switched_once(detector, Chance.of_loss(loss[rows]), perfect).loss
    return loss


def steady_frequencies(catalog: Catalog, layouts: Layouts) -> Floats:
    """How often each option goes from up to down, per hour.

    That happens when exactly k units work and one of them fails, or when the detector fails while
    the subsystem depends on it.
    """
    required = catalog.required_of(layouts.component)
    unit_loss, rate = unit_losses(catalog), 1 / catalog.lifetimes.mean()
    unit = Chance.of_loss(unit_loss)
    running = np.where(layouts.switched, required, layouts.units)
    frequency = np.empty(len(required))
    for rows in groups(required, layouts.mix < 0):
        component, k = layouts.component[rows], int(required[rows[0]])
        critical = counts.working(unit.at(component), running[rows], k + 1)[k]
        frequency[rows] = critical * k * rate[component]
    for rows in groups(required, layouts.mix >= 0):
        (component, units), k = layouts.members(rows), int(required[rows[0]])
        frequency[rows] = 0
        for column, one in enumerate(np.eye(units.shape[1], dtype=np.int64)):
            others = redundancy.working_in_mix(unit.at(component), (units - one).clip(min=0), k)
            frequency[rows] += others[k - 1] * (units * (unit.works * rate)[component])[:, column]
    if (switched := layouts.switched).any():
        standby, positions = layouts[switched], required[switched]
        detector, detector_rate = _detectors(catalog, standby)
        perfect, critical = _perfect_standby(catalog, standby)
        unswitched = Chance.of_loss(positions * unit_loss[standby.component])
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


def _perfect_standby(catalog: Catalog, layouts: Layouts) -> tuple[Chance, Floats]:
    owner = catalog.owner[layouts.component]
    return repair.standby(
        _downtime(catalog.components, catalog.lifetimes)[layouts.component],
        catalog.dormant_fraction[owner] * (layouts.strategy == WARM),
        catalog.required[owner],
        layouts.units,
    )


def _detectors(catalog: Catalog, layouts: Layouts) -> tuple[Chance, Floats]:
    """Each option's detector: its availability, and its failure rate while it is up."""
    lifetimes = catalog.detector_lifetimes
    repaired = np.array([detector.mttr is not None for detector in catalog.detectors])
    on_demand = lifetimes.loss(catalog.problem.reference_time or catalog.mission_time)
    loss = np.where(repaired, np.log1p(_downtime(catalog.detectors, lifetimes)), on_demand)
    index = catalog.detector[catalog.owner[layouts.component]]
    return Chance.of_loss(loss[index]), (repaired / lifetimes.mean())[index]
