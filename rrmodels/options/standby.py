"""The mission losses of options that switch spares in."""

import numpy as np

from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import MIXED, WARM, Configurations, groups
from rrmodels.options.lifetimes import EXPONENTIAL, GAMMA
from rrmodels.options.numerical import numerical_losses
from rrmodels.reliability import distributions, redundancy, switching
from rrmodels.reliability.interruption import checkpoint
from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats


def standby_losses(
    catalog: Catalog, options: Configurations, time: float, unswitched: Floats, detector: Floats
) -> tuple[Floats, list[float]]:
    """The losses, and the relative errors of those that are numerical.

    `unswitched` is the loss of each option's first k units, and `detector` that of its detector.
    """
    model = catalog.detector_models[catalog.detector_of(options.component)]
    once, per_switch = model == "once", model == "per_switch"
    family = catalog.lifetimes.family[options.component]
    closed = (family <= GAMMA) & (options.strategy != MIXED) & (once | per_switch)

    loss, errors = np.empty(len(model)), []
    alone = catalog.required_of(options.component) == 1
    if (rows := closed & once & (alone | (family == EXPONENTIAL))).any():
        switch, first_units = map(Probabilities.of_loss, (detector[rows], unswitched[rows]))
        perfect = _perfect(catalog, options[rows], time, np.ones(1))
        loss[rows] = redundancy.switched_once(switch, first_units, perfect).loss
    if (rows := closed & per_switch & (family == EXPONENTIAL)).any():
        # The failures that the detector misses are a Poisson process of their own.
        switch = Probabilities.of_loss(detector[rows])
        perfect = _perfect(catalog, options[rows], time, switch.works)
        loss[rows] = switch.fails * unswitched[rows] + perfect.loss
    for group in groups(options.component, closed & (family == GAMMA) & ~(once & alone)):
        loss[group] = _gamma(
            catalog, options[group], time, detector[group[0]], per_switch[group[0]]
        )
    for group in groups(options.component * (WARM + 1) + options.strategy, ~closed):
        loss[group], error = numerical_losses(catalog, options[group], time, detector[group[0]])
        errors.append(error)
    return loss, errors


def _perfect(
    catalog: Catalog, options: Configurations, time: float, share: Floats
) -> Probabilities:
    """The reliability with a perfect switch, when only this share of the failures occurs.

    The units are exponential, or work one at a time so that their gamma lifetimes add.
    """
    required = catalog.required_of(options.component)
    exposure, spares = catalog.lifetimes.exposure(time, options.component), options.units - required
    working = required * exposure * share
    result = distributions.gamma(catalog.lifetimes.shape[options.component] * (spares + 1), working)
    if (warm := options.strategy == WARM).any():
        dormant = catalog.dormant_fraction[options.component[warm]] * exposure[warm]
        result.works[warm], result.fails[warm] = redundancy.exponential_standby(
            working[warm], dormant, spares[warm]
        )
    return result


def _gamma(
    catalog: Catalog, options: Configurations, time: float, detector_loss: float, per_switch: bool
) -> Floats:
    """Cold standby of one component with a gamma lifetime, by convolving the k positions."""
    checkpoint()
    component, lifetimes = options.component[0], catalog.lifetimes
    required = int(catalog.required_of(component))
    spares = options.units - required
    exposure, most = lifetimes.exposure(time, component), int(spares.max())
    failures = redundancy.gamma_failures(lifetimes.shape[component], exposure, required, most)
    detector = switching.on_demand(detector_loss, per_switch, most)
    return switching.with_detector(failures, detector).at(spares).loss
