"""The `links`, `terminals` and `directed` keys of a block, read into a network."""

import reprlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from rrmodels import quantities
from rrmodels.errors import InputError, first_few, located, suggestion
from rrsolvers.structure import Link, Network, Part, reachable


def read_network(
    keys: Mapping[str, Any],
    read_part: Callable[[Any], Part],
    subsystems: Mapping[str, int],
    block_names: Collection[str],
) -> Network:
    """A network that can both work and fail. A node with a subsystem's name fails with it."""
    entries, directed = keys["links"], keys.get("directed", False)
    if not isinstance(directed, bool):
        raise InputError(f"directed: expected true or false, got {reprlib.repr(directed)}")
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(
            f"links: expected a list of [from, to, subsystem], got {reprlib.repr(entries)}"
        )
    links = []
    for number, entry in enumerate(entries, 1):
        with located(f"links, entry {number}"):
            links.append(_link(entry, read_part))
    nodes = dict.fromkeys(str(node) for link in links for node in link[:2])
    for node in nodes:
        if node in block_names:
            raise InputError(
                f"links: {node!r} names both a node and a block, and a node can fail only with a "
                "subsystem; rename one"
            )
    with located("terminals"):
        terminals = _terminals(keys.get("terminals"), nodes, directed)
    failing = tuple((node, subsystems[node]) for node in nodes if node in subsystems)
    network = Network(tuple(links), terminals, failing, directed)
    _check_can_work_and_fail(network)
    return network


def _link(entry: Any, read_part: Callable[[Any], Part]) -> Link:
    if not isinstance(entry, list | tuple) or len(entry) not in (2, 3):
        raise InputError(
            "expected [from, to, subsystem], or [from, to] for a link that cannot fail, "
            f"got {reprlib.repr(entry)}"
        )
    tail, head = map(quantities.name, entry[:2])
    if tail == head:
        raise InputError(f"the link joins {tail!r} to itself; correct it, or remove it")
    return Link(tail, head, read_part(entry[2]) if len(entry) == 3 else None)


def _terminals(stated: Any, nodes: Collection[str], directed: bool) -> tuple[str, ...]:
    if isinstance(stated, str) and stated == "all":
        if directed:
            raise InputError(
                '"all" does not say which node is the source of a directed network; '
                "list the terminals, with the source first"
            )
        return tuple(nodes)
    if not isinstance(stated, list | tuple) or len(stated) < 2:
        given = "" if stated is None else f", not {reprlib.repr(stated)}"
        raise InputError(f'list two or more nodes that must be connected, or write "all"{given}')
    terminals = tuple(map(quantities.name, stated))
    for terminal, times in Counter(terminals).items():
        if terminal not in nodes:
            raise InputError(f"no link has a node {terminal!r}; {suggestion(terminal, nodes)}")
        if times > 1:
            raise InputError(f"{terminal!r} is listed twice")
    return terminals


def _check_can_work_and_fail(network: Network) -> None:
    source, directed = network.terminals[0], network.directed

    def cut_off(links: Iterable[Link]) -> list[str]:
        reached = reachable(links, [source], directed=directed)
        return [repr(terminal) for terminal in network.terminals if terminal not in reached]

    if apart := cut_off(network.links):
        raise InputError(
            f"terminals: no {'directed ' * directed}path leads from {source!r} to "
            f"{first_few(apart)}, even with every link working"
        )
    failing = {node for node, _ in network.failing_nodes}
    perfect = [x for x in network.links if x.part is None and failing.isdisjoint(x[:2])]
    if not cut_off(perfect):
        raise InputError(
            "links that name no subsystem cannot fail, and they alone connect the terminals; "
            "write each link that can fail as [from, to, subsystem]"
        )
