"""Heuristics for the order of a diagram's variables. None is best for all structures."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from rrsolvers.arrays import Ints

#: The heuristics that take quadratic time are left out if they would need more steps than this.
MAX_STEPS = 1_000_000
#: The iterations of the FORCE heuristic.
FORCE_ROUNDS = 30


class Orders:
    """Orders of the variables 0 to `count` - 1, from the root of the diagram down.

    Block i has the number ``count + i`` and the parts ``blocks[i]``. The last block is the root.
    """

    def __init__(self, count: int, blocks: list[list[int]]) -> None:
        self._count = count
        self._parts: list[list[int]] = [*([] for _ in range(count)), *blocks]
        self._root = len(self._parts) - 1

    def for_few_variables(self) -> Iterator[list[int]]:
        yield self.as_listed()
        yield self.by_appearance()
        yield self.by_force()

    def for_many_variables(self) -> Iterator[list[int]]:
        yield self.by_force()
        if sum(len(parts) ** 2 for parts in self._parts) <= MAX_STEPS:
            yield self.by_fewest_new()
        if self._count * sum(map(len, self._parts)) <= MAX_STEPS:
            yield self.by_dynamic_weight()
        yield self.by_weight()
        yield self.by_position()
        yield self.as_listed()
        yield self.by_appearance()

    def as_listed(self) -> list[int]:
        """People tend to list a network's subsystems from one end to the other."""
        return list(range(self._count))

    def by_appearance(self) -> list[int]:
        return self._depth_first(lambda _: 0)

    def by_weight(self) -> list[int]:
        """Depth first, with the parts that weigh most on the root first."""
        return self._depth_first(lambda part: -self._weights[part])

    def by_position(self) -> list[int]:
        """By mean position in their blocks. Path sets then run from the source to the sink."""
        block, part = self._edges
        sizes = np.bincount(block)
        position = (np.arange(len(block)) - block.searchsorted(block) + 0.5) / sizes[block]
        mean = np.bincount(part, position) / np.bincount(part)
        return np.argsort(mean[: self._count], kind="stable").tolist()

    def by_force(self) -> list[int]:
        """Move everything to the centre of its gates, repeatedly (Aloul, Markov and Sakallah 2003).

        The end with more weight becomes the top.
        """
        start = np.argsort(self.by_weight()).tolist()
        for parts in self._parts[self._count :]:
            start.append(sum(map(start.__getitem__, parts)) / len(parts))
        own = np.arange(self._count, len(self._parts))
        block, member = (np.concatenate((each, own)) for each in self._edges)
        sizes, degrees = np.maximum(np.bincount(block), 1), np.bincount(member)
        position, ranks = np.array(start, dtype=np.float64), np.arange(len(start))
        for _ in range(FORCE_ROUNDS):
            centre = np.bincount(block, position[member]) / sizes
            pulled = np.bincount(member, centre[block]) / degrees
            position[np.argsort(pulled, kind="stable")] = ranks
        order = np.argsort(position[: self._count])
        moment = np.array(self._weights)[order] @ np.linspace(-1, 1, self._count)
        return order[:: -1 if moment > 0 else 1].tolist()

    def by_fewest_new(self) -> list[int]:
        """Depth first, always into the part with the fewest variables that are not yet placed."""
        below = [1 << variable for variable in range(self._count)]
        for parts in self._parts[self._count :]:
            below.append(0)
            for part in parts:
                below[-1] |= below[part]
        order, unplaced, path = [], below[self._root], [self._root]
        while path:
            if path[-1] < self._count:
                order.append(path[-1])
                unplaced ^= below[path[-1]]
            ranked = [
                (new.bit_count(), -self._weights[part], index, part)
                for index, part in enumerate(self._parts[path[-1]])
                if (new := below[part] & unplaced)
            ]
            if ranked:
                path.append(min(ranked)[-1])
            else:
                path.pop()
        return order

    def by_dynamic_weight(self) -> list[int]:
        """Take the heaviest variable, remove it and weigh again (Minato, Ishiura, Yajima 1990)."""
        parts = [list(each) for each in self._parts]
        holders: list[list[int]] = [[] for _ in parts]
        for block, each in enumerate(parts):
            for part in each:
                holders[part].append(block)
        order = []
        for _ in range(self._count):
            weights = self._weigh(parts)
            order.append(max(range(self._count), key=weights.__getitem__))
            removed = order[-1:]
            for part in removed:
                for block in holders[part]:
                    parts[block].remove(part)
                    removed += [] if parts[block] else [block]
        return order

    def _weigh(self, parts_of: list[list[int]]) -> list[float]:
        """The root weighs 1, and each block shares its weight equally among its parts."""
        weights = [0.0] * self._root + [1.0]
        for block in range(self._root, self._count - 1, -1):
            if parts := parts_of[block]:
                share = max(weights[block] / len(parts), 1e-300)
                for part in parts:
                    weights[part] += share
        return weights

    @cached_property
    def _weights(self) -> list[float]:
        return self._weigh(self._parts)

    @cached_property
    def _edges(self) -> tuple[Ints, Ints]:
        """Each block, once for each of its parts, and those parts."""
        block = np.repeat(np.arange(len(self._parts)), list(map(len, self._parts)))
        return block, np.array([part for parts in self._parts for part in parts])

    def _depth_first(self, key: Callable[[int], float]) -> list[int]:
        visited: dict[int, None] = {}
        pending = [self._root]
        while pending:
            part = pending.pop()
            if part not in visited:
                visited[part] = None
                pending += sorted(self._parts[part], key=key)[::-1]
        return [part for part in visited if part < self._count]
