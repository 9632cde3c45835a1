"""How a detector's failures thin out the missions that a perfect switch would save."""

import numpy as np

from rrmodels.reliability import counts
from rrmodels.reliability.chance import Chance
from rrsolvers.table import Floats


def outcome(switchovers: Floats, detector: Chance) -> Chance:
    """The chance with x = 0, 1, ... cold spares.

    `switchovers` is the count that a perfect switch would make, and `detector` the chance that the
    real one makes them all, for every x but the last.
    """
    bounded = switchovers[:-1]
    missed = np.cumsum(bounded * detector.fails)
    return Chance(np.cumsum(bounded * detector.works), counts.at_least(switchovers)[1:] + missed)


def on_demand(detector_loss: float, per_switch: bool, spares: int) -> Chance:
    """The chance of making x = 0, 1, ... switch-overs under the models `once` and `per_switch`."""
    switchovers = np.arange(spares + 1, dtype=float)
    return Chance.of_loss(detector_loss * (switchovers if per_switch else np.sign(switchovers)))
