"""A long series in which some modules are too large to collapse.

Once resources have prices, each module can be searched alone. A choice whose loss is within some
width of the priced bound builds every module within that width of the module's own best. So those
few ways stand in for the module's whole front, and the core solver picks among them. The prices
come from the ways found so far: this is column generation.
"""

import math
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from rrsolvers import lagrangian, series
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.network.fronts import tabulated
from rrsolvers.network.goals import ROUNDING, Best
from rrsolvers.network.modules import Part
from rrsolvers.network.ways import Ways
from rrsolvers.outcome import TOLERANCE
from rrsolvers.structure import Gate
from rrsolvers.table import Table

MAX_PRICINGS = 100
#: Prices have settled when new ways lower the priced total by less than this share of the bound.
SETTLED = 1e-3
#: The shares of the gap that successive listings cover. Each may find a choice that narrows it.
WIDTHS = (1 / 8, 1 / 2, 1.0, 1.0)


class _Listing(NamedTuple):
    """Every way within `width` of its module's least loss plus `charges` is known."""

    charges: Floats
    width: float
    #: The sum of those least values.
    total: float

    def floor(self, limit: Ints) -> float:
        """No choice within `limit` has less loss."""
        return self.total * (1 - ROUNDING) - float(self.charges @ limit) * (1 + ROUNDING)


class Decomposition:
    """Searches a table whose structure is a series of `parts`. What it learns serves any limit."""

    def __init__(self, table: Table, parts: list[Part], control: Control) -> None:
        self._table = table
        self._control = control
        self._unprepared = [part for part in reversed(parts) if isinstance(part, Gate)]
        self._modules: list[Ways] = []
        self._plain = [
            np.arange(table.start[part], table.start[part + 1])
            for part in parts
            if not isinstance(part, Gate)
        ]
        self._listings: list[_Listing] = []

    def search(self, goal: Best) -> Iterator[float]:
        """Yield bounds as `search.search` does, but perhaps give up before the last."""
        while self._unprepared:
            if self._control.stopped:
                yield 0.0
                return
            self._modules.append(Ways(self._table, self._unprepared.pop()))
        if self._listings:
            yield self._pick(goal)
        relaxation = self._relax(goal.limit)
        if relaxation is None:
            yield math.inf
            return
        yield self._pick(goal)
        if relaxation.infeasible or goal.ceiling == math.inf:
            return
        floor = relaxation.bound
        for share in WIDTHS:
            width = share * max(0.0, goal.ceiling * (1 + ROUNDING) - floor)
            if not self._list(relaxation.multipliers, width):
                return
            floor = self._listings[-1].floor(goal.limit)
            yield self._pick(goal)

    def _series(self, limit: Ints) -> Table:
        """The series of the known ways: first the modules, then the plain subsystems."""
        losses = [m.loss for m in self._modules] + [self._table.loss[own] for own in self._plain]
        uses = [m.use for m in self._modules] + [self._table.use[own] for own in self._plain]
        return tabulated(losses, uses, limit)

    def _relax(self, limit: Ints) -> lagrangian.Relaxation | None:
        """Prices at which descent finds no better ways. None if no choice is within `limit`."""
        for _ in range(MAX_PRICINGS):
            relaxation = lagrangian.relax(self._series(limit), self._control)
            if relaxation.infeasible:
                if not sum(
                    module.learn_lightest(relaxation.multipliers) for module in self._modules
                ):
                    return None
                continue
            in_time = takewhile(lambda _: not self._control.stopped, self._modules)
            gain = sum(module.learn_by_descent(relaxation.multipliers) for module in in_time)
            if gain <= SETTLED * relaxation.bound or self._control.stopped:
                break
        return relaxation

    def _list(self, charges: Floats, width: float) -> bool:
        values = self._table.loss + self._table.use @ charges
        least = [float(values[own].min()) for own in self._plain]
        for module in self._modules:
            value = module.learn_near_best(charges, width, self._control)
            if value is None:
                return False
            least.append(value)
        self._listings.append(_Listing(charges, width, math.fsum(least)))
        return True

    def _pick(self, goal: Best) -> float:
        """Offer the best choice made of known ways, and return a bound on all choices."""
        floor = max((each.floor(goal.limit) for each in self._listings), default=0.0)
        if floor > goal.ceiling:
            return floor
        master = self._series(goal.limit)
        outcome = series.solve(master, self._control)
        if outcome.choice is not None:
            options = [*(module.options for module in self._modules), *self._plain]
            rows = outcome.choice - master.start[:-1]
            picked = [ways[row] for ways, row in zip(options, rows, strict=True)]
            goal.offer(np.sort(np.hstack(picked))[None])
        known = math.inf if outcome.status == "infeasible" else outcome.bound
        if goal.choice is None:
            known *= 1 - TOLERANCE  # which must not decide whether `max_loss` can be met
        unknown = max((each.floor(goal.limit) + each.width for each in self._listings), default=0.0)
        return max(floor, min(known, unknown))
