"""What a search is looking for, and what it has found.

A choice is *wanted* when it is within the limits, and its loss plus a charge for its use is at
most a ceiling. The ceiling falls as choices are found.
"""

import math

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.outcome import TOLERANCE
from rrsolvers.table import Table

#: More than the relative error of a loss, however it was summed.
ROUNDING = 1e-12

MAX_NEAR = 30_000


class Best:
    """Wants the least loss within the limits and `max_loss`; or, if `any_will_do`, any such."""

    charges: Floats | None = None

    def __init__(self, table: Table, limit: Ints, *, any_will_do: bool = False) -> None:
        self._table = table
        self._any_will_do = any_will_do
        self.limit = limit
        self.ceiling = table.max_loss * (1 + ROUNDING)
        self.choice: Ints | None = None
        self.loss = math.inf

    @property
    def finished(self) -> bool:
        return self.choice is not None and (self._any_will_do or self.loss == 0)

    def offer(self, choices: Ints) -> None:
        choices, losses = _within_limits(self._table, self.limit, choices)
        loss = float(losses.min(initial=math.inf))
        if loss < self.loss and loss <= self._table.max_loss:
            self.choice, self.loss = choices[losses.argmin()], loss
            self.ceiling = loss * (1 - TOLERANCE / 2)


class NearBest:
    """Wants every choice whose loss plus charges is within `width` of the least.

    It is `finished`, and has failed, once it has met more than `MAX_NEAR` of them.
    """

    def __init__(self, table: Table, limit: Ints, charges: Floats, width: float) -> None:
        self._table = table
        self._width = width
        self._values: dict[tuple[int, ...], float] = {}
        self.limit = limit
        self.charges: Floats | None = charges
        self.least = math.inf
        self.ceiling = math.inf

    @property
    def finished(self) -> bool:
        return len(self._values) > MAX_NEAR

    @property
    def choices(self) -> Ints:
        return np.array(list(self._values), dtype=np.int64).reshape(-1, self._table.subsystems)

    def offer(self, choices: Ints) -> None:
        assert self.charges is not None
        choices, losses = _within_limits(self._table, self.limit, choices)
        values = losses + self._table.use[choices].sum(axis=1) @ self.charges
        if values.min(initial=math.inf) < self.least:
            self.least = float(values.min())
            self.ceiling = (self.least + self._width) * (1 + ROUNDING)
            self._values = {c: v for c, v in self._values.items() if v <= self.ceiling}
        near = values <= self.ceiling
        found = map(tuple, choices[near].tolist())
        self._values.update(zip(found, values[near].tolist(), strict=True))


Goal = Best | NearBest


def _within_limits(table: Table, limit: Ints, choices: Ints) -> tuple[Ints, Floats]:
    """The choices that fit, and their losses."""
    choices = choices[(table.use[choices].sum(axis=1) <= limit).all(axis=1)]
    return choices, table.bdd.loss(table.loss[choices]) if len(choices) else np.empty(0)
