"""Phase-type lifetimes. Nothing is subtracted, so tiny probabilities keep their digits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rrmodels.reliability.interruption import checkpoint
from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats

#: A Poisson series with mean up to 1 is cut this many terms after it has reached every phase.
_SERIES_TERMS = 22


@dataclass(frozen=True, eq=False)
class Phases:
    """A Markov chain whose last state is failure. `rates` has zeros on its diagonal."""

    initial: Floats
    rates: Floats

    @classmethod
    def of(cls, initial: Sequence[Decimal], generator: Sequence[Sequence[float]]) -> "Phases":
        rates = np.pad(np.array(generator, dtype=float), (0, 1))
        np.fill_diagonal(rates, 0)
        # In floats, -0.3 + 0.1 + 0.2 would leave a way to fail that the user never gave.
        rates[:-1, -1] = [max(-sum(Fraction(repr(rate)) for rate in row), 0) for row in generator]
        start = np.array([*initial, 0], dtype=float)
        return cls(start / start.sum(), rates)

    def survival(self, times: Floats) -> Probabilities:
        """Uniformization over a fraction of one step, and repeated squaring for the whole steps."""
        leaving = self.rates.sum(axis=1)
        uniform_rate = leaving.max() or 1.0
        jump = (self.rates + np.diag(uniform_rate - leaving)) / uniform_rate
        powers = [np.eye(len(jump))]
        for count in range(1, len(jump) + _SERIES_TERMS):
            powers.append(powers[-1] @ jump / count)

        fraction, steps = np.modf(np.minimum(times, 1e300 / max(uniform_rate, 1)) * uniform_rate)
        state = _normalized(fraction[:, None] ** np.arange(len(powers)) @ (self.initial @ powers))
        transition = _normalized(np.sum(powers, axis=0))
        while steps.any():
            checkpoint()
            steps, odd = np.divmod(steps, 2)
            state[odd > 0] = state[odd > 0] @ transition
            transition = _normalized(transition @ transition)
        return Probabilities(state[:, :-1].sum(axis=1).clip(max=1), state[:, -1].clip(max=1))

    def mean(self) -> float:
        """Phases are eliminated one by one, as by Grassmann, Taksar and Heyman (1985)."""
        flow = np.vstack([self.rates[:-1], self.initial])  # the last row starts the chain
        spent = np.append(np.ones(len(flow) - 1), 0.0)
        for phase in range(len(flow) - 1):
            onward = flow[phase, phase + 1 :]
            entering = phase + 1 + np.flatnonzero(flow[phase + 1 :, phase])
            if not onward.any():
                spent[entering] = math.inf
                continue
            share = flow[entering, phase] / onward.sum()
            spent[entering] += share * spent[phase]
            flow[entering, phase + 1 :] += np.outer(share, onward)
        return float(spent[-1])


def _normalized(probabilities: Floats) -> Floats:
    """Rows that add up to 1. Without this, squaring would double the rounding error each time."""
    return probabilities / probabilities.sum(axis=1, keepdims=True)
