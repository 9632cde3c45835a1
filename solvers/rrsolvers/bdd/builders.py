"""Two ways to build a diagram by if-then-else: in Python, and with the OxiDD library.

OxiDD is several times faster a node, but loading and starting it takes longer than a small diagram.
A variable is known here by its depth, 0 being the root's.
"""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from rrsolvers.bdd.diagram import FAILED, WORKING, Diagram, TooLargeError, sorted_by_level

_Triple = tuple[int, int, int]


class Builder(Protocol):
    """Makes nodes, and raises `TooLargeError` if one operation takes it far past its limit."""

    failed: Any
    working: Any

    def variable(self, depth: int) -> Any: ...

    def depth(self, node: Any) -> int: ...

    def if_then_else(self, condition: Any, then: Any, otherwise: Any) -> Any:
        """The node that equals `then` where `condition` works, and `otherwise` where it fails."""

    def work(self) -> int:
        """The number of nodes so far, those of intermediate results included."""

    def diagram(self, root: Any, order: list[int]) -> Diagram: ...


class PythonBuilder:
    """A unique table and a computed table (Brace, Rudell and Bryant 1990), for few variables."""

    failed, working = FAILED, WORKING

    def __init__(self, variables: int, max_nodes: int) -> None:
        self._max_nodes = max_nodes
        self._nodes = [(variables, terminal, terminal) for terminal in (FAILED, WORKING)]
        self._unique: dict[_Triple, int] = {}
        self._computed: dict[_Triple, int] = {}

    def variable(self, depth: int) -> int:
        return self._node(depth, WORKING, FAILED)

    def depth(self, node: int) -> int:
        return self._nodes[node][0]

    def work(self) -> int:
        return len(self._computed)

    def if_then_else(self, condition: int, then: int, otherwise: int) -> int:
        if condition == WORKING or then == otherwise:
            return then
        if condition == FAILED:
            return otherwise
        if then in (WORKING, condition) and otherwise in (FAILED, condition):
            return condition
        key = condition, then, otherwise
        if key not in self._computed:
            if len(self._computed) > self._max_nodes:
                raise TooLargeError
            a, b, c = self._nodes[condition], self._nodes[then], self._nodes[otherwise]
            depth = min(a[0], b[0], c[0])
            _, a_high, a_low = a if a[0] == depth else (depth, condition, condition)
            _, b_high, b_low = b if b[0] == depth else (depth, then, then)
            _, c_high, c_low = c if c[0] == depth else (depth, otherwise, otherwise)
            high = self.if_then_else(a_high, b_high, c_high)
            self._computed[key] = self._node(depth, high, self.if_then_else(a_low, b_low, c_low))
        return self._computed[key]

    def _node(self, depth: int, high: int, low: int) -> int:
        if high == low:
            return high
        node = self._unique.setdefault((depth, high, low), len(self._nodes))
        if node == len(self._nodes):
            self._nodes.append((depth, high, low))
        return node

    def diagram(self, root: int, order: list[int]) -> Diagram:
        reached = {FAILED, WORKING, root}
        for node in range(root, WORKING, -1):
            if node in reached:
                reached.update(self._nodes[node][1:])
        kept = sorted(reached)
        depth, high, low = np.array([self._nodes[node] for node in kept]).T
        return sorted_by_level(order, depth, *np.searchsorted(kept, (high, low)))


class OxiddBuilder:
    """OxiDD (Husung, Dubslaff, Hermanns and Köhl 2024). It recurses once for each variable."""

    def __init__(self, variables: int, max_nodes: int) -> None:
        from oxidd.bdd import BDDManager

        # OxiDD collects garbage only near its capacity, which is thus past the limit.
        self._capacity = max_nodes + max_nodes // 4 + 2 * variables
        self._manager = BDDManager(self._capacity, max(1024, max_nodes // 8), 1)
        self._manager.add_vars(variables)
        self.failed, self.working = self._manager.false(), self._manager.true()

    def variable(self, depth: int) -> Any:
        return self._manager.var(depth)

    def depth(self, node: Any) -> int:
        return node.node_level() or 0

    def work(self) -> int:
        return self._manager.num_inner_nodes() + self._manager.gc_count() * self._capacity

    def if_then_else(self, condition: Any, then: Any, otherwise: Any) -> Any:
        # The manager is full, not the machine, so the refusal must not have this as its context.
        with suppress(MemoryError):
            return condition.ite(then, otherwise)
        raise TooLargeError

    def diagram(self, root: Any, order: list[int]) -> Diagram:
        """Read the nodes from a DDDMP file, which is several times faster than asking for each."""
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "diagram.dddmp")
            self._manager.export_dddmp(path, [root], ascii=True)
            header, _, nodes = path.read_text(encoding="ascii").partition(".nodes\n")
        # A line holds a node's number from 1, its variable's place in `.ids`, and its children.
        support = np.array(header.partition(".ids")[2].partition("\n")[0].split(), dtype=np.int64)
        first, _, inner = nodes.removesuffix(".end\n").split("\n", 2)
        _, place, high, low = np.fromstring(inner, dtype=np.int64, sep=" ").reshape(-1, 4).T
        number = np.arange(-1, len(place) + 2)
        number[1:3] = (FAILED, WORKING) if "F" in first else (WORKING, FAILED)
        return sorted_by_level(
            order,
            np.concatenate(([len(order)] * 2, support[place])),
            np.concatenate(([FAILED, WORKING], number[high])),
            np.concatenate(([FAILED, WORKING], number[low])),
        )
