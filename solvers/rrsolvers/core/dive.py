"""A diving heuristic: round most of the linear optimum, and leave a small problem to search.

Where thousands of options tie, bounds cannot tell a narrow beam which states to keep. The best
choice of the small problem is often optimal, but the dive gives no bound.
"""

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.group import TIED
from rrsolvers.knapsack import Knapsack
from rrsolvers.lagrangian import Relaxation, relax_knapsack

#: Its multiples fall as evenly over the unit interval as any can.
GOLDEN = (5**0.5 - 1) / 2


def neighbourhood(knapsack: Knapsack, size: int, control: Control) -> Ints | None:
    """The options that remain when all but `size` subsystems are rounded. None if that fails."""
    options = np.arange(knapsack.start[-1])
    while (free := int((knapsack.sizes > 1).sum())) > size:
        relaxation = relax_knapsack(knapsack, control)
        control.check()
        if not relaxation.lp_solution:
            return None
        kept = _round_most(knapsack, relaxation, max(size, min(free // 4, 50 * size)))
        control.check()
        knapsack, options = knapsack.keep(kept).shifted(), options[kept]
    return options


def _round_most(knapsack: Knapsack, relaxation: Relaxation, count: int) -> Ints:
    """Fix all but `count` subsystems, chosen to offer many different moves of low reduced cost."""
    shares = np.array([share for share, _ in relaxation.lp_solution])
    choices = np.array([knapsack.cheapest(w @ knapsack.amounts) for _, w in relaxation.lp_solution])
    hashes = GOLDEN ** np.sqrt(np.arange(len(knapsack.capacity))) @ knapsack.amounts[1:]

    # Subsystems with the same fractional solution take its choices in proportion, so that rounding
    # errors cancel. Some of each kind stay free, to make up the rest.
    kinds = GOLDEN ** np.arange(len(choices)) @ (hashes[choices] - hashes[choices[0]])
    quantiles = kinds.argsort().argsort() * GOLDEN % 1
    rounded = choices[shares.cumsum()[:-1].searchsorted(quantiles), np.arange(knapsack.subsystems)]
    fractional = (choices != choices[0]).any(axis=0).nonzero()[0]
    occurrence = _occurrence(kinds[fractional], quantiles[fractional])
    fractional = fractional[occurrence.argsort(kind="stable")[: 2 * count // 3]]

    # Ties alone may not fill the capacity. The kth copy of a costlier move is needed only if k are.
    costs = knapsack.lagrangian_costs(relaxation.multipliers)
    reduced = costs - knapsack.spread(costs[rounded])
    reduced[reduced <= TIED * costs] = np.inf
    moves = knapsack.cheapest(reduced)
    priority = reduced[moves]
    same_move = _occurrence(hashes[moves] - hashes[rounded], priority)
    priority *= np.maximum(same_move, _occurrence(np.log(priority), same_move))
    priority[fractional] = -np.inf

    is_free = np.zeros(knapsack.subsystems, dtype=bool)
    is_free[priority.argsort()[:count]] = True
    is_kept = is_free.repeat(knapsack.sizes)
    is_kept[rounded] = True
    return is_kept.nonzero()[0]


def _occurrence(kinds: Floats, priority: Floats | Ints) -> Ints:
    """Each item's place among those of its kind, from 1."""
    kinds = kinds.round(6)
    order = np.lexsort((priority, kinds))
    places = np.empty_like(order)
    places[order] = 1 + np.arange(len(order)) - kinds[order].searchsorted(kinds[order])
    return places
