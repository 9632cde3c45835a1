"""A diagram's cheapest minimal cut sets, by a beam search over its paths to failure."""

from typing import NamedTuple

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.bdd.diagram import FAILED, WORKING, Checkpoint, Diagram, TooLargeError

#: The budget: the most members that the partial cut sets held at one time may have in all.
MAX_CELLS = 4_000_000
#: And the most that a beam search may handle over all of its levels.
MAX_STEPS = 200_000_000
#: The first beam holds this many paths, and two more for each cut set that is asked for.
MIN_WIDTH = 100
#: Fills the rows of cut sets that are shorter than the longest.
NO_MEMBER = -1


class RankedSets(NamedTuple):
    """Cut sets, cheapest first: each one's cost, and its members as a row."""

    cost: Floats
    members: Ints


def costs_to_failure(diagram: Diagram, costs: list[float]) -> Floats:
    """The cost of the cheapest path from each node to failure."""
    least = np.zeros(len(diagram))
    least[WORKING] = np.inf
    for variable, nodes in diagram.levels():
        if_failed = costs[variable] + least[diagram.low[nodes]]
        least[nodes] = np.minimum(least[diagram.high[nodes]], if_failed)
    return least


def cheapest_cut_sets(
    diagram: Diagram, costs: Floats, to_failure: Floats, count: int, checkpoint: Checkpoint
) -> RankedSets:
    """Widen a beam search until nothing that it dropped could have been among the cheapest."""
    width = 2 * count + MIN_WIDTH
    while True:
        found, least_dropped = _beam_search(diagram, costs, to_failure, width, checkpoint)
        cheapest = np.argsort(found.cost, kind="stable")[:count]
        last = found.cost[cheapest[-1]] if len(cheapest) == count else np.inf
        if last <= least_dropped:
            return RankedSets(found.cost[cheapest], trimmed(found.members[cheapest]))
        width *= 4


def _beam_search(
    diagram: Diagram, costs: Floats, to_failure: Floats, width: int, checkpoint: Checkpoint
) -> tuple[RankedSets, float]:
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
        check_budget(members.size, steps)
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
    return RankedSets(cost, members), least_dropped


def trimmed(members: Ints) -> Ints:
    """The same sets in as few columns as possible."""
    members = np.sort(members, axis=1)
    return members[:, (members != NO_MEMBER).any(axis=0)]


def check_budget(cells: int, steps: int = 0) -> None:
    if cells > MAX_CELLS or steps > MAX_STEPS:
        raise TooLargeError("the search for the leading cut sets is over its budget")
