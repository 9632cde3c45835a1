"""A node's lower bound: rounds of linear programs and cuts, and domain reduction.

Each cut set's term q(C) F(C) is split in two. The first part takes F at the node's least reliable
choice, and bounds q(C) by its cuts. The rest, and the terms without cuts, are bounded by one
separable function that is exact at a *reference*, an earlier LP solution, wherever that is whole.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rrsolvers.arrays import Bools, Floats
from rrsolvers.control import Control
from rrsolvers.network.branch_and_cut.cut_sets import CutSetBound, gathered, gradient, products
from rrsolvers.network.branch_and_cut.linear_program import Basis, LinearProgram, Solution
from rrsolvers.network.branch_and_cut.separation import Cuts, Domains, Point, separate
from rrsolvers.network.queries import Minimization
from rrsolvers.network.search_data import SearchData

#: More than the relative rounding error of any sum here. It is charged on all that is summed.
ROUNDING = 4e-12
#: A cut is added if it is violated by this share of the node's gap.
MIN_VIOLATION = 5e-4
#: The rounds of cuts end when one closes less than this share of the gap.
MIN_PROGRESS = 0.03
#: The most cuts that are added in one round.
MAX_SEPARATED = 500


@dataclass(eq=False)
class Node:
    """A subproblem. Its children start from its cuts, reference and basis.

    Attributes
    ----------
    bound
        A lower bound on the loss of its choices that meet the limits and the cutoff.
    point, reference
        The last LP solution, and the one at which cuts were last separated.
    """

    domains: Domains
    bound: float
    point: Point
    reference: Point
    cuts: Cuts
    basis: Basis | None = None

    @classmethod
    def without_cuts(cls, domains: Domains, point: Point, bound: float = 0.0) -> "Node":
        none = Cuts(np.empty(0, np.int64), np.empty(0), sparse.csr_array((0, len(point.shares))))
        return cls(domains, bound, point, point, none)

    def keep_cuts(self, kept: Bools) -> None:
        if not kept.all():
            rows = np.flatnonzero(kept)
            self.cuts = self.cuts[rows]
            self.basis = None if self.basis is None else self.basis.keep_cuts(rows)


class _Objective(NamedTuple):
    """A lower bound on the loss: `constant`, the options' `costs` less `falls`, and the terms.

    The terms are the probabilities of the cut sets that have cuts, times their `factors`.
    """

    constant: float
    costs: Floats
    falls: Floats
    factors: Floats


class Relaxation:
    """Bounds the nodes of one query. Its methods change a node, and return False to prune it."""

    def __init__(
        self, data: SearchData, terms: CutSetBound, query: Minimization, control: Control
    ) -> None:
        self._data, self._terms, self._query, self._control = data, terms, query, control
        self._program = LinearProgram(query.limit, control)

    def gap(self, node: Node) -> float:
        return max(self._query.cutoff - node.bound, 1e-9 * self._query.cutoff)

    def restrict(self, node: Node, allowed: Bools) -> bool:
        """Keep the allowed options that fit when every other subsystem uses least."""
        table, use = self._data.table, self._data.use
        allowed = allowed & node.domains.allowed
        if not np.logical_or.reduceat(allowed, table.start[:-1]).all():
            return False
        least = np.minimum.reduceat(np.where(allowed, use, np.inf), table.start[:-1], axis=1)
        slack = self._query.limit - least.sum(axis=1)
        allowed &= (use <= (least + slack[:, None])[:, table.owner]).all(axis=0)
        if not np.array_equal(allowed, node.domains.allowed):
            node.domains = Domains(self._data, allowed)
        return bool(np.logical_or.reduceat(allowed, table.start[:-1]).all())

    def solve(self, node: Node) -> bool:
        """Solve the node's LP, raise its bound, and remove options by their reduced costs."""
        if not self.restrict(node, self._by_monotonicity(node.domains)):
            return False
        if self._control.stopped:
            return True
        cutoff, objective = self._query.cutoff, self._objective(node)
        solution = self._program.solve(
            node.domains,
            objective.costs - objective.falls,
            node.cuts,
            objective.factors,
            node.basis,
            unit=1e-2 * self.gap(node),
            penalty=1e4 * cutoff,
        )
        if solution is None:
            node.basis = None
            return True
        bound, option_bounds = self._bounds(node, objective, solution)
        node.bound, node.basis = max(node.bound, bound), solution.basis
        node.point = Point(self._data, solution.shares)
        return self.restrict(node, option_bounds <= cutoff)

    def tighten(self, node: Node, rounds: int, patience: int = 0) -> bool:
        """Add cuts and `solve`, until more than `patience` rounds have made little progress."""
        for _ in range(rounds):
            if patience < 0 or self._control.stopped or not node.domains.is_free.any():
                break
            enough = node.bound + MIN_PROGRESS * self.gap(node)
            self._add_cuts(node)
            if not self.solve(node):
                return False
            patience -= node.bound < enough
        if node.basis is not None:
            node.keep_cuts(~node.basis.cuts)  # the others are slack
        return True

    def _by_monotonicity(self, domains: Domains) -> Bools:
        """An option must meet the cutoff when every other subsystem is at its most reliable."""
        best, worst = domains.most_reliable, self._data.failure[domains.least_reliable]
        constant, costs = self._at_most_reliable(domains, self._terms.overlap_factors(worst)[0])
        bounds = constant + costs[best].sum() + costs - costs[best][self._data.table.owner]
        return bounds * (1 - ROUNDING) <= self._query.cutoff

    def _at_most_reliable(self, domains: Domains, weights: Floats) -> tuple[float, Floats]:
        """The subsystems in series, and the weighted terms' tangent at the most reliable choice.

        The constant and each option's cost are exact for a cut set with at most one free member.
        """
        table, q, members = self._data.table, self._data.failure, self._terms.members
        best = q[domains.most_reliable]
        costs = gradient(best, members, weights)[table.owner] * (q - best[table.owner])
        costs += table.loss * self._terms.in_series[table.owner]
        return float(weights @ products(best, members)), costs

    def _kinds(self, node: Node) -> tuple[Bools, Bools]:
        """Whether each cut set has at most one free member, and whether it has more but no cut."""
        is_linear = gathered(node.domains.is_free, self._terms.members, 0).sum(axis=0) <= 1
        is_uncut = ~is_linear
        is_uncut[node.cuts.cut_set] = False
        return is_linear, is_uncut

    def _reference_range(self, node: Node) -> Floats:
        """Each subsystem's lowest and highest q in the reference, as two rows."""
        ends, domains = node.reference.knots[::2], node.domains
        return self._data.failure[np.clip(ends, domains.most_reliable, domains.least_reliable)]

    def _objective(self, node: Node) -> _Objective:
        terms, q, owner = self._terms, self._data.failure, self._data.table.owner
        is_linear, is_uncut = self._kinds(node)
        node.keep_cuts(~is_linear[node.cuts.cut_set])
        worst, (low, high) = q[node.domains.least_reliable], self._reference_range(node)
        factors, (nearby, survival) = terms.overlap_factors(worst)[0], terms.overlap_factors(high)
        constant, costs = self._at_most_reliable(node.domains, factors * is_linear)

        # The rest falls as a member's q goes below `low`, or a residual's member's above `high`.
        at_low, rest = products(low, terms.members), np.maximum(nearby - factors, 0)
        weights = rest + factors * is_uncut
        by_residual = (at_low * nearby * (rest > 0)) @ terms.overlaps / np.maximum(survival, 1e-300)
        below, above = np.maximum(low[owner] - q, 0), np.maximum(q - high[owner], 0)
        falls = gradient(low, terms.members, weights)[owner] * below
        falls += gradient(worst, terms.residuals, by_residual)[owner] * above
        return _Objective(constant + float(weights @ at_low), costs, falls, factors)

    def _add_cuts(self, node: Node) -> None:
        """Cut where the LP underestimates a cut set's probability, and move the reference."""
        members, q, point = self._terms.members, self._data.failure, node.point
        (is_linear, is_uncut), low = self._kinds(node), self._reference_range(node)[0]
        below = point.mean(np.maximum(low[self._data.table.owner] - q, 0)) / np.maximum(low, 1e-300)
        estimate = is_uncut * products(low, members) * (1 - gathered(below, members, 0).sum(axis=0))
        values = node.cuts.constant + node.cuts.coefficients @ point.shares
        np.maximum.at(estimate, node.cuts.cut_set, values)
        node.reference = point

        # No cut is higher than the product of the members' mean probabilities.
        above = estimate + MIN_VIOLATION * self.gap(node)
        chosen = np.flatnonzero((products(point.mean(q), members) > above) & ~is_linear)
        ceiling = 2 * self._query.cutoff
        cuts = separate(node.domains, point, chosen, members[:, chosen], above[chosen], ceiling)
        if len(cuts) > MAX_SEPARATED:
            violation = cuts.constant + cuts.coefficients @ point.shares - estimate[cuts.cut_set]
            cuts = cuts[np.argsort(-violation, kind="stable")[:MAX_SEPARATED]]
        node.cuts += cuts
        node.basis = None if node.basis is None else node.basis.with_new_cuts(len(cuts))

    def _bounds(
        self, node: Node, objective: _Objective, solution: Solution
    ) -> tuple[float, Floats]:
        """The Lagrangian bound under the LP's duals, and each option's reduced-cost bound.

        It holds for any duals that are not negative, if a cut set's sum to at most its factor.
        """
        (constant, costs, falls, factors), cuts, domains = objective, node.cuts, node.domains
        total = np.bincount(cuts.cut_set, solution.cut_duals, len(factors))
        shrink = np.minimum(factors, total) / np.maximum(total, 1e-300)
        duals = solution.cut_duals * shrink[cuts.cut_set]
        use_costs = solution.multipliers @ self._data.use
        size = np.abs(costs) + falls + duals @ abs(cuts.coefficients) + use_costs
        costs = costs - falls + duals @ cuts.coefficients + use_costs - ROUNDING * size
        least = np.minimum.reduceat(costs[domains.options], domains.starts[:-1])
        weighted_limit = solution.multipliers @ self._query.limit
        size = constant + duals @ np.abs(cuts.constant) + weighted_limit
        bound = constant + duals @ cuts.constant + least.sum() - weighted_limit - ROUNDING * size
        return float(bound), bound + (costs - least[self._data.table.owner])
