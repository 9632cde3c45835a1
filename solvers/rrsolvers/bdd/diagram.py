"""A reduced ordered binary decision diagram (BDD; Bryant 1986) as arrays, and the size limit."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rrsolvers.arrays import Ints

#: The most nodes that compiling one module may create, those of intermediate results included.
MAX_NODES = 4_000_000
#: The two terminal nodes.
FAILED, WORKING = 0, 1

#: Called often during long work, which it may end by raising.
Checkpoint = Callable[[], None]


class TooLargeError(ValueError):
    """The work would exceed a size limit: by default, `MAX_NODES`."""

    def __init__(self, reason: str = "") -> None:
        super().__init__(
            reason or f"the structure's decision diagram needs more than {MAX_NODES:,} nodes"
        )


@dataclass(frozen=True, eq=False)
class Diagram:
    """Each node tests a variable, and leads to its high child if that works, else to its low one.

    The terminals come first and the root last. The nodes of one variable, a level, are adjacent.
    """

    variable: Ints
    high: Ints
    low: Ints

    def __len__(self) -> int:
        return len(self.variable)

    def levels(self) -> Iterator[tuple[int, slice]]:
        """Each variable that matters, with its nodes, from the terminals up."""
        starts = np.flatnonzero(self.variable[1:] != self.variable[:-1]) + 1
        for first, end in pairwise([*starts.tolist(), len(self)]):
            yield int(self.variable[first]), slice(first, end)


def sorted_by_level(order: list[int], depth: Ints, high: Ints, low: Ints) -> Diagram:
    """The diagram of nodes that test ``order[depth]``. The terminals' depth is ``len(order)``."""
    nodes = np.argsort(-depth, kind="stable")
    number = np.empty_like(nodes)
    number[nodes] = np.arange(len(nodes))
    return Diagram(np.array([*order, -1])[depth[nodes]], number[high[nodes]], number[low[nodes]])
