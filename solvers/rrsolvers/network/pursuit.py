"""Which searches go after a goal, and in what order."""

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
from rrsolvers.network.decomposition import Decomposition
from rrsolvers.network.goals import ROUNDING, Best
from rrsolvers.network.search import search
from rrsolvers.network.space import Space
from rrsolvers.structure import subsystems_in
from rrsolvers.table import Table

#: A series is decomposed when at least this many subsystems stand outside its largest module.
MIN_OUTSIDE = 4
#: Branch and bound meets good choices early on its own, with up to about this many subsystems.
SMALL = 20
#: The batch at which a search of a small structure first calls on PPSO, and PPSO's iterations.
FIRST_CALL, ITERATIONS = 64, 20


class Pursuit:
    """Searches a table whose options are sorted by loss within each subsystem."""

    def __init__(self, table: Table, control: Control) -> None:
        assert table.structure is not None
        self._table = table
        self._control = control.portion(math.inf, quiet=True)
        self._space = Space(table)
        self._parts = modules.in_series(table.structure)
        largest = max(len(subsystems_in(part)) for part in self._parts)
        self.is_decomposed = table.subsystems - largest >= MIN_OUTSIDE

    def bounds(self, goal: Best) -> Iterator[float]:
        """Ever better bounds, until time is up or, with an infinite one, `goal` is settled."""
        weights = 1 / np.maximum(goal.limit, 1)
        goal.offer(Knapsack.of(self._table).cheapest(weights @ self._space.use)[None])
        first = self._decomposition.search(goal) if self.is_decomposed else ()
        proved = 0.0
        for bound in chain(first, self._branch_and_bound(goal)):
            is_settled = goal.finished or bound > goal.ceiling or bound == math.inf
            proved = math.inf if is_settled else max(proved, float(bound))
            yield proved
            if is_settled or self._control.stopped:
                return

    def quick_bound(self, goal: Best) -> float:
        """A loss that no choice within the goal's limits and `max_loss` is below."""
        bound = float(next(search(self._space, goal)))
        return (bound if goal.choice is None else min(bound, goal.ceiling)) * (1 - ROUNDING)

    @cached_property
    def _decomposition(self) -> Decomposition:
        return Decomposition(self._table, self._parts, self._control)

    def _branch_and_bound(self, goal: Best) -> Iterator[float]:
        """The search, which calls for help at ever longer intervals."""
        next_call = FIRST_CALL if self._table.subsystems <= SMALL else 0
        for batch, bound in enumerate(search(self._space, goal)):
            yield bound
            if batch == next_call:
                next_call = max(FIRST_CALL, 4 * batch)
                yield bound if self._improve(goal, ITERATIONS + batch // 4) else math.inf

    def _improve(self, goal: Best, iterations: int) -> bool:
        """Offer what PPSO finds. False if it turns out that no choice is within the limits."""
        table = replace(self._table, limit=goal.limit, minimize=None, max_loss=math.inf)
        start = goal.choice
        if start is None:
            # Whether anything fits does not depend on the structure, and the core can prove it.
            lossless = replace(table, structure=None, loss=np.zeros_like(table.loss))
            fitting = series.solve(lossless, self._control)
            if fitting.status == "infeasible":
                return False
            start = fitting.choice
        choice = heuristics.solve(
            table,
            self._control,
            algorithm="ppso",
            seed=iterations,
            iterations=iterations,
            start=start,
        ).choice
        if choice is not None:
            goal.offer(choice[None])
        return True
