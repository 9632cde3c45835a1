"""The search driver: column generation, then branch and bound with PPSO as a primal heuristic."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from rrsolvers import heuristics, series
from rrsolvers.control import Control
from rrsolvers.knapsack import Knapsack
from rrsolvers.network import modules
from rrsolvers.network.branch_and_bound import search
from rrsolvers.network.column_generation import ColumnGeneration
from rrsolvers.network.queries import ROUNDING, Minimization
from rrsolvers.network.search_data import SearchData
from rrsolvers.structure import subsystems_in
from rrsolvers.table import Table

#: A series is decomposed when at least this many subsystems are outside its largest module.
MIN_OUTSIDE = 4
#: With up to about this many subsystems, branch and bound finds good incumbents early by itself.
FEW_SUBSYSTEMS = 20
#: The batch after which the search of so few subsystems first runs PPSO, and PPSO's iterations.
PPSO_BATCH, PPSO_ITERATIONS = 64, 20


class SearchDriver:
    """Searches a table whose options are sorted by loss within each subsystem."""

    def __init__(self, table: Table, control: Control) -> None:
        self._table = table
        self._control = control.portion(math.inf, quiet=True)
        self._data = SearchData(table)

    @cached_property
    def column_generation(self) -> ColumnGeneration | None:
        """None unless the structure is a series that is worth decomposing."""
        assert self._table.structure is not None
        if self._control.stopped:
            return None
        parts = modules.in_series(self._table.structure)
        if self._table.subsystems - max(len(subsystems_in(part)) for part in parts) < MIN_OUTSIDE:
            return None
        return ColumnGeneration(self._table, parts, self._control)

    def bounds(self, query: Minimization) -> Iterator[float]:
        """Rising lower bounds, until time is up or, with an infinite one, `query` is answered."""
        weights = 1 / np.maximum(query.limit, 1)
        query.offer(Knapsack.of(self._table).cheapest(weights @ self._data.use)[None])
        first = self.column_generation.search(query) if self.column_generation else ()
        proved = 0.0
        for bound in chain(first, self._branch_and_bound(query)):
            is_answered = query.finished or bound > query.cutoff or bound == math.inf
            proved = math.inf if is_answered else max(proved, float(bound))
            yield proved
            if is_answered or self._control.stopped:
                return

    def root_bound(self, query: Minimization) -> float:
        """A lower bound on the loss of the choices within the query's limit and `max_loss`."""
        bound = float(next(search(self._data, query, self._control)))
        return (bound if query.incumbent is None else min(bound, query.cutoff)) * (1 - ROUNDING)

    def _branch_and_bound(self, query: Minimization) -> Iterator[float]:
        """The search, with a run of PPSO at ever longer intervals."""
        next_run = PPSO_BATCH if self._table.subsystems <= FEW_SUBSYSTEMS else 0
        for batch, bound in enumerate(search(self._data, query, self._control)):
            yield bound
            if batch == next_run:
                next_run = max(PPSO_BATCH, 4 * batch)
                yield self._run_ppso(query, float(bound), PPSO_ITERATIONS + batch // 4)

    def _run_ppso(self, query: Minimization, bound: float, iterations: int) -> float:
        """Offer what PPSO finds. Returns `bound`, or infinity if no choice is within the limits."""
        table = replace(self._table, limit=query.limit, minimize=None, max_loss=math.inf)
        start = query.incumbent
        if start is None:
            # Whether anything fits does not depend on the structure: the series solver can tell.
            lossless = replace(table, structure=None, loss=np.zeros_like(table.loss))
            fitting = series.solve(lossless, self._control)
            if fitting.status == "infeasible":
                return math.inf
            start = fitting.choice
        choice = heuristics.solve(
            table,
            self._control,
            algorithm="ppso",
            seed=iterations,
            iterations=iterations,
            start=start,
            bound=bound,  # PPSO stops early if it reaches this
        ).choice
        if choice is not None:
            query.offer(choice[None])
        return bound
