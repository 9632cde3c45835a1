"""The two objectives. The least use of a resource is found by capping it ever more tightly."""

import math

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.network.goals import ROUNDING, Best
from rrsolvers.network.pursuit import Pursuit
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

METHOD = "network"

#: How closely quick bounds locate the lowest cap that they cannot refute.
QUICK_PRECISION = 0.02


def least_loss(table: Table, control: Control) -> Outcome:
    goal, bound = Best(table, table.limit), 0.0
    for bound in Pursuit(table, control).bounds(goal):
        control.report(METHOD, None if goal.choice is None else goal.loss, min(bound, goal.loss))
    return _outcome(goal.choice, bound * (1 - ROUNDING), proved=bound == math.inf)


class LeastUse:
    """Bisects on the cap, then finds the least loss under the lowest cap that can be met.

    Attributes
    ----------
    low, high
        No feasible choice uses less than `low`, and none that uses more than `high` is of interest.
    """

    def __init__(self, table: Table, control: Control) -> None:
        self._table = table
        self._control = control
        self._pursuit = Pursuit(table, control)
        self._best: Ints | None = None
        amounts, firsts = table.use[:, table.minimize], table.start[:-1]
        self.low = int(np.minimum.reduceat(amounts, firsts).sum())
        self.high = int(
            min(np.maximum.reduceat(amounts, firsts).sum(), table.limit[table.minimize])
        )

    @property
    def is_possible(self) -> bool:
        return self._best is not None or self.low <= self.high

    def solve(self) -> Outcome:
        settled = self._try(self.high)
        if not self._pursuit.is_decomposed:
            self.raise_low_quickly()
        was_met = True
        while settled and self.low <= self.high and not self._control.stopped:
            # A cap just under the optimum is the hardest to refute, so do not creep up on it.
            cap = (self.low + self.high + 1) // 2 if was_met else self.high
            settled = self._try(cap)
            was_met = self.high < cap
        if self.low <= self.high:
            return _outcome(self._best, self.low, proved=False)
        if self._best is None:
            return _outcome(None, math.inf, proved=True)
        goal = Best(self._table, self._capped(self.low))
        goal.offer(self._best[None])
        settled = self._pursue(goal)
        return _outcome(goal.choice, self.low, proved=settled)

    def raise_low_quickly(self) -> None:
        """Bisect with the first batch of each search alone."""
        cap, unrefuted = self.high, self.high + 1
        while unrefuted - self.low > QUICK_PRECISION * unrefuted and not self._control.stopped:
            goal = Best(self._table, self._capped(cap))
            if self._pursuit.quick_bound(goal) > self._table.max_loss:
                self.low = cap + 1
            else:
                self._keep(goal.choice)
                unrefuted = min(cap, self.high + 1)
            cap = (self.low + unrefuted) // 2

    def _try(self, cap: int) -> bool:
        """Meet a cap or refute it. False if time ran out first."""
        goal = Best(self._table, self._capped(cap), any_will_do=True)
        settled = self._pursue(goal)
        self._keep(goal.choice)
        if settled and goal.choice is None:
            self.low = max(self.low, cap + 1)
        return settled

    def _keep(self, choice: Ints | None) -> None:
        if choice is not None:
            self._best = choice
            self.high = int(self._table.total_use(choice)[self._table.minimize]) - 1

    def _pursue(self, goal: Best) -> bool:
        for bound in self._pursuit.bounds(goal):
            self._control.report(METHOD, None if self._best is None else self.high + 1, self.low)
            if bound == math.inf:
                return True
        return False

    def _capped(self, cap: int) -> Ints:
        limit = self._table.limit.copy()
        limit[self._table.minimize] = cap
        return limit


def _outcome(choice: Ints | None, bound: float, *, proved: bool) -> Outcome:
    if choice is None:
        return Outcome("infeasible" if proved else "unknown", METHOD, bound=float(bound))
    return Outcome("optimal" if proved else "feasible", METHOD, choice, float(bound))
