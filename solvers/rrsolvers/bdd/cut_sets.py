"""The most probable minimal cut sets, found without listing the others.

A cut set's cost is -ln of its probability, the sum of its members' costs. Each module's cheapest
minimal cut sets are found over its inputs, each at the cost of its own cheapest. Then the inputs
are replaced by their own cut sets, in the cheapest combinations.
"""

from typing import NamedTuple

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.bdd.cut_set_search import (
    NO_MEMBER,
    RankedSets,
    cheapest_cut_sets,
    check_budget,
    costs_to_failure,
    trimmed,
)
from rrsolvers.bdd.diagram import Checkpoint
from rrsolvers.bdd.evaluation import Bdd, bdd_of
from rrsolvers.bdd.modules import Module
from rrsolvers.control import Control
from rrsolvers.structure import Gate

#: Costs are whole multiples of this, so that equal probabilities tie whatever the order of a sum.
RESOLUTION = 2.0**-38
#: The cost of a subsystem that cannot fail is above that of any probability that a float can hold.
MAX_COST = 800.0


class CutSet(NamedTuple):
    """Subsystems whose joint failure fails the system, and the probability that all have failed."""

    subsystems: tuple[int, ...]
    probability: float


def leading_cut_sets(
    gate: Gate, losses: Floats, count: int, control: Control | None = None
) -> list[CutSet]:
    """The `count` most probable minimal cut sets, most probable first, or all if there are fewer.

    Probabilities that agree to about 11 digits count as equal.

    Raises
    ------
    StoppedError
        If `control` is stopped.
    TooLargeError
        If the search would exceed the budget in `cut_set_search`.
    """
    members = cut_set_matrix(gate, losses, count, control)
    probabilities = np.sort(np.append(-np.expm1(-losses), 1.0)[members], axis=1).prod(axis=1)
    cut_sets = [
        CutSet(tuple(sorted(member for member in row if member != NO_MEMBER)), probability)
        for row, probability in zip(members.tolist(), probabilities.tolist(), strict=True)
    ]
    return sorted(cut_sets, key=lambda each: (-each.probability, each.subsystems))


def cut_set_matrix(gate: Gate, losses: Floats, count: int, control: Control | None = None) -> Ints:
    """As `leading_cut_sets`, with each cut set's subsystems as a row that is filled up with -1."""
    bdd, checkpoint = bdd_of(gate, control), (control or Control()).check
    if not bdd.modules[-1].inputs or count < 1:  # a structure that never works has one, empty
        return np.empty((min(count, bdd.modules[-1].required or 0), 0), dtype=np.int64)
    with np.errstate(divide="ignore"):
        costs = np.rint(np.minimum(-np.log(-np.expm1(-losses)), MAX_COST) / RESOLUTION)
    own = _over_inputs(bdd, costs, count, checkpoint)
    ranked: dict[int, RankedSets] = {}
    for index in sorted(own):
        checkpoint()
        inputs = np.array([*bdd.modules[index].inputs, NO_MEMBER])
        cost, members = own[index]
        used = np.unique(members[members != NO_MEMBER])
        if (inputs[used] >= 0).all():
            ranked[~index] = RankedSets(cost, inputs[members])
            continue
        lists = [
            ranked.pop(each) if each < 0 else RankedSets(costs[each : each + 1], np.array([[each]]))
            for each in inputs[used].tolist()
        ]
        places = np.where(members == NO_MEMBER, NO_MEMBER, used.searchsorted(members))
        ranked[~index] = _expanded(RankedSets(cost, places), lists, count, checkpoint)
    return ranked[~(len(bdd.modules) - 1)].members


def _over_inputs(
    bdd: Bdd, costs: Floats, count: int, checkpoint: Checkpoint
) -> dict[int, RankedSets]:
    """The cheapest cut sets over its inputs, for the root and each module that they lead to."""
    least = dict(enumerate(costs.tolist()))
    to_failure = {}
    for index, module in enumerate(bdd.modules):
        checkpoint()
        of_inputs = [least[each] for each in module.inputs]
        if index in bdd.diagrams:
            to_failure[index] = costs_to_failure(bdd.diagrams[index], of_inputs)
            least[~index] = to_failure[index][-1]
        else:
            least[~index] = sum(of_inputs) if module.required == 1 else min(of_inputs)
    own, pending = {}, [len(bdd.modules) - 1]
    for index in pending:
        checkpoint()
        module = bdd.modules[index]
        cheapest = np.array([least[each] for each in module.inputs])
        if index in bdd.diagrams:
            diagram = bdd.diagrams[index]
            own[index] = cheapest_cut_sets(diagram, cheapest, to_failure[index], count, checkpoint)
        else:
            own[index] = _of_gate(module, cheapest, count)
        used = set(own[index].members.ravel().tolist()) - {NO_MEMBER}
        pending += [~module.inputs[each] for each in used if module.inputs[each] < 0]
    return own


def _of_gate(module: Module, costs: Floats, count: int) -> RankedSets:
    if module.required == 1:
        return RankedSets(costs.sum(keepdims=True), np.arange(len(costs))[None])
    cheapest = np.argsort(costs, kind="stable")[:count]
    return RankedSets(costs[cheapest], cheapest[:, None])


def _expanded(
    own: RankedSets, inputs: list[RankedSets], count: int, checkpoint: Checkpoint
) -> RankedSets:
    """The cheapest ways to replace each member of a module's cut sets by one of its own."""
    inputs = [*inputs, RankedSets(np.zeros(1), np.full((1, 1), NO_MEMBER))]  # as input -1
    lengths = np.array([len(each.cost) for each in inputs])
    starts = np.cumsum(lengths) - lengths
    extra = np.concatenate([each.cost for each in inputs])
    extra -= np.repeat(extra[starts], lengths)
    width = max(each.members.shape[1] for each in inputs)
    check_budget(len(extra) * width)
    table = np.full((len(extra), width), NO_MEMBER)
    for start, each in zip(starts.tolist(), inputs, strict=True):
        table[start : start + len(each.cost), : each.members.shape[1]] = each.members

    cost, source, chosen = own.cost, np.arange(len(own.cost)), starts[own.members]
    for column in np.flatnonzero((lengths[own.members] > 1).any(axis=0)):
        checkpoint()
        choices = lengths[own.members[source, column]]
        rows, entries = _cheapest_sums(cost, extra, chosen[:, column], choices, count)
        check_budget(len(rows) * chosen.shape[1])
        cost, source, chosen = cost[rows] + extra[entries], source[rows], chosen[rows]
        chosen[:, column] = entries
    check_budget(chosen.size * width // 4)  # most of these are filling
    return RankedSets(cost, trimmed(table[chosen].reshape(len(cost), -1)))


def _cheapest_sums(
    cost: Floats, extra: Floats, first: Ints, choices: Ints, count: int
) -> tuple[Ints, Ints]:
    """The `count` pairs (i, j) of least ``cost[i] + extra[j]``, in order.

    Row i has ``choices[i]`` entries j from ``first[i]`` on, and their extra costs ascend.
    """
    tried = np.minimum(choices, 1 + count // len(cost))
    while True:
        rows = np.repeat(np.arange(len(cost)), tried)
        entries = np.arange(len(rows)) + (first - np.cumsum(tried) + tried)[rows]
        totals = cost[rows] + extra[entries]
        kept = np.argsort(totals, kind="stable")[:count]
        last = totals[kept[-1]] if len(kept) == count else np.inf
        needs_more = (tried < choices) & (cost + extra[first + tried - 1] < last)
        if not needs_more.any():
            return rows[kept], entries[kept]
        tried[needs_more] = np.minimum(choices, 3 * tried)[needs_more]
