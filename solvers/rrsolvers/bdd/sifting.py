"""Shrink a diagram by sifting (Rudell 1993): move each variable to the level that suits it best."""

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.bdd.diagram import FAILED, WORKING, Diagram
from rrsolvers.control import Control

#: A variable goes no further in one direction once the diagram has grown by this factor.
MAX_GROWTH = 1.1
#: Another pass over the variables follows one that left at most this share of the nodes.
REPEAT_BELOW = 0.8


def sifted(diagram: Diagram, control: Control) -> Diagram:
    """The same function in no more nodes. If `control` stops, the smallest so far."""
    levels = _Levels(diagram)
    while not control.stopped:
        before = levels.size
        for variable in sorted(levels.order, key=lambda each: -len(levels.nodes[each])):
            if not control.stopped:
                _sift(levels, variable, control)
        if levels.size > REPEAT_BELOW * before:
            break
    return levels.diagram()


def _sift(levels: "_Levels", variable: int, control: Control) -> None:
    best = start = levels.order.index(variable)
    least, last = levels.size, len(levels.order) - 1
    for direction in (-1, 1) if 2 * start < last else (1, -1):
        levels.move(variable, start)
        position = start + direction
        while 0 <= position <= last and not control.stopped:
            levels.move(variable, position)
            if levels.size < least:
                best, least = position, levels.size
            if levels.size > MAX_GROWTH * least:
                break
            position += direction
    levels.move(variable, best)


class _Levels:
    """A diagram whose adjacent levels can be swapped. `order` runs from the root down."""

    def __init__(self, diagram: Diagram) -> None:
        self.nodes = {v: np.arange(level.start, level.stop) for v, level in diagram.levels()}
        self.order = list(self.nodes)[::-1]
        self.size = len(diagram)
        self._variable = diagram.variable.copy()
        self._children = np.stack((diagram.high, diagram.low))
        self._references = np.bincount(self._children.ravel(), minlength=len(diagram))
        self._references[-1] += 1
        self._unused = np.empty(0, dtype=np.int64)

    def move(self, variable: int, position: int) -> None:
        current = self.order.index(variable)
        for upper in range(current, position) or range(current - 1, position - 1, -1):
            self._swap(self.order[upper], self.order[upper + 1])
            self.order[upper : upper + 2] = self.order[upper + 1], self.order[upper]

    def diagram(self) -> Diagram:
        nodes = np.concatenate([[FAILED, WORKING], *(self.nodes[v] for v in reversed(self.order))])
        number = np.empty_like(self._variable)
        number[nodes] = np.arange(len(nodes))
        return Diagram(self._variable[nodes], *number[self._children[:, nodes]])

    def _swap(self, upper: int, lower: int) -> None:
        """Nodes that depend on both variables keep their numbers, and test the lower one first."""
        nodes = self.nodes[upper]
        children = self._children.take(nodes, 1)
        is_lower = self._variable[children] == lower
        depends = is_lower[0] | is_lower[1]
        if not depends.any():
            return
        changed, self.nodes[upper] = nodes[depends], nodes[~depends]
        children, is_lower = children.compress(depends, 1), is_lower.compress(depends, 1)
        # By the state of the lower variable, then that of the upper one.
        cofactors = np.where(is_lower, self._children.take(children, 1), children)
        new_children = self._nodes_of(upper, cofactors[:, 0].ravel(), cofactors[:, 1].ravel())
        self._variable[changed] = lower
        self._children[:, changed] = new_children.reshape(2, -1)
        np.add.at(self._references, new_children, 1)
        np.subtract.at(self._references, children.ravel(), 1)

        is_used = self._references[self.nodes[lower]] > 0
        unused = self.nodes[lower][~is_used]
        np.subtract.at(self._references, self._children.take(unused, 1).ravel(), 1)
        self.nodes[lower] = np.concatenate((changed, self.nodes[lower][is_used]))
        self._unused = np.concatenate((unused, self._unused))
        self.size -= len(unused)

    def _nodes_of(self, variable: int, high: Ints, low: Ints) -> Ints:
        """The node for each pair of children, which is added if the level lacks it."""
        tests, present = high != low, self.nodes[variable]
        known = self._children.take(present, 1)
        keys = np.concatenate((known[0] << 32 | known[1], (high << 32 | low)[tests]))
        keys, places = np.unique(keys, return_inverse=True)
        nodes = np.zeros_like(keys)
        nodes[places[: len(present)]] = present
        is_new = nodes == 0
        nodes[is_new] = added = self._allocate(len(keys) - len(present))
        self._variable[added] = variable
        self._children[:, added] = children = np.array(np.divmod(keys[is_new], 1 << 32))
        np.add.at(self._references, children.ravel(), 1)
        self.nodes[variable] = nodes
        high[tests] = nodes[places[len(present) :]]
        return high

    def _allocate(self, count: int) -> Ints:
        if count > len(self._unused):
            capacity, more = len(self._variable), 2 * count + 1000
            self._variable = np.pad(self._variable, (0, more))
            self._references = np.pad(self._references, (0, more))
            self._children = np.pad(self._children, ((0, 0), (0, more)))
            self._unused = np.concatenate((self._unused, np.arange(capacity, capacity + more)))
        nodes, self._unused = self._unused[:count], self._unused[count:]
        self.size += count
        return nodes
