"""Pseudo-cost branching (Bénichou et al. 1971): split the domain whose splits have gained most."""

from typing import NamedTuple

import numpy as np

from rrsolvers.arrays import Bools, Floats
from rrsolvers.network.branch_and_cut.cut_sets import CutSetBound, gradient, products
from rrsolvers.network.branch_and_cut.separation import Domains, Point


class Split(NamedTuple):
    """A subsystem, the last option of its more reliable side, and the estimate of each side's gain.

    A split `is_fractional` if it cuts off the LP solution. Otherwise it only tightens the overlap
    factors on the side that holds the solution.
    """

    subsystem: int
    last: int
    is_fractional: bool
    estimates: Floats

    def sides(self, domains: Domains) -> tuple[Bools, Bools]:
        start = domains.data.table.start
        better, worse = domains.allowed.copy(), domains.allowed.copy()
        better[self.last + 1 : start[self.subsystem + 1]] = False
        worse[start[self.subsystem] : self.last + 1] = False
        return better, worse


class Branching:
    """Learns, for each kind of split, side and subsystem, the gain in bound per estimated gain."""

    def __init__(self, terms: CutSetBound, subsystems: int) -> None:
        self._terms = terms
        self._gains, self._estimates = np.zeros((2, 2, 2, subsystems))

    def record(self, split: Split, side: int, gain: float) -> None:
        place = int(split.is_fractional), side, split.subsystem
        self._gains[place] += gain
        self._estimates[place] += split.estimates[side]

    def candidates(self, domains: Domains, point: Point, gap: float) -> list[tuple[Split, bool]]:
        """A split of each free subsystem, best first, and whether its gains have been observed."""
        data, terms = domains.data, self._terms
        owner, log_q = data.table.owner, data.log_failure
        first, _, last = np.clip(point.knots, domains.most_reliable, domains.least_reliable)
        is_fractional = first < last
        mean = point.mean(log_q)
        below = np.add.reduceat(log_q <= mean[owner], data.table.start[:-1], dtype=np.int64)
        # A whole subsystem is split just past its option, halfway in ln q to its least reliable.
        middle = (3 * log_q[last] + log_q[domains.least_reliable]) / 4
        nearby = np.add.reduceat(log_q <= middle[owner], data.table.start[:-1], dtype=np.int64)
        end = data.table.start[:-1] - 1 + np.where(is_fractional, below, nearby)
        end = np.where(is_fractional, np.clip(end, first, last - 1), end)
        end = np.clip(end, domains.most_reliable, domains.least_reliable - 1)

        q, worst = np.exp(mean), data.failure[domains.least_reliable]
        factors = terms.overlap_factors(q)[0]
        share = q * (gradient(q, terms.members, factors) + terms.in_series)
        better = point.mean(np.arange(len(owner)) <= end[owner])
        width = log_q[last] - log_q[first]
        overlap = (products(q, terms.members) * factors) @ terms.overlaps
        lost = gradient(worst, terms.residuals, overlap) * (worst - data.failure[last])
        distance = np.array([1 - better, better]) * np.sqrt(share / gap * width) * gap
        estimates = (
            np.where(is_fractional, distance, np.maximum(lost, 0)) + 1e-9 * share + 1e-12 * gap
        )

        seen = self._estimates > 0
        average = (self._gains.sum(axis=2) + gap) / (self._estimates.sum(axis=2) + gap)
        rates = np.where(seen, self._gains / np.where(seen, self._estimates, 1), average[..., None])
        gains = np.minimum(np.where(is_fractional, rates[1], rates[0]) * estimates / gap, 1.0)
        score = np.where(is_fractional, (gains + 1e-3).prod(axis=0), gains[0] * 0.1 * gains[0])
        free = np.flatnonzero(domains.is_free)
        return [
            (
                Split(i, int(end[i]), bool(is_fractional[i]), estimates[:, i]),
                bool(seen[int(is_fractional[i]), :, i].all()),
            )
            for i in free[np.argsort(-score[free], kind="stable")[:8]].tolist()
        ]
