"""The arrays that branch and bound derives from a table."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.structure import gates_upward, mentions
from rrsolvers.table import Table

_TINY = float(np.finfo(np.float64).smallest_subnormal)


class SearchData:
    """A table with a structure, whose options are sorted by loss within each subsystem.

    Attributes
    ----------
    use
        Resources by options.
    failure, log_failure, log_odds
        Each option's q, ln q and ln(q / p), where q is its probability of failing and p of working.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        self.use = np.ascontiguousarray(table.use.T, dtype=np.float64)
        self.failure = -np.expm1(-table.loss)
        self.log_failure = log_failure(table.loss)
        # The odds only steer the search, so they may be clipped to keep their exponentials finite.
        self.log_odds = np.clip(self.log_failure + table.loss, -700.0, 30.0)

    @cached_property
    def symmetric_groups(self) -> list[Ints]:
        """Groups of subsystems that can swap options with no effect on loss or use."""
        table = self.table
        assert table.structure is not None
        times = mentions(table.structure)
        groups = defaultdict(list)
        for gate in gates_upward(table.structure) if 1 in times.values() else ():
            for part in gate.parts:
                if isinstance(part, int) and times[part] == 1:
                    own = slice(table.start[part], table.start[part + 1])
                    key = id(gate), table.loss[own].tobytes(), table.use[own].tobytes()
                    groups[key].append(part)
        return [np.array(group) for group in groups.values() if len(group) > 1]


def log_failure(loss: Floats | float) -> Floats:
    """ln(1 - R). A perfect subsystem counts as failing with the least positive probability."""
    return np.log(np.maximum(-np.expm1(-loss), _TINY))
