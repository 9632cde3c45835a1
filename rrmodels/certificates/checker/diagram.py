"""A binary decision diagram: the system's failure probability, and its derivatives.

Both are sums of products of probabilities, with nothing subtracted, which bounds their rounding.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
#: Floats, or else balls or other numbers as objects. A row is a variable, and a column a case.
Numbers = NDArray[Any]

#: The terminal nodes.
FAILS, WORKS = 0, 1


@dataclass(frozen=True, eq=False)
class Diagram:
    """Each node tests a variable, and leads to `failed` or to `working`.

    Nodes are numbered upward: first the terminals, and last the root. Every node can be reached.
    """

    variables: int
    tested: Ints
    failed: Ints
    working: Ints

    @classmethod
    def reachable(
        cls, variables: int, nodes: Sequence[tuple[int, int, int]], root: int
    ) -> "Diagram":
        """The diagram below a root. The terminals come first, and test a variable past the last."""
        found, pending = {FAILS, WORKS}, [root]
        while pending:
            if (node := pending.pop()) not in found:
                found.add(node)
                pending += nodes[node][1:]
        assert root not in (FAILS, WORKS)  # a problem's system can both work and fail
        kept = np.array(sorted(found, key=lambda node: (-nodes[node][0], node)))
        tested, failed, working = np.array([nodes[node] for node in kept]).T
        return cls.of_nodes(variables, kept, tested, failed, working)

    @classmethod
    def of_nodes(
        cls, variables: int, names: Ints, tested: Ints, failed: Ints, working: Ints
    ) -> "Diagram":
        """Number the nodes from 0. They are in order, and refer to each other by their `names`."""
        number = np.zeros(names.max() + 1, dtype=np.int64)
        number[names] = np.arange(len(names))
        return cls(variables, tested, number[failed], number[working])

    @property
    def size(self) -> int:
        return len(self.tested)

    @property
    def rounding(self) -> float:
        """A bound on the relative error of `failure` and `derivatives` in floats, underflow aside.

        A product passes 3 roundings for each variable, that of 1 - q included, and one for each
        edge or node over which it is summed: fewer than 3 * (variables + size), of 2**-53 each.
        """
        return (self.variables + self.size + 8) * 2.0**-51

    @property
    def is_series(self) -> bool:
        """Whether the failure of any variable that is tested fails the system."""
        return bool((self.failed[2:] == FAILS).all())

    @cached_property
    def layers(self) -> list[slice]:
        """The nodes that test each variable."""
        ends = np.searchsorted(-self.tested, -np.arange(self.variables + 1), side="right")
        return [slice(start, stop) for stop, start in pairwise(ends.tolist())]

    def failure(self, q: Numbers, p: Numbers) -> Numbers:
        """The failure probability from each node on, if variables fail with q and work with p."""
        values = np.zeros((self.size, q.shape[1]), dtype=q.dtype)
        values[FAILS] = 1
        for v, layer in reversed(list(enumerate(self.layers))):
            values[layer] = q[v] * values[self.failed[layer]] + p[v] * values[self.working[layer]]
        return values

    def derivatives(self, q: Numbers, p: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        """The system's failure probability, and its partial derivatives by each q and each p."""
        values, by_q, by_p = self.failure(q, p), np.zeros_like(q), np.zeros_like(p)
        reach = np.zeros_like(values)  # the probability of coming to each node
        reach[-1] = 1
        for v, (layer, (edges, heads, starts)) in enumerate(
            zip(self.layers, self._edges, strict=True)
        ):
            here = reach[layer]
            by_q[v] = (here * values[self.failed[layer]]).sum(axis=0)
            by_p[v] = (here * values[self.working[layer]]).sum(axis=0)
            flow = np.concatenate((here * q[v], here * p[v]))
            if len(edges):
                reach[heads] += np.add.reduceat(flow[edges], starts)
        return values[-1], by_q, by_p

    @cached_property
    def _edges(self) -> list[tuple[Ints, Ints, Ints]]:
        """Each layer's edges to inner nodes, sorted by head; the heads; and where each starts."""
        by_layer = []
        for layer in self.layers:
            heads = np.concatenate((self.failed[layer], self.working[layer]))
            edges = np.argsort(heads, kind="stable")[np.count_nonzero(heads <= WORKS) :]
            by_layer.append((edges, *np.unique(heads[edges], return_index=True)))
        return by_layer
