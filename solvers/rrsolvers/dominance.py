"""Options that no optimal choice needs, because another is as good in every way."""

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.table import Table

#: The sieve is quadratic in a subsystem's options, so it stops after this many comparisons.
MAX_COMPARISONS = 100_000_000
#: What one round of the sieve costs however few options it has, counted in comparisons.
ROUND_OVERHEAD = 1_000


def undominated(table: Table) -> Ints:
    """The options worth keeping, ascending.

    An option goes when another in its subsystem has no more loss and uses no more of any resource.
    Of equal options the first stays. This is safe for both objectives and for every structure.
    """
    # In this order an option can only be dominated by one before it.
    waiting = np.lexsort((table.use.sum(axis=1), table.loss, table.owner))
    resources = np.ascontiguousarray(table.use.T)
    kept = []
    comparisons = 0
    while len(waiting) and comparisons < MAX_COMPARISONS:
        comparisons += len(waiting) + ROUND_OVERHEAD
        owner = table.owner[waiting]
        is_leader = np.concatenate(([True], owner[1:] != owner[:-1]))
        leaders = waiting[is_leader]
        kept.append(leaders)
        rivals = leaders[is_leader.cumsum() - 1]
        saves = resources.take(waiting, axis=1) < resources.take(rivals, axis=1)
        waiting = waiting[saves.any(axis=0)]
    return np.sort(np.concatenate([*kept, waiting]))
