"""A coherent structure: k-out-of-n gates and networks, nested and shared to any depth.

A block that several others share is one object. Nothing here recurses, or visits a block twice.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

#: A subsystem's index, or a block.
Part: TypeAlias = "int | Gate | Network"
#: The name of a network's node. It has no bearing on subsystem indices.
Node: TypeAlias = int | str


class _Block:
    """Hashing, equality, pickling and printing, each in time linear in the number of blocks."""

    parts: tuple[Part, ...]
    _hash: int

    def _shape(self) -> tuple[Any, ...]:
        """Everything that defines the block but its parts."""
        raise NotImplementedError

    def __post_init__(self) -> None:
        vars(self)["_hash"] = hash((self._shape(), self.parts))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        pending: list[tuple[object, object]] = [(self, other)]
        compared = set()
        while pending:
            left, right = pending.pop()
            if left is right or (id(left), id(right)) in compared:
                continue
            if isinstance(left, _Block) and isinstance(right, _Block):
                if left._shape() != right._shape() or len(left.parts) != len(right.parts):
                    return False
                compared.add((id(left), id(right)))
                pending += zip(left.parts, right.parts, strict=True)
            elif isinstance(left, _Block) or isinstance(right, _Block) or left != right:
                return False
        return True

    def __reduce__(self) -> tuple[Any, ...]:
        assert isinstance(self, Block)
        blocks = blocks_upward(self)
        row_of = {id(block): ~row for row, block in enumerate(blocks)}
        rows = [
            (block.with_parts([0] * len(block.parts)), [row_of.get(id(p), p) for p in block.parts])
            for block in blocks
        ]
        return _from_rows, ([(type(b), b._arguments(), parts) for b, parts in rows],)

    def __repr__(self) -> str:
        parts = (f"<{type(p).__name__}>" if isinstance(p, Block) else str(p) for p in self.parts)
        return f"{type(self).__name__}({', '.join(map(repr, self._shape()))}: {', '.join(parts)})"


@dataclass(frozen=True, eq=False, repr=False)
class Gate(_Block):
    """Works when at least `required` of its parts work. An integer part is a subsystem.

    A series needs all of its parts and a parallel block one. Path sets are a parallel gate over
    series gates, and cut sets a series over parallel gates. A part may appear any number of times.
    """

    required: int
    parts: tuple[Part, ...]

    @property
    def is_series(self) -> bool:
        return self.required == len(self.parts)

    def with_parts(self, parts: Sequence[Part]) -> "Gate":
        """The same gate over other parts."""
        return Gate(self.required, tuple(parts))

    def _shape(self) -> tuple[Any, ...]:
        return (self.required,)

    def _arguments(self) -> tuple[Any, ...]:
        return self.required, self.parts


class Link(NamedTuple):
    """Joins two nodes while `part` works. With no part, it cannot fail."""

    tail: Node
    head: Node
    part: "Part | None" = None


@dataclass(frozen=True, eq=False, repr=False)
class Network(_Block):
    """Works when its terminals work, and working links through working nodes connect them all.

    If it is `directed`, links lead from tail to head, and the first terminal must reach the others.
    `failing_nodes` pairs each node that can fail with the part that it fails with. A part may be
    on several links and nodes, and elsewhere in the structure. `parts` lists those of the links,
    and then those of the nodes.
    """

    links: tuple[Link, ...]
    terminals: tuple[Node, ...]
    failing_nodes: tuple[tuple[Node, Part], ...] = ()
    directed: bool = False

    def __post_init__(self) -> None:
        links = tuple(Link(*link) for link in self.links)
        parts = [link.part for link in links if link.part is not None]
        vars(self).update(links=links, parts=(*parts, *(part for _, part in self.failing_nodes)))
        super().__post_init__()

    def with_parts(self, parts: Sequence[Part]) -> "Network":
        """The same network over other parts, given in the order of `parts`."""
        new = iter(parts)
        links = tuple(Link(a, b, None if old is None else next(new)) for a, b, old in self.links)
        nodes = tuple((node, next(new)) for node, _ in self.failing_nodes)
        return Network(links, self.terminals, nodes, self.directed)

    def _shape(self) -> tuple[Any, ...]:
        links = tuple((tail, head, part is not None) for tail, head, part in self.links)
        return links, self.terminals, tuple(node for node, _ in self.failing_nodes), self.directed

    def _arguments(self) -> tuple[Any, ...]:
        return self.links, self.terminals, self.failing_nodes, self.directed


#: A part that is no subsystem. It serves in `isinstance` too.
Block = Gate | Network


def _from_rows(rows: list[tuple[Callable[..., Block], tuple[Any, ...], list[int]]]) -> Block:
    """Unpickle a structure. A negative part is the complement of an earlier row's number."""
    blocks: list[Block] = []
    for kind, arguments, parts in rows:
        blocks.append(kind(*arguments).with_parts([p if p >= 0 else blocks[~p] for p in parts]))
    return blocks[-1]


def reachable(links: Iterable[Link], start: Iterable[Node], *, directed: bool) -> set[Node]:
    """The nodes of `start`, and those that the links lead to from them."""
    neighbours = defaultdict(list)
    for tail, head, _ in links:
        neighbours[tail].append(head)
        if not directed:
            neighbours[head].append(tail)
    pending = list(start)
    reached = set(pending)
    while pending:
        for node in neighbours[pending.pop()]:
            if node not in reached:
                reached.add(node)
                pending.append(node)
    return reached


def blocks_upward(structure: Part) -> list[Block]:
    """Every gate and network of a structure once, each after its parts."""
    finished: dict[int, Block] = {}
    pending = [(structure, False)] if isinstance(structure, Block) else []
    while pending:
        current, parts_finished = pending.pop()
        if parts_finished:
            finished[id(current)] = current
        elif id(current) not in finished:
            pending.append((current, True))
            pending += [(part, False) for part in current.parts if isinstance(part, _Block)]
    return list(finished.values())


def gates_upward(structure: Part) -> list[Gate]:
    """As `blocks_upward`, without the networks."""
    return [block for block in blocks_upward(structure) if isinstance(block, Gate)]


def subsystems_in(structure: Part) -> list[int]:
    """The subsystems of a structure, in the order in which they first appear."""
    found: dict[int, None] = {}
    visited: set[int] = set()
    pending: list[Part] = [structure]
    while pending:
        part = pending.pop()
        if not isinstance(part, _Block):
            found[part] = None
        elif id(part) not in visited:
            visited.add(id(part))
            pending += reversed(part.parts)
    return list(found)


def mentions(structure: Block) -> dict[int, int]:
    """How often each subsystem would appear if every shared block were written out."""
    times: dict[int, int] = defaultdict(int)
    block_times = defaultdict(int, {id(structure): 1})
    for current in reversed(blocks_upward(structure)):
        count = block_times[id(current)]
        for part in current.parts:
            if isinstance(part, _Block):
                block_times[id(part)] += count
            else:
                times[part] += count
    return times


def substitute(gate: Gate, replacement: Mapping[int, Part]) -> Gate:
    """The same structure with its subsystems renumbered, or replaced by blocks."""
    rebuilt: dict[int, Block] = {}

    def new_parts(block: Block) -> list[Part]:
        return [rebuilt[id(p)] if isinstance(p, _Block) else replacement[p] for p in block.parts]

    for block in blocks_upward(gate)[:-1]:
        rebuilt[id(block)] = block.with_parts(new_parts(block))
    return gate.with_parts(new_parts(gate))
