"""PPSO's constructed start: share the resources out at random, and spend each share well."""

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.heuristics.drawing import draw
from rrsolvers.table import Table

_CELLS_AT_ONCE = 2**23


def construct(table: Table, designs: int, rng: np.random.Generator) -> Ints:
    """Choices that keep within the limits whenever their reserved units do."""
    reserved = _draw_components(table, designs, rng)
    cells = table.subsystems * len(table.limit) + int(np.diff(table.start).max())
    batches = np.array_split(reserved, 1 + designs * cells // _CELLS_AT_ONCE)
    return np.vstack([_spend_shares(table, batch, rng) for batch in batches])


def _spend_shares(table: Table, reserved: Ints, rng: np.random.Generator) -> Ints:
    """Give each subsystem a share, then the most reliable option that its share affords."""
    shares = table.use[reserved]
    _hand_out(np.maximum(table.limit - shares.sum(axis=1), 0), shares, rng)

    choices = np.empty_like(reserved)
    for subsystem in range(table.subsystems):
        first, end = table.start[subsystem : subsystem + 2]
        options = first + np.argsort(table.loss[first:end], kind="stable")
        affordable = np.ones((len(reserved), len(options)), dtype=np.bool_)
        for share, use in zip(shares[:, subsystem].T, table.use[options].T, strict=True):
            affordable &= use <= share[:, None]
        choices[:, subsystem] = options[affordable.argmax(axis=1)]
    return choices


def _draw_components(table: Table, designs: int, rng: np.random.Generator) -> Ints:
    """Each subsystem's fewest units of one component, drawn by reliability for its resources."""
    burden = (table.use / np.maximum(table.limit, 1)).sum(axis=1)
    order = np.lexsort((burden, table.units, table.component, table.owner))
    new = (np.diff(table.owner[order]) != 0) | (np.diff(table.component[order]) != 0)
    fewest = order[np.append(True, new)]

    units = np.maximum(table.units[fewest], 1)
    tiny = 1e-100  # so that a free component, or one that hardly ever works, has a finite weight
    weight = (np.exp(-table.loss[fewest] / units) + tiny) / (burden[fewest] / units + tiny)
    return fewest[draw(weight, table.owner[fewest], designs, rng)]


def _hand_out(left: Ints, shares: Ints, rng: np.random.Generator) -> None:
    """Until nothing is left, add a random part of each resource to a random subsystem's share."""
    designs, subsystems, _ = shares.shape
    while left.any():
        part = np.minimum(1 + (rng.random(left.shape) * left).astype(np.int64), left)
        shares[np.arange(designs), rng.integers(subsystems, size=designs)] += part
        left = left - part
