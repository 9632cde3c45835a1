"""Pareto fronts: the ways to build a module that no other way beats in both loss and use."""

from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.bdd import Bdd
from rrsolvers.structure import Gate
from rrsolvers.table import Table

#: The most cells in a grid over the amounts of all resources.
MAX_CELLS = 1_000_000
CELLS_PER_ROW = 100


@dataclass(frozen=True, eq=False, repr=False)
class Front:
    """Ways to build a subsystem or a module, least loss first.

    Attributes
    ----------
    picks
        A row for each way, and in it a row number for each of `parts`. A subsystem has no parts,
        and its single column holds options.
    """

    loss: Floats
    use: Ints
    picks: Ints
    parts: tuple["Front", ...] = ()

    def __len__(self) -> int:
        return len(self.loss)

    def options(self, row: int) -> list[int]:
        """The options that make up one way."""
        options, pending = [], [(self, row)]
        while pending:
            front, row = pending.pop()
            if front.parts:
                pending += zip(front.parts, front.picks[row].tolist(), strict=True)
            else:
                options.append(int(front.picks[row, 0]))
        return options


def combined(bdd: Bdd, parts: list[Front], slack: Ints) -> Front:
    """The front of a module, by trying every way to build its parts.

    Ways that use over `slack` more than the least possible cannot be afforded.
    """
    picks = np.zeros((1, 0), dtype=np.int64)
    use = np.zeros((1, len(slack)), dtype=np.int64)
    for part in parts:
        earlier, row = np.divmod(np.arange(len(picks) * len(part)), len(part))
        picks, use = np.column_stack((picks[earlier], row)), use[earlier] + part.use[row]
    affordable = (use <= use.min(axis=0) + slack).all(axis=1)
    affordable[0] |= not affordable.any()  # a table has no empty subsystems
    picks, use = picks[affordable], use[affordable]
    losses = [part.loss[rows] for part, rows in zip(parts, picks.T, strict=True)]
    loss = bdd.loss(np.column_stack(losses))
    kept = _efficient(loss, use)
    return Front(loss[kept], use[kept], picks[kept], tuple(parts))


def tabulated(
    losses: list[Floats], uses: list[Ints], limit: Ints, structure: Gate | None = None
) -> Table:
    """The table that has a subsystem for each pair of arrays."""
    start = np.cumsum([0, *map(len, losses)])
    unlabelled = np.zeros(start[-1], dtype=np.int64)
    loss, use = np.concatenate(losses), np.concatenate(uses)
    return Table(start, loss, use, limit, unlabelled, unlabelled, structure=structure)


def _efficient(loss: Floats, use: Ints) -> Ints:
    """The undominated rows, least loss first, and with finely divided uses a few more.

    A sieve on a grid takes linear time, where comparing rows would take quadratic time.
    """
    order = np.lexsort((use.sum(axis=1), loss))
    if not use.shape[1]:
        return order[:1]
    steps = np.array([np.unique(amounts, return_inverse=True)[1] for amounts in use[order].T])
    lines = int(min(MAX_CELLS, CELLS_PER_ROW * len(order)) ** (1 / len(steps)))
    if lines < 2:
        return order
    stride = np.maximum(-(-steps.max(axis=1, keepdims=True) // (lines - 1)), 1)
    above, below = -(-steps // stride), steps // stride
    # Each point of the grid learns the first row that uses no more than the point stands for.
    first = np.full(above.max(axis=1) + 1, len(order), dtype=np.int32)
    rank = np.arange(len(order), dtype=np.int32)
    np.minimum.at(first.ravel(), np.ravel_multi_index(tuple(above), first.shape), rank)
    for axis in range(first.ndim):
        np.minimum.accumulate(first, axis=axis, out=first)
    return order[first[tuple(below)] >= rank]
