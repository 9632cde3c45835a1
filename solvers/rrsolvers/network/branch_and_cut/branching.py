"""Reliability branching (Achterberg, Koch and Martin 2005): pseudo-costs, once they are trusted."""

from typing import NamedTuple

import numpy as np

from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.network.branch_and_cut.cut_sets import CutSetBound, gradient, products
from rrsolvers.network.branch_and_cut.separation import Domains, Point

#: Of the `LOOKAHEAD` best splits, the first `ALWAYS` are tried, and up to `MAX_TRIED` in all.
LOOKAHEAD, ALWAYS, MAX_TRIED = 10, 1, 6
#: After this many trials, a subsystem's pseudo-costs are trusted.
RELIABLE = 2
#: A side's gain, as a share of the gap, is of no account below this.
MIN_GAIN = 1e-3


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
        self._gains, self._estimates, self._trials = np.zeros((3, 2, 2, subsystems))

    def record(self, split: Split, side: int, gain: float) -> None:
        place = int(split.is_fractional), side, split.subsystem
        self._gains[place] += gain
        self._estimates[place] += split.estimates[side]
        self._trials[place] += 1

    def candidates(self, domains: Domains, point: Point, gap: float) -> list[Split]:
        """The splits to try: the best by pseudo-costs, and promising ones that have few trials."""
        first, _, last = np.clip(point.knots, domains.most_reliable, domains.least_reliable)
        is_fractional = first < last
        ends = _ends(domains, point, first, last)
        estimates = self._estimated_gains(domains, point, ends, first, last, gap)

        average = (self._gains.sum(axis=2) + gap) / (self._estimates.sum(axis=2) + gap)
        rates = self._gains / np.maximum(self._estimates, 1e-300)
        rates = np.where(self._trials > 0, rates, average[..., None])
        gains = np.minimum(np.where(is_fractional, rates[1], rates[0]) * estimates / gap, 1.0)
        score = (gains + MIN_GAIN).prod(axis=0)
        # A split that leaves the LP solution as it is comes last, unless it raises the bound there.
        score *= np.where(is_fractional | (gains[0] > MIN_GAIN), 1, gains[0])
        free = np.flatnonzero(domains.is_free)
        ranked = free[np.argsort(-score[free], kind="stable")[:LOOKAHEAD]]
        trials = self._trials[is_fractional[ranked].astype(int), 0, ranked]
        is_tried = (trials < RELIABLE) | (np.arange(len(ranked)) < ALWAYS)
        return [
            Split(each, int(ends[each]), bool(is_fractional[each]), estimates[:, each])
            for each in ranked[is_tried][:MAX_TRIED].tolist()
        ]

    def _estimated_gains(
        self, domains: Domains, point: Point, ends: Ints, first: Ints, last: Ints, gap: float
    ) -> Floats:
        """Sides by subsystems: a measure of what a split would gain, before any is observed.

        For a fractional subsystem it grows with its share of the loss, and with the distance that
        the side moves it. For a whole one it is what the overlap factors lose to its domain.
        """
        data, terms = domains.data, self._terms
        owner, log_q = data.table.owner, data.log_failure
        q, worst = np.exp(point.mean(log_q)), data.failure[domains.least_reliable]
        factors = terms.overlap_factors(q)[0]
        share = q * (gradient(q, terms.members, factors) + terms.in_series)
        better = point.mean(np.arange(len(owner)) <= ends[owner])
        size = np.sqrt(share / gap * (log_q[last] - log_q[first])) * gap
        by_residual = (products(q, terms.members) * factors) @ terms.overlaps
        lost = gradient(worst, terms.residuals, by_residual) * (worst - data.failure[last])
        estimates = np.where(first < last, np.abs([1 - better, better]) * size, lost)
        return estimates + 1e-9 * share + 1e-12 * gap


def _ends(domains: Domains, point: Point, first: Ints, last: Ints) -> Ints:
    """Where each free subsystem would be split: the last option of its more reliable side.

    A fractional one is split at its mean ln q, and a whole one a little past its option.
    """
    table, log_q = domains.data.table, domains.data.log_failure
    past = (3 * log_q[last] + log_q[domains.least_reliable]) / 4
    threshold = np.where(first < last, point.mean(log_q), past)
    below = np.add.reduceat(log_q <= threshold[table.owner], table.start[:-1], dtype=np.int64)
    ends = table.start[:-1] + below - 1
    ends = np.where(first < last, np.clip(ends, first, last - 1), ends)
    return np.clip(ends, domains.most_reliable, domains.least_reliable - 1)
