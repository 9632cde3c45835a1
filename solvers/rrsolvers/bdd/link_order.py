"""An order of a network's links that keeps the frontier narrow.

The frontier holds the nodes that have links both before and after a point in the order.
"""

from collections import defaultdict
from collections.abc import Sequence

from rrsolvers.bdd.diagram import Checkpoint, TooLargeError
from rrsolvers.structure import Network, Node

#: The most nodes that a frontier may hold. With one more and the source, they fit in 64 bits.
MAX_WIDTH = 61
#: Starting nodes are tried until they have placed about this many nodes in all.
MAX_PLACEMENTS = 5_000
#: Each node in the frontier multiplies the number of states by about this.
GROWTH = 3
#: No more starting nodes are tried once the states are estimated at this many a node, or fewer.
FEW_STATES = 1_000


def link_order(network: Network, checkpoint: Checkpoint) -> list[int]:
    """The links' indices, by the best of greedy node orders from several starting nodes."""
    index: dict[Node, int] = defaultdict(lambda: len(index))
    ends = [(index[tail], index[head]) for tail, head, _ in network.links]
    neighbours: list[set[int]] = [set() for _ in index]
    for tail, head in ends:
        neighbours[tail].add(head)
        neighbours[head].add(tail)
    by_degree = sorted(range(len(index)), key=lambda node: len(neighbours[node]))
    starts = list(dict.fromkeys([*(index[node] for node in network.terminals[:2]), *by_degree]))
    best: list[int] = []
    fewest_states = None
    for start in starts[: max(2, MAX_PLACEMENTS // len(index))]:
        position = _greedy_positions(neighbours, start, checkpoint)
        if len(position) < len(index):
            continue
        spans = [sorted((position[tail], position[head]), reverse=True) for tail, head in ends]
        order = sorted(range(len(ends)), key=spans.__getitem__)
        states = sum(GROWTH**width for width in frontier_widths([ends[link] for link in order]))
        if fewest_states is None or states < fewest_states:
            best, fewest_states = order, states
        if fewest_states <= FEW_STATES * len(index):
            break
    if not best:
        raise TooLargeError(f"the network has a frontier of more than {MAX_WIDTH} nodes")
    return best


def _greedy_positions(
    neighbours: list[set[int]], start: int, checkpoint: Checkpoint
) -> dict[int, int]:
    """Place next the node that widens the frontier least, then has most links to it.

    It gives up when the frontier is too wide.
    """
    position: dict[int, int] = {}
    unplaced = [len(each) for each in neighbours]
    candidates = {start: 0}  # each with the time at which it became one
    others = iter(range(len(neighbours)))

    def rank(node: int) -> tuple[int, int, int]:
        closed = sum(unplaced[other] == 1 for other in neighbours[node] if other in position)
        placed = len(neighbours[node]) - unplaced[node]
        return (unplaced[node] > 0) - closed, -placed, candidates[node]

    width = 0
    while len(position) < len(neighbours) and width <= MAX_WIDTH:
        checkpoint()
        if not candidates:
            candidates[next(node for node in others if node not in position)] = 0
        node = min(candidates, key=rank)
        width += rank(node)[0]
        del candidates[node]
        position[node] = len(position)
        for other in neighbours[node]:
            unplaced[other] -= 1
            if other not in position:
                candidates.setdefault(other, len(position))
    return position


def frontier_widths(links: Sequence[tuple[Node, Node]]) -> list[int]:
    """The number of nodes in the frontier while each link is decided, its own ends included."""
    last = {node: step for step, ends in enumerate(links) for node in ends}
    frontier: set[Node] = set()
    widths = []
    for step, ends in enumerate(links):
        frontier.update(ends)
        widths.append(len(frontier))
        frontier.difference_update(node for node in ends if last[node] == step)
    return widths
