"""Small random structures, and all their designs in fractions, without the help of rrmodels."""

import itertools
import math
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction

import rrmodels


def works(block, up, blocks):
    """Whether a block works while just the subsystems in `up` do."""
    if not isinstance(block, dict):
        return works(blocks[block], up, blocks) if block in blocks else block in up

    def states(parts):
        return [works(part, up, blocks) for part in parts]

    if "links" in block:
        return _connected(block, up, states)
    if "paths" in block:
        return any(all(states(path)) for path in block["paths"])
    if "cuts" in block:
        return all(any(states(cut)) for cut in block["cuts"])
    if "series" in block:
        return all(states(block["series"]))
    return sum(states(block.get("parallel") or block["of"])) >= block.get("required", 1)


def _connected(block, up, states):
    nodes = {node for link in block["links"] for node in link[:2]}
    terminals = sorted(nodes) if block["terminals"] == "all" else block["terminals"]
    alive = {node for node in nodes if node in up or not node.startswith("s")}
    arcs = [link[:2] for link in block["links"] if all(states(link[2:]))]
    arcs += [] if block.get("directed") else [arc[::-1] for arc in arcs]
    reached = {terminals[0]} & alive
    for _ in nodes:
        reached |= {head for tail, head in arcs if tail in reached} & alive
    return reached.issuperset(terminals)


def _block(draw, names, depth):
    def parts(least=2):
        return [
            _block(draw, names, depth - 1) if depth and draw.random() < 0.25 else name
            for name in draw.sample(names, draw.randint(least, 3))
        ]

    form = draw.choice(["series", "parallel", "of", "paths", "cuts", "links", "links"])
    if form == "links":
        nodes = ["u", "v", "w", draw.choice(["x", "s0"]), draw.choice(["y", "s1"])]
        ends = [draw.sample(nodes, 2) for _ in range(draw.randint(4, 8))]
        return {
            "links": [pair + draw.sample(names, draw.random() < 0.9) for pair in ends],
            "terminals": draw.choice(["all", *(draw.sample(nodes, n) for n in (2, 2, 3))]),
            "directed": draw.random() < 0.4,
        }
    if form in ("paths", "cuts"):
        return {form: [parts() for _ in range(draw.randint(2, 4))]}
    return {"required": 2, "of": parts(3)} if form == "of" else {form: parts()}


def random_structure(draw, count):
    """The keys `structure` and `blocks`. They may be invalid, as when a subsystem is left out."""
    names = [f"s{i}" for i in range(count)]
    if draw.random() < 0.6:
        return {"structure": _block(draw, names, 1)}
    return {
        "structure": _block(draw, [*names, "shared"], 1),
        "blocks": {"shared": _block(draw, names, 0)},
    }


def _subsystem(draw, name, digits):
    def probability():
        return 1 - Decimal(draw.randint(1, 60)).scaleb(-draw.choice(digits))

    def component(name):
        uses = {"cost": draw.randint(1, 4), "weight": Decimal(draw.randint(0, 30)) / 10}
        return {"name": name, "reliability": probability(), "uses": uses}

    keys = {"name": name, "max_units": 2, "components": [component("a")]}
    match draw.randrange(6):
        case 0:
            keys["components"].append(component("b") | {"max_units": 1})
            keys["mixing"] = True
        case 1:
            keys["components"][0]["reliability"] = [probability(), probability()]
        case 2:
            keys["min_units"] = 0
    return keys


def random_problem(seed, count=5):
    """Any objective, under limits that bind. Some are infeasible."""
    draw = random.Random(seed)
    digits = draw.choice([[2], [2], [2, 4], [9]])
    subsystems = [_subsystem(draw, f"s{i}", digits) for i in range(count)]
    limits = {
        name: sum(each["components"][0]["uses"][name] for each in subsystems)
        * Decimal(draw.randint(9, 17))
        / 10
        for name in draw.choice([["cost"], ["cost", "weight"]])
    }
    while True:
        try:
            keys = random_structure(draw, count)
            problem = rrmodels.Problem(subsystems=subsystems, limits=limits, **keys)
            break
        except rrmodels.InputError:
            continue
    failures = sorted(failure for _, _, failure in designs(problem) if failure < 1)
    failure = float(draw.choice(failures[: 1 + len(failures) // 2]))
    most = {"max_unreliability": Decimal(f"{failure:.3g}")}
    objective = draw.choice(
        [{}, {}, most, most | {"minimize": "cost"}, most | {"minimize": "cost"}]
    )
    return rrmodels.Problem(subsystems=subsystems, limits=limits, objective=objective, **keys)


def _options(subsystem):
    for units in range(subsystem.min_units != 0, subsystem.max_units + 1):
        for mix in itertools.combinations_with_replacement(subsystem.components, units):
            counts = Counter(each.name for each in mix)
            if counts["b"] > 1:
                continue
            if mix and isinstance(mix[0].reliability, tuple):
                failure = 1 - Fraction(mix[0].reliability[units - 1])
            else:
                failure = math.prod((1 - Fraction(x.reliability) for x in mix), start=Fraction(1))
            entry = {
                "subsystem": subsystem.name,
                "strategy": "active" if units > 1 else "none",
                "units": units,
                "components": dict(counts),
            }
            yield entry, mix, failure


def truth_table(problem):
    """Whether the system fails, in the order of `itertools.product`, with failed before working."""
    names = [subsystem.name for subsystem in problem.subsystems]
    return [
        not works(problem.structure, set(itertools.compress(names, state)), problem.blocks or {})
        for state in itertools.product((False, True), repeat=len(names))
    ]


def failure_of(table, failures):
    for q in failures:
        half = len(table) // 2
        table = [q * a + (1 - q) * b for a, b in zip(table[:half], table[half:], strict=True)]
    return table[0]


def designs(problem):
    """Each design's entries, its use of the resources, and the system's failure probability."""
    table = truth_table(problem)
    for choice in itertools.product(*map(_options, problem.subsystems)):
        entries, mixes, failures = zip(*choice, strict=True)
        used = {r: sum(unit.uses[r] for mix in mixes for unit in mix) for r in problem.resources}
        yield list(entries), used, failure_of(table, failures)


def ranked(problem):
    """Each design's entries, with its (amount minimized, loss), or None if it is infeasible."""
    objective = problem.objective
    for entries, used, failure in designs(problem):
        fits = all(used[name] <= limit for name, limit in problem.limits.items())
        meets = failure <= Fraction(objective.max_unreliability or 1)
        loss = -math.log1p(-failure) if failure < 1 else math.inf
        yield entries, (used.get(objective.minimize, 0), loss) if fits and meets else None
