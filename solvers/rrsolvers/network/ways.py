"""The known ways to build one module of a series, and how to learn of better ones."""

import math

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.knapsack import Knapsack
from rrsolvers.network.fronts import tabulated
from rrsolvers.network.goals import NearBest
from rrsolvers.network.search import search
from rrsolvers.network.space import Space
from rrsolvers.structure import Gate, substitute, subsystems_in
from rrsolvers.table import Table

#: A descent starts from this many random choices, and visits each subsystem this often.
STARTS, SWEEPS = 24, 2


class Ways:
    """Ways to build a module. To begin with, only its most reliable way is known.

    Attributes
    ----------
    options
        A row for each way, which holds options of the whole table.
    loss, use
        Each way's figures.
    """

    def __init__(self, table: Table, module: Gate) -> None:
        members = sorted(subsystems_in(module))
        spans = [np.arange(table.start[each], table.start[each + 1]) for each in members]
        structure = substitute(module, {each: place for place, each in enumerate(members)})
        losses, uses = [table.loss[span] for span in spans], [table.use[span] for span in spans]
        self._table = tabulated(losses, uses, table.limit, structure)
        self._space = Space(self._table)
        self._in_whole = np.concatenate(spans)
        self._random = np.random.default_rng(0)
        self._choices = np.empty((0, len(members)), dtype=np.int64)
        self._learn(self._table.start[None, :-1])

    def learn_lightest(self, weights: Floats) -> bool:
        """Learn the way of least weighted use, and say whether it is new."""
        return self._learn(Knapsack.of(self._table).cheapest(weights @ self._space.use)[None])

    def learn_by_descent(self, charges: Floats) -> float:
        """Look quickly for a way of less loss plus charges, and return how much less it is."""
        table, charge = self._table, charges @ self._space.use
        known = self.loss + self.use @ charges
        choices = self._random.integers(
            table.start[:-1], table.start[1:], (STARTS, table.subsystems)
        )
        choices[0] = self._choices[known.argmin()]
        fails = -np.expm1(-table.loss)
        for subsystem in [*range(table.subsystems)] * SWEEPS:
            failure, failed, working = table.bdd.slopes(table.loss[choices])
            slope = (failed - working)[:, subsystem] / np.maximum(1 - failure, 1e-3)
            own = slice(table.start[subsystem], table.start[subsystem + 1])
            values = np.outer(slope, fails[own]) + charge[own]
            choices[:, subsystem] = own.start + values.argmin(axis=1)
        self._learn(choices)
        return float(known.min() - (self.loss + self.use @ charges).min())

    def learn_near_best(self, charges: Floats, width: float, control: Control) -> float | None:
        """Learn every way within `width` of the least loss plus charges, and return that least.

        None means that time ran out, or that the ways are too many.
        """
        goal = NearBest(self._table, self._table.limit, charges, width)
        goal.offer(self._choices)
        for bound in search(self._space, goal):
            if bound == math.inf:
                self._learn(goal.choices)
                return goal.least
            if control.stopped:
                break
        return None

    def _learn(self, choices: Ints) -> bool:
        table, known = self._table, len(self._choices)
        self._choices = np.unique(np.concatenate((self._choices, choices)), axis=0)
        self.options = self._in_whole[self._choices]
        self.loss = table.bdd.loss(table.loss[self._choices])
        self.use = table.use[self._choices].sum(axis=1)
        return len(self._choices) > known
