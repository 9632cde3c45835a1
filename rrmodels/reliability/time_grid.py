"""Numerical convolution of lifetimes on a uniform time grid, with Richardson extrapolation.

A lifetime moves to one of the two nodes around it, at random and so that its mean is kept. What is
then computed exactly differs from the truth by a series in the step, led by its square, and
`extrapolate` removes that series. Convolutions are direct sums of positive terms: an FFT would be
quicker, but its rounding error is absolute and would exceed the far tail.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rrmodels.reliability import counts
from rrmodels.reliability.distributions import Distribution
from rrmodels.reliability.interruption import checkpoint
from rrmodels.reliability.probabilities import CERTAIN_FAILURE, Probabilities
from rrsolvers.arrays import Floats, Ints

_FEWEST_NODES = 64
_HIGHEST_ORDER = 5
#: Losses outside this range come from probabilities that underflow.
_LEAST_LOSS, _GREATEST_LOSS = 1e-300, 700.0

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(4)
#: Cells are halved again and again towards a start of life, where a density may be infinite.
_HALVINGS = np.append(0.0, 0.5 ** np.arange(30, 0, -1))


class Discretized(NamedTuple):
    """By node: the probabilities that a lifetime ends there, by then, and later."""

    mass: Floats
    cdf: Floats
    survival: Floats


@dataclass(frozen=True)
class TimeGrid:
    """Nodes from time 0. The mission ends half a step after the last.

    `support` holds the shortest and the longest lifetime, where the distribution may have kinks.
    """

    time: float
    nodes: int
    support: tuple[float, float] = (0.0, math.inf)

    @property
    def step(self) -> float:
        return self.time / (self.nodes - 0.5)

    @property
    def times(self) -> Floats:
        return self.step * np.arange(self.nodes, dtype=float)

    def discretize(self, distribution: Distribution) -> Discretized:
        """On the grid, P(lifetime <= node) is the mean of the true CDF over the next cell."""
        checkpoint()
        shortest, longest = (end / self.step for end in self.support)
        kinks = np.append(shortest + _HALVINGS, longest)
        edges = np.union1d(np.arange(self.nodes + 1), kinks[kinks < self.nodes])
        width, cells = np.diff(edges), np.searchsorted(edges, np.arange(self.nodes))
        points = edges[:-1, None] + width[:, None] * (_POINTS + 1) / 2
        survival, cdf = (
            np.add.reduceat(side.reshape(points.shape) @ _WEIGHTS * width / 2, cells)
            for side in distribution(self.step * points.ravel())
        )
        if self.nodes - 1 < longest < self.nodes:  # a mean would blur the kink at the very end
            survival[-1:], cdf[-1:] = distribution(np.array([self.time]))
        return Discretized(counts.masses(Probabilities(cdf, survival))[:-1], cdf, survival)

    def sample(self, distribution: Distribution) -> Probabilities:
        """A distribution at the nodes, to be weighted by the probabilities of other events there.

        Each value is corrected by the trapezoidal rule's error in the adjacent cells, which matters
        where the density is infinite. The first is taken just after 0, for a unit that never works.
        """
        cells = TimeGrid(self.time, self.nodes).discretize(distribution)
        ends = distribution(self.step * np.maximum(np.arange(self.nodes + 1), 1e-60))
        sides = []
        for mean, value in zip((cells.survival, cells.cdf), ends, strict=True):
            error = mean - (value[:-1] + value[1:]) / 2
            sides.append(value[:-1] + (error + np.append(error[0], error[:-1])) / 2)
        return Probabilities(*sides)

    def convolve(self, first: Floats, second: Floats) -> Floats:
        checkpoint()
        return np.convolve(first, second)[: self.nodes]


@dataclass(frozen=True)
class Accuracy:
    """When to stop refining.

    Attributes
    ----------
    goal
        The relative error of a loss that is good enough.
    finest
        The most nodes.
    least, greatest
        Of a loss outside this range, it is enough to know that it lies outside.
    """

    goal: float
    finest: int
    least: float
    greatest: float


def resolving_nodes(
    distribution: Distribution, time: float, support: tuple[float, float], most: int
) -> int:
    """The fewest nodes that resolve the distribution, or twice `most` if that is not enough.

    A nearly deterministic lifetime looks alike on all coarser grids, so they would agree with
    each other and be wrong. The first nodes are exempt, because cells are finer there.
    """
    nodes = _FEWEST_NODES
    while nodes <= most:
        if TimeGrid(time, nodes, support).discretize(distribution).mass[2:].max() <= 0.4:
            break
        nodes *= 2
    return nodes


def extrapolate(
    losses: Callable[[int, Ints], Floats], options: int, resolving: int, accuracy: Accuracy
) -> tuple[Floats, Floats]:
    """Each option's loss in the limit of a fine grid, and its estimated relative error.

    `losses` gives those of some options on a grid of so many nodes. Each option is refined until
    its own error is small, so that its loss does not depend on which others come with it, and all
    are refined to at least `resolving` nodes.
    """
    best, error = np.zeros(options), np.full(options, np.inf)
    rows, nodes = np.arange(options), min(resolving, accuracy.finest) // 4
    squares: list[float] = []
    tableau: list[Floats] = []  # by grid: orders by options, in logarithms
    while len(rows) and nodes <= accuracy.finest:
        found = np.zeros(options)
        found[rows] = np.log(losses(nodes, rows).clip(_LEAST_LOSS, _GREATEST_LOSS))
        squares.append(TimeGrid(1.0, nodes).step ** 2)
        tableau.append(_neville(found, tableau[-1] if tableau else [], squares))
        if len(tableau) >= 3:
            estimates = _errors(tableau[-3:], accuracy)[:, rows]
            best[rows], error[rows] = tableau[-1][estimates.argmin(0), rows], estimates.min(0)
            rows = rows[~(error[rows] <= accuracy.goal)]
        nodes *= 2
    loss = np.exp(np.minimum(best, np.log(2 * _GREATEST_LOSS)))
    loss[loss < 2 * _LEAST_LOSS] = 0
    loss[loss > _GREATEST_LOSS - 1] = CERTAIN_FAILURE
    return loss, error if resolving <= accuracy.finest else np.ones(options)


def _neville(found: Floats, coarser: Floats | list[Floats], squares: list[float]) -> Floats:
    """The values at step 0 of polynomials in the squared step, of degree 0, 1, ..."""
    orders = [found]
    for degree, earlier in enumerate(coarser[:_HIGHEST_ORDER], start=1):
        ratio = squares[-1 - degree] / squares[-1]
        orders.append(orders[-1] + (orders[-1] - earlier) / (ratio - 1))
    return np.array(orders)


def _errors(latest: list[Floats], accuracy: Accuracy) -> Floats:
    """Twice the last change of each order.

    A distribution with a kink converges erratically, and one change can be small by accident, so a
    share of the change before it counts too.
    """
    orders = len(latest[0])
    values = np.clip(
        [each[:orders] for each in latest], *np.log([accuracy.least, accuracy.greatest])
    )
    before, last = np.abs(np.diff(values, axis=0))
    return np.maximum(2 * last, before / 2)
