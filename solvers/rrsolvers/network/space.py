"""A table with a structure, laid out for branch and bound."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.network.boxes import Boxes
from rrsolvers.structure import Gate, gates_upward, mentions
from rrsolvers.table import Table

_TINY = float(np.finfo(np.float64).smallest_subnormal)


class Space:
    """What a search needs of a table whose options are sorted by loss within each subsystem."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.use = np.ascontiguousarray(table.use.T, dtype=np.float64)
        self.log_failure = log_failure(table.loss)
        # Past these ends the odds are no use as a guide, and their exponentials leave the floats.
        self.log_odds = np.clip(self.log_failure + table.loss, -700.0, 30.0)

    def whole(self) -> Boxes:
        """The box of every choice. Its prices are zero, which stands for "not yet known"."""
        sizes = np.diff(self.table.start)[None]
        middle = self.table.start[:-1] + sizes // 2
        return Boxes(
            options=np.arange(len(self.table.loss)),
            sizes=sizes,
            bound=np.zeros(1),
            point=self.log_odds[middle],
            multipliers=np.zeros((1, len(self.use))),
            blame=np.ones(sizes.shape),
        )

    @cached_property
    def twins(self) -> list[Ints]:
        """Groups of subsystems that can swap options with no effect on loss or use."""
        table = self.table
        assert table.structure is not None
        times = mentions(table.structure)
        groups = defaultdict(list)
        for gate in gates_upward(table.structure):
            for part in gate.parts:
                if not isinstance(part, Gate) and times[part] == 1:
                    own = slice(table.start[part], table.start[part + 1])
                    key = id(gate), table.loss[own].tobytes(), table.use[own].tobytes()
                    groups[key].append(part)
        return [np.array(group) for group in groups.values() if len(group) > 1]


def log_failure(loss: Floats | float) -> Floats:
    """ln(1 - R). A perfect subsystem counts as failing with the least chance a float can hold."""
    return np.log(np.maximum(-np.expm1(-loss), _TINY))
