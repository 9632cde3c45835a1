"""The Pareto front of a module: its designs that no other dominates in loss and resource use."""

import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.bdd import Bdd, batches
from rrsolvers.control import Control
from rrsolvers.dominance import nondominated
from rrsolvers.structure import Gate
from rrsolvers.table import Table

#: A front is found on a grid of all amounts, if that has so few cells, for each design and in all.
CELLS_PER_DESIGN, MAX_CELLS = 100, 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class ModuleFront:
    """Designs of a module or of a single subsystem, least loss first.

    Attributes
    ----------
    rows
        Designs by `parts`: the design's row in each part. A subsystem has no parts, and its single
        column holds options.
    """

    loss: Floats
    use: Ints
    rows: Ints
    parts: tuple["ModuleFront", ...] = ()

    def __len__(self) -> int:
        return len(self.loss)

    def options(self, row: int) -> list[int]:
        """The options that make up one design."""
        options, pending = [], [(self, row)]
        while pending:
            front, row = pending.pop()
            if front.parts:
                pending += zip(front.parts, front.rows[row].tolist(), strict=True)
            else:
                options.append(int(front.rows[row, 0]))
        return options


def combine(
    bdd: Bdd, parts: list[ModuleFront], slack: Ints, control: Control
) -> ModuleFront | None:
    """The front of a module, from every combination of its parts' designs. None if stopped.

    A design that uses over `slack` more than the least possible is infeasible, and is left out.
    """
    sizes = [len(part) for part in parts]
    use = np.zeros((len(slack), 1), dtype=np.int64)  # by resource, which makes the sums faster
    for part in parts:
        use = (use[:, :, None] + part.use.T[:, None]).reshape(len(slack), use.shape[1] * len(part))
    extra = use - use.min(axis=1, keepdims=True)
    fitting = np.flatnonzero((extra <= slack[:, None]).all(axis=0))
    fitting = fitting if len(fitting) else np.zeros(1, dtype=np.int64)  # no subsystem may be empty
    rows = np.array(np.unravel_index(fitting, sizes))
    losses = np.array([part.loss[own] for part, own in zip(parts, rows, strict=True)]).T
    loss = np.concatenate([bdd.loss(each) for each in batches(losses, bdd.batch_size, control)])
    if len(loss) < len(fitting):
        return None
    kept = _pareto_front(loss, extra.take(fitting, axis=1), control)
    return ModuleFront(loss[kept], use.T[fitting[kept]], rows.T[kept], tuple(parts))


def _pareto_front(loss: Floats, use: Ints, control: Control) -> Ints:
    """The designs that no other dominates, least loss first. `use` has a row for each resource."""
    shape = (use.max(axis=1) + 1).tolist()
    if not shape or math.prod(shape) > min(MAX_CELLS, CELLS_PER_DESIGN * len(loss)):
        kept = nondominated(np.column_stack((loss, use.T)), stopped=lambda: control.stopped)
        return kept[np.lexsort((use[:, kept].sum(axis=0), loss[kept]))]
    # Few different amounts: tabulate the least loss within each, and then the first design with it.
    cells = np.ravel_multi_index(tuple(use), shape)
    kept = np.flatnonzero(loss <= _least_within(loss, cells, shape))
    kept = kept[np.lexsort((use[:, kept].sum(axis=0), loss[kept]))]
    place = np.arange(len(kept), dtype=np.float64)
    return kept[place <= _least_within(place, cells[kept], shape)]


def _least_within(values: Floats, cells: Ints, shape: list[int]) -> Floats:
    """For each design, the least value of those whose cell is no higher along any axis."""
    least = np.full(shape, np.inf)
    np.minimum.at(least.reshape(-1), cells, values)
    for axis in range(least.ndim):
        np.minimum.accumulate(least, axis=axis, out=least)
    return least.reshape(-1)[cells]


def table_of(
    losses: list[Floats], uses: list[Ints], limit: Ints, structure: Gate | None = None
) -> Table:
    """The table that has a subsystem for each pair of arrays."""
    start = np.cumsum([0, *map(len, losses)])
    unlabelled = np.zeros(start[-1], dtype=np.int64)
    loss, use = np.concatenate(losses), np.concatenate(uses)
    return Table(start, loss, use, limit, unlabelled, unlabelled, structure=structure)
