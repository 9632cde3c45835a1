"""The critical count: the most units at which standby is as reliable as active redundancy."""

import numpy as np

from rrmodels import quantities
from rrmodels.errors import InputError, located
from rrmodels.reliability import distributions
from rrmodels.reliability.probabilities import CERTAIN_FAILURE, Probabilities, loss_of_success
from rrmodels.reliability.redundancy import active, switched_once

_MOST_SPARES = 2**20


def critical_count(reliability: float, detector: float, required: int = 1) -> int | None:
    """The largest n at which cold standby is at least as reliable as active redundancy.

    Parameters
    ----------
    reliability
        An exponential unit's reliability over the mission.
    detector
        The detector's reliability, applied once.
    required
        The k of k-out-of-n.

    Returns
    -------
    int or None
        None if standby is never less reliable, which takes a perfect detector, or a unit that
        always works or never does.

    Notes
    -----
    The two are compared at every n, because they can cross more than once: with reliability 0.3,
    detector 0.5 and k = 9, active wins at n = 10 and standby from 11 to 28.
    """
    with located("reliability"):
        unit_loss = loss_of_success(quantities.probability(reliability))
    with located("detector"):
        detector_loss = loss_of_success(quantities.probability(detector))
    with located("required"):
        required = quantities.count(required)
    if unit_loss in (0, CERTAIN_FAILURE) or detector_loss == 0:
        return None

    spares = 16
    while spares <= _MOST_SPARES:
        units, each = required + np.arange(spares + 1), np.ones(spares + 1)
        exposure = required * unit_loss * each
        switch = Probabilities.of_loss(detector_loss * each)
        no_spares = Probabilities.of_loss(exposure)
        perfect = distributions.gamma((units - required + 1).astype(float), exposure)
        standby = switched_once(switch, no_spares, perfect).loss
        unit = Probabilities.of_loss(unit_loss * each)
        parallel = active(unit, np.full_like(units, required), units).loss
        # However many spares it has, standby fails when the detector and a working unit both do.
        unlimited = switched_once(switch, no_spares, Probabilities(each, 0 * each)).loss
        if parallel[-1] < unlimited[-1]:
            return int(units[standby <= parallel].max(initial=required))
        spares *= 4
    raise InputError(f"the critical count lies beyond {_MOST_SPARES:,} spares")
