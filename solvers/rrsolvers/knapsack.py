"""A series table as a multiple-choice knapsack, laid out for pricing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.table import Table

EPSILON = float(np.finfo(np.float64).eps)
#: More than all that underflow can take from a bound, and far less than any loss.
UNDERFLOW = 1e-316


@dataclass(frozen=True, eq=False)
class Knapsack:
    """Pick one option per subsystem, with the least objective that fits the room.

    Attributes
    ----------
    start
        As in `Table`.
    amounts
        A column for each option: its objective, then its use of each resource. None is negative.
        Sums of whole uses are exact, since they stay below 2**53.
    room
        The most of each resource.
    """

    start: Ints
    amounts: Floats
    capacity: Floats

    @classmethod
    def of(cls, table: Table) -> "Knapsack":
        """The table's least-loss problem, shifted."""
        amounts = np.empty((1 + len(table.limit), len(table.loss)))
        amounts[0], amounts[1:] = table.loss, table.use.T
        return cls(table.start, amounts, table.limit.astype(np.float64)).shifted()

    @property
    def subsystems(self) -> int:
        return len(self.start) - 1

    @cached_property
    def sizes(self) -> Ints:
        """How many options each subsystem has."""
        return self.start[1:] - self.start[:-1]

    def least(self, values: Floats) -> Floats:
        """Each subsystem's least value. Options run along the last axis."""
        return np.minimum.reduceat(values, self.start[:-1], axis=-1)

    def most(self, values: Floats) -> Floats:
        return np.maximum.reduceat(values, self.start[:-1], axis=-1)

    def spread(self, values: Floats) -> Floats:
        """Each subsystem's value, repeated for its options."""
        return values.repeat(self.sizes, axis=-1)

    def cheapest(self, values: Floats) -> Ints:
        """The choice of each subsystem's first option of least value."""
        ties = (values == self.spread(self.least(values))).nonzero()[0]
        return ties if len(ties) == self.subsystems else ties[ties.searchsorted(self.start[:-1])]

    def keep(self, options: Ints) -> "Knapsack":
        """The knapsack of these options: ascending, and at least one for each subsystem."""
        start = options.searchsorted(self.start)
        return Knapsack(start, self.amounts.take(options, axis=1), self.capacity)

    def covers(self, options: Ints) -> bool:
        """Whether these ascending options leave every subsystem one."""
        start = options.searchsorted(self.start)
        return bool((start[1:] > start[:-1]).all())

    def shifted(self) -> "Knapsack":
        """The same problem, with what a subsystem must use anyway taken out of the room.

        Priced values then hold differences alone, and far less of them cancels.
        """
        unavoidable = self.least(self.amounts[1:])
        amounts = self.amounts.copy()
        amounts[1:] -= self.spread(unavoidable)
        return Knapsack(self.start, amounts, self.capacity - unavoidable.sum(axis=1))

    def tightened(self) -> "Knapsack":
        """A shifted knapsack of whole uses, without the room that no choice can fill.

        Where every use is even, an odd unit of room would weaken each bound by its price.
        """
        step = np.maximum(np.gcd.reduce(self.amounts[1:].astype(np.int64), axis=1), 1)
        return Knapsack(self.start, self.amounts, self.capacity - self.capacity % step)

    def capped(self) -> "Knapsack":
        """The same problem, with no more room than the largest choice takes."""
        largest = self.most(self.amounts[1:]).sum(axis=1)
        return Knapsack(self.start, self.amounts, np.minimum(self.capacity, largest))

    def fitting(self) -> Ints:
        """The options of a shifted knapsack that are not too large on their own."""
        return np.flatnonzero((self.amounts[1:] <= self.capacity[:, None]).all(axis=0))
