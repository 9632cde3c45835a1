"""The least use of one resource that reaches a target, by least-loss searches under a cap on it.

The answer is the least-loss choice under the lowest cap that meets `max_loss`. That also makes it
the most reliable of the equally cheap.
"""

import math
from dataclasses import replace

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.least_loss import LossBounds, least_loss
from rrsolvers.lagrangian import Relaxation, relax_resource
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: A first round this narrow finds a good choice early, and usually proves it too.
QUICK_WIDTH = 2_048


def least_use(table: Table, control: Control, max_width: int) -> Outcome:
    search = _CapSearch(table, control)
    search.narrow(min(QUICK_WIDTH, max_width), quick=True)
    if max_width > QUICK_WIDTH:
        search.narrow(max_width, quick=False)
    return search.outcome()


class _CapSearch:
    """No choice uses less than `_lower`, and `_incumbent` uses `_upper`."""

    def __init__(self, table: Table, control: Control) -> None:
        assert table.minimize is not None
        self._table, self._control, self._resource = table, control, table.minimize
        relaxation = relax_resource(table, control)
        self._limit = int(table.limit[self._resource])
        self._lower = math.ceil(min(max(relaxation.bound, 0), self._limit + 1))
        self._incumbent: Ints | None = None
        self._upper = self._limit + 1
        self._tie_broken = False
        if relaxation.choice is not None:
            self._offer(relaxation.choice)
        self._typical_gap = _typical_gap(relaxation, len(table.limit))
        self._guess = _multipliers_in_loss(relaxation, self._resource, table.max_loss)

    def narrow(self, width: int, *, quick: bool) -> None:
        """Raise the cap in growing steps until it admits a choice, then lower it likewise.

        A `quick` round carries on above a cap that it cannot prove infeasible.
        """
        low, step_up, step_down = self._lower, self._typical_gap, 1
        cap = low + step_up - 1 if quick else self._upper - 1
        while low < self._upper and not self._control.stopped:
            cap = min(max(cap, low), self._upper - 1)
            result = self._search_under(cap, width)
            if result.incumbent is not None:
                step = max(step_down, self._expected_saving(result.upper))
                cap = self._upper - min(step, max(3 * (self._upper - low) // 4, 1))
                step_down *= 2
            elif result.proved or quick:
                low = cap + 1
                cap, step_up, step_down = cap + step_up, 3 * step_up, 1
            else:
                return
        closed = self._incumbent is not None and self._lower == self._upper
        if closed and not self._tie_broken and not self._control.stopped:
            self._search_under(self._upper, width)

    def outcome(self) -> Outcome:
        bound = float(self._lower)
        if self._incumbent is None:
            if self._lower > self._limit:
                return Outcome("infeasible", "core", bound=math.inf)
            return Outcome("unknown", "core", bound=bound)
        proved = self._lower == self._upper and self._tie_broken
        return Outcome("optimal" if proved else "feasible", "core", self._incumbent, bound)

    def _search_under(self, cap: int, width: int) -> LossBounds:
        limit = self._table.limit.copy()
        limit[self._resource] = cap
        quiet = self._control.portion(math.inf, quiet=True)
        result = least_loss(replace(self._table, limit=limit), quiet, width, self._guess)
        if result.incumbent is not None:
            self._offer(result.incumbent)
            self._tie_broken = result.proved
        elif result.proved:
            self._lower = cap + 1
        objective = None if self._incumbent is None else float(self._upper)
        self._control.report("core", objective, float(self._lower))
        return result

    def _offer(self, choice: Ints) -> None:
        rank = self._table.rank
        if self._incumbent is None or rank(choice) < rank(self._incumbent):
            self._incumbent, self._upper = choice, int(rank(choice)[0])

    def _expected_saving(self, loss: float) -> int:
        """About how much use could be saved by letting this loss rise to `max_loss`."""
        rate = 0.0 if self._guess is None else float(self._guess[self._resource])
        return int(min((self._table.max_loss - loss) / rate, self._upper)) if rate else 0


def _multipliers_in_loss(relaxation: Relaxation, resource: int, max_loss: float) -> Floats | None:
    """The multipliers, converted to loss per unit. None if the target's own multiplier is 0."""
    rate = float(relaxation.multipliers[resource])
    if relaxation.infeasible or rate < 1e-9 or max_loss > 1e100:
        return None
    multipliers = relaxation.multipliers.copy()
    multipliers[resource] = 1.0
    return multipliers * (max_loss / rate)


def _typical_gap(relaxation: Relaxation, resources: int) -> int:
    """A guess at how far the optimum lies above the bound: one of the least reduced costs."""
    above = relaxation.option_bounds[relaxation.option_bounds > relaxation.bound]
    if not len(above):
        return 1
    place = min(3 * resources, len(above) - 1)
    return max(int(min(np.partition(above, place)[place] - relaxation.bound, 2**52)), 1)
