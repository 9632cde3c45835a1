"""Modular decomposition. A module is a part that shares no subsystem with the rest."""

from rrsolvers.structure import Gate, gates_upward, subsystems_in

Part = int | Gate


def is_series(gate: Gate) -> bool:
    return gate.required == len(gate.parts)


def is_parallel(gate: Gate) -> bool:
    return gate.required == 1


def series(parts: list[Part]) -> Part:
    return parts[0] if len(parts) == 1 else Gate(len(parts), tuple(parts))


def simplified(gate: Gate) -> Part:
    """The same structure, flattened and factored to expose more of its modules."""
    rewritten: dict[int, Part] = {}
    for current in gates_upward(gate):
        parts = [rewritten[id(part)] if isinstance(part, Gate) else part for part in current.parts]
        if is_series(current):
            rewritten[id(current)] = series(_flattened(parts, in_series=True))
        elif is_parallel(current):
            rewritten[id(current)] = _factored(_flattened(parts, in_series=False))
        else:
            rewritten[id(current)] = Gate(current.required, tuple(parts))
    return rewritten[id(gate)]


def in_series(structure: Part) -> list[Part]:
    """The modules that stand in series. A structure that is no series is its only module."""
    # Union-find over the parts of the series. A group's representative is its last part.
    groups: dict[int, list[Part]] = {}
    parent: list[int] = []
    last_part: dict[int, int] = {}

    def find(index: int) -> int:
        while parent[index] != index:
            parent[index] = parent[parent[index]]
            index = parent[index]
        return index

    for index, part in enumerate(_flattened([structure], in_series=True)):
        own = subsystems_in(part)
        parent.append(index)
        group: list[Part] = []
        for other in sorted({find(last_part[each]) for each in own if each in last_part}):
            parent[other] = index
            group += groups.pop(other)
        groups[index] = [*group, part]
        last_part.update(dict.fromkeys(own, index))
    return [series(group) for group in groups.values()]


def _flattened(parts: list[Part], *, in_series: bool) -> list[Part]:
    """The parts of a series or parallel block, with nested blocks of the same kind inlined."""
    same_kind = is_series if in_series else is_parallel
    flattened: list[Part] = []
    for part in parts:
        flattened += part.parts if isinstance(part, Gate) and same_kind(part) else [part]
    return flattened


def _factored(branches: list[Part]) -> Part:
    """A parallel block, with the subsystems that every branch needs put in series with it."""
    paths = [_flattened([branch], in_series=True) for branch in branches]
    common = set.intersection(*({p for p in path if not isinstance(p, Gate)} for path in paths))
    rests = [[p for p in path if isinstance(p, Gate) or p not in common] for path in paths]
    if not common or not all(rests):
        return Gate(1, tuple(branches))
    block = Gate(1, tuple(_flattened([series(rest) for rest in rests], in_series=False)))
    return series([block, *sorted(common)])
