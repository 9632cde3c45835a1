"""The least use of one resource that reaches a target, by least-loss searches under a cap on it.

The answer is the least-loss choice under the lowest cap that meets `max_loss`. That also makes it
the most reliable of the equally cheap.
"""

import math
from dataclasses import replace

import numpy as np

from rrsolvers.control import Control
from rrsolvers.core.finding import Finding
from rrsolvers.core.least_loss import FIRST_WIDTH, least_loss
from rrsolvers.outcome import Outcome
from rrsolvers.prices import relax_resource
from rrsolvers.table import Floats, Ints, Table


def least_use(table: Table, control: Control, max_width: int) -> Outcome:
    search = _Search(table, control)
    # A narrow search finds a good choice early, and often proves it too.
    for width in sorted({min(FIRST_WIDTH, max_width), max_width}):
        search.close_in(width)
    return search.outcome()


class _Search:
    """Closes in on the least use from both sides."""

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

        self._rate = 0.0  # use saved by giving away all of max_loss, at the margin
        self._guess: Floats | None = None
        if not relaxation.infeasible and relaxation.prices[self._resource] > 0:
            self._rate = float(relaxation.prices[self._resource])
            self._guess = relaxation.prices.copy()
            self._guess[self._resource] = 1.0
            self._guess *= min(table.max_loss, 1e100) / max(self._rate, 1e-100)
        self._first_step = _typical_gap(relaxation.floors, relaxation.bound, len(table.limit))

    def close_in(self, width: int) -> None:
        """Gallop up until a cap admits a choice, then step down from what is found."""
        low, step = self._bound, self._first_step
        cap = low + step - 1 if width <= FIRST_WIDTH else self._use - 1
        drop = 1
        while low < self._use and not self._control.stopped:
            cap = min(max(cap, low), self._use - 1)
            finding = self._search_under(cap, width)
            if finding.choice is not None:
                spare = (
                    self._rate * (1 - finding.loss / self._table.max_loss) if finding.loss else 0
                )
                cap = max(self._use - max(drop, int(spare)), (low + self._use) // 2)
                drop *= 2
            elif finding.settled or width <= FIRST_WIDTH:
                low, step = cap + 1, 4 * step
                cap, drop = low + step, 1
            else:
                return
        if self._choice is not None and self._bound == self._use and not self._tie_broken:
            self._search_under(self._use, width)

    def outcome(self) -> Outcome:
        if self._choice is None:
            if self._bound > self._limit:
                return Outcome("infeasible", "core", bound=math.inf)
            return Outcome("unknown", "core", bound=float(self._bound))
        proved = self._bound == self._use and self._tie_broken
        return Outcome(
            "optimal" if proved else "feasible", "core", self._choice, float(self._bound)
        )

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


def _typical_gap(floors: Floats, bound: float, resources: int) -> int:
    """A guess at how far the optimum lies above the bound: the cost of a few cheap changes."""
    above = floors[floors > bound]
    if not len(above):
        return 1
    place = min(3 * resources, len(above) - 1)
    return max(int(min(np.partition(above, place)[place] - bound, 2**52)), 1)
