"""Gomory's group relaxation, for problems in which many options tie.

Against the cheapest choice, every other option is a *move*: a change in use, at its reduced cost.
A unit of slack is a move too, at the cost of its multiplier. The moves of a feasible choice add up
to the residual capacity exactly. If moves of zero reduced cost (ties) may be made any number of
times, in either direction, uses matter only modulo the lattice that the ties span. What remains is
a shortest path problem in a small finite group.

So where ties change the total only in steps of 9 and the residual is 2, this bound includes the
cost of those 2. The Lagrangian bound does not, and dynamic programming would have to try every tie.
"""

import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.knapsack import EPSILON, Knapsack
from rrsolvers.lagrangian import rounding

MAX_ORDER = 5_000
MAX_RESOURCES = 8
#: Among this many stages there are near ties enough.
MANY_STAGES = 100
#: A reduced cost below this fraction of the Lagrangian cost counts as a tie. Any rule is valid.
TIED = 1e-9
#: The ties for each resource that justify the relaxation, and the most that span its lattice.
FEWEST_TIES, MOST_TIES = 3, 2_000
#: Options whose group elements are found between two looks at the time limit.
BLOCK = 2**15


@dataclass(frozen=True, eq=False)
class _QuotientGroup:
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

    def index_in_blocks(self, vectors: Floats, control: Control) -> Ints:
        elements = np.empty(vectors.shape[1], dtype=np.int64)
        for first in range(0, len(elements), BLOCK):
            control.check()
            block = slice(first, first + BLOCK)
            elements[block] = self.index(vectors[:, block].astype(np.int64))
        return elements


@dataclass(frozen=True, eq=False)
class GroupRelaxation:
    """The penalty, above the Lagrangian bound, for making up a residual capacity exactly.

    Attributes
    ----------
    distance
        The least total reduced cost of each element of the `group`.
    capacity, base
        The capacity, and the uses of each stage's cheapest option: resources by stages.
    """

    group: _QuotientGroup
    distance: Floats
    capacity: Floats
    base: Floats

    def penalty(self, residual: Floats) -> Floats:
        """For each column of residual capacity, the least cost of moves that add up to it."""
        return self.distance[self.group.index(residual.astype(np.int64))]

    def option_penalties(self, knapsack: Knapsack, control: Control) -> Floats:
        """The penalty on the other stages, once each option is taken."""
        residual = (self.capacity - self.base.sum(axis=1))[:, None] - knapsack.moves(self.base)
        return self.distance[self.group.index_in_blocks(residual, control)]


def group_relaxation(
    knapsack: Knapsack,
    multipliers: Floats,
    gap: float,
    control: Control,
    max_order: int = MAX_ORDER,
) -> GroupRelaxation | None:
    """The relaxation modulo the lattice of the ties, if they are many and its group is small.

    A penalty that is well above `gap` is understated, since it rules a state out either way.
    """
    resources = len(multipliers)
    if not 0 < resources <= MAX_RESOURCES:
        return None
    control.check()
    costs = knapsack.lagrangian_costs(multipliers)
    least = knapsack.spread(knapsack.least(costs))
    reduced = np.maximum(costs * (1 - rounding(resources)) - least, 0.0)
    tied = (reduced <= TIED * costs).nonzero()[0]
    few_ties = len(tied) - knapsack.subsystems < FEWEST_TIES * resources
    if few_ties and knapsack.subsystems < MANY_STAGES:
        return None
    base = knapsack.amounts[1:, knapsack.cheapest(costs)]
    moves, slacks = knapsack.moves(base), np.eye(resources)
    ties = moves[:, tied[moves[:, tied].any(axis=0)][:MOST_TIES]]
    generators = np.hstack((slacks[:, multipliers == 0], ties)).astype(np.int64)
    group = _quotient(generators, min(max_order, MAX_ORDER), control)
    if group is None:
        return None
    steps = np.concatenate([group.index_in_blocks(each, control) for each in (moves, slacks)])
    step_costs = np.concatenate((reduced, multipliers))
    distance = _distances(group, steps, step_costs, 2 * max(gap, 0.0), control)
    return GroupRelaxation(group, distance, knapsack.capacity, base)


def _quotient(generators: Ints, max_order: int, control: Control) -> _QuotientGroup | None:
    """The quotient by the lattice of these columns. None if it is infinite or too large."""
    size = len(generators)
    basis = [[0] * size for _ in range(size)]
    for vector in map(list, set(map(tuple, generators.T.tolist()))):
        control.check()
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
    return _QuotientGroup(np.array([[a % order for a in row] for row in basis]), shape)


def _distances(
    group: _QuotientGroup, steps: Ints, costs: Floats, far: float, control: Control
) -> Floats:
    """The length of a shortest path to each element, or `far` if less."""
    least = np.full(group.order, np.inf)
    np.minimum.at(least, steps, costs)
    elements = np.array(np.unravel_index(np.arange(group.order), group.shape))
    distance = np.full(group.order, far)
    distance[0] = 0.0
    additions = 0
    for step in least.argsort().tolist():
        if least[step] >= distance[step]:
            continue
        control.check()
        copies = 1  # doubling reaches every number of copies
        while copies < group.order and copies * least[step] < far:
            before = distance[group.index(elements - copies * elements[:, step, None])]
            np.minimum(distance, before + copies * least[step], out=distance)
            copies, additions = 2 * copies, additions + 1
    return distance * (1 - additions * EPSILON)
