"""A node's lower bound: rounds of linear programs and cuts, and domain reduction.

Each cut set's term q(C) F(C) is split in two. The first part takes F at the node's least reliable
choice, and bounds q(C) by its cuts. The rest, and the terms without cuts, are bounded by one
separable function that is exact at the last LP solution wherever that is whole.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.control import Control
from rrsolvers.network.branch_and_cut.cut_sets import CutSetBound, gathered, gradient, products
from rrsolvers.network.branch_and_cut.linear_program import Basis, LinearProgram, Solution
from rrsolvers.network.branch_and_cut.separation import Cuts, Domains, Point, separate
from rrsolvers.network.queries import Minimization
from rrsolvers.network.search_data import SearchData

#: More than the relative rounding error of any sum here. It is charged on all that is summed.
ROUNDING = 4e-12
#: A cut is added if it is violated by this share of the node's gap.
MIN_VIOLATION = 2e-4
#: The rounds end when all violations together are below this share of the gap.
CONVERGED = 0.15
#: The most cut sets that get cuts in one round.
MAX_SEPARATED = 400


@dataclass(eq=False)
class Node:
    """A subproblem, with its parent's cuts, LP solution and basis as a warm start.

    Attributes
    ----------
    bound
        A lower bound on the loss of its choices that meet the limits and the cutoff.
    """

    allowed: Bools
    bound: float
    point: Point
    cuts: Cuts
    basis: Basis | None = None

    @classmethod
    def root(cls, allowed: Bools, point: Point, bound: float = 0.0) -> "Node":
        """A node without cuts."""
        none = Cuts(np.empty(0, np.int64), np.empty(0), sparse.csr_array((0, len(allowed))))
        return cls(allowed, bound, point, none)


class Relaxation:
    """Bounds the nodes of one query."""

    def __init__(
        self, data: SearchData, terms: CutSetBound, query: Minimization, control: Control
    ) -> None:
        self._data, self._terms, self._query, self._control = data, terms, query, control
        self._program = LinearProgram(query.limit, control)

    def tighten(self, node: Node, rounds: int) -> Domains | None:
        """Raise the node's bound and reduce its domains, in place. None if it can be pruned."""
        domains = self._reduced(node, node.allowed)
        if domains is not None:
            domains = self._reduced(node, self._by_monotonicity(domains))
        for left in reversed(range(rounds)):
            if domains is None or not domains.is_free.any() or self._control.stopped:
                break
            allowed, is_converged = self._round(node, domains, is_last=not left)
            domains = self._reduced(node, allowed, domains)
            if is_converged:
                break
        return domains

    def _reduced(self, node: Node, allowed: Bools, last: Domains | None = None) -> Domains | None:
        """The domains of the allowed options that fit when every other subsystem uses least."""
        table, use = self._data.table, self._data.use
        if not np.logical_or.reduceat(allowed, table.start[:-1]).all():
            return None
        least = np.minimum.reduceat(np.where(allowed, use, np.inf), table.start[:-1], axis=1)
        slack = self._query.limit - least.sum(axis=1)
        allowed = allowed & (use <= (least + slack[:, None])[:, table.owner]).all(axis=0)
        if not np.logical_or.reduceat(allowed, table.start[:-1]).all():
            return None
        node.allowed = allowed
        is_same = last is not None and np.array_equal(allowed, last.allowed)
        return last if is_same else Domains(self._data, allowed)

    def _by_monotonicity(self, domains: Domains) -> Bools:
        """An option must meet the cutoff when every other subsystem is at its most reliable."""
        q = self._data.failure
        best, factors = (
            domains.most_reliable,
            self._terms.overlap_factors(q[domains.least_reliable]),
        )
        constant, costs = self._at_most_reliable(domains, factors[0])
        bounds = constant + costs[best].sum() + costs - costs[best][self._data.table.owner]
        return domains.allowed & (bounds * (1 - ROUNDING) <= self._query.cutoff)

    def _at_most_reliable(self, domains: Domains, weights: Floats) -> tuple[float, Floats]:
        """The subsystems in series, and the weighted terms' tangent at the most reliable choice.

        The constant and each option's cost are exact for a cut set with at most one free member.
        """
        table, q, members = self._data.table, self._data.failure, self._terms.members
        best = q[domains.most_reliable]
        costs = gradient(best, members, weights)[table.owner] * (q - best[table.owner])
        costs += table.loss * self._terms.in_series[table.owner]
        return float(weights @ products(best, members)), costs

    def _round(self, node: Node, domains: Domains, *, is_last: bool) -> tuple[Bools, bool]:
        """Solve one LP and add cuts. Returns the options left, and whether to end the rounds."""
        terms, q, cutoff = self._terms, self._data.failure, self._query.cutoff
        owner, members = self._data.table.owner, terms.members
        is_linear = gathered(domains.is_free, members, 0).sum(axis=0) <= 1
        _keep_cuts(node, ~is_linear[node.cuts.cut_set])
        is_uncut = ~is_linear
        is_uncut[node.cuts.cut_set] = False

        worst = q[domains.least_reliable]
        low, _, high = q[np.clip(node.point.knots, domains.most_reliable, domains.least_reliable)]
        factors, (nearby, survival) = terms.overlap_factors(worst)[0], terms.overlap_factors(high)
        constant, costs = self._at_most_reliable(domains, factors * is_linear)
        # The rest falls as a member's q goes below `low`, or a residual's member's above `high`.
        at_low, rest = products(low, members), np.maximum(nearby - factors, 0)
        weights = rest + factors * is_uncut
        by_residual = (at_low * nearby * (rest > 0)) @ terms.overlaps / np.maximum(survival, 1e-300)
        gain = np.maximum(low[owner] - q, 0)
        falls = gradient(low, members, weights)[owner] * gain
        falls += gradient(worst, terms.residuals, by_residual)[owner] * np.maximum(
            q - high[owner], 0
        )
        constant += weights @ at_low

        gap = max(cutoff - node.bound, 1e-9 * cutoff)
        solution = self._program.solve(
            domains, costs - falls, node.cuts, factors, node.basis, 1e-2 * gap, 1e4 * cutoff
        )
        if solution is None:
            node.basis = None
            return domains.allowed, True
        bound, option_bounds = self._bounds(
            domains, node.cuts, factors, solution, constant, costs, falls
        )
        node.bound, node.basis = max(node.bound, bound), solution.basis
        node.point = point = Point(self._data, solution.shares)
        allowed = domains.allowed & (option_bounds <= cutoff)
        if bound > cutoff:
            return allowed, True

        # What the LP takes each cut set's probability to be.
        gains = gathered(point.mean(gain) / np.maximum(low, 1e-300), members, 0.0).sum(axis=0)
        estimate = np.where(is_uncut, at_low * np.minimum(1 - gains, 1), 0.0)
        values = node.cuts.constant + node.cuts.coefficients @ point.shares
        np.maximum.at(estimate, node.cuts.cut_set, values)
        gap = max(cutoff - node.bound, 1e-9 * cutoff)
        headroom = (products(point.mean(q), members) - estimate) * factors * ~is_linear
        chosen = np.flatnonzero(headroom > MIN_VIOLATION * gap)
        if is_last:
            _keep_cuts(node, ~solution.basis.cuts)
        if not len(chosen):
            return allowed, bound >= node.bound and np.array_equal(q[point.knots[::2]], (low, high))
        above = estimate[chosen] + MIN_VIOLATION * gap / factors[chosen]
        cuts, highest = separate(domains, point, chosen, members[:, chosen], above, 2 * cutoff)
        violation = np.zeros(len(terms))
        violation[chosen] = np.maximum(highest - estimate[chosen], 0) * factors[chosen]
        if len(cuts) > MAX_SEPARATED:
            cuts = cuts[np.argsort(-violation[cuts.cut_set], kind="stable")[:MAX_SEPARATED]]
        is_converged = violation.sum() < CONVERGED * gap
        if is_converged and not is_last:
            _keep_cuts(node, ~solution.basis.cuts)
        node.cuts, node.basis = node.cuts + cuts, node.basis.with_new_cuts(len(cuts))
        return allowed, is_converged

    def _bounds(
        self,
        domains: Domains,
        cuts: Cuts,
        factors: Floats,
        solution: Solution,
        constant: float,
        costs: Floats,
        falls: Floats,
    ) -> tuple[float, Floats]:
        """The Lagrangian bound under the LP's duals, and each option's reduced-cost bound.

        It holds for any duals that are not negative, if a cut set's sum to at most its factor.
        """
        table, limit = self._data.table, self._query.limit
        total = np.bincount(cuts.cut_set, solution.cut_duals, len(factors))
        shrink = np.minimum(factors, total) / np.maximum(total, 1e-300)
        duals = solution.cut_duals * shrink[cuts.cut_set]
        use_costs = solution.multipliers @ self._data.use
        size = np.abs(costs) + falls + duals @ abs(cuts.coefficients) + use_costs
        costs = costs - falls + duals @ cuts.coefficients + use_costs - ROUNDING * size
        least = np.minimum.reduceat(costs[domains.options], domains.starts[:-1])
        weighted_limit = solution.multipliers @ limit
        size = constant + duals @ np.abs(cuts.constant) + weighted_limit
        bound = constant + duals @ cuts.constant + least.sum() - weighted_limit - ROUNDING * size
        return float(bound), bound + (costs - least[table.owner])


def _keep_cuts(node: Node, kept: Bools) -> None:
    if not kept.all():
        rows: Ints = np.flatnonzero(kept)
        node.cuts = node.cuts[rows]
        node.basis = None if node.basis is None else node.basis.keep_cuts(rows)
