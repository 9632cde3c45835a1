"""The columns of one module in column generation, and the pricing problems that add to them."""

import math

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.bdd import bdd_of
from rrsolvers.control import Control
from rrsolvers.knapsack import Knapsack
from rrsolvers.network.branch_and_bound import search
from rrsolvers.network.fronts import table_of
from rrsolvers.network.queries import Enumeration
from rrsolvers.network.search_data import SearchData
from rrsolvers.structure import Gate, substitute, subsystems_in
from rrsolvers.table import Table

#: Coordinate descent starts from this many random choices, and visits each subsystem this often.
STARTS, SWEEPS = 24, 2


class ColumnPool:
    """Designs of a module: at first only the most reliable. Raises `StoppedError`.

    Attributes
    ----------
    options
        A row for each column, which holds options of the whole table.
    loss, use
        Those of each column.
    """

    def __init__(self, table: Table, module: Gate, control: Control) -> None:
        members = sorted(subsystems_in(module))
        spans = [np.arange(table.start[each], table.start[each + 1]) for each in members]
        structure = substitute(module, {each: index for index, each in enumerate(members)})
        bdd_of(structure, control, grace=False)
        losses, uses = [table.loss[span] for span in spans], [table.use[span] for span in spans]
        self._table = table_of(losses, uses, table.limit, structure)
        self._data = SearchData(self._table)
        self._control = control
        self._original_options = np.concatenate(spans)
        self._rng = np.random.default_rng(0)
        self._choices = np.empty((0, len(members)), dtype=np.int64)
        self._add(self._table.start[None, :-1])

    def price_for_feasibility(self, weights: Floats) -> bool:
        """Farkas pricing: add the column of least weighted use, and say whether it is new."""
        return self._add(Knapsack.of(self._table).cheapest(weights @ self._data.use)[None])

    def price_by_descent(self, duals: Floats) -> float:
        """Heuristic pricing: add local minima of the Lagrangian cost. Returns the improvement."""
        table, use_cost = self._table, duals @ self._data.use
        costs = self.loss + self.use @ duals
        choices = self._rng.integers(table.start[:-1], table.start[1:], (STARTS, table.subsystems))
        choices[0] = self._choices[costs.argmin()]
        q = -np.expm1(-table.loss)
        for subsystem in [*range(table.subsystems)] * SWEEPS:
            if self._control.stopped:
                return 0.0
            failure, by_q, by_p = table.bdd.derivatives(table.loss[choices])
            slope = (by_q - by_p)[:, subsystem] / np.maximum(1 - failure, 1e-3)
            own = slice(table.start[subsystem], table.start[subsystem + 1])
            choices[:, subsystem] = own.start + (np.outer(slope, q[own]) + use_cost[own]).argmin(1)
        self._add(choices)
        return float(costs.min() - (self.loss + self.use @ duals).min())

    def enumerate(self, duals: Floats, margin: float) -> float | None:
        """Add every column of reduced cost up to `margin`, and return the least Lagrangian cost.

        None means that time ran out, or that there are too many such columns.
        """
        query = Enumeration(self._table, duals, margin)
        query.offer(self._choices)
        for bound in search(self._data, query, self._control):
            if self._control.stopped:
                break
            if bound == math.inf:
                self._add(query.choices)
                return query.least
        return None

    def _add(self, choices: Ints) -> bool:
        table, before = self._table, len(self._choices)
        self._choices = np.unique(np.concatenate((self._choices, choices)), axis=0)
        self.options = self._original_options[self._choices]
        self.loss = table.bdd.loss(table.loss[self._choices])
        self.use = table.use[self._choices].sum(axis=1)
        return len(self._choices) > before
