"""What branch and bound is asked for: the best choice, or every choice near the best.

Either query accepts a choice that is within its `limit`, and whose objective is at most its
`cutoff`. The cutoff falls as choices are offered.
"""

import math

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.outcome import TOLERANCE
from rrsolvers.table import Table

#: More than the relative error of a loss, however it was summed.
ROUNDING = 1e-12
#: An enumeration is abandoned when it holds more choices than this.
MAX_ENUMERATED = 30_000


class Minimization:
    """The least loss within `limit` and the table's `max_loss`, or the first feasible choice."""

    duals: Floats | None = None

    def __init__(self, table: Table, limit: Ints, *, feasibility_only: bool = False) -> None:
        self._table = table
        #: A choice with a loss this low ends the search.
        self.target = table.max_loss if feasibility_only else 0.0
        self.limit = limit
        self.cutoff = table.max_loss * (1 + ROUNDING)
        self.incumbent: Ints | None = None
        self.loss = math.inf

    @property
    def finished(self) -> bool:
        return self.incumbent is not None and self.loss <= self.target

    def offer(self, choices: Ints) -> None:
        choices, losses = _within_limits(self._table, self.limit, choices)
        loss = float(losses.min(initial=math.inf))
        if loss < self.loss and loss <= self._table.max_loss:
            self.incumbent, self.loss = choices[losses.argmin()], loss
            self.cutoff = loss * (1 - TOLERANCE / 2)


class Enumeration:
    """Every choice whose Lagrangian cost, loss + duals @ use, is within `margin` of the `least`."""

    def __init__(self, table: Table, duals: Floats, margin: float) -> None:
        self._table = table
        self._margin = margin
        self._costs: dict[tuple[int, ...], float] = {}
        self.limit = table.limit
        self.duals = duals
        self.least = self.cutoff = math.inf

    @property
    def finished(self) -> bool:
        """Whether there are too many choices to go on."""
        return len(self._costs) > MAX_ENUMERATED

    @property
    def choices(self) -> Ints:
        return np.array(list(self._costs), dtype=np.int64).reshape(-1, self._table.subsystems)

    def offer(self, choices: Ints) -> None:
        choices, losses = _within_limits(self._table, self.limit, choices)
        costs = losses + self._table.use[choices].sum(axis=1) @ self.duals
        if costs.min(initial=math.inf) < self.least:
            self.least = float(costs.min())
            self.cutoff = (self.least + self._margin) * (1 + ROUNDING)
            self._costs = {key: cost for key, cost in self._costs.items() if cost <= self.cutoff}
        accepted = costs <= self.cutoff
        keys = map(tuple, choices[accepted].tolist())
        self._costs.update(zip(keys, costs[accepted].tolist(), strict=True))


Query = Minimization | Enumeration


def _within_limits(table: Table, limit: Ints, choices: Ints) -> tuple[Ints, Floats]:
    """The choices that fit, and their losses."""
    choices = choices[(table.use[choices].sum(axis=1) <= limit).all(axis=1)]
    return choices, table.bdd.loss(table.loss[choices]) if len(choices) else np.empty(0)
