"""Dantzig-Wolfe decomposition of a series whose modules are too large for their Pareto fronts.

A column is a design of one module. The restricted master problem is the series whose options are
the known columns. Column generation finds duals for the resource limits, under which each module
can be searched alone. A choice within some margin of the Lagrangian bound holds only columns whose
reduced cost is within that margin. Those are enumerated, and the series solver picks among them.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rrsolvers import lagrangian, series
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control, StoppedError
from rrsolvers.network.column_pool import ColumnPool
from rrsolvers.network.fronts import table_of
from rrsolvers.network.queries import ROUNDING, Minimization
from rrsolvers.outcome import TOLERANCE
from rrsolvers.structure import Gate, Part
from rrsolvers.table import Table

MAX_PRICING_ROUNDS = 100
#: Pricing ends when a round lowers the Lagrangian cost by less than this share of the bound.
CONVERGED = 1e-3
#: The margins of successive enumerations, as shares of the gap. Each may improve the incumbent.
GAP_SHARES = (1 / 8, 1 / 2, 1.0, 1.0)


class _Enumerated(NamedTuple):
    """Under `duals`, the pools hold every column of reduced cost up to `margin`."""

    duals: Floats
    margin: float
    #: The sum of each part's least Lagrangian cost.
    least_cost: float

    def bound(self, limit: Ints) -> float:
        """The Lagrangian bound on the loss of the choices within `limit`."""
        return self.least_cost * (1 - ROUNDING) - float(self.duals @ limit) * (1 + ROUNDING)


class ColumnGeneration:
    """Searches a table whose structure is a series of `parts`. Its columns serve any limit."""

    def __init__(self, table: Table, parts: list[Part], control: Control) -> None:
        self._table = table
        self._control = control
        self._modules = [part for part in parts if isinstance(part, Gate)]
        self._pools: list[ColumnPool] = []
        self._single_subsystems = [
            np.arange(table.start[part], table.start[part + 1])
            for part in parts
            if isinstance(part, int)
        ]
        self._enumerated: list[_Enumerated] = []

    def search(self, query: Minimization) -> Iterator[float]:
        """Yield bounds as `branch_and_bound.search` does, but perhaps end before the gap closes."""
        try:
            for module in self._modules[len(self._pools) :]:
                self._pools.append(ColumnPool(self._table, module, self._control))
        except StoppedError:
            yield 0.0
            return
        if self._enumerated:
            yield self._solve_master(query)
        relaxation = self._generate_columns(query.limit)
        if relaxation is None:
            yield math.inf
            return
        yield self._solve_master(query)
        if relaxation.infeasible or query.cutoff == math.inf:
            return
        bound = relaxation.bound
        for share in GAP_SHARES:
            margin = share * max(0.0, query.cutoff * (1 + ROUNDING) - bound)
            if not self._enumerate(relaxation.multipliers, margin):
                return
            bound = self._enumerated[-1].bound(query.limit)
            yield self._solve_master(query)

    def _master(self, limit: Ints) -> Table:
        """The restricted master problem: first the modules, then the single subsystems."""
        table, singles = self._table, self._single_subsystems
        losses = [pool.loss for pool in self._pools] + [table.loss[own] for own in singles]
        uses = [pool.use for pool in self._pools] + [table.use[own] for own in singles]
        return table_of(losses, uses, limit)

    def _generate_columns(self, limit: Ints) -> lagrangian.Relaxation | None:
        """The master's relaxation, once pricing no longer helps. None if nothing fits `limit`."""
        for _ in range(MAX_PRICING_ROUNDS):
            relaxation = lagrangian.relax(self._master(limit), self._control)
            duals = relaxation.multipliers
            if self._control.stopped:
                break
            if relaxation.infeasible:
                if not sum(pool.price_for_feasibility(duals) for pool in self._pools):
                    return None
                continue
            improvement = sum(pool.price_by_descent(duals) for pool in self._pools)
            if improvement <= CONVERGED * relaxation.bound:
                break
        return relaxation

    def _enumerate(self, duals: Floats, margin: float) -> bool:
        costs = self._table.loss + self._table.use @ duals
        least = [float(costs[own].min()) for own in self._single_subsystems]
        for pool in self._pools:
            cost = pool.enumerate(duals, margin)
            if cost is None:
                return False
            least.append(cost)
        self._enumerated.append(_Enumerated(duals, margin, math.fsum(least)))
        return True

    def _solve_master(self, query: Minimization) -> float:
        """Offer the best choice of known columns, and return a lower bound on all choices."""
        bound = max((each.bound(query.limit) for each in self._enumerated), default=0.0)
        if bound > query.cutoff:
            return bound
        master = self._master(query.limit)
        outcome = series.solve(master, self._control)
        if outcome.choice is not None:
            columns = [*(pool.options for pool in self._pools), *self._single_subsystems]
            rows = outcome.choice - master.start[:-1]
            picked = [options[row] for options, row in zip(columns, rows, strict=True)]
            query.offer(np.sort(np.hstack(picked))[None])
        known = math.inf if outcome.status == "infeasible" else outcome.bound
        if query.incumbent is None:
            known *= 1 - TOLERANCE  # which must not decide whether `max_loss` can be met
        unknown = (each.bound(query.limit) + each.margin for each in self._enumerated)
        return max(bound, min(known, max(unknown, default=0.0)))
