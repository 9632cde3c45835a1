"""Seeded random structures with shared gates and networks, and their truth tables."""

import numpy as np

from rrsolvers.structure import Gate, Network


def random_gates(rng, count, pool=None):
    """Gates over earlier gates and subsystems, any of which may be shared or repeated."""
    pool = list(pool or range(count))
    unused = list(pool)
    while True:
        parts = [unused.pop(rng.integers(len(unused))) for _ in range(min(len(unused), 2))]
        parts += [pool[index] for index in rng.integers(len(pool), size=rng.integers(3))]
        required = rng.choice([1, len(parts), rng.integers(1, len(parts) + 1)])
        gate = Gate(int(required), tuple(parts))
        if not unused:
            return gate
        pool.append(gate)
        unused.append(gate)


def random_network(rng, count, *, directed, terminals, plain=False):
    """Unless `plain`, with shared subsystems, blocks, perfect links, loops and failing nodes."""
    nodes = int(rng.integers(4, 8))
    parts = list(range(count))
    failing = []
    if not plain:
        parts += [None, int(rng.integers(count)), Gate(1, (0, count - 1))][: rng.integers(4)]
        failing = [(int(rng.integers(nodes)), parts.pop(0)) for _ in range(rng.integers(4))]
    pairs = [(a, b) for a in range(nodes) for b in range(nodes) if a != b or not plain]
    ends = [(int(rng.integers(node)), node) for node in range(1, nodes)]
    ends += [pairs[index] for index in rng.permutation(len(pairs))]
    links = tuple(
        (*pair, parts[i]) for pair, i in zip(ends, rng.permutation(len(parts)), strict=False)
    )
    others = rng.permutation(nodes - 1)[: terminals - 1] + 1
    return Network(links, (0, *others.tolist()), tuple(failing), directed)


def random_structure(seed, count):
    """Gates, each kind of network, and networks among gates, in turn."""
    rng = np.random.default_rng(seed)
    if seed % 4 == 0:
        return random_gates(rng, count)
    kind = {"directed": bool(rng.integers(2)), "terminals": int(rng.choice([2, 3, 99]))}
    network = random_network(rng, count, plain=seed % 4 == 1, **kind)
    if seed % 4 < 3:
        return Gate(1, (network,))
    return random_gates(rng, count, [network, *rng.integers(count, size=3).tolist()])


def states_of(count):
    """Whether each subsystem works in each state. State s has failed those of its binary digits."""
    return (np.arange(2**count) >> np.arange(count)[:, None]) & 1 == 0


def works(part, states):
    if part is None:
        return np.ones(states.shape[1], dtype=bool)
    if isinstance(part, int):
        return states[part]
    if isinstance(part, Gate):
        return sum(works(each, states).astype(int) for each in part.parts) >= part.required
    nodes = {node for link in part.links for node in link[:2]} | set(part.terminals)
    alive = dict.fromkeys(nodes, works(None, states))
    for node, own in part.failing_nodes:
        alive[node] = alive.get(node, False) & works(own, states)
    arcs = [(tail, head, works(own, states)) for tail, head, own in part.links]
    if not part.directed:
        arcs += [(head, tail, usable) for tail, head, usable in arcs]
    reached = {node: alive[node] & (node == part.terminals[0]) for node in nodes}
    for _ in nodes:
        for tail, head, usable in arcs:
            reached[head] = reached[head] | (reached[tail] & usable & alive[head])
    return np.all([reached[node] for node in part.terminals], axis=0)
