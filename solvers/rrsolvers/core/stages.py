"""The core problem: the subsystems that still have a choice, in the order of their decision."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.core.bounds import LagrangianBounds, bounds_around
from rrsolvers.core.group import GroupRelaxation, group_relaxation
from rrsolvers.knapsack import Knapsack

Exact = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class Stages:
    """A knapsack whose subsystems are *stages*: batches of equal subsystems that choose alike.

    Attributes
    ----------
    knapsack, bounds, group
        The stages' options, and bounds on what the stages add.
    order
        The stages, by falling reduced cost of their second-best options.
    members
        For each stage, its subsystems in `source`.
    places
        For each option, its position among the options of each of its stage's members.
    source, options
        The knapsack of the core's options, and their indices in the one that they came from.
    fixed_loss
        The loss of the subsystems that are in no stage.
    """

    knapsack: Knapsack
    bounds: LagrangianBounds
    group: GroupRelaxation | None
    order: Ints
    members: list[list[int]]
    places: Ints
    source: Knapsack
    options: Ints
    fixed_loss: float

    def choice(self, options: list[int]) -> Ints:
        """The choice that takes these options, one of each stage."""
        choice = self.source.start[:-1].copy()
        subsystems = [subsystem for batch in self.members for subsystem in batch]
        copies = [len(batch) for batch in self.members]
        choice[subsystems] += self.places[sorted(options)].repeat(copies)
        return self.options[choice]

    def exact_losses(self, control: Control) -> Exact:
        """Each option's loss as a whole number of 2**-1074, the least floating-point step."""
        places = np.split(self.places, self.knapsack.start[1:-1])
        steps = []
        for batch, kept in zip(self.members, places, strict=True):
            control.check()
            losses = self.source.amounts[0, self.source.start[batch[0]] + kept].tolist()
            ratios = map(float.as_integer_ratio, losses)
            steps += [len(batch) * (top << 1075 - bottom.bit_length()) for top, bottom in ratios]
        return np.array(steps, dtype=object)


def stages_of(
    whole: Knapsack, options: Ints, multipliers: Floats, cutoff: float, width: int, control: Control
) -> Stages | None:
    """The core problem of these options. None if bounds show that no choice is below `cutoff`."""
    if not whole.covers(options):
        return None
    source = whole.keep(options).shifted()
    if (source.capacity < 0).any():
        return None
    is_free = source.sizes > 1
    is_free[0] = True  # so that there is always a stage
    fixed_loss = float(source.amounts[0].take(source.start[:-1][~is_free]).sum())
    members = _batches(source, is_free.nonzero()[0], control)
    knapsack, places = _merged(source, members)
    knapsack = knapsack.tightened()

    control.check()
    bounds, option_bounds = bounds_around(knapsack, multipliers, fixed_loss, cutoff, control)
    root_bound = bounds.minima[0].sum() + bounds.offset[0]
    group = group_relaxation(knapsack, multipliers, cutoff - root_bound, control, 4 * width)
    if group is not None:
        reduced = bounds.weights[0] @ knapsack.amounts - knapsack.spread(bounds.minima[0])
        penalties = group.option_penalties(knapsack, control)
        option_bounds = np.maximum(option_bounds, root_bound + reduced + penalties)
    kept = knapsack.fitting()
    kept = kept[option_bounds[kept] < cutoff]
    if not knapsack.covers(kept):
        return None
    control.check()
    knapsack = knapsack.keep(kept).capped()
    order = _stage_order(knapsack, option_bounds[kept], multipliers)
    return Stages(
        knapsack, bounds, group, order, members, places[kept], source, options, fixed_loss
    )


def _batches(source: Knapsack, free: Ints, control: Control) -> list[list[int]]:
    """Split each set of equal subsystems into few batches, which can still make up any counts.

    Of n subsystems with p options, some option is taken by n / p at least. So that many may as
    well choose together, and likewise for the rest: thousands of copies become tens of stages.
    """
    rows = np.ascontiguousarray(source.amounts.T)
    control.check()
    by_options = defaultdict(list)
    spans = zip(source.start[free].tolist(), source.start[free + 1].tolist(), strict=True)
    for subsystem, (first, end) in zip(free.tolist(), spans, strict=True):
        by_options[end - first, rows[first:end].tobytes()].append(subsystem)
    batches = []
    for (options, _), equal in by_options.items():
        left = len(equal)
        while left:
            rest = left - math.ceil(left / options)
            batches.append(equal[rest:left])
            left = rest
    return batches


def _merged(source: Knapsack, members: list[list[int]]) -> tuple[Knapsack, Ints]:
    """The knapsack with a subsystem for each batch, and each option's place in its subsystem."""
    firsts = np.array([batch[0] for batch in members])
    copies = np.array([len(batch) for batch in members])
    sizes = source.sizes[firsts]
    start = np.concatenate(([0], sizes.cumsum()))
    places = np.arange(start[-1]) - start[:-1].repeat(sizes)
    amounts = source.amounts.take(source.start[firsts].repeat(sizes) + places, axis=1)
    return Knapsack(start, amounts * copies.repeat(sizes), source.capacity), places


def _stage_order(knapsack: Knapsack, option_bounds: Floats, multipliers: Floats) -> Ints:
    """Few states survive a high reduced cost, so taking such stages first keeps the beam narrow.

    A stage that moves far more resources than the rest goes early too: while it is undecided, the
    bounds take any fraction of it.
    """
    alternatives = option_bounds - option_bounds.min()
    alternatives[knapsack.cheapest(option_bounds)] = np.inf
    priority = knapsack.least(alternatives)
    is_free = knapsack.sizes > 1
    weighted_use = multipliers @ knapsack.amounts[1:]
    span = knapsack.most(weighted_use) - knapsack.least(weighted_use)
    if total_span := span.sum():
        priority += 0.1 * priority[is_free].sum() * is_free.sum() * (span / total_span) ** 2
    return (-priority).argsort(kind="stable")
