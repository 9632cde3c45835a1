"""Series and parallel reductions of a network.

They are identities between Boolean functions, so they hold when links share subsystems too.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from typing import Any

from rrsolvers.structure import Link, Network, Node, reachable

_Join = Callable[..., int]


def reduced(
    network: Network, in_series: _Join, in_parallel: _Join, constants: tuple[int, int]
) -> tuple[list[int], Network | None]:
    """Parts that must work, and the smaller network, if any, that must work besides.

    Parts are numbers. The two functions give the number of a new block, and `constants` are those
    of the parts that always and never work. The network that is returned can both work and fail,
    and its terminals cannot fail.
    """
    _, never = constants
    graph = _Graph(network, in_series, in_parallel, constants)
    needed = [graph.failing.pop(node) for node in graph.terminals if node in graph.failing]
    graph.reduce(needed)
    links = graph.links()
    if _connects(graph, (x for x in links if x.part is None and not graph.can_fail(x))):
        return needed, None
    if not _connects(graph, links):
        return [never], None
    failing = tuple(item for item in graph.failing.items() if item[0] in graph.leaving)
    return needed, Network(links, tuple(graph.terminals), failing, network.directed)


def _connects(graph: "_Graph", links: Iterable[Link]) -> bool:
    source = list(graph.terminals)[:1]
    return reachable(links, source, directed=graph.directed).issuperset(graph.terminals)


class _Graph:
    """Each node's links by neighbour, with parallel links joined. Undirected ones go both ways."""

    def __init__(
        self, network: Network, in_series: _Join, in_parallel: _Join, constants: tuple[int, int]
    ) -> None:
        self._in_series, self._in_parallel = in_series, in_parallel
        self._always, self._never = constants
        self.directed = network.directed
        self.terminals = dict.fromkeys(network.terminals)
        self.failing: dict[Node, int] = {}
        for node, part in network.failing_nodes:
            self.failing[node] = in_series(self.failing.get(node, self._always), part)
        self.leaving: dict[Node, dict[Node, int]] = defaultdict(dict)
        self.entering = defaultdict(dict) if self.directed else self.leaving
        dead = {node for node, part in self.failing.items() if part == self._never}
        for tail, head, link_part in network.links:
            if tail not in dead and head not in dead:
                self._link(tail, head, self._always if link_part is None else link_part)
        self.failing = {node: part for node, part in self.failing.items() if part != self._always}

    def can_fail(self, link: Link) -> bool:
        return link.tail in self.failing or link.head in self.failing

    def links(self) -> tuple[Link, ...]:
        position = {node: index for index, node in enumerate(self.leaving)}
        return tuple(
            Link(tail, head, None if part == self._always else part)
            for tail, heads in self.leaving.items()
            for head, part in heads.items()
            if self.directed or position[tail] < position[head]
        )

    def reduce(self, needed: list[int]) -> None:
        """Remove nodes until none is left to remove. Parts that must work are added to `needed`."""
        pending = list(self.leaving | self.entering)
        while pending:
            node = pending.pop()
            if node not in self.leaving and node not in self.entering:
                continue
            tails, heads = self.entering[node], self.leaving[node]
            if node in self.terminals:
                pending += self._move_terminal(node, needed)
            elif not tails or not heads or (max(len(tails), len(heads)) <= 2 >= len(tails | heads)):
                pending += self._bypass(node)

    def _link(self, tail: Node, head: Node, part: Any) -> None:
        is_to_source = self.directed and head == next(iter(self.terminals), None)
        if tail != head and part != self._never and not is_to_source:
            joined = self._in_parallel(self.leaving[tail].get(head, self._never), part)
            self.leaving[tail][head] = self.entering[head][tail] = joined

    def _remove(self, node: Node) -> list[Node]:
        """Remove a node and its links. Returns its neighbours."""
        tails, heads = self.entering.pop(node, {}), self.leaving.pop(node, {})
        for tail in tails:
            del self.leaving[tail][node]
        for head in heads:
            del self.entering[head][node]
        return [*tails, *heads]

    def _bypass(self, node: Node) -> list[Node]:
        """Replace a node that leads nowhere, or has at most two neighbours, by direct links."""
        own = self.failing.pop(node, self._always)
        routes = [
            (tail, head, self._in_series(first, own, second))
            for tail, first in self.entering[node].items()
            for head, second in self.leaving[node].items()
            if tail != head
        ]
        neighbours = self._remove(node)
        for route in routes if self.directed else routes[:1]:
            self._link(*route)
        return neighbours

    def _move_terminal(self, node: Node, needed: list[int]) -> list[Node]:
        """A terminal with a single link needs that link, and passes its role to the other end."""
        is_source = self.directed and node == next(iter(self.terminals))
        links = self.leaving[node] if is_source else self.entering[node]
        is_passed_through = self.directed and not is_source and self.leaving[node]
        if len(self.terminals) < 2 or len(links) != 1 or is_passed_through:
            return []
        [(neighbour, part)] = links.items()
        needed += [part, self.failing.pop(neighbour, self._always)]
        del self.terminals[node]
        if is_source:
            self.terminals = {neighbour: None} | self.terminals
        self.terminals[neighbour] = None
        return self._remove(node)
