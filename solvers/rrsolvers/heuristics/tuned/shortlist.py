"""The part of the table that one restart searches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rrsolvers.table import Floats, Ints, Table


@dataclass(frozen=True, eq=False)
class Shortlist:
    """Some options of some subsystems. The other subsystems stay as they are in `base`.

    A *design* here holds one place in `options` for each open subsystem.

    Attributes
    ----------
    options
        Grouped by subsystem, and within it from the cheapest at the resource prices.
    chance
        How likely each option is to be drawn, relative to the others.
    weight
        How much one unit of excess matters: each resource's, then the system loss's.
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
    def room(self) -> Floats:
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
        edges = np.cumsum(self.chance / np.bincount(self.gene, self.chance)[self.gene])
        points = np.arange(len(self.counts)) + rng.random((designs, len(self.counts)))
        return np.clip(np.searchsorted(edges, points), self.first, self.first + self.counts - 1)

    def system_loss(self, designs: Ints) -> Floats:
        if self.table.structure is None:
            return self._closed_loss + self.loss[designs].sum(axis=1)
        return self.table.diagram.loss(self.table.loss[self.choices(designs)])

    def neighbour_loss(self, designs: Ints, loss: Floats) -> Floats:
        """Designs by options: the system's loss with that one option put in."""
        own = self.loss[designs]
        if self.table.structure is None:
            return self.loss + self.spread(loss[:, None] - own)
        # System reliability is linear in each subsystem's, with the importance as its slope.
        importance = self.table.diagram.importance(self.table.loss[self.choices(designs)])
        with np.errstate(divide="ignore"):
            log_share = np.log(importance[:, self.subsystems]) + loss[:, None] - own
            share = np.exp(np.minimum(log_share, 0))
            gain = self.spread(share) * np.expm1(np.minimum(self.spread(own) - self.loss, 700))
        return loss[:, None] - np.log1p(np.maximum(gain, -1 + 1e-16))

    def spread(self, by_gene: Floats) -> Floats:
        """Repeat each subsystem's figure for each of its options."""
        return np.repeat(by_gene, self.counts, axis=-1)
