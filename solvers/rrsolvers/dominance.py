"""The Pareto filter, and with it the removal of dominated options from a table.

Large sets go to moocore, which is 5 to 10 times as fast as NumPy from 2,000 rows up. Small sets
are filtered here, all at once: importing moocore takes 0.13 s, longer than most solves, and it
would need a call for each of a table's subsystems.
"""

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.table import Table

#: moocore is not worth importing to save this many comparisons of two rows ...
FEW_COMPARISONS = 2_000_000
#: ... nor worth a call for a group of this many rows.
FEW_ROWS = 32
MOOCORE_MAX_CRITERIA = 255
#: A subsystem is filtered this many options at a time, since a call of moocore cannot be stopped.
MAX_OPTIONS = 20_000


def nondominated(
    points: Floats, groups: Ints | None = None, control: Control | None = None
) -> Ints:
    """The rows that no other row dominates, ascending. Of equal rows the first stays.

    Parameters
    ----------
    points
        Rows by criteria, where less is better. Comparisons are exact. Infinities may occur, but
        not NaN.
    groups
        A label, from 0 up, for each row. Rows are compared only within their group.
    control
        If it stops, rows that have not yet been compared stay. It is not polled within a large
        group, which with five criteria or more can take 0.3 s for 20,000 rows and 5 s for 200,000.
    """
    control = control or Control()
    groups = np.zeros(len(points), dtype=np.int64) if groups is None else groups
    sizes = np.bincount(groups)
    is_large = sizes[groups] > FEW_ROWS
    if sizes @ sizes <= FEW_COMPARISONS or not 0 < points.shape[1] <= MOOCORE_MAX_CRITERIA:
        is_large[:] = False
    kept = _filter_together(points, groups, np.flatnonzero(~is_large), control)
    if is_large.any():
        large = np.flatnonzero(is_large)[groups[is_large].argsort(kind="stable")]
        for rows in np.split(large, sizes[sizes > FEW_ROWS].cumsum()[:-1]):
            kept.append(rows if control.stopped else rows[_filter_by_moocore(points[rows])])
    return np.sort(np.concatenate(kept))


def undominated(table: Table, control: Control | None = None) -> Ints:
    """The options worth keeping, ascending.

    An option goes when another in its subsystem has no more loss and uses no more of any resource.
    Of equal options the first stays. This is safe for both objectives and for every structure.
    """
    place = np.arange(len(table.loss)) - table.start[table.owner]
    groups = (place % MAX_OPTIONS == 0).cumsum()
    return nondominated(np.column_stack((table.loss, table.use)), groups, control)


def _filter_together(points: Floats, groups: Ints, rows: Ints, control: Control) -> list[Ints]:
    """In each round, every group's first remaining row removes the rows that are no better."""
    rows = rows[np.lexsort((*points[rows, :1].T, groups[rows]))]
    leading, criteria = points[rows, :1], np.ascontiguousarray(points.T)
    # Only a row that ties in the leading criterion can dominate an earlier one.
    has_ties = ((leading[1:] == leading[:-1]).any(axis=1) & (np.diff(groups[rows]) == 0)).any()
    criteria = criteria if has_ties else criteria[1:]
    kept = []
    while len(rows) and not control.stopped:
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


def _filter_by_moocore(points: Floats) -> Ints:
    import moocore  # type: ignore[import-untyped]

    if not np.isfinite(points).all():  # moocore 0.3 crashes on infinities, so it is given ranks
        points = np.column_stack([np.unique(each, return_inverse=True)[1] for each in points.T])
    return np.flatnonzero(moocore.is_nondominated(points))
