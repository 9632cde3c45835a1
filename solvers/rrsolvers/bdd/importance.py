"""Birnbaum importance to full relative precision, however small it is.

It is a difference of two failure probabilities, which floats would lose if it were 1e-20 behind a
subsystem that fails at 1e-3. Where that matters, the differences are taken in long integers.
"""

from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Floats
from rrsolvers.bdd.circuit import Circuit
from rrsolvers.control import Control, StoppedError

#: A difference of floats is kept if the terms are at most this many times as large.
MAX_CANCELLATION = 32
#: The binary places that are tried in turn. The last reach past the smallest float.
PLACES = (180, 1170)
#: An importance is kept if it has this many places left: 53, and a margin for rounding errors.
GUARD_PLACES = 90


def birnbaum(circuit: Circuit, p: Floats, q: Floats, control: Control | None) -> Floats:
    """Each subsystem's importance, from the circuit of the system's failure."""
    value = circuit.values(p, q)
    by_q, by_p = circuit.gradient(value)
    importance = np.maximum(by_q - by_p, 0.0)
    if (MAX_CANCELLATION * importance >= by_q).all():
        return importance
    with suppress(StoppedError):
        for places in PLACES:
            differences = _differences(circuit, p, q, places, control or Control())
            importance, _ = circuit.gradient(value, differences)
            if (importance[by_q > 0] >= 2.0 ** (GUARD_PLACES - places)).all():
                break
    return importance


def _differences(circuit: Circuit, p: Floats, q: Floats, places: int, control: Control) -> Floats:
    """Each row's ``low - high``, from an evaluation in fixed point."""
    one = 1 << places
    # The smaller of the two has the digits. With the other as its complement, they add up to 1.
    fraction, exponent = np.frexp(np.minimum(p, q))
    digits = np.ldexp(fraction, 53).astype(np.int64).astype(object)
    smaller = (digits << places) >> (53 - exponent).astype(object)
    fails = np.where(q <= p, smaller, one - smaller)

    def expand(p: Any, high: Any, q: Any, low: Any) -> Any:
        control.check()
        return (p * high + q * low) >> places

    value: NDArray[np.object_] = circuit.values(one - fails, fails, expand, (0, one))
    differences = np.zeros(value.shape)
    for step in circuit.steps:
        control.check()
        differences[step.rows] = (value[step.low] - value[step.high]) / one
    return np.maximum(differences, 0.0)
