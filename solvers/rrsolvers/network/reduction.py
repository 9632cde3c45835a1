"""A smaller table with the same optimum: each small module becomes one subsystem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.bdd import Bdd
from rrsolvers.control import Control
from rrsolvers.dominance import undominated
from rrsolvers.network import modules
from rrsolvers.network.fronts import Front, combined, tabulated
from rrsolvers.network.modules import Part
from rrsolvers.structure import Gate, gates_upward, mentions, substitute, subsystems_in
from rrsolvers.table import Table

#: A module is collapsed when there are at most this many ways to build it, and this many parts.
MAX_WAYS, MAX_PARTS = 50_000, 30


@dataclass(frozen=True, eq=False)
class Reduction:
    """A table whose subsystems are `fronts`. It leaves out the limits that cannot bind."""

    table: Table
    fronts: list[Front]

    def expand(self, choice: Ints) -> Ints:
        """The same choice in the original table."""
        rows = (choice - self.table.start[:-1]).tolist()
        pairs = zip(self.fronts, rows, strict=True)
        return np.sort([option for front, row in pairs for option in front.options(row)])


def sifted(table: Table) -> Reduction:
    """Each subsystem's own front, under the same structure."""
    most = np.maximum.reduceat(table.use, table.start[:-1]).sum(axis=0)
    binds = (most > table.limit) | (np.arange(len(most)) == table.minimize)
    minimize = None if table.minimize is None else int(binds[: table.minimize].sum())
    table = replace(table, use=table.use[:, binds], limit=table.limit[binds], minimize=minimize)

    options = undominated(table)
    ends = options.searchsorted(table.start[1:-1])
    options = options[np.lexsort((table.loss[options], table.owner[options]))]
    fronts = [
        Front(table.loss[own], table.use[own], own[:, None]) for own in np.split(options, ends)
    ]
    return _reduction(table, fronts, table.structure)


def collapsed(reduction: Reduction, control: Control) -> Reduction:
    """Collapse what modules time allows. A series of all that is left has no structure."""
    table = reduction.table
    assert table.structure is not None
    collapser = _Collapser(reduction, control)
    parts = [
        collapser.module(part) for part in modules.in_series(modules.simplified(table.structure))
    ]
    structure = Gate(len(parts), tuple(parts))
    left = sorted(subsystems_in(structure), key=collapser.position.__getitem__)
    fronts = [collapser.fronts[index] for index in left]
    if len(parts) == 1 and len(fronts) == table.subsystems > 1:
        return reduction
    if not any(isinstance(part, Gate) for part in parts):
        return _reduction(table, fronts, None)
    renumbered = substitute(structure, {index: place for place, index in enumerate(left)})
    return _reduction(table, fronts, renumbered)


def _reduction(table: Table, fronts: list[Front], structure: Gate | None) -> Reduction:
    smaller = tabulated([f.loss for f in fronts], [f.use for f in fronts], table.limit, structure)
    return Reduction(replace(smaller, minimize=table.minimize, max_loss=table.max_loss), fronts)


class _Collapser:
    """Rewrites modules over a growing list of fronts."""

    def __init__(self, reduction: Reduction, control: Control) -> None:
        table = reduction.table
        self.fronts = list(reduction.fronts)
        #: Each front's first subsystem. Keeping their order keeps the diagram small.
        self.position = list(range(len(self.fronts)))
        self._slack = table.limit - np.minimum.reduceat(table.use, table.start[:-1]).sum(axis=0)
        self._control = control

    def module(self, module: Part) -> Part:
        if not isinstance(module, Gate):
            return module
        shared = {subsystem for subsystem, times in mentions(module).items() if times > 1}
        rewritten: dict[int, Part] = {}
        for gate in gates_upward(module):
            parts = [rewritten[id(p)] if isinstance(p, Gate) else p for p in gate.parts]
            rewritten[id(gate)] = self._block(Gate(gate.required, tuple(parts)), shared)
        return self._whole(rewritten[id(module)])

    def _block(self, gate: Gate, shared: set[int]) -> Part:
        """Merge the parts of a gate that appear nowhere else."""
        own = [p for p in gate.parts if not isinstance(p, Gate) and p not in shared]
        others = [p for p in gate.parts if isinstance(p, Gate) or p in shared]
        in_series = modules.is_series(gate)
        if not in_series and not modules.is_parallel(gate):
            return gate if others else self._whole(gate)
        merged = own[:1]
        for index in own[1:]:
            pair = self._whole(Gate(2 if in_series else 1, (merged[-1], index)))
            merged[-1:] = [merged[-1], index] if isinstance(pair, Gate) else [pair]
        parts: list[Part] = [*merged, *others]
        return modules.series(parts) if in_series or len(parts) == 1 else Gate(1, tuple(parts))

    def _whole(self, module: Part) -> Part:
        """The module as one front, if it is small enough."""
        if not isinstance(module, Gate):
            return module
        members = subsystems_in(module)
        parts = [self.fronts[index] for index in members]
        if len(parts) > MAX_PARTS or math.prod(map(len, parts)) > MAX_WAYS or self._control.stopped:
            return module
        bdd = Bdd(substitute(module, {index: at for at, index in enumerate(members)}))
        self.fronts.append(combined(bdd, parts, self._slack))
        self.position.append(min(self.position[index] for index in members))
        return len(self.fronts) - 1
