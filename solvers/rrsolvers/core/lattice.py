"""Gomory's group bound, for problems in which many options tie.

Against the cheapest choice, every other option is a *move*: a change in use, at an extra priced
cost. Leaving a unit of room unused is a move too, at that unit's price. The moves of a feasible
choice add up to the spare room exactly. Let the tied moves be made any number of times, in either
direction, and uses matter only modulo the lattice that they span. What remains is a shortest path
in a small finite group.

So where ties can shift the total only in steps of 9 and the room is 2 off, this sees that 2 must
be paid for. Prices alone do not, and a sweep would learn it only by trying all the ties.
"""

import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.knapsack import EPSILON, Knapsack
from rrsolvers.lagrangian import rounding

MAX_ORDER = 5_000
MAX_RESOURCES = 8
#: Among this many stages there are near ties enough.
MANY_STAGES = 100
#: Moves that cost less than this fraction of their priced value count as tied. Any rule is valid.
TIED = 1e-9
#: The ties for each resource that make a lattice worth having, and the most that span it.
FEWEST_TIES, MOST_TIES = 3, 2_000


@dataclass(frozen=True, eq=False)
class _Group:
    """Whole vectors modulo a lattice. Row i of `basis` starts with i zeros, then ``shape[i]``."""

    basis: Ints
    shape: tuple[int, ...]

    @property
    def order(self) -> int:
        return math.prod(self.shape)

    def index(self, vectors: Ints) -> Ints:
        """Each column's element, as a number below `order`."""
        vectors = vectors % self.order
        for axis, size in enumerate(self.shape):
            vectors = (vectors - self.basis[axis, :, None] * (vectors[axis] // size)) % self.order
        return np.ravel_multi_index(tuple(vectors), self.shape).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Lattice:
    """What must be paid, above the bound at the central prices, to take up some spare room.

    Attributes
    ----------
    distance
        The least cost of each element of the `group`.
    room, base
        The room, and the uses of each stage's cheapest option: resources by stages.
    """

    group: _Group
    distance: Floats
    capacity: Floats
    base: Floats

    def surcharge(self, spare: Floats) -> Floats:
        """For each column of spare room, the least cost of the moves that add up to it."""
        return self.distance[self.group.index(spare.astype(np.int64))]

    def option_surcharges(self, knapsack: Knapsack) -> Floats:
        """The surcharge on the other stages, once each option is taken."""
        moves = knapsack.amounts[1:] - knapsack.spread(self.base)
        return self.surcharge((self.capacity - self.base.sum(axis=1))[:, None] - moves)


def lattice_of(
    knapsack: Knapsack, multipliers: Floats, gap: float, max_order: int = MAX_ORDER
) -> Lattice | None:
    """The lattice of the ties, if they are many and its group is small.

    A surcharge that is well above `gap` is understated, since it rules a state out either way.
    """
    resources = len(multipliers)
    if not 0 < resources <= MAX_RESOURCES:
        return None
    values = knapsack.amounts[0] + multipliers @ knapsack.amounts[1:]
    least = knapsack.spread(knapsack.least(values))
    extra = np.maximum(values * (1 - rounding(resources)) - least, 0.0)
    tied = (extra <= TIED * values).nonzero()[0]
    few_ties = len(tied) - knapsack.subsystems < FEWEST_TIES * resources
    if few_ties and knapsack.subsystems < MANY_STAGES:
        return None
    base = knapsack.amounts[1:, knapsack.cheapest(values)]
    moves = (knapsack.amounts[1:] - knapsack.spread(base)).astype(np.int64)
    unused = np.eye(resources, dtype=np.int64)
    ties = moves[:, tied[moves[:, tied].any(axis=0)][:MOST_TIES]]
    group = _group(np.hstack((unused[:, multipliers == 0], ties)), min(max_order, MAX_ORDER))
    if group is None:
        return None
    steps = group.index(np.hstack((moves, unused)))
    distance = _distances(group, steps, np.concatenate((extra, multipliers)), 2 * max(gap, 0.0))
    return Lattice(group, distance, knapsack.capacity, base)


def _group(ties: Ints, max_order: int) -> _Group | None:
    """The quotient by the lattice of these columns. None if it is infinite or too large."""
    size = len(ties)
    basis = [[0] * size for _ in range(size)]
    for vector in map(list, set(map(tuple, ties.T.tolist()))):
        for axis in range(size):
            while vector[axis]:  # Euclid's algorithm, on whole rows
                times = basis[axis][axis] // vector[axis]
                rest = [a - times * b for a, b in zip(basis[axis], vector, strict=True)]
                basis[axis], vector = vector, rest
    basis = [row if row[axis] > 0 else [-a for a in row] for axis, row in enumerate(basis)]
    shape = tuple(row[axis] for axis, row in enumerate(basis))
    order = math.prod(shape)
    if not 1 < order <= max_order:
        return None
    # The order times any vector is in the lattice, so entries may be reduced modulo it.
    return _Group(np.array([[a % order for a in row] for row in basis]), shape)


def _distances(group: _Group, steps: Ints, costs: Floats, far: float) -> Floats:
    """The least cost of reaching each element, or `far` if less."""
    least = np.full(group.order, np.inf)
    np.minimum.at(least, steps, costs)
    elements = np.array(np.unravel_index(np.arange(group.order), group.shape))
    distance = np.full(group.order, far)
    distance[0] = 0.0
    additions = 0
    for step in least.argsort().tolist():
        if least[step] >= distance[step]:
            continue
        copies = 1  # doubling reaches every number of copies
        while copies < group.order and copies * least[step] < far:
            before = distance[group.index(elements - copies * elements[:, step, None])]
            np.minimum(distance, before + copies * least[step], out=distance)
            copies, additions = 2 * copies, additions + 1
    return distance * (1 - additions * EPSILON)
