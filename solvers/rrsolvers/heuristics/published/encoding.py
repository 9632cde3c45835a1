"""The published encoding: each subsystem's component, then each subsystem's count.

The options that share a component and a count form a *cell*. In the published problems a cell
has one nondominated option, since the better strategy uses no more than the worse. Where a cell has
several (a detector with a cost, or mixes), the subsystem gets a third gene, which picks among them.
"""

from collections.abc import Iterator

import numpy as np

from rrsolvers.arrays import Bools, Ints
from rrsolvers.bdd import batches
from rrsolvers.control import Control
from rrsolvers.table import Table


class Encoding:
    """Translates between genes and options. Every vector of genes in range is a design.

    Once `control` stops, `decode` and `encode` return only the first rows of a large population.

    Attributes
    ----------
    upper
        Each gene runs from 0 to its entry here.
    component
        Each option's component gene.
    """

    def __init__(self, table: Table, control: Control | None = None) -> None:
        self._control = control
        self._subsystems = table.subsystems
        self.component, components = _ranks(table, table.component)
        self._count, self._counts = _ranks(table, table.units)
        cells = components * self._counts
        self._first_cell = np.cumsum(cells) - cells
        owner = table.owner
        self._cell = self._first_cell[owner] + self.component * self._counts[owner] + self._count

        order = np.lexsort((table.loss, self._cell))
        kept = ~_dominated_in_cell(table.use[order], self._cell[order])
        self._options = order[kept]
        self._variant = np.empty_like(order)
        sizes = np.bincount(self._cell[self._options], minlength=cells.sum())
        firsts = np.cumsum(sizes) - sizes
        self._variant[order] = np.cumsum(kept) - 1 - firsts[self._cell[order]]

        substitute = _nearest_filled(sizes > 0, np.repeat(self._counts, components))
        self._first, self._size = firsts[substitute], sizes[substitute]
        variants = np.maximum.reduceat(sizes, self._first_cell)
        self._varied = np.flatnonzero(variants > 1)
        self._variants = variants[self._varied]
        self.upper = np.concatenate([components, self._counts, self._variants]) - 1

    def random(self, designs: int, rng: np.random.Generator) -> Ints:
        return rng.integers(0, self.upper + 1, (designs, len(self.upper)))

    def decode(self, genes: Ints) -> Ints:
        """Choices, from genes of shape (designs, genes)."""
        return np.vstack([self._decode(batch) for batch in self._batches(genes)])

    def _decode(self, genes: Ints) -> Ints:
        component, count, variant = np.hsplit(genes, [self._subsystems, 2 * self._subsystems])
        cell = self._first_cell + component * self._counts + count
        place = self._first[cell]
        place[:, self._varied] += variant * self._size[cell[:, self._varied]] // self._variants
        return self._options[place]

    def encode(self, choices: Ints) -> Ints:
        """Genes that decode to these choices, or to options of their cells that dominate them."""
        return np.vstack([self._encode(batch) for batch in self._batches(choices)])

    def _batches(self, rows: Ints) -> Iterator[Ints]:
        return batches(rows, 1 + 2**19 // self._subsystems, self._control)

    def _encode(self, choices: Ints) -> Ints:
        varied = choices[:, self._varied]
        variant = -(-self._variant[varied] * self._variants // self._size[self._cell[varied]])
        return np.hstack([self.component[choices], self._count[choices], variant])


def _ranks(table: Table, labels: Ints) -> tuple[Ints, Ints]:
    """Each label's rank among those of its subsystem, and how many each subsystem has."""
    span = labels.max() + 1
    distinct, rank = np.unique(table.owner * span + labels, return_inverse=True)
    counts = np.bincount(distinct // span)
    return rank - (np.cumsum(counts) - counts)[table.owner], counts


def _dominated_in_cell(use: Ints, cell: Ints) -> Bools:
    """Whether the option before, in the same cell and no less reliable, uses no more."""
    return np.append(False, (cell[1:] == cell[:-1]) & (use[:-1] <= use[1:]).all(axis=1))


def _nearest_filled(filled: Bools, row_lengths: Ints) -> Ints:
    """For each cell, the filled cell of the same component with the nearest count."""
    cell = np.arange(len(filled))
    row = np.repeat(np.arange(len(row_lengths)), row_lengths)
    candidates = np.flatnonzero(filled)
    after = np.searchsorted(candidates, cell)
    below, above = (candidates.take(place, mode="clip") for place in (after - 1, after))
    below_is_nearer = (row[below] == row) & (abs(cell - below) <= abs(above - cell))
    return np.where(below_is_nearer | (row[above] != row), below, above)
