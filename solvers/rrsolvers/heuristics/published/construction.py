"""PPSO's construction heuristic: share the resources out at random, then choose greedily."""

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.bdd import batches
from rrsolvers.control import Control
from rrsolvers.heuristics.sampling import draw
from rrsolvers.table import Table

_CELLS_AT_ONCE = 2**23


def construct(table: Table, designs: int, rng: np.random.Generator, control: Control) -> Ints:
    """Choices that keep within the limits whenever their reserved units do.

    If `control` stops, there may be fewer choices, and some subsystems get only their reserve.
    """
    reserved = _draw_components(table, designs, rng, control)
    cells = table.subsystems * len(table.limit) + int(np.diff(table.start).max())
    groups = np.array_split(reserved, 1 + designs * cells // _CELLS_AT_ONCE)
    return np.vstack([_fill_shares(table, group, rng, control) for group in groups])


def _fill_shares(table: Table, reserved: Ints, rng: np.random.Generator, control: Control) -> Ints:
    """Give each subsystem a share, then the most reliable option that its share affords."""
    if control.stopped:
        return reserved
    shares = table.use[reserved]
    _distribute(np.maximum(table.limit - shares.sum(axis=1), 0), shares, rng)

    choices = reserved.copy()
    for subsystem in range(table.subsystems):
        if control.stopped:
            break
        first, end = table.start[subsystem : subsystem + 2]
        options = first + np.argsort(table.loss[first:end], kind="stable")
        affordable = np.ones((len(reserved), len(options)), dtype=np.bool_)
        for share, use in zip(shares[:, subsystem].T, table.use[options].T, strict=True):
            affordable &= use <= share[:, None]
        choices[:, subsystem] = options[affordable.argmax(axis=1)]
    return choices


def _draw_components(
    table: Table, designs: int, rng: np.random.Generator, control: Control
) -> Ints:
    """Each subsystem's fewest units of one component, drawn by reliability per resource use."""
    relative_use = (table.use / np.maximum(table.limit, 1)).sum(axis=1)
    order = np.lexsort((relative_use, table.units, table.component, table.owner))
    new = (np.diff(table.owner[order]) != 0) | (np.diff(table.component[order]) != 0)
    fewest = order[np.append(True, new)]

    units = np.maximum(table.units[fewest], 1)
    tiny = 1e-100  # so that a free component, or one that hardly ever works, has a finite weight
    weight = (np.exp(-table.loss[fewest] / units) + tiny) / (relative_use[fewest] / units + tiny)
    rows = batches(np.arange(designs), 1 + 2**20 // table.subsystems, control)
    return np.vstack([fewest[draw(weight, table.owner[fewest], len(each), rng)] for each in rows])


def _distribute(slack: Ints, shares: Ints, rng: np.random.Generator) -> None:
    """Until no slack is left, add a random part of each resource to a random subsystem's share."""
    designs, subsystems, _ = shares.shape
    while slack.any():
        part = np.minimum(1 + (rng.random(slack.shape) * slack).astype(np.int64), slack)
        shares[np.arange(designs), rng.integers(subsystems, size=designs)] += part
        slack = slack - part
