"""The Pareto front of a module: its designs that no other dominates in loss and resource use."""

from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.bdd import Bdd, batches
from rrsolvers.control import Control
from rrsolvers.dominance import nondominated
from rrsolvers.structure import Gate
from rrsolvers.table import Table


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
    rows = np.zeros((1, 0), dtype=np.int64)
    use = np.zeros((1, len(slack)), dtype=np.int64)
    for part in parts:
        earlier, row = np.divmod(np.arange(len(rows) * len(part)), len(part))
        rows, use = np.column_stack((rows[earlier], row)), use[earlier] + part.use[row]
    fits = (use <= use.min(axis=0) + slack).all(axis=1)
    fits[0] |= not fits.any()  # a table has no empty subsystems
    rows, use = rows[fits], use[fits]
    losses = np.column_stack([part.loss[own] for part, own in zip(parts, rows.T, strict=True)])
    loss = np.concatenate([bdd.loss(each) for each in batches(losses, bdd.batch_size, control)])
    if len(loss) < len(rows):
        return None
    if len(slack) == 1:  # two criteria need only a sort
        kept = np.lexsort((use[:, 0], loss))
        least_use = np.minimum.accumulate(use[kept, 0])
        kept = kept[np.append(True, least_use[1:] < least_use[:-1])]
    else:
        kept = nondominated(np.column_stack((loss, use)), stopped=lambda: control.stopped)
        kept = kept[np.lexsort((use[kept].sum(axis=1), loss[kept]))]
    return ModuleFront(loss[kept], use[kept], rows[kept], tuple(parts))


def table_of(
    losses: list[Floats], uses: list[Ints], limit: Ints, structure: Gate | None = None
) -> Table:
    """The table that has a subsystem for each pair of arrays."""
    start = np.cumsum([0, *map(len, losses)])
    unlabelled = np.zeros(start[-1], dtype=np.int64)
    loss, use = np.concatenate(losses), np.concatenate(uses)
    return Table(start, loss, use, limit, unlabelled, unlabelled, structure=structure)
