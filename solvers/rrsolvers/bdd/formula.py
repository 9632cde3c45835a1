"""A structure as a table of numbered blocks, in which it is cheap to rewrite."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rrsolvers.bdd.diagram import Checkpoint
from rrsolvers.bdd.network_reduction import reduced
from rrsolvers.structure import Block, Gate, Network, Part, blocks_upward

#: The kinds of gate that stay what they are when parts are added or removed.
SERIES, PARALLEL = -1, -2
#: The constants are the empty series and the empty parallel block.
ALWAYS, NEVER = ~0, ~1


class Row(NamedTuple):
    """`kind` is `SERIES`, `PARALLEL`, the number of parts required, or a network to fill in."""

    kind: int | Network
    parts: tuple[int, ...]

    def block(self, parts: Sequence[Part]) -> Block:
        if isinstance(self.kind, Network):
            return self.kind.with_parts(parts)
        return Gate({SERIES: len(parts), PARALLEL: 1}.get(self.kind, self.kind), tuple(parts))


class Formula:
    """Blocks, each after its parts. A part is a subsystem, or ``~i`` for the block in row i.

    Adding a block removes its constants, and gives equal blocks the same number.
    """

    def __init__(self) -> None:
        self.rows = [Row(SERIES, ()), Row(PARALLEL, ())]
        self.root = ALWAYS
        self._numbers: dict[tuple[int | Network, tuple[int, ...]], int] = {}

    @classmethod
    def of(cls, structure: Gate, checkpoint: Checkpoint) -> "Formula":
        formula = cls()
        numbers: dict[int, int] = {}
        for block in blocks_upward(structure):
            checkpoint()
            parts = [numbers[id(p)] if isinstance(p, Block) else int(p) for p in block.parts]
            kind = block.required if isinstance(block, Gate) else block
            formula.root = numbers[id(block)] = formula.add(kind, parts)
        return formula

    def add(self, kind: int | Network, parts: Sequence[int]) -> int:
        """The number of this block, or of something simpler that equals it."""
        if isinstance(kind, Network):
            return self._add_network(kind.with_parts(parts))
        if kind >= 0:
            return self._add_vote(kind, parts)
        neutral, decisive = (ALWAYS, NEVER) if kind == SERIES else (NEVER, ALWAYS)
        distinct = dict.fromkeys(parts)
        distinct.pop(neutral, None)
        if decisive in distinct:
            return decisive
        if len(distinct) <= 1:
            return next(iter(distinct), neutral)
        return self._numbered(kind, tuple(distinct), tuple(sorted(distinct)))

    def parents(self) -> dict[int, list[int]]:
        """The blocks that hold each part of the root, once for each time that they hold it."""
        parents: dict[int, list[int]] = defaultdict(list, {self.root: []})
        for block in range(self.root, NEVER):
            if block in parents:
                for part in self.rows[~block].parts:
                    parents[part].append(block)
        return dict(parents)

    def _add_vote(self, required: int, parts: Sequence[int]) -> int:
        required -= parts.count(ALWAYS)
        open_parts = tuple(part for part in parts if part not in (ALWAYS, NEVER))
        if not 0 < required <= len(open_parts):
            return ALWAYS if required <= 0 else NEVER
        if required in (1, len(open_parts)):
            return self.add(PARALLEL if required == 1 else SERIES, open_parts)
        return self._numbered(required, open_parts, tuple(sorted(open_parts)))

    def _add_network(self, network: Network) -> int:
        needed, rest = reduced(
            network,
            lambda *parts: self.add(SERIES, parts),
            lambda *parts: self.add(PARALLEL, parts),
            (ALWAYS, NEVER),
        )
        if rest is not None:
            parts = tuple(part for part in rest.parts if isinstance(part, int))
            needed.append(self._numbered(rest, parts, parts))
        return self.add(SERIES, needed)

    def _numbered(self, kind: int | Network, parts: tuple[int, ...], key: tuple[int, ...]) -> int:
        number = self._numbers.setdefault((kind, key), ~len(self.rows))
        if ~number == len(self.rows):
            self.rows.append(Row(kind, parts))
        return number
