"""Options as columns of numbers: which component, how many units, held how."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np

from rrmodels.options.catalog import Catalog
from rrmodels.problem.subsystem import Strategy
from rrsolvers.table import Bools, Ints

STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
NONE, ACTIVE, STANDBY, MIXED, WARM = range(len(STRATEGIES))


@dataclass(frozen=True, eq=False)
class Layouts:
    """One row for each option. `component` counts through the whole catalog."""

    component: Ints
    units: Ints
    strategy: Ints

    def __getitem__(self, rows: Ints | Bools) -> "Layouts":
        return Layouts(self.component[rows], self.units[rows], self.strategy[rows])

    @property
    def switched(self) -> Bools:
        """Which options need a detector."""
        return self.strategy >= STANDBY


@dataclass(frozen=True)
class Layout:
    """One row: units by catalog component, and for the mixed strategy how many start active."""

    counts: dict[int, int]
    strategy: Strategy
    active_units: int | None = None


def rows_of(catalog: Catalog, layouts: Layouts) -> list[Layout]:
    columns = layouts.component.tolist(), layouts.units.tolist(), layouts.strategy.tolist()
    return [
        Layout({component: units}, STRATEGIES[strategy])
        for component, units, strategy in zip(*columns, strict=True)
    ]


def from_rows(catalog: Catalog, rows: Sequence[Layout]) -> Layouts:
    return Layouts(
        component=np.array([next(iter(row.counts)) for row in rows]),
        units=np.array([sum(row.counts.values()) for row in rows]),
        strategy=np.array([STRATEGIES.index(row.strategy) for row in rows]),
    )
