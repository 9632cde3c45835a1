"""The modules of a structure: parts that share no subsystem with the rest."""

from rrsolvers.structure import Gate, gates_upward, subsystems_in

Part = int | Gate


def is_series(gate: Gate) -> bool:
    return gate.required == len(gate.parts)


def is_parallel(gate: Gate) -> bool:
    return gate.required == 1


def series(parts: list[Part]) -> Part:
    return parts[0] if len(parts) == 1 else Gate(len(parts), tuple(parts))


def simplified(gate: Gate) -> Part:
    """The same structure, written so that more of its modules show."""
    rewritten: dict[int, Part] = {}
    for current in gates_upward(gate):
        parts = [rewritten[id(part)] if isinstance(part, Gate) else part for part in current.parts]
        if is_series(current):
            rewritten[id(current)] = series(_spliced(parts, in_series=True))
        elif is_parallel(current):
            rewritten[id(current)] = _factored(_spliced(parts, in_series=False))
        else:
            rewritten[id(current)] = Gate(current.required, tuple(parts))
    return rewritten[id(gate)]


def in_series(structure: Part) -> list[Part]:
    """The modules that stand in series. A structure that is no series is its only module."""
    groups: dict[int, list[Part]] = {}
    members: dict[int, list[int]] = {}
    group_of: dict[int, int] = {}
    for index, part in enumerate(_spliced([structure], in_series=True)):
        own = subsystems_in(part)
        groups[index], members[index] = [part], own
        for other in sorted({group_of[each] for each in own if each in group_of}, reverse=True):
            groups[index] = groups.pop(other) + groups[index]
            members[index] = list({*members.pop(other), *members[index]})
        group_of.update(dict.fromkeys(members[index], index))
    return [series(group) for group in groups.values()]


def _spliced(parts: list[Part], *, in_series: bool) -> list[Part]:
    """The parts of a series, or of a parallel block, with blocks of the same kind opened up."""
    same_kind = is_series if in_series else is_parallel
    spliced: list[Part] = []
    for part in parts:
        spliced += part.parts if isinstance(part, Gate) and same_kind(part) else [part]
    return spliced


def _factored(branches: list[Part]) -> Part:
    """A parallel block, with the subsystems that every branch needs put in series with it."""
    paths = [_spliced([branch], in_series=True) for branch in branches]
    common = set.intersection(*({p for p in path if not isinstance(p, Gate)} for path in paths))
    rests = [[p for p in path if isinstance(p, Gate) or p not in common] for path in paths]
    if not common or not all(rests):
        return Gate(1, tuple(branches))
    block = Gate(1, tuple(_spliced([series(rest) for rest in rests], in_series=False)))
    return series([block, *sorted(common)])
