"""The best-first search, with its primal heuristic and the growth of the list of cut sets."""

import heapq
import itertools
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.control import Control, StoppedError
from rrsolvers.heuristics.exchange import ExchangeSearch
from rrsolvers.heuristics.sampling import draw
from rrsolvers.network.branch_and_cut.branching import MIN_GAIN, Branching, Split
from rrsolvers.network.branch_and_cut.cut_sets import CutSetBound
from rrsolvers.network.branch_and_cut.relaxation import Node, Relaxation
from rrsolvers.network.branch_and_cut.separation import Domains, Point
from rrsolvers.network.queries import Minimization
from rrsolvers.network.search_data import SearchData

#: The most rounds of cuts at the root, and at any other node.
ROOT_ROUNDS, ROUNDS = 30, 2
#: The rounds at the root that may make little progress.
ROOT_PATIENCE = 4
#: The cut sets that are asked for at first.
FIRST_CUT_SETS = 1_000
#: More are listed if the list misses this share of a node's gap.
MAX_MISSED = 0.05
#: LP solutions are rounded and improved together, once there are this many.
ROUNDED_TOGETHER = 8
#: While the relative gap is over `WIDE_GAP`, this many random roundings join them.
WIDE_GAP, DRAWN = 0.05, 24
#: With more coefficients than this in the cuts of the open nodes, new nodes keep no cuts.
MAX_COEFFICIENTS = 40_000_000


def search(
    data: SearchData, terms: CutSetBound, query: Minimization, start: Ints, control: Control
) -> Iterator[float]:
    """As `branch_and_bound.search`, for a finite cutoff. The first LP starts from `start`."""
    try:
        yield from _Tree(data, terms, query, control).bounds(start)
    except StoppedError:
        return


class _Tree:
    def __init__(
        self, data: SearchData, terms: CutSetBound, query: Minimization, control: Control
    ) -> None:
        self._data, self._terms, self._query, self._control = data, terms, query, control
        self._relaxation = Relaxation(data, terms, query, control)
        self._branching = Branching(terms, data.table.subsystems)
        self._exchange = ExchangeSearch(
            data.table, control, query.limit, importance=terms.importance
        )
        self._open: list[tuple[float, int, Node]] = []
        self._rng = np.random.default_rng(0)
        self._numbers = itertools.count()
        self._rounded: list[Ints] = []
        self._branched = self._coefficients = self._next_extension = 0
        self._count = FIRST_CUT_SETS

    def bounds(self, start: Ints) -> Iterator[float]:
        table, query, relaxation = self._data.table, self._query, self._relaxation
        if not len(self._terms):
            self._terms.extend(table.loss[start], FIRST_CUT_SETS, self._control)
        shares = np.zeros(len(table.loss))
        shares[start] = 1
        domains = Domains(self._data, np.ones(len(shares), dtype=bool))
        root = Node.without_cuts(domains, Point(self._data, shares))
        is_open = relaxation.solve(root)
        while is_open and relaxation.tighten(root, ROOT_ROUNDS, ROOT_PATIENCE):
            yield root.bound
            self._improve(root)
            if not self._extend(root):
                self._push(root)
                break
        while self._open and self._open[0][0] <= query.cutoff:
            yield self._open[0][0]
            node = heapq.heappop(self._open)[2]
            self._branched += 1
            self._coefficients -= node.cuts.coefficients.nnz
            self._extend(node)
            if relaxation.tighten(node, ROUNDS):
                self._improve(node)
                for child in self._children(node):
                    self._push(child)
        yield math.inf

    def _push(self, node: Node) -> None:
        if self._coefficients > MAX_COEFFICIENTS:
            node = Node.without_cuts(node.domains, node.point, node.bound)
        self._coefficients += node.cuts.coefficients.nnz
        heapq.heappush(self._open, (node.bound, -next(self._numbers), node))

    def _children(self, node: Node) -> list[Node]:
        """The sides that remain of the best split, by strong branching.

        Every split that is tried also probes: an option goes if both sides remove it.
        """
        if not node.domains.is_free.any():
            self._query.offer(node.domains.most_reliable[None])
            return []
        gap, allowed, bound = self._relaxation.gap(node), node.domains.allowed, node.bound
        best_score, best = -1.0, []
        for split in self._branching.candidates(node.domains, node.point, gap):
            children, score = self._tried(node, split, gap)
            allowed = allowed & np.any([child.domains.allowed for child in children], axis=0)
            bound = max(bound, min((child.bound for child in children), default=math.inf))
            if score > best_score or len(children) < 2:
                best_score, best = score, children
            if len(children) < 2 or self._control.stopped:
                break
        for child in best:
            child.bound = max(child.bound, bound)
        return [child for child in best if self._relaxation.restrict(child, allowed)]

    def _tried(self, node: Node, split: Split, gap: float) -> tuple[list[Node], float]:
        children, score = [], 1.0
        for side, allowed in enumerate(split.sides(node.domains)):
            child = replace(node)
            is_open = self._relaxation.restrict(child, allowed) and self._relaxation.solve(child)
            gain = min(child.bound - node.bound, gap) if is_open else gap
            self._branching.record(split, side, gain)
            score *= gain / gap + MIN_GAIN
            children += [child] if is_open else []
        return children, score

    def _improve(self, node: Node) -> None:
        """Round the LP solution. Now and then, repair the roundings and make exchanges."""
        table, query, exchange = self._data.table, self._query, self._exchange
        rounded = np.lexsort((-node.point.shares, table.owner))[table.start[:-1]]
        self._rounded.append(rounded)
        is_whole = (node.point.knots[0] == node.point.knots[2]).all()
        if is_whole:
            query.offer(rounded[None])
        if self._branched & (self._branched - 1) and self._branched % ROUNDED_TOGETHER:
            return
        before, is_wide = query.loss, node.bound < (1 - WIDE_GAP) * query.cutoff
        if is_wide:
            self._rounded += list(draw(node.point.shares, table.owner, DRAWN, self._rng))
        exchange.descend(np.unique(self._rounded, axis=0))
        self._rounded = []
        if exchange.best is not None:
            if is_wide or exchange.loss < before * (1 - 1e-9) < math.inf:
                exchange.exchange(2)
            query.offer(exchange.best[None])

    def _extend(self, node: Node) -> bool:
        """List more cut sets if those listed miss much of the loss at the LP solution.

        Returns whether that made up much of it. If not, the next attempt waits longer.
        """
        if self._branched < self._next_extension:
            return False
        table, terms = self._data.table, self._terms
        self._next_extension = self._branched + min(self._branched, 4)
        losses = -np.log1p(-np.minimum(np.exp(node.point.mean(self._data.log_failure)), 1 - 1e-16))
        listed = terms.value(losses)
        missed = float(table.bdd.loss(losses)) - listed
        if missed <= MAX_MISSED * self._relaxation.gap(node):
            return False
        terms.extend(losses, self._count, self._control)
        has_helped = terms.value(losses) - listed > missed / 2
        if not has_helped:
            self._count = min(2 * self._count, 4 * FIRST_CUT_SETS)
            self._next_extension = 2 * self._branched + 1
        return has_helped
