"""A network's diagram by the frontier method (Sekine, Imai and Tani 1995; Hardy et al. 2007).

Links are decided one at a time. All that matters of the past is how the nodes of the frontier,
those with links both decided and undecided, are connected. Pasts that agree in this are one state.

Each frontier node has a slot, and each slot a bit. A state is a row of bit masks:

- for each slot, the frontier nodes that reach it; or `SOURCE` alone, if the source does;
- for each terminal that has been met but not reached, the frontier nodes that reach it.

An undirected link is a link each way, and any terminal serves as the source. A failed node has an
empty mask and is in no other, so nothing passes through it.
"""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Ints
from rrsolvers.bdd import diagram as limits
from rrsolvers.bdd.diagram import FAILED, WORKING, Checkpoint, Diagram, TooLargeError
from rrsolvers.bdd.link_order import frontier_widths, link_order
from rrsolvers.structure import Link, Network, Node

#: The bit that stands for the source. Slot s has the bit ``2 << s``.
SOURCE = 1
#: One link may have this share of `MAX_NODES` as its states. This bounds the time of a step.
LEVEL_SHARE = 1 / 16
#: A network is refused early if its states are set to exceed `MAX_NODES` by this factor.
MARGIN = 4

_States = NDArray[Any]


def network_diagram(network: Network, checkpoint: Checkpoint) -> Diagram:
    """The diagram of a reduced network. Its variables are positions in ``network.parts``."""
    failing_links = [index for index, link in enumerate(network.links) if link.part is not None]
    link_variable = {index: variable for variable, index in enumerate(failing_links)}
    node_variable = {
        node: len(failing_links) + index for index, (node, _) in enumerate(network.failing_nodes)
    }
    order = link_order(network, checkpoint)
    search = _Search(network, [network.links[index] for index in order], checkpoint)
    for index in order:
        link = network.links[index]
        for node in link.tail, link.head:
            search.enter(node, node_variable.get(node))
        search.decide(link, link_variable.get(index))
    return _reduced(search.levels, checkpoint)


class _Search:
    """The states after the links so far.

    Each of `levels` holds a variable, or None where there is no choice, and each state's successors
    if it works and if it fails. Successors 0 and 1 are the terminals, and i + 2 is state i.
    """

    def __init__(self, network: Network, links: list[Link], checkpoint: Checkpoint) -> None:
        self._checkpoint = checkpoint
        self._directed = network.directed
        self._unmet = set(network.terminals)
        self._source = network.terminals[0] if network.directed else None
        self._has_source = False
        self._leaving = Counter(link.tail for link in links)
        self._entering = Counter(link.head for link in links)
        self._widths = frontier_widths([link[:2] for link in links])[::-1]
        self._width = max(self._widths)
        self._slots: dict[Node, int] = {}
        self._states = np.zeros((1, self._width), np.min_scalar_type(1 << self._width))
        self._count = 0
        self.levels: list[tuple[int | None, Ints, Ints]] = []

    def enter(self, node: Node, variable: int | None) -> None:
        """Give a slot to a node that has none, and decide whether it works."""
        if node in self._slots:
            return
        slot = self._slots[node] = min(set(range(self._width)) - set(self._slots.values()))
        before = self._states
        self._states = before.copy()
        self._states[:, slot] = 2 << slot
        if node in self._unmet:
            self._unmet.remove(node)
            if not self._has_source and self._source in (None, node):
                self._has_source = True
                self._states[:, slot] = SOURCE
            else:
                self._states = np.column_stack((self._states, self._states[:, slot]))
        elif variable is not None:
            successors = np.arange(2, 2 + 2 * len(before))
            self._states = np.concatenate((self._states, before))
            self._record(variable, successors, len(before))

    def decide(self, link: Link, variable: int | None) -> None:
        tail, head = self._slots[link.tail], self._slots[link.head]
        before = self._states
        states = _linked(before, tail, head)
        if not self._directed:
            states = _linked(states, head, tail)
        if variable is not None:
            states = np.concatenate((states, before))
        slots, terminals = states[:, : self._width], states[:, self._width :]
        terminals[terminals == SOURCE] = 0
        waiting = np.count_nonzero(terminals, axis=1)
        self._leaving[link.tail] -= 1
        self._entering[link.head] -= 1
        for node in link.tail, link.head:
            self._forget(states, node)

        works = (waiting == 0) & (not self._unmet)
        fails = np.count_nonzero(terminals, axis=1) < waiting
        if self._has_source:
            fails |= ~(slots == SOURCE).any(axis=1)
        undecided = np.flatnonzero(~(works | fails))
        self._checkpoint()
        essential = np.column_stack((slots[undecided], _essential(terminals[undecided])))
        self._checkpoint()
        self._states, numbers = _distinct_rows(essential)
        successors = np.where(works, WORKING, FAILED)
        successors[undecided] = numbers + 2
        self._record(variable, successors, len(before))
        self._look_ahead()

    def _look_ahead(self) -> None:
        """Expect no fewer states than now for as long as the frontier gets no narrower."""
        width = self._widths.pop()
        steps = MARGIN * limits.MAX_NODES // max(1, len(self._states))
        if steps < len(self._widths) and min(self._widths[-steps:]) >= width:
            raise TooLargeError

    def _forget(self, states: _States, node: Node) -> None:
        """Erase what no later link can use: what reaches the node, and what the node reaches."""
        slot, leaving, entering = self._slots[node], self._leaving[node], self._entering[node]
        if not self._directed:
            leaving = entering = leaving + entering
        if not leaving:
            states[:, slot] &= 2 << slot  # its own bit tells that it works, and is not yet reached
        if not entering:
            states &= ~states.dtype.type(2 << slot)
        if not leaving and not entering:
            del self._slots[node]

    def _record(self, variable: int | None, successors: Ints, count: int) -> None:
        self._count += len(self._states)
        if self._count > limits.MAX_NODES:
            raise TooLargeError
        if len(self._states) > (most := int(LEVEL_SHARE * limits.MAX_NODES)):
            raise TooLargeError(
                f"the structure's decision diagram needs more than {most:,} nodes for one link"
            )
        self.levels.append((variable, successors[:count], successors[len(successors) - count :]))


def _linked(states: _States, tail: int, head: int) -> _States:
    """Whatever reaches the tail now reaches all that the head reaches."""
    joined = states | ((states >> (head + 1)) & 1) * states[:, tail, None]
    joined[(joined & SOURCE) != 0] = SOURCE
    return joined


def _essential(terminals: _States) -> _States:
    """The masks in order, without any that holds another: it is reached when the other is."""
    if terminals.shape[1] > 1:
        terminals = np.sort(terminals, axis=1)  # a subset sorts before its supersets
        for column in range(terminals.shape[1] - 1):
            mask, later = terminals[:, column, None], terminals[:, column + 1 :]
            later[(later & mask == mask) & (mask != 0)] = 0
        terminals.sort(axis=1)
    return terminals[:, terminals.any(axis=0)]


def _distinct_rows(states: _States) -> tuple[_States, Ints]:
    """The distinct rows, and each row's number among them. Far faster than `np.unique`."""
    per_word = 8 // states.itemsize
    padded = np.zeros((len(states), -(-states.shape[1] // per_word) * per_word), states.dtype)
    padded[:, : states.shape[1]] = states
    words = padded.view("<u8")
    order = np.lexsort(words.T)
    words = words[order]
    is_first = np.ones(len(order), dtype=bool)
    is_first[1:] = (words[1:] != words[:-1]).any(axis=1)
    numbers = np.empty_like(order)
    numbers[order] = np.cumsum(is_first) - 1
    return states[order[is_first]], numbers


def _reduced(levels: list[tuple[int | None, Ints, Ints]], checkpoint: Checkpoint) -> Diagram:
    """Merge equal nodes and skip needless ones, from the last level up."""
    terminals = np.array([FAILED, WORKING])
    columns = [(np.array([-1, -1]), terminals, terminals)]
    node_of, size = terminals, len(terminals)
    for variable, if_working, if_failed in reversed(levels):
        checkpoint()
        nodes, low = node_of[if_working], node_of[if_failed]
        tests = nodes != low
        if variable is not None:
            pairs, numbers = np.unique(nodes[tests] * size + low[tests], return_inverse=True)
            columns.append((np.full(len(pairs), variable), pairs // size, pairs % size))
            nodes[tests] = size + numbers
            size += len(pairs)
        node_of = np.concatenate((terminals, nodes))
    return Diagram(*map(np.concatenate, zip(*columns, strict=True)))
