"""Random structures as users write them, and their meaning by enumeration of all states."""

import itertools
import math

import networkx as nx

from rrmodels import Problem


def works(block, up, blocks):
    """Whether a block works when exactly the subsystems in `up` do."""
    if isinstance(block, str):
        return works(blocks[block], up, blocks) if block in blocks else block in up

    def count(parts):
        return sum(works(part, up, blocks) for part in parts)

    if "paths" in block:
        return any(count(path) == len(path) for path in block["paths"])
    if "cuts" in block:
        return all(count(cut) for cut in block["cuts"])
    if "links" not in block:
        parts = block.get("series") or block.get("parallel") or block["of"]
        return count(parts) >= block.get("required", len(parts) if "series" in block else 1)
    graph = nx.DiGraph() if block.get("directed") else nx.Graph()
    graph.add_nodes_from(node for link in block["links"] for node in link[:2])
    graph.add_edges_from(link[:2] for link in block["links"] if count(link[2:]) == len(link[2:]))
    source, *others = list(graph) if block["terminals"] == "all" else block["terminals"]
    # In these structures, the nodes that can fail are those whose names start with x.
    graph.remove_nodes_from([node for node in graph if node[0] == "x" and node not in up])
    return source in graph and set(others) <= nx.descendants(graph, source)


def failed_states(problem):
    """Each state in which the system is failed, as whether each subsystem works."""
    names = [subsystem.name for subsystem in problem.subsystems]
    return [
        state
        for state in itertools.product((False, True), repeat=len(names))
        if not works(problem.structure, set(itertools.compress(names, state)), problem.blocks or {})
    ]


def probability_of(states, failure_probabilities):
    return math.fsum(
        math.prod(1 - q if up else q for up, q in zip(state, failure_probabilities, strict=True))
        for state in states
    )


def random_gate(draw, inputs):
    def some():
        return draw.choices(inputs, k=draw.randint(1, 3))

    kind = draw.choice(["series", "parallel", "of", "paths", "cuts"])
    if kind in ("paths", "cuts"):
        return {kind: [some() for _ in range(draw.randint(1, 3))]}
    parts = some() + some()
    return {kind: parts} | ({"required": draw.randint(1, len(parts))} if kind == "of" else {})


def random_network(draw, inputs, terminals, directed):
    """Parallel links, links that cannot fail, parts on several links, and nodes that can fail."""
    nodes = [draw.choice([f"n{i}", f"n{i}", f"x{i}"]) for i in range(draw.randint(3, 5))]
    pairs = [[draw.choice(nodes[:i]), nodes[i]] for i in range(1, len(nodes))]
    pairs += [draw.sample(nodes, 2) for _ in range(draw.randint(1, 4))]
    links = [
        pair + [draw.choice(inputs)] * (nodes[0] in pair or draw.random() < 0.85) for pair in pairs
    ]
    others = draw.sample(nodes[1:], 1 if terminals == "two" else len(nodes) // 2 + (len(nodes) < 4))
    listed = [nodes[0], *others] if terminals != "all" else nodes if directed else "all"
    return {"links": links, "terminals": listed, "directed": directed}


def random_blocks(draw, count=4, network=None):
    """A structure, and named blocks of which each may use all those before it."""
    inputs, blocks = [f"x{i}" for i in range(5)], {}
    for number in range(count):
        is_network = network and number == count // 2
        block = random_network(draw, inputs, *network) if is_network else random_gate(draw, inputs)
        blocks[f"block {number}"] = block
        inputs += [f"block {number}"] * 2
    return {"required": draw.randint(1, count), "of": list(blocks)}, blocks


def names_in(value):
    if isinstance(value, str):
        return {value}
    entries = (
        value.values() if isinstance(value, dict) else value if isinstance(value, list) else []
    )
    return set().union(*map(names_in, entries))


def problem_of(draw, structure, blocks=None, *, choices=False):
    """With `choices`, each subsystem has a cost and up to 2 units, and some may be left out."""
    subsystems = []
    for name in sorted(name for name in names_in([structure, blocks]) if name[0] == "x"):
        component = {"name": name, "failure_probability": round(draw.uniform(0.01, 0.4), 3)}
        subsystems.append({"name": name, "components": [component]})
        if choices:
            component["uses"] = {"cost": draw.randint(1, 5)}
            subsystems[-1] |= {"min_units": draw.choice([0, 1]), "max_units": 2}
    return Problem(structure=structure, blocks=blocks, subsystems=subsystems)
