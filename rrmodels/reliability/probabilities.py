"""A probability together with its complement."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from rrmodels.quantities import EXACT
from rrsolvers.arrays import Bools, Floats

#: Stands in for the infinite loss of something that never works, and keeps products finite.
CERTAIN_FAILURE = 1e100


def is_certain_failure(loss: float) -> bool:
    """Whether a system's loss stands for a reliability of 0, allowing for rounding."""
    return loss >= CERTAIN_FAILURE / 2


class Probabilities(NamedTuple):
    """Complementary probabilities. Both are kept, since 1 - p loses the digits of a small one."""

    works: Floats
    fails: Floats

    @classmethod
    def of_loss(cls, loss: Floats) -> "Probabilities":
        return cls(np.exp(-loss), -np.expm1(-loss))

    @classmethod
    def of_failure(cls, fails: Floats, works_where: Callable[[Bools], Floats]) -> "Probabilities":
        """`works_where` is asked only where 1 - `fails` would lose digits."""
        works, unreliable = 1 - fails, fails > 0.5
        if unreliable.any():
            works[unreliable] = works_where(unreliable)
        return cls(works, fails)

    def at(self, index: Any) -> "Probabilities":
        return Probabilities(self.works[index], self.fails[index])

    @property
    def loss(self) -> Floats:
        """-ln of the probability of working."""
        loss, unreliable = -np.log1p(-np.minimum(self.fails, 0.5)), self.fails > 0.5
        if unreliable.any():
            with np.errstate(divide="ignore"):
                loss[unreliable] = np.minimum(-np.log(self.works[unreliable]), CERTAIN_FAILURE)
        return loss


def loss_of_failure(failure: Decimal) -> float:
    """-ln(1 - failure), for a probability known exactly."""
    if (rounded := float(failure)) < 0.5:
        return -math.log1p(-rounded)
    return loss_of_success(EXACT.subtract(1, failure))


def loss_of_success(success: Decimal) -> float:
    """-ln(success), for a probability known exactly."""
    if (rounded := float(success)) > 0.5:
        return -math.log1p(-float(EXACT.subtract(1, success)))
    return -math.log(rounded) if rounded else CERTAIN_FAILURE
