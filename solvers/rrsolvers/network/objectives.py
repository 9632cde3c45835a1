"""The two objectives. The least use of a resource is found by capping it ever more tightly."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from rrsolvers.control import Control
from rrsolvers.network import modules
from rrsolvers.network.decomposition import Decomposition
from rrsolvers.network.goals import ROUNDING, Best
from rrsolvers.network.search import search
from rrsolvers.network.space import Space
from rrsolvers.outcome import Outcome
from rrsolvers.structure import Gate, subsystems_in
from rrsolvers.table import Ints, Table

METHOD = "network"

#: A series is decomposed when at least this many subsystems stand outside its largest module.
MIN_OUTSIDE = 4
#: How closely `quick_bound` locates the least use that it cannot rule out.
QUICK_PRECISION = 0.01


class Solver:
    """Searches a table whose options are sorted by loss within each subsystem."""

    def __init__(self, table: Table, control: Control) -> None:
        self._table = table
        self._control = control
        self._space = Space(table)

    def least_loss(self) -> Outcome:
        goal, bound = Best(self._table, self._table.limit), 0.0
        for bound in self._bounds(goal):
            objective = None if goal.choice is None else goal.loss
            self._control.report(METHOD, objective, min(bound, goal.loss))
        return _outcome(goal.choice, bound * (1 - ROUNDING), proved=bound == math.inf)

    def least_use(self) -> Outcome:
        """Bisect on the cap, then find the least loss under the lowest cap that can be met."""
        low, best = self._quick_use(), None
        high = cap = self._most_use
        while low <= high and not (best is not None and self._control.stopped):
            goal = Best(self._table, self._capped(cap), any_will_do=True)
            settled = self._settle(goal, best, low)
            if goal.choice is not None:
                best, high = goal.choice, int(self._table.rank(goal.choice)[0]) - 1
                cap = (low + high + 1) // 2
            elif settled:
                # A cap just under the optimum is the hardest to refute, so do not creep up on it.
                low, cap = cap + 1, high
            else:
                break
        if best is None or low <= high:
            return _outcome(best, math.inf if low > high else low, proved=low > high)
        goal = Best(self._table, self._capped(low))
        goal.offer(best[None])
        settled = self._settle(goal, best, low)
        return _outcome(goal.choice, low, proved=settled)

    def quick_bound(self) -> float:
        if self._table.minimize is None:
            return self._quick_loss(self._table.limit)
        least = self._quick_use()
        return float(least) if least <= self._most_use else math.inf

    def _quick_loss(self, limit: Ints) -> float:
        """A loss that no feasible choice within `limit` is below, from the first batch alone."""
        goal = Best(self._table, limit)
        bound = next(search(self._space, goal))
        return min(bound, goal.ceiling if goal.choice is not None else math.inf) * (1 - ROUNDING)

    def _quick_use(self) -> int:
        table = self._table
        low = int(np.minimum.reduceat(table.use[:, table.minimize], table.start[:-1]).sum())
        high = self._most_use + 1
        while high - low > QUICK_PRECISION * high and not self._control.stopped:
            cap = (low + high) // 2
            if self._quick_loss(self._capped(cap)) > table.max_loss:
                low = cap + 1
            else:
                high = cap
        return low

    @cached_property
    def _most_use(self) -> int:
        table = self._table
        most = np.maximum.reduceat(table.use[:, table.minimize], table.start[:-1]).sum()
        return int(min(most, table.limit[table.minimize]))

    def _capped(self, cap: int) -> Ints:
        limit = self._table.limit.copy()
        limit[self._table.minimize] = cap
        return limit

    def _settle(self, goal: Best, best: Ints | None, low: int) -> bool:
        """Search under one cap, and say whether the search came to its end."""
        objective = None if best is None else self._table.rank(best)[0]
        bound = 0.0
        for bound in self._bounds(goal):  # noqa: B007
            self._control.report(METHOD, objective, low)
        return bound == math.inf

    def _bounds(self, goal: Best) -> Iterator[float]:
        """Ever better bounds on what `goal` still wants, until it wants nothing or time is up."""
        searches = [search(self._space, goal)]
        if self._decomposition is not None:
            searches.insert(0, self._decomposition.search(goal))
        proved = 0.0
        for bounds in searches:
            for bound in bounds:
                is_over = goal.finished or bound > goal.ceiling
                proved = math.inf if is_over else max(proved, float(bound))
                yield proved
                if proved == math.inf or self._control.stopped:
                    return

    @cached_property
    def _decomposition(self) -> Decomposition | None:
        assert self._table.structure is not None
        parts = modules.in_series(self._table.structure)
        largest = max(len(subsystems_in(p)) if isinstance(p, Gate) else 1 for p in parts)
        if self._table.subsystems - largest < MIN_OUTSIDE:
            return None
        return Decomposition(self._table, parts, self._control)


def _outcome(choice: Ints | None, bound: float, *, proved: bool) -> Outcome:
    if choice is None:
        return Outcome("infeasible" if proved else "unknown", METHOD, bound=bound)
    return Outcome("optimal" if proved else "feasible", METHOD, choice, bound)
