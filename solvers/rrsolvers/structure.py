"""A coherent structure (a reliability block diagram) as nested k-out-of-n gates."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Gate:
    """Works when at least `required` of its parts work. An integer part is a subsystem.

    A series needs all of its parts and a parallel block one. Path sets are a parallel gate over
    series gates. A subsystem may appear any number of times.
    """

    required: int
    parts: tuple["int | Gate", ...]


def gates_upward(gate: Gate) -> list[Gate]:
    """Every gate of a structure once, each after its parts. Nesting may be of any depth."""
    finished: dict[int, Gate] = {}
    pending = [(gate, False)]
    while pending:
        current, parts_finished = pending.pop()
        if parts_finished:
            finished[id(current)] = current
        elif id(current) not in finished:
            pending.append((current, True))
            pending += [(part, False) for part in current.parts if isinstance(part, Gate)]
    return list(finished.values())


def subsystems_in(structure: int | Gate) -> list[int]:
    """The subsystems of a structure, in the order in which they first appear."""
    found: dict[int, None] = {}
    visited: set[int] = set()
    pending: list[int | Gate] = [structure]
    while pending:
        part = pending.pop()
        if not isinstance(part, Gate):
            found[part] = None
        elif id(part) not in visited:
            visited.add(id(part))
            pending += reversed(part.parts)
    return list(found)


def mentions(gate: Gate) -> dict[int, int]:
    """How often each subsystem appears in a structure."""
    times: dict[int, int] = defaultdict(int)
    gate_times = defaultdict(int, {id(gate): 1})
    for current in reversed(gates_upward(gate)):
        count = gate_times[id(current)]
        for part in current.parts:
            if isinstance(part, Gate):
                gate_times[id(part)] += count
            else:
                times[part] += count
    return times


def substitute(gate: Gate, replacement: Mapping[int, int]) -> Gate:
    """The same structure with its subsystems renumbered."""
    rebuilt: dict[int, Gate] = {}
    for current in gates_upward(gate):
        parts = (rebuilt[id(p)] if isinstance(p, Gate) else replacement[p] for p in current.parts)
        rebuilt[id(current)] = Gate(current.required, tuple(parts))
    return rebuilt[id(gate)]
