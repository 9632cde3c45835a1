"""Every feasible choice of a table, best first (Lawler 1972).

When the best choice of a set is taken, the rest of the set falls into one part for each subsystem:
the choices that first differ from it there. A part waits under a bound on its objective, and is
solved only when that bound comes to the top.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rrmodels.options import Options
from rrmodels.sweep.optima import search
from rrsolvers import lagrangian
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.table import Table

Rank = tuple[float, float]


@dataclass(frozen=True, eq=False)
class _Solved:
    """The best choice among some rows of the table."""

    rows: Ints
    choice: Ints


@dataclass(frozen=True, eq=False)
class _Part:
    """The choices that agree with the parent's before `place` in `order`, and differ there."""

    parent: _Solved
    order: Ints
    place: int

    def rows(self, table: Table) -> Ints:
        rows, choice = self.parent.rows, self.parent.choice
        owner = table.owner[rows]
        is_chosen = rows == choice[owner]
        is_fixed = np.zeros(table.subsystems, dtype=bool)
        is_fixed[self.order[: self.place]] = True
        differs = owner == self.order[self.place]
        return rows[np.where(differs, ~is_chosen, is_chosen | ~is_fixed[owner])]


class Ranked:
    """Iterate over it for the choices. `proved` stays true while none can have been passed over."""

    def __init__(self, options: Options, table: Table, control: Control) -> None:
        self.proved = True
        self._options, self._table, self._control = options, table, control
        self._heap: list[tuple[Rank, bool, int, _Solved | _Part]] = []
        self._arrivals = itertools.count()

    def __iter__(self) -> Iterator[Ints]:
        self._solve(np.arange(len(self._table.loss)))
        while self._heap:
            rank, _, _, entry = heapq.heappop(self._heap)
            if isinstance(entry, _Solved):
                yield entry.choice
                self._split(entry, rank)
            elif self._control.stopped:
                self.proved = False
            else:
                self._solve(entry.rows(self._table))

    def _push(self, rank: Rank, entry: _Solved | _Part) -> None:
        heapq.heappush(self._heap, (rank, isinstance(entry, _Part), next(self._arrivals), entry))

    def _solve(self, rows: Ints) -> None:
        outcome = search(self._options, self._table.keep(rows), self._control)
        self.proved &= outcome.status in ("optimal", "infeasible")
        if outcome.choice is not None:
            choice = rows[outcome.choice]
            self._push(self._table.rank(choice), _Solved(rows, choice))

    def _split(self, solved: _Solved, rank: Rank) -> None:
        table = self._table.keep(solved.rows)
        floors = _floors(table, self._control)
        floors[solved.rows.searchsorted(solved.choice)] = np.inf
        bounds = np.minimum.reduceat(floors, table.start[:-1])
        # The unlikely changes go first, so that they are fixed in the parts that do get solved.
        order = np.argsort(-bounds, kind="stable")
        for place, bound in enumerate(bounds[order].tolist()):
            if bound < np.inf:
                self._push(max(rank, (bound, 0.0)), _Part(solved, order, place))


def _floors(table: Table, control: Control) -> Floats:
    """For each option, a bound on the objective of the choices that hold it."""
    if table.structure is not None:
        return np.zeros(len(table.loss))
    relax = lagrangian.relax if table.minimize is None else lagrangian.relax_resource
    return relax(table, control).option_bounds.copy()
