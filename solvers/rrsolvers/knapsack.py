"""A series table as a multiple-choice multidimensional knapsack problem."""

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
    """Pick one option per subsystem, with the least objective within the capacity.

    Attributes
    ----------
    start
        As in `Table`.
    amounts
        A column for each option: its objective, then its use of each resource. None is negative.
        Sums of whole uses are exact, since they stay below 2**53.
    capacity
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

    def lagrangian_costs(self, multipliers: Floats) -> Floats:
        """Each option's objective plus its uses, weighted by the multipliers."""
        return self.amounts[0] + multipliers @ self.amounts[1:]

    def moves(self, base: Floats) -> Floats:
        """Each option's uses, less its subsystem's column of `base`."""
        moves = self.spread(base)
        return np.subtract(self.amounts[1:], moves, out=moves)

    def keep(self, options: Ints) -> "Knapsack":
        """The knapsack of these options: ascending, and at least one for each subsystem."""
        start = options.searchsorted(self.start)
        return Knapsack(start, self.amounts.take(options, axis=1), self.capacity)

    def covers(self, options: Ints) -> bool:
        """Whether these ascending options leave every subsystem one."""
        start = options.searchsorted(self.start)
        return bool((start[1:] > start[:-1]).all())

    def shifted(self) -> "Knapsack":
        """The same problem, with each subsystem's least uses taken out of the capacity.

        Lagrangian costs then hold differences alone, and far less of them cancels.
        """
        least = self.least(self.amounts)
        least[0] = 0.0
        amounts = self.spread(least)
        np.subtract(self.amounts, amounts, out=amounts)
        return Knapsack(self.start, amounts, self.capacity - least[1:].sum(axis=1))

    def tightened(self) -> "Knapsack":
        """A shifted knapsack of whole uses, with each capacity a multiple of their common divisor.

        Where every use is even, an odd unit of capacity would weaken each bound by its multiplier.
        """
        divisor = np.gcd.reduce(self.amounts[1:, :1_000].astype(np.int64), axis=1)
        for row in np.flatnonzero(divisor != 1):  # mostly, the first options settle it
            divisor[row] = max(np.gcd.reduce(self.amounts[1 + row].astype(np.int64)), 1)
        return Knapsack(self.start, self.amounts, self.capacity - self.capacity % divisor)

    def capped(self) -> "Knapsack":
        """The same problem, with no more capacity than the largest choice takes."""
        largest = self.most(self.amounts[1:]).sum(axis=1)
        return Knapsack(self.start, self.amounts, np.minimum(self.capacity, largest))

    def fitting(self) -> Ints:
        """The options of a shifted knapsack that are not too large on their own."""
        return np.flatnonzero((self.amounts[1:] <= self.capacity[:, None]).all(axis=0))
