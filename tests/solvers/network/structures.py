"""Seeded random structures, and their exact reliability by listing every state."""

import itertools
import math

from rrsolvers.structure import Gate, Network, subsystems_in

BRIDGE = Gate(1, (Gate(2, (0, 1)), Gate(2, (2, 3)), Gate(3, (0, 4, 3)), Gate(3, (2, 4, 1))))


def series(*parts):
    return Gate(len(parts), parts)


def parallel(*parts):
    return Gate(1, parts)


def random_blocks(rng, parts):
    """Series, parallel and k-out-of-n blocks, nested, with `parts` as their leaves."""
    parts = [parts[index] for index in rng.permutation(len(parts))]
    while True:
        width = min(len(parts), int(rng.integers(2, 5)))
        block = Gate(int(rng.integers(1, width + 1)), tuple(parts[:width]))
        parts = parts[width:]
        if not parts:
            return block
        parts.insert(int(rng.integers(len(parts) + 1)), block)


def random_paths(rng, parts):
    """Path sets over `parts`. Not all are minimal, so a part may never matter."""
    count = len(parts)
    paths = [
        rng.choice(count, size=min(count, rng.integers(2, 4)), replace=False).tolist()
        for _ in range(rng.integers(2, count + 3))
    ]
    for absent in set(range(count)).difference(*paths):
        paths[rng.integers(len(paths))].append(absent)
    return parallel(*(series(*(parts[index] for index in path)) for path in paths))


def random_structure(rng, subsystems):
    parts = list(range(subsystems))
    kind = rng.integers(4)
    if kind == 0:
        gate = random_blocks(rng, parts)
    elif kind == 1:
        gate = random_blocks(rng, parts + rng.integers(subsystems, size=3).tolist())
    elif kind == 2 or subsystems < 5:
        gate = random_paths(rng, parts)
    else:
        gate = random_blocks(rng, [random_paths(rng, parts[:4]), *parts[4:]])
    assert sorted(subsystems_in(gate)) == parts
    return gate


def random_shared_gates(rng, subsystems):
    """A fault tree's shape: and, or and at-least gates, any of which may feed several others."""
    parts, unused = list(range(subsystems)), set(range(subsystems))
    for _ in range(subsystems):
        inputs = rng.choice(len(parts), size=rng.integers(2, 5), replace=False).tolist()
        unused = unused.difference(inputs) | {len(parts)}
        parts.append(Gate(int(rng.integers(1, len(inputs) + 1)), tuple(parts[i] for i in inputs)))
    return Gate(int(rng.integers(1, len(unused) + 1)), tuple(parts[i] for i in sorted(unused)))


def random_graph(rng, subsystems):
    """A ring with chords, a subsystem on each link, and from two to all nodes as terminals."""
    nodes = int(rng.integers(4, min(subsystems, 5) + 1))
    ends = [(node, (node + 1) % nodes) for node in range(nodes)]
    ends += [rng.choice(nodes, 2, replace=False).tolist() for _ in range(subsystems - nodes)]
    terminals = rng.choice(nodes, rng.integers(2, nodes + 1), replace=False).tolist()
    links = tuple((*pair, index) for index, pair in enumerate(ends))
    return Gate(1, (Network(links, tuple(terminals), directed=bool(rng.random() < 0.2)),))


def works(part, state):
    if isinstance(part, Gate):
        return sum(works(inner, state) for inner in part.parts) >= part.required
    return state[part]


def reliability(gate, reliabilities):
    """Exact when given fractions, and as precise as its arguments otherwise."""
    return sum(
        math.prod(r if up else 1 - r for r, up in zip(reliabilities, state, strict=True))
        for state in itertools.product((False, True), repeat=len(reliabilities))
        if works(gate, state)
    )
