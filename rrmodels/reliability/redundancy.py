"""k-out-of-n groups over a mission, in closed form: k is `required` and n is `units`."""

import numpy as np
from scipy.special import betainc, betaincc

from rrmodels.reliability import counts, distributions
from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats, Ints


def active(unit: Probabilities, required: Ints, units: Ints) -> Probabilities:
    """All units run from the start: P(Binomial(n, r) >= k)."""
    fatal = units - required + 1
    fails = unit.fails**units
    if (voted := required > 1).any():
        fails[voted] = betainc(fatal[voted], required[voted], unit.fails[voted])
    return Probabilities.of_failure(fails, lambda i: betainc(required[i], fatal[i], unit.works[i]))


def working_in_mix(unit: Probabilities, units: Ints, required: int) -> Floats:
    """How many units work, up to k. Each row is a mix, and each column one of its components."""
    total = counts.working(unit.at(np.s_[:, 0]), units[:, 0], required)
    for column in range(1, units.shape[1]):
        more = counts.working(unit.at(np.s_[:, column]), units[:, column], required)
        total = counts.convolve(total, more)
    return total


def active_mix(unit: Probabilities, units: Ints, required: int) -> Probabilities:
    """Different components, all active: the Poisson-binomial distribution."""
    working = working_in_mix(unit, units, required)
    return Probabilities(working[-1], working[:-1].sum(axis=0))


def exponential_standby(working: Floats, dormant: Floats, spares: Ints) -> Probabilities:
    """Cold or warm spares behind a perfect switch.

    `working` is the exposure of all k working units together, and `dormant` that of one spare. With
    j spares left, units fail at working + j dormant, which makes a negative binomial count. As
    `dormant` vanishes it becomes the Poisson count of cold standby.
    """
    fatal = spares.astype(float) + 1
    result = distributions.gamma(fatal, working)
    if (warm := (dormant > 1e-22 * working) & (working > 0)).any():
        fatal, ratio, spare = fatal[warm], working[warm] / dormant[warm], dormant[warm]
        works, fails = Probabilities.of_loss(spare)
        fresh = fails < 0.5
        result.works[warm] = np.where(
            fresh, betaincc(fatal, ratio, fails), betainc(ratio, fatal, works)
        )
        result.fails[warm] = np.where(
            fresh, betainc(fatal, ratio, fails), betaincc(ratio, fatal, works)
        )
    return result


def switched_once(
    detector: Probabilities, unswitched: Probabilities, perfect: Probabilities
) -> Probabilities:
    """The detector model `once`: spares help only if the detector lasts the whole mission."""
    return Probabilities(
        detector.fails * unswitched.works + detector.works * perfect.works,
        detector.fails * unswitched.fails + detector.works * perfect.fails,
    )


def gamma_failures(shape: float, exposure: float, required: int, spares: int) -> Floats:
    """The count of failures over k positions, each renewed by cold spares with gamma lifetimes."""
    failures = np.arange(1, spares + 2, dtype=float)
    one_position = counts.masses(
        distributions.gamma(shape * failures, np.full(spares + 1, exposure))
    )
    return counts.convolution_power(one_position, required)
