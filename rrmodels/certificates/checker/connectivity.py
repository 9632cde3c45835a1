"""Whether a source reaches the other terminals, decided arc by arc: the frontier method."""

from collections.abc import Iterator
from typing import NamedTuple

#: Arcs that work or fail together. Nodes are numbered, and the source is node 0.
Arcs = list[tuple[int, int]]
_SOURCE = 1  # its bit


class Reachability(NamedTuple):
    """All that matters of the arcs so far. Each entry is a set of nodes, with a bit for each.

    `of_node` has the nodes that reach each node, and `of_terminals` those that reach each terminal
    that the source does not. Only the source and the nodes with arcs still to come are recorded.
    """

    of_node: tuple[int, ...]
    of_terminals: frozenset[int]


#: True once the source reaches every terminal, and False once it never can.
State = Reachability | bool


def transitions(
    nodes: int, terminals: list[int], groups: list[Arcs]
) -> Iterator[tuple[int, State, State, State]]:
    """Each group's number, with each state before it and the states if it fails and if it works."""
    last = {node: step for step, arcs in enumerate(groups) for arc in arcs for node in arc}
    own = tuple(1 << node for node in range(nodes))
    states = [Reachability(own, frozenset(own[node] for node in terminals))]
    for step, arcs in enumerate(groups):
        kept = _SOURCE | sum(own[node] for node, end in last.items() if end > step)
        following: dict[State, None] = {}
        for state in states:
            failed, working = _after(state, [], kept), _after(state, arcs, kept)
            following |= {failed: None, working: None}
            yield step, state, failed, working
        states = [state for state in following if isinstance(state, Reachability)]


def _after(state: Reachability, arcs: Arcs, kept: int) -> State:
    sets, nodes = [*state.of_node, *state.of_terminals], len(state.of_node)
    for tail, head in arcs:
        sets = [each | sets[tail] if each >> head & 1 else each for each in sets]
    # Where the source reaches, it does not matter what else does.
    sets = [_SOURCE if each & _SOURCE else each & kept for each in sets]
    of_terminals = frozenset(sets[nodes:]) - {_SOURCE}
    if not of_terminals or 0 in of_terminals:
        return not of_terminals
    return Reachability(tuple(sets[v] * (kept >> v & 1) for v in range(nodes)), of_terminals)
