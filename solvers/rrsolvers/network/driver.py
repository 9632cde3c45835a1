"""The search driver: which exact methods work on a query, and in what order."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain, count, islice
from typing import TYPE_CHECKING

import numpy as np

from rrsolvers import series
from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.heuristics.exchange import ExchangeSearch
from rrsolvers.knapsack import Knapsack
from rrsolvers.network import branch_and_bound, presolve
from rrsolvers.network.column_generation import ColumnGeneration
from rrsolvers.network.queries import ROUNDING, Minimization
from rrsolvers.network.search_data import SearchData
from rrsolvers.structure import subsystems_in
from rrsolvers.table import Table

if TYPE_CHECKING:
    from rrsolvers.network.branch_and_cut import CutSetBound

#: A series is decomposed when at least this many subsystems are outside its largest module.
MIN_OUTSIDE = 4
#: With so few subsystems, copies aside, branch and bound first has `HEAD_START` batches to itself.
FEW_SUBSYSTEMS, HEAD_START = 14, 200
#: Branch and cut then has this many steps to itself, before its bound is compared.
WARM_UP = 30
#: With more subsystems it then takes most steps, unless its gap is this many times the other's.
GAP_RATIO = 2
#: Branch and cut makes no allowance for underflow, which cannot matter above this loss.
MIN_CUTOFF = 1e-250


class SearchDriver:
    """Searches a table whose options are sorted by loss within each subsystem.

    `start` is a good choice, which need not be within the limits of every query.
    """

    def __init__(self, table: Table, control: Control, start: Ints | None = None) -> None:
        self._table = table
        self._control = control.portion(math.inf, quiet=True)
        self._data = SearchData(table)
        copies = sum(len(group) - 1 for group in self._data.symmetric_groups)
        self._is_small = table.subsystems - copies <= FEW_SUBSYSTEMS
        self._has_good_start = start is not None
        if start is None:
            start = Knapsack.of(table).cheapest(1 / np.maximum(table.limit, 1) @ self._data.use)
        self._start = start

    @cached_property
    def column_generation(self) -> ColumnGeneration | None:
        """None unless the structure is a series of small modules that is worth decomposing."""
        if self._control.stopped:
            return None
        parts = presolve.in_series(self._table)
        sizes = [len(subsystems_in(part)) for part in parts]
        is_worthwhile = max(sizes) <= min(presolve.SMALL_MODULE, sum(sizes) - MIN_OUTSIDE)
        if not is_worthwhile or sum(sizes) < self._table.subsystems:
            return None
        return ColumnGeneration(self._table, parts, self._control)

    @cached_property
    def _cut_sets(self) -> "CutSetBound":
        from rrsolvers.network.branch_and_cut import CutSetBound  # HiGHS is slow to import

        return CutSetBound(self._table)

    def bounds(self, query: Minimization) -> Iterator[float]:
        """Rising lower bounds, until time is up or, with an infinite one, `query` is answered."""
        query.offer(self._start[None])
        first = self.column_generation.search(query) if self.column_generation else ()
        proved = 0.0
        for bound in chain(first, self._tree_searches(query)):
            is_answered = query.finished or bound > query.cutoff or bound == math.inf
            proved = math.inf if is_answered else max(proved, float(bound))
            self._start = self._start if query.incumbent is None else query.incumbent
            yield proved
            if is_answered or self._control.stopped:
                return

    def root_bound(self, query: Minimization) -> float:
        """A lower bound on the loss of the choices within the query's limit and `max_loss`.

        The cut-set bound takes part only if a good choice tells which cut sets matter.
        """
        bound = float(next(branch_and_bound.search(self._data, query, self._control)))
        if (
            self._has_good_start
            and not self._is_small
            and bound <= query.cutoff
            and not query.finished
        ):
            bound = max([bound, *islice(self._branch_and_cut(query), 1)])
        return (bound if query.incumbent is None else min(bound, query.cutoff)) * (1 - ROUNDING)

    def _tree_searches(self, query: Minimization) -> Iterator[float]:
        """Two searches that share the incumbent. The one with the higher bound takes most steps.

        Branch and bound is far quicker for each node, and wins with few subsystems or with very
        many cut sets. Branch and cut has far stronger bounds.
        """
        searches = [branch_and_bound.search(self._data, query, self._control)]
        bounds = [0.0, 0.0]
        for bounds[0] in islice(searches[0], HEAD_START if self._is_small else 1):
            yield bounds[0]
        exchange = ExchangeSearch(self._table, self._control, query.limit, query.target)
        yield self._repair(query, exchange)
        searches.append(self._branch_and_cut(query))
        for step in count(1):
            gaps = query.cutoff - np.array(bounds)
            leads = bounds[1] > 0 and gaps[1] < gaps[0] * (1 if self._is_small else GAP_RATIO)
            turn = int(step <= WARM_UP or leads)
            if step > WARM_UP and math.isqrt(step) ** 2 == step:
                if not turn:  # branch and bound has no local search of its own
                    self._perturb(query, exchange)
                turn = 1 - turn
            bounds[turn] = next(searches[turn], 0.0)
            yield bounds[turn]

    def _branch_and_cut(self, query: Minimization) -> Iterator[float]:
        """Its bounds, if the cutoff suits it."""
        if MIN_CUTOFF < query.cutoff < math.inf and not self._control.stopped:
            from rrsolvers.network.branch_and_cut import search

            start = self._start if query.incumbent is None else query.incumbent
            yield from search(self._data, self._cut_sets, query, start, self._control)

    def _repair(self, query: Minimization, exchange: ExchangeSearch) -> float:
        """Offer a choice within the limits. Returns infinity if there is none, and else 0."""
        exchange.descend(np.array([self._start if query.incumbent is None else query.incumbent]))
        if exchange.best is None:
            # Whether anything fits does not depend on the structure: the series solver can tell.
            lossless = replace(self._table, structure=None, loss=np.zeros_like(self._table.loss))
            lossless = replace(lossless, limit=query.limit, minimize=None, max_loss=math.inf)
            fitting = series.solve(lossless, self._control)
            if fitting.choice is None:
                return math.inf if fitting.status == "infeasible" else 0.0
            exchange.descend(np.array([fitting.choice]))
        if exchange.best is not None:
            query.offer(exchange.best[None])
        return 0.0

    def _perturb(self, query: Minimization, exchange: ExchangeSearch) -> None:
        if query.incumbent is not None:
            exchange.offer(query.incumbent[None])
        exchange.exchange(rounds=1)
        exchange.perturb()
        if exchange.best is not None:
            query.offer(exchange.best[None])
