"""The mission losses of options that switch spares in."""

from collections.abc import Callable

import numpy as np

from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import MIXED, WARM, Configurations, groups
from rrmodels.options.lifetimes import EXPONENTIAL, GAMMA
from rrmodels.options.numerical import numerical_losses
from rrmodels.reliability import distributions, redundancy, switching
from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats


def standby_losses(
    catalog: Catalog,
    configurations: Configurations,
    unswitched: Floats,
    time: float,
    checkpoint: Callable[[], None],
) -> tuple[Floats, float | None]:
    """The losses, and their greatest relative error if any is numerical.

    `unswitched` is the loss of each option's first k units.
    """
    index = catalog.detector[catalog.owner[configurations.component]]
    detector = catalog.detector_losses(time)[index]
    models = np.array([each.model for each in catalog.detectors])
    once, per_switch = (models == "once")[index], (models == "per_switch")[index]
    family = catalog.lifetimes.family[configurations.component]
    closed = (family <= GAMMA) & (configurations.strategy != MIXED) & (once | per_switch)

    loss, error = np.empty(len(index)), None
    alone = catalog.required_of(configurations.component) == 1
    if (rows := closed & once & (alone | (family == EXPONENTIAL))).any():
        perfect = _perfect(catalog, configurations[rows], time, np.ones(1))
        switch, first_units = (
            Probabilities.of_loss(detector[rows]),
            Probabilities.of_loss(unswitched[rows]),
        )
        loss[rows] = redundancy.switched_once(switch, first_units, perfect).loss
    if (rows := closed & per_switch & (family == EXPONENTIAL)).any():
        # The failures that the detector misses are a Poisson stream of their own.
        switch = Probabilities.of_loss(detector[rows])
        perfect = _perfect(catalog, configurations[rows], time, switch.works)
        loss[rows] = switch.fails * unswitched[rows] + perfect.loss
    for group in groups(configurations.component, closed & (family == GAMMA) & ~(once & alone)):
        first = group[0]
        loss[group] = _gamma(
            catalog, configurations[group], time, detector[first], per_switch[first]
        )
    for group in groups(configurations.component * (WARM + 1) + configurations.strategy, ~closed):
        checkpoint()
        loss[group], worst = numerical_losses(
            catalog, configurations[group], time, detector[group[0]]
        )
        error = max(error or 0.0, worst)
    return loss, error


def _perfect(
    catalog: Catalog, configurations: Configurations, time: float, share: Floats
) -> Probabilities:
    """A perfect switch, which meets this share of the working units' failures.

    The units are exponential, or work one at a time so that their gamma lifetimes add.
    """
    owner = catalog.owner[configurations.component]
    required, shape = catalog.required[owner], catalog.lifetimes.shape[configurations.component]
    exposure, spares = (
        catalog.lifetimes.exposure(time, configurations.component),
        configurations.units - required,
    )
    working = required * exposure * share
    chance = distributions.gamma(shape * (spares + 1), working)
    if (warm := configurations.strategy == WARM).any():
        dormant = catalog.dormant_fraction[owner[warm]] * exposure[warm]
        chance.works[warm], chance.fails[warm] = redundancy.exponential_standby(
            working[warm], dormant, spares[warm]
        )
    return chance


def _gamma(
    catalog: Catalog,
    configurations: Configurations,
    time: float,
    detector_loss: float,
    per_switch: bool,
) -> Floats:
    """Cold standby of one component. Several units at work do not pool their stages."""
    component, lifetimes = configurations.component[0], catalog.lifetimes
    required = int(catalog.required[catalog.owner[component]])
    spares = configurations.units - required
    exposure, most = lifetimes.exposure(time, component), int(spares.max())
    failures = redundancy.gamma_failures(lifetimes.shape[component], exposure, required, most)
    detector = switching.on_demand(detector_loss, per_switch, most)
    return switching.outcome(failures, detector).at(spares).loss
