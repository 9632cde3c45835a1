"""Reliability with an imperfect detector, from the distribution of the number of switch-overs."""

import numpy as np

from rrmodels.reliability import counts
from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats


def with_detector(switchovers: Floats, detector: Probabilities) -> Probabilities:
    """The reliability with x = 0, 1, ... cold spares.

    `switchovers` is the count that a perfect switch would make, and `detector` the probability that
    the real one makes them all, for every x but the last.
    """
    bounded = switchovers[:-1]
    missed = np.cumsum(bounded * detector.fails)
    return Probabilities(
        np.cumsum(bounded * detector.works), counts.at_least(switchovers)[1:] + missed
    )


def on_demand(detector_loss: float, per_switch: bool, spares: int) -> Probabilities:
    """The probability of making x = 0, 1, ... switch-overs under `once` and `per_switch`."""
    switchovers = np.arange(spares + 1, dtype=float)
    return Probabilities.of_loss(
        detector_loss * (switchovers if per_switch else np.sign(switchovers))
    )
