"""Read a problem's `structure` and `blocks`, as the user wrote them, into gates and graphs."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from rrmodels.errors import InputError
from rrmodels.problem import Problem

_KEYS = {"series", "parallel", "required", "of", "paths", "cuts", "links", "terminals", "directed"}


class Threshold(NamedTuple):
    """Works while at least `required` of its parts do."""

    required: int
    parts: list[int]


class Graph(NamedTuple):
    """Works while the first terminal reaches the others, and all of them work.

    An arc is a tail, a head and the part that it needs, if any. `nodes` has those that can fail.
    """

    arcs: list[tuple[str, str, int | None]]
    terminals: list[str]
    nodes: dict[str, int]


#: With n subsystems, part i is subsystem i if i < n, and else block i - n. The last is the system.
Blocks = list[Threshold | Graph]


def read_blocks(problem: Problem) -> Blocks:
    """The blocks, each after its parts. One that is shared is read once."""
    subsystems = {subsystem.name: i for i, subsystem in enumerate(problem.subsystems)}
    if problem.structure is None:
        return [Threshold(len(subsystems), list(subsystems.values()))]
    named = {str(name): block for name, block in (problem.blocks or {}).items()}
    blocks: Blocks = []
    read: dict[int, int] = {}  # by the identity of a block's table

    def resolved(entry: Any) -> Any:
        return entry if isinstance(entry, Mapping) else named.get(str(entry), str(entry))

    def part(entry: Any) -> int:
        entry = resolved(entry)
        return read[id(entry)] if isinstance(entry, Mapping) else subsystems[entry]

    def add(block: Threshold | Graph) -> int:
        blocks.append(block)
        return len(subsystems) + len(blocks) - 1

    # Named blocks may nest deeper than Python recurses.
    pending: list[Mapping[str, Any]] = [problem.structure]
    while pending:
        keys = pending.pop()
        if id(keys) in read:
            continue
        inner = map(resolved, _entries(keys))
        if unread := [x for x in inner if isinstance(x, Mapping) and id(x) not in read]:
            pending += [keys, *unread]
        elif "links" in keys:
            read[id(keys)] = add(_graph(keys, part, subsystems))
        else:
            read[id(keys)] = add(_threshold(keys, part, add))
    return blocks


def is_series(problem: Problem) -> bool:
    """Whether it is plain from the blocks that the system works only while every subsystem does."""
    placed: set[int] = set()
    for block in read_blocks(problem):
        if isinstance(block, Graph) or block.required < len(block.parts):
            return False
        placed.update(block.parts)
    return placed.issuperset(range(len(problem.subsystems)))


def _entries(keys: Mapping[str, Any]) -> list[Any]:
    for key in sorted(keys.keys() - _KEYS - {"description"}):
        raise InputError(f"certificates do not support the structure key {key!r}")
    lists = [
        *(keys.get(key, ()) for key in ("series", "parallel", "of")),
        *keys.get("paths", ()),
        *keys.get("cuts", ()),
        *(link[2:] for link in keys.get("links", ())),
    ]
    return [entry for entries in lists for entry in entries]


def _threshold(
    keys: Mapping[str, Any], part: Callable[[Any], int], add: Callable[[Threshold], int]
) -> Threshold:
    if "paths" in keys:
        paths = [add(Threshold(len(path), list(map(part, path)))) for path in keys["paths"]]
        return Threshold(1, paths)
    if "cuts" in keys:
        cuts = [add(Threshold(1, list(map(part, cut)))) for cut in keys["cuts"]]
        return Threshold(len(cuts), cuts)
    parts = list(map(part, _entries(keys)))
    return Threshold(len(parts) if "series" in keys else int(float(keys.get("required", 1))), parts)


def _graph(
    keys: Mapping[str, Any], part: Callable[[Any], int], subsystems: Mapping[str, int]
) -> Graph:
    arcs = [(str(x[0]), str(x[1]), part(x[2]) if len(x) > 2 else None) for x in keys["links"]]
    nodes = list(dict.fromkeys(node for arc in arcs for node in arc[:2]))
    if not keys.get("directed"):
        arcs += [(head, tail, needed) for tail, head, needed in arcs]
    terminals = nodes if keys["terminals"] == "all" else list(map(str, keys["terminals"]))
    return Graph(arcs, terminals, {node: subsystems[node] for node in nodes if node in subsystems})
