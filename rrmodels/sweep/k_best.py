"""The feasible choices of a table, best first, by Lawler's (1972) k-best method.

When the best choice of a set is taken, the rest of the set is partitioned into one subproblem for
each subsystem: the choices that first differ from it there. A subproblem waits in a heap under a
lower bound on its objective, and is solved only when it comes to the top.
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rrmodels.options import Options
from rrmodels.sweep.optima import is_proved, search
from rrsolvers import lagrangian
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.table import Table

Rank = tuple[float, float]


@dataclass(frozen=True, eq=False)
class _Solution:
    """The best choice among some rows of the table."""

    rows: Ints
    choice: Ints


@dataclass(frozen=True, eq=False)
class _Subproblem:
    """The choices that agree with the parent's before `place` in `order`, and differ there."""

    parent: _Solution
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


class KBest:
    """Iterate over it for the choices. `proved` stays true while none can have been skipped."""

    def __init__(self, options: Options, table: Table, control: Control) -> None:
        self.proved = True
        self._options, self._table, self._control = options, table, control
        self._heap: list[tuple[Rank, bool, int, _Solution | _Subproblem]] = []
        self._tie_breaker = itertools.count()

    def __iter__(self) -> Iterator[Ints]:
        self._solve(np.arange(len(self._table.loss)))
        while self._heap:
            rank, _, _, entry = heapq.heappop(self._heap)
            if isinstance(entry, _Solution):
                yield entry.choice
            if self._control.stopped:
                self.proved = False
                return
            if isinstance(entry, _Solution):
                self._split(entry, rank)
            else:
                self._solve(entry.rows(self._table))

    def _push(self, rank: Rank, entry: _Solution | _Subproblem) -> None:
        unsolved = isinstance(entry, _Subproblem)
        heapq.heappush(self._heap, (rank, unsolved, next(self._tie_breaker), entry))

    def _solve(self, rows: Ints) -> None:
        outcome = search(self._options, self._table.keep(rows), self._control)
        self.proved &= is_proved(outcome)
        if outcome.choice is not None:
            choice = rows[outcome.choice]
            self._push(self._table.rank(choice), _Solution(rows, choice))

    def _split(self, solved: _Solution, rank: Rank) -> None:
        table = self._table.keep(solved.rows)
        option_bounds = _option_bounds(table, self._control)
        option_bounds[solved.rows.searchsorted(solved.choice)] = np.inf
        bounds = np.minimum.reduceat(option_bounds, table.start[:-1])
        # Unlikely changes go first, so that they are fixed in the subproblems that get solved.
        order = np.argsort(-bounds, kind="stable")
        for place, bound in enumerate(bounds[order].tolist()):
            if bound < np.inf:
                self._push(max(rank, (bound, 0.0)), _Subproblem(solved, order, place))


def _option_bounds(table: Table, control: Control) -> Floats:
    """For each option, a lower bound on the objective of the choices that contain it."""
    if table.structure is not None:
        return np.zeros(len(table.loss))
    relax = lagrangian.relax if table.minimize is None else lagrangian.relax_resource
    return relax(table, control).option_bounds.copy()
