"""The mean time to failure, by adaptive Clenshaw-Curtis quadrature of the reliability function."""

import heapq
import math
from collections.abc import Callable
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

_TOLERANCE = 1e-10
_MAX_SPLITS = 60  # ends the refinement where the reliabilities are noisier than the tolerance
_STEP = math.log(4)
_LOG_LONGEST = math.log(1e150)

# Clenshaw-Curtis nodes include a panel's ends, so a sudden drop next to an end is not missed.
_NODES = chebyshev.chebpts2(17)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, 16))
_INTEGRALS = np.array([0 if degree % 2 else 2 / (1 - degree**2) for degree in range(17)])


def mean_time_to_failure(loss_at: Callable[[float], float], start: float) -> float:
    """The integral of exp(-loss_at(t)) over all time. Infinite if it does not converge.

    It is taken over ln(t), outwards from `start`, so the scale of the rates does not matter.
    """
    loss = cache(lambda log_time: loss_at(math.exp(log_time)))

    def area(log_time: float) -> float:
        """t R(t): the integrand, and also a lower bound on the whole integral."""
        return math.exp(log_time - loss(log_time))

    edges = [math.log(start)]
    while area(edges[-1]) > 1e-4 * _TOLERANCE * max(map(area, edges)):
        if edges[-1] > _LOG_LONGEST:
            return math.inf
        edges.append(edges[-1] + _STEP)

    def truncation_error(log_time: float) -> float:
        """A bound on the error of taking R as constant before this time."""
        return math.exp(log_time) * -math.expm1(-loss(log_time))

    while truncation_error(edges[0]) > _TOLERANCE * max(map(area, edges)):
        if edges[0] < -_LOG_LONGEST:
            return 0.0
        edges.insert(0, edges[0] - 2 * _STEP)
    return area(edges[0]) + _integral(area, edges)


def _integral(integrand: Callable[[float], float], edges: list[float]) -> float:
    """Bisect the panel with the greatest error estimate until all are within the tolerance."""
    scale = max(map(integrand, edges))

    def panel(low: float, high: float) -> tuple[float, float, float, float]:
        half = (high - low) / 2
        values = [integrand(x) for x in (low, *(low + half * (1 + _NODES[1:-1])).tolist(), high)]
        series = half * _TO_SERIES @ values
        return -float(np.abs(series[-2:]).sum()), float(_INTEGRALS @ series), low, high

    # As R only falls, no point of a panel is above e^(its width) times its left edge.
    panels = sorted(
        panel(low, high)
        for low, high in pairwise(edges)
        if integrand(low) > 1e-4 * _TOLERANCE * scale
    )
    for _ in range(_MAX_SPLITS):
        if not panels or -panels[0][0] <= _TOLERANCE * scale:
            break
        *_, low, high = heapq.heappop(panels)
        middle = (low + high) / 2
        heapq.heappush(panels, panel(low, middle))
        heapq.heappush(panels, panel(middle, high))
    return math.fsum(part for _, part, *_ in panels)
