"""Which searches go after a goal, and in what order."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from rrsolvers import heuristics
from rrsolvers.control import Control
from rrsolvers.network import modules
from rrsolvers.network.decomposition import Decomposition
from rrsolvers.network.goals import ROUNDING, Best
from rrsolvers.network.search import search
from rrsolvers.network.space import Space
from rrsolvers.structure import Gate, subsystems_in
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
        self._control = control
        self._space = Space(table)
        parts = modules.in_series(table.structure)
        largest = max(len(subsystems_in(p)) if isinstance(p, Gate) else 1 for p in parts)
        self.is_decomposed = table.subsystems - largest >= MIN_OUTSIDE
        self._decomposition = Decomposition(table, parts, control) if self.is_decomposed else None

    def bounds(self, goal: Best) -> Iterator[float]:
        """Ever better bounds, until time is up or, with an infinite one, `goal` is settled."""
        first = () if self._decomposition is None else self._decomposition.search(goal)
        proved = 0.0
        for bound in chain(first, self._branch_and_bound(goal)):
            is_settled = goal.finished or bound > goal.ceiling
            proved = math.inf if is_settled else max(proved, float(bound))
            yield proved
            if proved == math.inf or self._control.stopped:
                return

    def quick_bound(self, goal: Best) -> float:
        """A loss that no choice within the goal's limits and `max_loss` is below."""
        bound = float(next(search(self._space, goal)))
        return (bound if goal.choice is None else min(bound, goal.ceiling)) * (1 - ROUNDING)

    def _branch_and_bound(self, goal: Best) -> Iterator[float]:
        """The search, which calls on PPSO for a better choice at ever longer intervals."""
        next_call = FIRST_CALL if self._table.subsystems <= SMALL else 0
        for batch, bound in enumerate(search(self._space, goal)):
            yield bound
            if batch == next_call:
                next_call = max(FIRST_CALL, 4 * batch)
                outcome = heuristics.solve(
                    replace(self._table, limit=goal.limit, minimize=None, max_loss=math.inf),
                    self._control.portion(math.inf, quiet=True),
                    algorithm="ppso",
                    seed=batch,
                    iterations=ITERATIONS + batch // 4,
                    start=goal.choice,
                )
                if outcome.choice is not None:
                    goal.offer(outcome.choice[None])
                yield bound
