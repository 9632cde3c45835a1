"""The part of the table that one restart searches."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.heuristics.drawing import draw
from rrsolvers.heuristics.tuned.guide import TINY, Guide, slopes
from rrsolvers.table import Table


@dataclass(frozen=True, eq=False)
class Shortlist:
    """Some options of some subsystems. The other subsystems stay as they are in `base`.

    A *design* here holds one place in `options` for each open subsystem.

    Attributes
    ----------
    options
        Grouped by subsystem, and within it from the least reliable, so that near is alike.
    chance
        How likely each option is to be drawn, relative to the others.
    weight
        As in `Guide`.
    """

    table: Table
    base: Ints
    options: Ints
    chance: Floats
    weight: Floats

    @cached_property
    def subsystems(self) -> Ints:
        """The open subsystems."""
        return np.unique(self.table.owner[self.options])

    @cached_property
    def gene(self) -> Ints:
        """Each option's column in a design."""
        return np.searchsorted(self.subsystems, self.table.owner[self.options])

    @cached_property
    def counts(self) -> Ints:
        return np.bincount(self.gene)

    @cached_property
    def first(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def loss(self) -> Floats:
        return self.table.loss[self.options]

    @cached_property
    def use(self) -> Floats:
        """Resources by options. Whole numbers, which floats hold exactly."""
        return np.ascontiguousarray(self.table.use[self.options].T, dtype=np.float64)

    @cached_property
    def capacity(self) -> Floats:
        """What the other subsystems leave of each limit."""
        return (self.table.limit - self.table.total_use(self._closed)).astype(np.float64)

    @cached_property
    def _closed(self) -> Ints:
        return np.delete(self.base, self.subsystems)

    @cached_property
    def _closed_loss(self) -> float:
        return float(self.table.loss[self._closed].sum())

    def base_design(self) -> Ints:
        return np.flatnonzero(self.options == self.base[self.table.owner[self.options]])

    def choices(self, designs: Ints) -> Ints:
        choices = np.tile(self.base, (len(designs), 1))
        choices[:, self.subsystems] = self.options[designs]
        return choices

    def draw(self, designs: int, rng: np.random.Generator) -> Ints:
        """Random designs, each option by its chance."""
        return draw(self.chance, self.gene, designs, rng)

    def system_loss(self, designs: Ints) -> Floats:
        if self.table.structure is None:
            return self._closed_loss + self.loss[designs].sum(axis=1)
        return self.table.bdd.loss(self.table.loss[self.choices(designs)])

    def neighbour_loss(self, designs: Ints, loss: Floats) -> Floats:
        """Designs by options: the system's loss with that one option put in."""
        own = self.loss[designs]
        if self.table.structure is None:
            return self.loss + self._spread(loss[:, None] - own)
        # A system's reliability is linear in each subsystem's, so this is exact for any change.
        slope = slopes(self.table, self.table.loss[self.choices(designs)], loss)
        gain = np.expm1(np.minimum(self._spread(own) - self.loss, 700))
        gain *= self._spread(slope[:, self.subsystems])
        return loss[:, None] - np.log1p(np.maximum(gain, np.nextafter(-1, 0)))

    def neighbour_excess(self, designs: Ints) -> Iterator[Floats]:
        """The same for each resource's use less its limit, one at a time to bound memory."""
        for use, capacity in zip(self.use, self.capacity, strict=True):
            own = use[designs]
            yield use + self._spread(own.sum(axis=1, keepdims=True) - capacity - own)

    def _spread(self, by_gene: Floats) -> Floats:
        """Repeat each subsystem's figure for each of its options."""
        return np.repeat(by_gene, self.counts, axis=-1)


def pick(
    table: Table, guide: Guide, base: Ints, wanted: Bools, size: int, rng: np.random.Generator
) -> Shortlist | None:
    """Up to `size` of the `wanted` options as alternatives to `base`, favouring low regret.

    None when there is no alternative.
    """
    options = np.flatnonzero(wanted & (np.arange(len(wanted)) != base[table.owner]))
    if not len(options):
        return None
    if len(options) > size and table.structure is None:
        options = _few_copies(table, base, options, 2 ** int(rng.integers(1, 6)), rng)
    # Regret against the shortlist's own range, whatever the size of the losses.
    regret = guide.regret[options]
    scale = max(float(np.sort(regret[regret > 0])[:size].max(initial=0)), TINY)
    if len(options) > size:
        blurred = (regret + scale * 10 ** rng.uniform(-2, 0)) * rng.lognormal(0, 0.7, len(options))
        options = options[np.argpartition(blurred, size)[:size]]
    options = np.union1d(options, base[table.owner[options]])
    options = options[np.lexsort((-table.loss[options], table.owner[options]))]

    temperature = scale * 10 ** rng.uniform(-1.7, -0.4)
    chance = np.exp(-np.minimum(guide.regret[options], 30 * temperature) / temperature)
    return Shortlist(table, base, options, chance, guide.weight)


def _few_copies(
    table: Table, base: Ints, options: Ints, copies: int, rng: np.random.Generator
) -> Ints:
    """Where subsystems are alike, keep one exchange from filling the shortlist with its copies."""
    options = rng.permutation(options)
    replaced = base[table.owner[options]]
    changes = np.vstack(
        [(table.use[options] - table.use[replaced]).T, table.loss[options] - table.loss[replaced]]
    )
    order = np.lexsort(changes)
    surplus = (changes[:, order[copies:]] == changes[:, order[:-copies]]).all(axis=0)
    return np.delete(options[order], copies + np.flatnonzero(surplus))
