"""A small problem around the linear optimum, whose best choice is often the best of all.

Where thousands of options tie, bounds cannot tell a narrow pass which states to keep. Rounding the
linear optimum for most subsystems leaves few enough to search well. It proves nothing.
"""

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.lattice import TIED
from rrsolvers.knapsack import Knapsack
from rrsolvers.lagrangian import Relaxation, relax_knapsack

#: Its multiples fall as evenly over the unit interval as any can.
GOLDEN = (5**0.5 - 1) / 2


def neighbourhood(knapsack: Knapsack, size: int, control: Control) -> Ints | None:
    """The options that remain when all but `size` subsystems are rounded. None if that fails."""
    options = np.arange(knapsack.start[-1])
    while (free := int((knapsack.sizes > 1).sum())) > size:
        relaxation = relax_knapsack(knapsack, control)
        if not relaxation.blend or control.stopped:
            return None
        kept = _round_most(knapsack, relaxation, max(size, min(free // 4, 50 * size)))
        knapsack, options = knapsack.keep(kept).shifted(), options[kept]
    return options


def _round_most(knapsack: Knapsack, relaxation: Relaxation, spared: int) -> Ints:
    """Fix all but `spared` subsystems, which between them offer many kinds of cheap change."""
    shares = np.array([share for share, _ in relaxation.blend])
    choices = np.array([knapsack.cheapest(w @ knapsack.amounts) for _, w in relaxation.blend])
    fingerprints = GOLDEN ** np.sqrt(np.arange(len(knapsack.capacity))) @ knapsack.amounts[1:]

    # Subsystems that the blend splits alike take its choices in proportion, so that rounding
    # errors cancel. Some of each kind are spared, to make up the rest.
    kinds = GOLDEN ** np.arange(len(choices)) @ (fingerprints[choices] - fingerprints[choices[0]])
    turns = kinds.argsort().argsort() * GOLDEN % 1
    rounded = choices[shares.cumsum()[:-1].searchsorted(turns), np.arange(knapsack.subsystems)]
    split = (choices != choices[0]).any(axis=0).nonzero()[0]
    split = split[_copies(kinds[split], turns[split]).argsort(kind="stable")[: 2 * spared // 3]]

    # Ties alone may not fill the room. The kth copy of a dearer change is needed only if k are.
    values = knapsack.amounts[0] + relaxation.multipliers @ knapsack.amounts[1:]
    extra = values - knapsack.spread(values[rounded])
    extra[extra <= TIED * values] = np.inf
    changes = knapsack.cheapest(extra)
    costs = extra[changes]
    same_move = _copies(fingerprints[changes] - fingerprints[rounded], costs)
    costs *= np.maximum(same_move, _copies(np.log(costs), same_move))
    costs[split] = -np.inf

    is_spared = np.zeros(knapsack.subsystems, dtype=bool)
    is_spared[costs.argsort()[:spared]] = True
    is_kept = is_spared.repeat(knapsack.sizes)
    is_kept[rounded] = True
    return is_kept.nonzero()[0]


def _copies(kinds: Floats, priority: Floats | Ints) -> Ints:
    """Each item's place among those of its kind, from 1."""
    kinds = kinds.round(6)
    order = np.lexsort((priority, kinds))
    places = np.empty_like(order)
    places[order] = 1 + np.arange(len(order)) - kinds[order].searchsorted(kinds[order])
    return places
