"""The two objectives: least loss, and least use of a resource by bisection on its limit."""

import math

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.network.driver import SearchDriver
from rrsolvers.network.queries import ROUNDING, Minimization
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

METHOD = "network"

#: The relative precision of the bisection that uses root bounds alone.
ROOT_PRECISION = 0.02


def minimize_loss(table: Table, control: Control, start: Ints | None) -> Outcome:
    query, bound = Minimization(table, table.limit), 0.0
    for bound in SearchDriver(table, control, start).bounds(query):
        loss = None if query.incumbent is None else query.loss
        control.report(METHOD, loss, min(bound, query.loss))
    return _outcome(query.incumbent, bound * (1 - ROUNDING), proved=bound == math.inf)


class ResourceBisection:
    """Finds the lowest feasible limit on the minimized resource, then the least loss within it.

    Attributes
    ----------
    low, high
        No feasible choice uses less than `low`, and none that uses more than `high` is of interest.
    """

    def __init__(self, table: Table, control: Control, start: Ints | None) -> None:
        self._table = table
        self._control = control
        self._driver = SearchDriver(table, control, start)
        self._incumbent: Ints | None = None
        amounts, starts = table.use[:, table.minimize], table.start[:-1]
        most = np.maximum.reduceat(amounts, starts).sum()
        self.low = int(np.minimum.reduceat(amounts, starts).sum())
        self.high = int(min(most, table.limit[table.minimize]))
        if start is not None and table.is_feasible(start):
            self._keep(start)

    def solve(self) -> Outcome:
        self._report()
        decided = self._incumbent is not None or self._test(self.high)
        if self._driver.column_generation is None:
            self.root_bound()
        was_feasible = True
        while decided and self.low <= self.high and not self._control.stopped:
            # A limit just under the optimum is the hardest to prove infeasible, so after one
            # infeasible limit, test the highest rather than approach the optimum from below.
            limit = (self.low + self.high + 1) // 2 if was_feasible else self.high
            decided = self._test(limit)
            was_feasible = self.high < limit
        if self.low <= self.high:
            return _outcome(self._incumbent, self.low, proved=False)
        if self._incumbent is None:
            return _outcome(None, math.inf, proved=True)
        query = self._query(self.low)
        query.offer(self._incumbent[None])
        decided = self._answer(query)
        return _outcome(query.incumbent, self.low, proved=decided)

    def root_bound(self) -> float:
        """Raise `low` by bisection on root nodes alone. Returns it, or infinity if infeasible."""
        limit, unrefuted = self.high, self.high + 1
        while unrefuted - self.low > ROOT_PRECISION * unrefuted and not self._control.stopped:
            query = self._query(limit)
            if self._driver.root_bound(query) > self._table.max_loss:
                self.low = limit + 1
            else:
                self._keep(query.incumbent)
                unrefuted = min(limit, self.high + 1)
            limit = (self.low + unrefuted) // 2
        return math.inf if self._incumbent is None and self.low > self.high else float(self.low)

    def _test(self, limit: int) -> bool:
        """Find a feasible choice within `limit`, or prove that there is none. False if stopped."""
        query = self._query(limit, feasibility_only=True)
        decided = self._answer(query)
        self._keep(query.incumbent)
        if decided and query.incumbent is None:
            self.low = max(self.low, limit + 1)
        return decided

    def _keep(self, choice: Ints | None) -> None:
        if choice is not None:
            self._incumbent = choice
            self.high = int(self._table.total_use(choice)[self._table.minimize]) - 1

    def _answer(self, query: Minimization) -> bool:
        for bound in self._driver.bounds(query):
            self._report()
            if bound == math.inf:
                return True
        return False

    def _report(self) -> None:
        self._control.report(METHOD, None if self._incumbent is None else self.high + 1, self.low)

    def _query(self, limit: int, *, feasibility_only: bool = False) -> Minimization:
        limits = self._table.limit.copy()
        limits[self._table.minimize] = limit
        return Minimization(self._table, limits, feasibility_only=feasibility_only)


def _outcome(choice: Ints | None, bound: float, *, proved: bool) -> Outcome:
    if choice is None:
        return Outcome("infeasible" if proved else "unknown", METHOD, bound=float(bound))
    return Outcome("optimal" if proved else "feasible", METHOD, choice, float(bound))
