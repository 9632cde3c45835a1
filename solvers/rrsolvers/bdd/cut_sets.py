"""The most probable minimal cut sets, found without listing the others.

A cut set's cost is -ln of its probability, the sum of its members' costs. Each module's cheapest
minimal cut sets are found over its inputs, each at the cost of its own cheapest. Then the inputs
are replaced by their own cut sets, in the cheapest combinations.
"""

from typing import NamedTuple

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.bdd.diagram import FAILED, WORKING, Checkpoint, Diagram, TooLargeError
from rrsolvers.bdd.evaluation import bdd_of
from rrsolvers.bdd.modules import Module
from rrsolvers.control import Control
from rrsolvers.structure import Gate

#: The budget: the most members that the partial cut sets held at one time may have in all.
MAX_CELLS = 4_000_000
#: And the most that a beam search may handle over all of its levels.
MAX_STEPS = 200_000_000
#: The first beam holds this many paths, and two more for each cut set that is asked for.
MIN_WIDTH = 200
#: Costs are whole multiples of this, so that equal probabilities tie whatever the order of a sum.
RESOLUTION = 2.0**-38
#: The cost of a subsystem that cannot fail is above that of any probability that a float can hold.
MAX_COST = 800.0
#: Fills the rows of cut sets that are shorter than the longest.
NO_MEMBER = -1


class CutSet(NamedTuple):
    """Subsystems whose joint failure fails the system, and the probability that all have failed."""

    subsystems: tuple[int, ...]
    probability: float


class _Ranked(NamedTuple):
    """Cut sets, cheapest first: each one's cost, and its members as a row."""

    cost: Floats
    members: Ints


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
        If the search would exceed `MAX_CELLS` or `MAX_STEPS`.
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
    ranked = {s: _Ranked(costs[s : s + 1], np.array([[s]])) for s in range(len(costs))}
    for index, module in enumerate(bdd.modules):
        checkpoint()
        inputs = [ranked.pop(each) for each in module.inputs]
        least = np.array([each.cost[0] for each in inputs])
        if index in bdd.diagrams:
            own = _of_diagram(bdd.diagrams[index], least, count, checkpoint)
        else:
            own = _of_gate(module, least, count)
        ranked[~index] = _expanded(own, inputs, count, checkpoint)
    return ranked[~(len(bdd.modules) - 1)].members


def _of_gate(module: Module, costs: Floats, count: int) -> _Ranked:
    if module.required == 1:
        return _Ranked(costs.sum(keepdims=True), np.arange(len(costs))[None])
    cheapest = np.argsort(costs, kind="stable")[:count]
    return _Ranked(costs[cheapest], cheapest[:, None])


def _of_diagram(diagram: Diagram, costs: Floats, count: int, checkpoint: Checkpoint) -> _Ranked:
    """Widen a beam search until nothing that it dropped could have been among the cheapest."""
    to_failure = np.zeros(len(diagram))
    to_failure[WORKING] = np.inf
    for variable, nodes in diagram.levels():
        if_failed = costs[variable] + to_failure[diagram.low[nodes]]
        to_failure[nodes] = np.minimum(to_failure[diagram.high[nodes]], if_failed)
    width = 2 * count + MIN_WIDTH
    while True:
        found, least_dropped = _beam_search(diagram, costs, to_failure, width, checkpoint)
        cheapest = np.argsort(found.cost, kind="stable")[:count]
        last = found.cost[cheapest[-1]] if len(cheapest) == count else np.inf
        if last <= least_dropped:
            return _Ranked(found.cost[cheapest], _trimmed(found.members[cheapest]))
        width *= 4


def _beam_search(
    diagram: Diagram, costs: Floats, to_failure: Floats, width: int, checkpoint: Checkpoint
) -> tuple[_Ranked, float]:
    """Minimal cut sets from the `width` most promising paths, and the least bound of the others.

    A path's low edges are its members. For each member it has a witness: the node that it would be
    at if that member worked. The cut set is minimal if no witness ends in failure, so a path is
    dropped once a witness has failed, or has come to the path's own node.
    """
    if_working, if_failed = np.arange(len(diagram)), np.arange(len(diagram))
    node, cost, size = np.array([len(diagram) - 1]), np.zeros(1), np.zeros(1, dtype=np.int64)
    members, witnesses = np.full((1, 0), NO_MEMBER), np.full((1, 0), WORKING)
    least_dropped, steps = np.inf, 0
    for variable, level in reversed(list(diagram.levels())):
        checkpoint()
        if_working[level], if_failed[level] = diagram.high[level], diagram.low[level]
        forks = np.flatnonzero(node >= level.start)
        if size[forks].max(initial=-1) == members.shape[1]:
            members = np.column_stack((members, np.full(len(node), NO_MEMBER)))
            witnesses = np.column_stack((witnesses, np.full(len(node), WORKING)))
        steps += members.size
        _check_budget(members.size, steps)
        added = np.arange(len(node), len(node) + len(forks)), size[forks]
        members = np.concatenate((members, members[forks]))
        witnesses = np.concatenate((if_working[witnesses], if_failed[witnesses[forks]]))
        members[added], witnesses[added] = variable, if_working[node[forks]]
        node = np.concatenate((if_working[node], if_failed[node[forks]]))
        cost = np.concatenate((cost, cost[forks] + costs[variable]))
        size = np.concatenate((size, size[forks] + 1))

        is_refuted = ((witnesses == FAILED) | (witnesses == node[:, None])).any(axis=1)
        kept = np.flatnonzero(~is_refuted & (node != WORKING))
        if len(kept) > width:
            bound = cost[kept] + to_failure[node[kept]]
            order = np.argsort(bound, kind="stable")
            least_dropped, kept = min(least_dropped, bound[order[width]]), kept[order[:width]]
        node, cost, size = node[kept], cost[kept], size[kept]
        members, witnesses = members.take(kept, 0), witnesses.take(kept, 0)
    return _Ranked(cost, members), least_dropped


def _expanded(own: _Ranked, inputs: list[_Ranked], count: int, checkpoint: Checkpoint) -> _Ranked:
    """The cheapest ways to replace each member of a module's cut sets by one of its own."""
    inputs = [*inputs, _Ranked(np.zeros(1), np.full((1, 1), NO_MEMBER))]  # as input -1
    lengths = np.array([len(each.cost) for each in inputs])
    starts = np.cumsum(lengths) - lengths
    extra = np.concatenate([each.cost for each in inputs])
    extra -= np.repeat(extra[starts], lengths)
    width = max(each.members.shape[1] for each in inputs)
    _check_budget(len(extra) * width)
    table = np.full((len(extra), width), NO_MEMBER)
    for start, each in zip(starts.tolist(), inputs, strict=True):
        table[start : start + len(each.cost), : each.members.shape[1]] = each.members

    cost, source, chosen = own.cost, np.arange(len(own.cost)), starts[own.members]
    for column in np.flatnonzero((lengths[own.members] > 1).any(axis=0)):
        checkpoint()
        choices = lengths[own.members[source, column]]
        rows, entries = _cheapest_sums(cost, extra, chosen[:, column], choices, count)
        _check_budget(len(rows) * chosen.shape[1])
        cost, source, chosen = cost[rows] + extra[entries], source[rows], chosen[rows]
        chosen[:, column] = entries
    _check_budget(chosen.size * width // 4)  # most of these are filling
    return _Ranked(cost, _trimmed(table[chosen].reshape(len(cost), -1)))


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


def _trimmed(members: Ints) -> Ints:
    """The same sets in as few columns as possible."""
    members = np.sort(members, axis=1)
    return members[:, (members != NO_MEMBER).any(axis=0)]


def _check_budget(cells: int, steps: int = 0) -> None:
    if cells > MAX_CELLS or steps > MAX_STEPS:
        raise TooLargeError("the search for the leading cut sets is over its budget")
