"""The lifetimes of many components or detectors, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from rrmodels.problem import Lifetime
from rrmodels.problem.lifetime import constant_rate
from rrmodels.reliability import distributions
from rrmodels.reliability.phase_type import Phases
from rrmodels.reliability.probabilities import (
    CERTAIN_FAILURE,
    Probabilities,
    loss_of_failure,
    loss_of_success,
)
from rrsolvers.arrays import Floats, Ints

EXPONENTIAL, GAMMA, WEIBULL, LOGNORMAL, GENERAL = range(5)
_FORMULAS = {
    GAMMA: distributions.gamma,
    WEIBULL: distributions.weibull,
    LOGNORMAL: distributions.lognormal,
}


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Each lifetime's family and parameters.

    Attributes
    ----------
    rate, shape
        For Weibull and lognormal lifetimes, the rate is 1 over the scale or median. The shape of an
        exponential lifetime is 1, and that of a lognormal one is sigma.
    general
        The phases or the SciPy distribution of each lifetime that has no family of its own.
    """

    family: Ints
    rate: Floats
    shape: Floats
    general: dict[int, Any]

    def exposure(self, time: float, index: Any) -> Any:
        return _exposure(self.rate[index], time)

    def loss(self, time: float) -> Floats:
        """-ln of each one's reliability at this time."""
        exposure = _exposure(self.rate, time)
        loss = np.minimum(exposure, CERTAIN_FAILURE)
        if self.family.any():
            for family, formula in _FORMULAS.items():
                if (members := self.family == family).any():
                    loss[members] = formula(self.shape[members], exposure[members]).loss
            for index in self.general:
                loss[index] = self.law(index)(np.array([time])).loss[0]
        return loss

    def law(self, index: int) -> distributions.Distribution:
        family, rate, shape = self.family[index], self.rate[index], self.shape[index]
        if family == EXPONENTIAL:
            return lambda times: Probabilities.of_loss(_exposure(rate, times))
        if family != GENERAL:
            return lambda times: _FORMULAS[family](
                np.full(len(times), shape), _exposure(rate, times)
            )
        source = self.general[index]
        return (
            source.chance
            if isinstance(source, Phases)
            else partial(distributions.of_distribution, source)
        )

    def support(self, index: int) -> tuple[float, float]:
        """The shortest and the longest lifetime."""
        source: Any = self.general.get(index)
        shortest, longest = source.support() if hasattr(source, "support") else (0, np.inf)
        return max(float(shortest), 0.0), float(longest)

    def mean(self) -> Floats:
        """Each one's mean life, which may be infinite."""
        with np.errstate(divide="ignore", over="ignore"):
            in_scales = np.select(
                [self.family == WEIBULL, self.family == LOGNORMAL],
                [special.gamma(1 + 1 / self.shape), np.exp(self.shape**2 / 2)],
                self.shape,
            )
            mean = in_scales / self.rate
            for index, source in self.general.items():
                mean[index] = source.mean()
        # Where SciPy gives NaN the mean does not exist, which for a lifetime makes it infinite.
        return np.where(np.isnan(mean), np.inf, mean)


def lifetimes_of(stated: Sequence[Lifetime], reference_time: float) -> Lifetimes:
    rates = [_constant_rate(lifetime, reference_time) for lifetime in stated]
    rate = np.array(rates, dtype=float)  # NaN where there is none
    family, shape, general = np.zeros(len(rate), dtype=np.int64), np.ones(len(rate)), {}
    for index in np.flatnonzero(np.isnan(rate)).tolist():
        lifetime = stated[index]
        family[index], rate[index], shape[index] = _parameters(lifetime)
        if lifetime.phase_type is not None:
            general[index] = Phases.of(lifetime.phase_type.initial, lifetime.phase_type.generator)
        elif lifetime.distribution is not None:
            general[index] = lifetime.distribution
    return Lifetimes(family, rate, shape, general)


def _exposure(rate: Floats, time: float | Floats) -> Floats:
    """Rate times time, kept far enough from overflow to be multiplied by counts."""
    with np.errstate(over="ignore"):
        return np.minimum(rate * time, 1e250)


def _constant_rate(lifetime: Lifetime, reference_time: float) -> float | None:
    if lifetime.failure_probability is not None:
        return loss_of_failure(lifetime.failure_probability) / reference_time
    if lifetime.reliability is not None:
        return loss_of_success(lifetime.reliability) / reference_time
    return constant_rate(lifetime)


def _parameters(lifetime: Lifetime) -> tuple[int, float, float]:
    if (law := lifetime.erlang or lifetime.gamma) is not None:
        return EXPONENTIAL if law.shape == 1 else GAMMA, law.rate, law.shape
    if (weibull := lifetime.weibull) is not None:
        return EXPONENTIAL if weibull.shape == 1 else WEIBULL, 1 / weibull.scale, weibull.shape
    if lifetime.lognormal is not None:
        return LOGNORMAL, 1 / lifetime.lognormal.median, lifetime.lognormal.sigma
    return GENERAL, 1.0, 1.0
