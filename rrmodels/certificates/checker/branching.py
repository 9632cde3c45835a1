"""Prove by a branch-and-bound tree that every design fails with more than a given probability.

A node of the tree is a set of options for each variable. Three rules remove options that are in no
design within the slack and the threshold, and a node that is not emptied is split in two. The
certificate supplies a tangent point, multipliers and the split. Any values of these are valid.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rrmodels.certificates.checker.budget import ProofTooLargeError, StepBudget
from rrmodels.certificates.checker.diagram import Floats, Numbers
from rrmodels.certificates.checker.modules import TINY, DesignSpace

#: Nodes of the tree, one in each column. A row says whether an option of a variable is left.
Nodes = NDArray[np.bool_]

MAX_OPEN = 200_000_000  # nodes on one level, times options
MAX_LOG_ODDS = 600.0
MAX_MULTIPLIER = 1e6
#: No probability is taken as less than this under a logarithm, which is then above -703.
_LEAST = 1e-305


@dataclass(frozen=True)
class Tangent:
    """For designs within the slack, ln Q is at least `constant` plus their options' `costs`.

    `shares` are the parts of Q, at the tangent point, on paths where each variable has failed.
    """

    constant: Floats
    costs: Floats
    shares: Floats


class TreeRules:
    """The rules for one design space, against designs with Q <= `threshold`."""

    def __init__(self, space: DesignSpace, threshold: float, budget: StepBudget) -> None:
        self.diagram, self.slack, self.budget = space.diagram, space.slack, budget
        self.threshold = max(threshold, 1e10 * TINY)  # which makes underflow negligible
        sizes = [len(front.q) for front in space.fronts]
        self.starts = np.cumsum([0, *sizes])
        self.rows = list(map(slice, self.starts[:-1], self.starts[1:]))
        self.owner = np.repeat(np.arange(len(sizes)), sizes)
        self.q = np.concatenate([front.q for front in space.fronts])[:, np.newaxis]
        self.use = np.concatenate([front.use for front in space.fronts])
        self.log_q, self.log_p = log(self.q), log(1 - self.q)
        self.relative_use = self.use / np.maximum(self.slack, 1)
        #: The steps that one rule takes for each node, and the nodes that are handled together.
        self.steps = 1 + (self.diagram.size + len(self.q) * (1 + len(self.slack)) // 2) // 5
        self.batch = 1 + min(100_000 // self.steps, 1000)

    def root(self) -> Nodes:
        return self.reduced(np.ones((len(self.q), 1), dtype=bool))

    def open(self, nodes: Nodes) -> Nodes:
        """The nodes in which every variable has an option."""
        has_option = [nodes[rows].any(axis=0) for rows in self.rows]
        return nodes.compress(np.all(has_option, axis=0), axis=1)

    def least(self, values: Numbers, nodes: Nodes) -> Numbers:
        """Each variable's least value among the options that each node has left."""
        masked = np.where(nodes, values, values.max(initial=0))
        return np.array([masked[rows].min(axis=0) for rows in self.rows])

    def by_resources(self, nodes: Nodes) -> Nodes:
        """Remove an option that exceeds the slack even with the others' least use."""
        self._spend(nodes)
        for use, slack in zip(self.use.T[:, :, np.newaxis], self.slack, strict=True):
            least = self.least(use, nodes)
            nodes = nodes & (use <= (least + (slack - least.sum(axis=0)))[self.owner])
        return nodes

    def by_monotonicity(self, nodes: Nodes) -> Nodes:
        """Remove an option that exceeds the threshold even with the others' most reliable."""
        self._spend(nodes)
        best = self.least(self.q, nodes)
        failure, by_q, by_p = self.diagram.derivatives(best, 1 - best)
        # Q is linear in each q. The margins cover the rounding of its value and of its slope.
        margin = 3 * self.diagram.rounding
        slope = np.maximum(by_q * (1 - margin) - by_p * (1 + margin), 0)
        lower = failure * (1 - margin) + (self.q - best[self.owner]) * slope[self.owner]
        return nodes & ~(lower > self.threshold)

    def reduced(self, nodes: Nodes) -> Nodes:
        """The nodes that stay open under the rules that need nothing from the certificate."""
        for rule in (self.by_resources, self.by_monotonicity, self.by_resources):
            nodes = rule(self.open(nodes))
        return self.open(nodes)

    def tangent(self, log_odds: Floats, multipliers: Floats) -> Tangent:
        """The supporting hyperplane of ln Q at a point, with the limits under multipliers."""
        self._spend(log_odds)
        odds = np.exp(np.clip(log_odds, -MAX_LOG_ODDS, MAX_LOG_ODDS))
        q, p = odds / (1 + odds), 1 / (1 + odds)  # any numbers from 1e-305 to 1 would do
        failure, by_q, by_p = self.diagram.derivatives(q, p)
        a, b = q * by_q / np.maximum(failure, TINY), p * by_p / np.maximum(failure, TINY)
        costs = a[self.owner] * self.log_q + b[self.owner] * self.log_p
        for rows in self.rows:  # by monotonicity, a more reliable option's bound holds too
            np.maximum.accumulate(costs[rows], axis=0, out=costs[rows])
        multipliers = np.clip(multipliers, 0, MAX_MULTIPLIER)
        costs += self.relative_use @ multipliers
        weight = multipliers.sum(axis=0)
        constant = log(failure) - (a * log(q) + b * log(p)).sum(axis=0) - weight
        # No variable adds terms of more than 1500 + weight in all, and nor does the rest.
        constant -= 4 * self.diagram.rounding * (len(a) + 2) * (1500 + weight)
        return Tangent(np.where(failure >= TINY, constant, -np.inf), costs, a)

    def by_tangent(self, nodes: Nodes, tangent: Tangent) -> Nodes:
        """Remove an option whose reduced cost takes the bound above the threshold."""
        least = self.least(tangent.costs, nodes)
        gap = log(np.array(self.threshold)) - tangent.constant - least.sum(axis=0)
        return nodes & ~(tangent.costs > (least + gap)[self.owner])

    def children(self, nodes: Nodes, rows: Floats) -> Nodes:
        """The children that stay open, those of one node side by side.

        A node's row holds a variable, a position, a multiplier for each resource, and the tangent
        point's log odds. The first child keeps the variable's options before that position.
        """
        (variable, position), multipliers, log_odds = np.split(rows.T, [2, 2 + len(self.slack)])
        nodes = self.by_tangent(nodes, self.tangent(log_odds, multipliers))
        own = self.owner[:, np.newaxis] == variable
        before = (np.arange(len(self.q)) - self.starts[self.owner])[:, np.newaxis] < position
        halves = np.stack((nodes & ~(own & ~before), nodes & ~(own & before)), axis=2)
        return self.reduced(halves.reshape(len(nodes), -1))

    def _spend(self, columns: Numbers) -> None:
        self.budget.spend(300 * len(self.rows) + self.steps * columns.shape[1])


def prove_by_tree(rules: TreeRules, rows: Sequence[Sequence[float]]) -> bool:
    """Whether the tree closes. It has a row for each open node, level by level."""
    if any(len(row) != 2 + len(rules.slack) + len(rules.rows) for row in rows):
        return False
    level, first = rules.root(), 0
    while width := level.shape[1]:
        if first + width > len(rows):
            return False
        level = next_level(rules, level, np.array(rows[first : first + width], dtype=np.float64))
        first += width
    return True


def next_level(rules: TreeRules, level: Nodes, rows: Floats) -> Nodes:
    if 2 * level.size > MAX_OPEN:
        raise ProofTooLargeError(f"the proof needs more than {MAX_OPEN:,} bytes in memory")
    batches = (slice(first, first + rules.batch) for first in range(0, len(rows), rules.batch))
    return np.concatenate([rules.children(level[:, each], rows[each]) for each in batches], axis=1)


def log(x: Floats) -> Floats:
    """ln max(x, 1e-305), within 2e-15 (1 + |ln x|). NumPy's logarithm has no proved error."""
    mantissa, exponent = np.frexp(np.maximum(x, _LEAST))
    z = (mantissa - 1) / (mantissa + 1)  # from -1/3 to 0, and ln(mantissa) is 2 artanh(z)
    series = np.polyval(1 / np.arange(31, 0, -2), z * z)
    return 2 * z * series + exponent * 0.6931471805599453
