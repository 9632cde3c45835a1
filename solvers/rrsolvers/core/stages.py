"""The core: the subsystems that still have a choice, in the order in which to decide them."""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Floats, Ints
from rrsolvers.core.cuts import Cuts, cuts_around
from rrsolvers.core.lattice import Lattice, lattice_of
from rrsolvers.knapsack import Knapsack

Exact = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Stages:
    """A knapsack whose subsystems are *stages*: batches of equal subsystems that choose alike.

    Attributes
    ----------
    knapsack, cuts, lattice
        The stages' options, and bounds on what the stages add.
    order
        The stages, from the one with the dearest alternative to the one with the cheapest.
    members
        For each stage, its subsystems in `source`.
    places
        For each option, its position among the options of each of its stage's members.
    source, options
        The knapsack of the options in play, and their indices in the one that they came from.
    fixed_loss
        The loss of the subsystems that are in no stage.
    """

    knapsack: Knapsack
    cuts: Cuts
    lattice: Lattice | None
    order: Ints
    members: list[list[int]]
    places: Ints
    source: Knapsack
    options: Ints
    fixed_loss: float

    def choice(self, picks: list[int]) -> Ints:
        """The choice that takes these options, one of each stage."""
        choice = self.source.start[:-1].copy()
        subsystems = [subsystem for batch in self.members for subsystem in batch]
        copies = [len(batch) for batch in self.members]
        choice[subsystems] += self.places[sorted(picks)].repeat(copies)
        return self.options[choice]

    def exact_losses(self) -> Exact:
        """Each option's loss as a whole number of the least floating-point step."""
        leaders = np.array([batch[0] for batch in self.members])
        copies = np.array([len(batch) for batch in self.members])
        sizes = self.knapsack.sizes
        losses = self.source.amounts[0, self.source.start[leaders].repeat(sizes) + self.places]
        steps = [int(Fraction(loss) * 2**1074) for loss in losses.tolist()]
        return np.array(steps, dtype=object) * copies.repeat(sizes).astype(object)


def stages_of(
    whole: Knapsack, options: Ints, multipliers: Floats, goal: float, width: int
) -> Stages | None:
    """Arrange these options for a sweep. None if they plainly hold no choice below `goal`."""
    if not whole.covers(options):
        return None
    source = whole.keep(options).shifted()
    if (source.capacity < 0).any():
        return None
    is_free = source.sizes > 1
    is_free[0] = True  # so that there is always a stage
    fixed_loss = float(source.amounts[0].take(source.start[:-1][~is_free]).sum())
    members = _batches(source, is_free.nonzero()[0])
    knapsack, places = _merged(source, members)
    knapsack = knapsack.tightened()

    cuts, option_bounds = cuts_around(knapsack, multipliers, fixed_loss, goal)
    central = cuts.shares[0].sum() + cuts.offset[0]
    lattice = lattice_of(knapsack, multipliers, goal - central, max_order=4 * width)
    if lattice is not None:
        extra = cuts.weights[0] @ knapsack.amounts - knapsack.spread(cuts.shares[0])
        option_bounds = np.maximum(
            option_bounds, central + extra + lattice.option_surcharges(knapsack)
        )
    is_open = (option_bounds < goal) & (knapsack.amounts[1:] <= knapsack.capacity[:, None]).all(
        axis=0
    )
    kept = is_open.nonzero()[0]
    if not knapsack.covers(kept):
        return None
    knapsack, option_bounds = knapsack.keep(kept).capped(), option_bounds[kept]
    order = _dearest_first(knapsack, option_bounds, multipliers)
    return Stages(
        knapsack, cuts, lattice, order, members, places[kept], source, options, fixed_loss
    )


def _batches(source: Knapsack, free: Ints) -> list[list[int]]:
    """Split each group of equal subsystems into few batches that lose no way to share options out.

    Of n subsystems with p options, some option is taken by n / p at least. So that many may as
    well choose together, and likewise for the rest: thousands of copies become tens of stages.
    """
    rows = np.ascontiguousarray(source.amounts.T)
    groups = defaultdict(list)
    spans = zip(source.start[free].tolist(), source.start[free + 1].tolist(), strict=True)
    for subsystem, (first, end) in zip(free.tolist(), spans, strict=True):
        groups[end - first, rows[first:end].tobytes()].append(subsystem)
    batches = []
    for (options, _), group in groups.items():
        left = len(group)
        while left:
            rest = left - math.ceil(left / options)
            batches.append(group[rest:left])
            left = rest
    return batches


def _merged(source: Knapsack, members: list[list[int]]) -> tuple[Knapsack, Ints]:
    """The knapsack with a subsystem for each batch, and each option's place in its subsystem."""
    leaders = np.array([batch[0] for batch in members])
    copies = np.array([len(batch) for batch in members])
    sizes = source.sizes[leaders]
    start = np.concatenate(([0], sizes.cumsum()))
    places = np.arange(start[-1]) - start[:-1].repeat(sizes)
    amounts = source.amounts.take(source.start[leaders].repeat(sizes) + places, axis=1)
    return Knapsack(start, amounts * copies.repeat(sizes), source.capacity), places


def _dearest_first(knapsack: Knapsack, option_bounds: Floats, multipliers: Floats) -> Ints:
    """Few states survive a dear alternative, so taking those first keeps the sweep narrow.

    A stage that moves far more resources than the rest goes early too: while it is undecided, the
    bounds take any fraction of it.
    """
    alternatives = option_bounds - option_bounds.min()
    alternatives[knapsack.cheapest(option_bounds)] = np.inf
    dearness = knapsack.least(alternatives)
    is_free = knapsack.sizes > 1
    worth = multipliers @ knapsack.amounts[1:]
    swing = knapsack.most(worth) - knapsack.least(worth)
    if total_swing := swing.sum():
        dearness += 0.1 * dearness[is_free].sum() * is_free.sum() * (swing / total_swing) ** 2
    return (-dearness).argsort(kind="stable")
