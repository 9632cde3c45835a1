"""The Pareto filter, and with it the removal of dominated options from a table.

moocore 0.3 was measured in its place. It is 3 to 11 times as fast from 2,000 rows up, but most sets
here are smaller, and importing it takes longer than most solves (0.13 s). It also cannot be stopped
(8 s for 10,000 rows of 43 criteria), and needs a call for each of a table's subsystems.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.control import Control
from rrsolvers.table import Table

Stopped = Callable[[], object]

#: Groups of up to this many rows are filtered all at once, and larger ones a block at a time.
BLOCK = 128
#: The filter is quadratic, so a subsystem's options are compared only this many at a time.
MAX_OPTIONS = 20_000
#: The size of the grid in `_passes_grid`.
CELLS_PER_ROW, MAX_CELLS = 64, 4_000_000


def nondominated(
    points: Floats,
    groups: Ints | None = None,
    stopped: Stopped = lambda: False,
    most: float = math.inf,
) -> Ints:
    """The rows that no other row dominates, ascending. Of equal rows the first stays.

    Parameters
    ----------
    points
        Rows by criteria, where less is better. Comparisons are exact. There must be no NaN.
    groups
        A label, from 0 up, for each row. Rows are compared only within their group.
    stopped, most
        Once this is true, or a large group has more than `most` nondominated rows, the rows that
        have not yet been compared stay.
    """
    if groups is None:
        return np.sort(_filter_in_blocks(points, stopped, most))
    sizes = np.bincount(groups)
    is_large = sizes[groups] > BLOCK
    kept = _filter_together(points, groups, np.flatnonzero(~is_large), stopped)
    if is_large.any():
        large = np.flatnonzero(is_large)[groups[is_large].argsort(kind="stable")]
        for rows in np.split(large, sizes[sizes > BLOCK].cumsum()[:-1]):
            kept.append(rows[_filter_in_blocks(points[rows], stopped, most)])
    return np.sort(np.concatenate(kept))


def undominated(table: Table, control: Control | None = None) -> Ints:
    """The options worth keeping, ascending.

    An option goes when another in its subsystem has no more loss and uses no more of any resource.
    Of equal options the first stays. This is safe for both objectives and for every structure.
    """
    place = np.arange(len(table.loss)) - table.start[table.owner]
    groups = (place % MAX_OPTIONS == 0).cumsum()
    points: Floats = np.column_stack((table.loss, table.use.astype(np.float64)))
    return nondominated(points, groups, lambda: control and control.stopped)


def _filter_together(points: Floats, groups: Ints, rows: Ints, stopped: Stopped) -> list[Ints]:
    """In each round, every group's first remaining row removes the rows that are no better."""
    rows = rows[np.lexsort((*points[rows, :1].T, groups[rows]))]
    leading, criteria = points[rows, :1], np.ascontiguousarray(points.T)
    # Only a row that ties in the leading criterion can dominate an earlier one.
    has_ties = ((leading[1:] == leading[:-1]).any(axis=1) & (np.diff(groups[rows]) == 0)).any()
    criteria = criteria if has_ties else criteria[1:]
    kept = []
    while len(rows) and not stopped():
        group = groups[rows]
        is_first = np.concatenate(([True], group[1:] != group[:-1]))
        starts = is_first.nonzero()[0]
        values = criteria.take(rows, axis=1)
        firsts = values.take(starts[is_first.cumsum() - 1], axis=1)
        is_better_somewhere = (values < firsts).any(axis=0)
        if has_ties:
            dominates_first = is_better_somewhere & (values <= firsts).all(axis=0)
            starts = starts[~np.logical_or.reduceat(dominates_first, starts)]
        kept.append(rows[starts])
        rows = rows[is_better_somewhere]
    return [*kept, rows]


def _filter_in_blocks(points: Floats, stopped: Stopped, most: float) -> Ints:
    """In each round, the survivors of the first block remove the later rows that are no better."""
    ranks = np.empty(points.T.shape, dtype=np.int32)
    for rank, criterion in zip(ranks, points.T, strict=True):
        if stopped():
            return np.arange(len(points))
        rank[:] = np.unique(criterion, return_inverse=True)[1]

    def no_worse(rivals: Ints, rows: Ints) -> Bools:
        result = np.ones((len(rivals), len(rows)), dtype=bool)
        for rank in ranks:
            result &= rank[rivals, None] <= rank[rows]
        return result

    # In this order a row can only be dominated by one before it.
    waiting = np.argsort(ranks.sum(axis=0), kind="stable")
    if len(waiting) > 4 * BLOCK and 1 < len(ranks) <= 4:
        waiting = waiting[_passes_grid(ranks)[waiting]]
    kept = waiting[:0]
    while len(waiting) and len(kept) <= most and not stopped():
        size = min(BLOCK, 1 + 2**28 // (1 + ranks.size))  # so that a round is over quickly
        block, waiting = waiting[:size], waiting[size:]
        block = block[~np.triu(no_worse(block, block), 1).any(axis=0)]
        kept, waiting = np.append(kept, block), waiting[~no_worse(block, waiting).any(axis=0)]
    return np.append(kept, waiting)


def _passes_grid(ranks: NDArray[np.int32]) -> Bools:
    """Rule out most dominated rows in linear time, on a grid over all criteria but the first."""
    order = np.lexsort((ranks.sum(axis=0), ranks[0]))
    others = ranks[1:, order]
    lines = int(min(MAX_CELLS, CELLS_PER_ROW * len(order)) ** (1 / len(others)))
    stride = np.maximum(-(-others.max(axis=1, keepdims=True) // (lines - 1)), 1)
    above, below = -(-others // stride), others // stride
    # Each grid point gets the place in `order` of the first row that is no worse than the point.
    first = np.full(above.max(axis=1) + 1, len(order), dtype=np.int32)
    place = np.arange(len(order), dtype=np.int32)
    np.minimum.at(first, tuple(above), place)
    for axis in range(first.ndim):
        np.minimum.accumulate(first, axis=axis, out=first)
    passes = np.empty(len(order), dtype=bool)
    passes[order] = first[tuple(below)] >= place
    return passes
