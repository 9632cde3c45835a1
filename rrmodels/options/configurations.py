"""The options' configurations (component, count and strategy), as columns of numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, get_args

import numpy as np

from rrmodels.options.catalog import Catalog
from rrmodels.problem.compatibility import check_option
from rrmodels.problem.subsystem import Strategy
from rrmodels.reliability.interruption import BATCH, checkpoint
from rrsolvers.arrays import Bools, Ints

STRATEGIES: tuple[Strategy, ...] = get_args(Strategy)
NONE, ACTIVE, STANDBY, MIXED, WARM = range(len(STRATEGIES))


class Mixes(NamedTuple):
    """One row for each mix: its components, and the units of each. Unused columns have no units."""

    component: Ints
    units: Ints


_NO_MIXES = Mixes(np.zeros((0, 1), dtype=np.int64), np.zeros((0, 1), dtype=np.int64))


@dataclass(frozen=True, eq=False)
class Configurations:
    """One row for each option.

    Attributes
    ----------
    component
        An index into the whole catalog. For a mix, its most numerous component.
    units
        0 for the option that leaves a subsystem out, whose `component` is the subsystem's first.
    active_units
        Under the mixed strategy, the units that start active; otherwise 0.
    mix
        The option's row in `mixes`, or -1 if all of its units are of one component.
    """

    component: Ints
    units: Ints
    strategy: Ints
    active_units: Ints
    mix: Ints
    mixes: Mixes = _NO_MIXES

    def __getitem__(self, rows: Ints | Bools | slice) -> "Configurations":
        columns = self.component, self.units, self.strategy, self.active_units, self.mix
        component, units, strategy, active_units, mix = (column[rows] for column in columns)
        return Configurations(component, units, strategy, active_units, mix, self.mixes)

    @property
    def switched(self) -> Bools:
        """Which options need a detector."""
        return self.strategy >= STANDBY

    @property
    def omitted(self) -> Bools:
        """Which options leave their subsystem out."""
        return self.units == 0

    def extended(self, catalog: Catalog, more: "Configurations") -> "Configurations":
        """These options and then more, in the order of the subsystems. Only `more` has mixes."""
        columns = ("component", "units", "strategy", "active_units", "mix")
        joined = {key: np.append(getattr(self, key), getattr(more, key)) for key in columns}
        order = np.argsort(catalog.owner[joined["component"]], kind="stable")
        return Configurations(**joined, mixes=more.mixes)[order]

    def batches(self) -> Iterator["Configurations"]:
        """Consecutive parts, with a checkpoint between them. One component's rows stay together."""
        start, rows = 0, len(self.units)
        if rows <= BATCH:
            yield self
            return
        while start < rows:
            checkpoint()
            end = min(start + BATCH, rows)
            after = self[end : end + BATCH]
            same = (after.component == self.component[end - 1]) & (after.mix < 0)
            end += int(np.append(same, False).argmin())
            yield self[start:end]
            start = end

    def members(self, rows: Ints) -> Mixes:
        """The components of these options, which must be mixes."""
        return Mixes(self.mixes.component[self.mix[rows]], self.mixes.units[self.mix[rows]])


class Configuration(NamedTuple):
    """One row: units by catalog component, and for the mixed strategy how many start active.

    `counts` is empty for a subsystem that is left out.
    """

    counts: dict[int, int]
    strategy: Strategy
    active_units: int | None = None


def groups(keys: Ints, chosen: Bools) -> Iterator[Ints]:
    """The chosen rows, in groups that share a key."""
    rows = np.flatnonzero(chosen)
    if len(rows):
        rows = rows[np.argsort(keys[rows], kind="stable")]
        yield from np.split(rows, np.flatnonzero(np.diff(keys[rows])) + 1)


def rows_of(catalog: Catalog, options: Configurations) -> list[Configuration]:
    columns = options.component, options.units, options.strategy, options.active_units
    rows = [
        Configuration(
            {component: units} if units else {}, STRATEGIES[strategy], active_units or None
        )
        for component, units, strategy, active_units in np.transpose(columns).tolist()
    ]
    mixes = np.flatnonzero(options.mix >= 0)
    for row, components, units in zip(mixes, *options.members(mixes), strict=True):
        counts = zip(components[units > 0].tolist(), units[units > 0].tolist(), strict=True)
        rows[row] = rows[row]._replace(counts=dict(counts))
    return rows


def from_rows(catalog: Catalog, rows: Sequence[Configuration]) -> Configurations:
    """A design's configurations, from a row for each subsystem. One with no formula is refused."""
    check_rows(catalog, rows, catalog.problem.objective.measure)
    mixes = [row.counts for row in rows if len(row.counts) > 1]
    is_mix = np.array([len(row.counts) > 1 for row in rows])
    members = np.zeros((2, len(mixes), max(map(len, mixes), default=1)), dtype=np.int64)
    for index, counts in enumerate(mixes):
        members[:, index, : len(counts)] = list(counts), list(counts.values())
    main = [
        max(row.counts, key=row.counts.__getitem__) if row.counts else catalog.first[i]
        for i, row in enumerate(rows)
    ]
    return Configurations(
        component=np.array(main),
        units=np.array([sum(row.counts.values()) for row in rows]),
        strategy=np.array([STRATEGIES.index(row.strategy) for row in rows]),
        active_units=np.array([row.active_units or 0 for row in rows]),
        mix=np.where(is_mix, is_mix.cumsum() - 1, -1),
        mixes=Mixes(*members),
    )


def check_rows(catalog: Catalog, rows: Sequence[Configuration], measure: str) -> None:
    """Raise InputError unless this measure has a formula for every one of these options."""
    problem = catalog.problem
    for row in (row for row in rows if row.counts):
        subsystem = problem.subsystems[catalog.owner[next(iter(row.counts))]]
        components = [catalog.components[index] for index in row.counts]
        check_option(problem, subsystem, components, row.strategy, measure)
