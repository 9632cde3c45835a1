"""The least use of one resource that reaches a target, by least-loss searches under a cap on it.

The answer is the least-loss choice under the lowest cap that meets `max_loss`. That also makes it
the most reliable of the equally cheap.
"""

import math
from dataclasses import replace

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.finding import Finding
from rrsolvers.core.least_loss import least_loss
from rrsolvers.lagrangian import Relaxation, relax_resource
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

#: A first round this narrow finds a good choice early, and usually proves it too.
QUICK_WIDTH = 2_048


def least_use(table: Table, control: Control, max_width: int) -> Outcome:
    search = _Search(table, control)
    search.close_in(min(QUICK_WIDTH, max_width), quick=True)
    if max_width > QUICK_WIDTH:
        search.close_in(max_width, quick=False)
    return search.outcome()


class _Search:
    """No choice uses less than `_bound`, and `_choice` uses `_use`."""

    def __init__(self, table: Table, control: Control) -> None:
        assert table.minimize is not None
        self._table, self._control, self._resource = table, control, table.minimize
        relaxation = relax_resource(table, control)
        self._limit = int(table.limit[self._resource])
        self._bound = math.ceil(min(max(relaxation.bound, 0), self._limit + 1))
        self._choice: Ints | None = None
        self._use = self._limit + 1
        self._tie_broken = False
        if relaxation.choice is not None:
            self._offer(relaxation.choice)
        self._typical_gap = _typical_gap(relaxation, len(table.limit))
        self._guess = _prices_in_loss(relaxation, self._resource, table.max_loss)

    def close_in(self, width: int, *, quick: bool) -> None:
        """Gallop up until a cap admits a choice, then step down from what is found.

        A `quick` round carries on above a cap that it cannot settle.
        """
        low, rise, fall = self._bound, self._typical_gap, 1
        cap = low + rise - 1 if quick else self._use - 1
        while low < self._use and not self._control.stopped:
            cap = min(max(cap, low), self._use - 1)
            finding = self._search_under(cap, width)
            if finding.choice is not None:
                step = max(fall, self._worth_of_spare(finding.loss))
                cap, fall = self._use - min(step, max(3 * (self._use - low) // 4, 1)), 2 * fall
            elif finding.settled or quick:
                low = cap + 1
                cap, rise, fall = cap + rise, 3 * rise, 1
            else:
                return
        if self._choice is not None and self._bound == self._use and not self._tie_broken:
            self._search_under(self._use, width)

    def outcome(self) -> Outcome:
        bound = float(self._bound)
        if self._choice is None:
            if self._bound > self._limit:
                return Outcome("infeasible", "core", bound=math.inf)
            return Outcome("unknown", "core", bound=bound)
        proved = self._bound == self._use and self._tie_broken
        return Outcome("optimal" if proved else "feasible", "core", self._choice, bound)

    def _search_under(self, cap: int, width: int) -> Finding:
        limit = self._table.limit.copy()
        limit[self._resource] = cap
        quiet = self._control.portion(math.inf, quiet=True)
        finding = least_loss(replace(self._table, limit=limit), quiet, width, self._guess)
        if finding.choice is not None:
            self._offer(finding.choice)
            self._tie_broken = finding.settled
        elif finding.settled:
            self._bound = cap + 1
        objective = None if self._choice is None else float(self._use)
        self._control.report("core", objective, float(self._bound))
        return finding

    def _offer(self, choice: Ints) -> None:
        rank = self._table.rank
        if self._choice is None or rank(choice) < rank(self._choice):
            self._choice, self._use = choice, int(rank(choice)[0])

    def _worth_of_spare(self, loss: float) -> int:
        """About how much use could be saved by letting this loss rise to `max_loss`."""
        price = 0.0 if self._guess is None else float(self._guess[self._resource])
        return int(min((self._table.max_loss - loss) / price, self._use)) if price else 0


def _prices_in_loss(relaxation: Relaxation, resource: int, max_loss: float) -> Floats | None:
    """Prices in the minimized resource, turned into prices in loss. None if loss has no price."""
    rate = float(relaxation.multipliers[resource])
    if relaxation.infeasible or rate < 1e-9 or max_loss > 1e100:
        return None
    multipliers = relaxation.multipliers.copy()
    multipliers[resource] = 1.0
    return multipliers * (max_loss / rate)


def _typical_gap(relaxation: Relaxation, resources: int) -> int:
    """A guess at how far the optimum lies above the bound: the cost of a few cheap changes."""
    above = relaxation.option_bounds[relaxation.option_bounds > relaxation.bound]
    if not len(above):
        return 1
    place = min(3 * resources, len(above) - 1)
    return max(int(min(np.partition(above, place)[place] - relaxation.bound, 2**52)), 1)
