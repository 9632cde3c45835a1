"""Presolve: remove dominated options, and replace each small module by a single subsystem."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.bdd import TooLargeError, bdd_of
from rrsolvers.control import Control, StoppedError
from rrsolvers.dominance import undominated
from rrsolvers.network import modules
from rrsolvers.network.fronts import ModuleFront, combine, table_of
from rrsolvers.network.modules import Part
from rrsolvers.structure import Gate, gates_upward, mentions, substitute, subsystems_in
from rrsolvers.table import Table

#: A module is replaced when it has at most this many designs, and this many parts.
MAX_DESIGNS, MAX_PARTS = 50_000, 30


@dataclass(frozen=True, eq=False)
class ReducedTable:
    """A table with the original's optimum, whose subsystems are `fronts`."""

    table: Table
    fronts: list[ModuleFront]

    def postsolve(self, choice: Ints) -> Ints:
        """The same choice in the original table."""
        rows = (choice - self.table.start[:-1]).tolist()
        pairs = zip(self.fronts, rows, strict=True)
        return np.sort([option for front, row in pairs for option in front.options(row)])


def remove_dominated(table: Table, control: Control) -> ReducedTable:
    """Remove dominated options and redundant limits, and sort each subsystem's options by loss."""
    most = np.maximum.reduceat(table.use, table.start[:-1]).sum(axis=0)
    binds = (most > table.limit) | (np.arange(len(most)) == table.minimize)
    minimize = None if table.minimize is None else int(binds[: table.minimize].sum())
    table = replace(table, use=table.use[:, binds], limit=table.limit[binds], minimize=minimize)

    options = undominated(table, control)
    ends = options.searchsorted(table.start[1:-1])
    by_subsystem = np.split(options[np.lexsort((table.loss[options], table.owner[options]))], ends)
    fronts = [ModuleFront(table.loss[own], table.use[own], own[:, None]) for own in by_subsystem]
    return _reduced(table, fronts, table.structure)


def merge_modules(reduced: ReducedTable, control: Control) -> ReducedTable:
    """Replace small modules, in up to half the time left. If a series remains, it has no structure.

    Returns `reduced` itself if nothing is gained, or if the new structure cannot be compiled.
    """
    table = reduced.table
    assert table.structure is not None
    if control.stopped:
        return reduced
    merger = _ModuleMerger(reduced, control.portion(control.remaining / 2))
    parts = [merger.merge(part) for part in modules.in_series(modules.simplified(table.structure))]
    if len(parts) == 1 and len(merger.fronts) == table.subsystems > 1:
        return reduced
    structure = Gate(len(parts), tuple(parts))
    remaining = sorted(subsystems_in(structure), key=merger.position.__getitem__)
    fronts = [merger.fronts[index] for index in remaining]
    if not any(isinstance(part, Gate) for part in parts):
        return _reduced(table, fronts, None)
    structure = substitute(structure, {old: new for new, old in enumerate(remaining)})
    try:
        bdd_of(structure, control, grace=False)
    except (StoppedError, TooLargeError):
        return reduced
    return _reduced(table, fronts, structure)


def _reduced(table: Table, fronts: list[ModuleFront], structure: Gate | None) -> ReducedTable:
    smaller = table_of([f.loss for f in fronts], [f.use for f in fronts], table.limit, structure)
    return ReducedTable(replace(smaller, minimize=table.minimize, max_loss=table.max_loss), fronts)


class _ModuleMerger:
    """Rewrites modules. Each merge appends a front, whose index then stands for a subsystem."""

    def __init__(self, reduced: ReducedTable, control: Control) -> None:
        table = reduced.table
        self.fronts = list(reduced.fronts)
        #: Each front's first subsystem. Keeping their order keeps the BDD small.
        self.position = list(range(len(self.fronts)))
        self._slack = table.limit - np.minimum.reduceat(table.use, table.start[:-1]).sum(axis=0)
        self._control = control

    def merge(self, module: Part) -> Part:
        """Merge within each gate of a module, from the inside out, and then the whole of it."""
        if not isinstance(module, Gate) or self._control.stopped:
            return module
        shared = {subsystem for subsystem, times in mentions(module).items() if times > 1}
        rewritten: dict[int, Part] = {}
        for gate in gates_upward(module):
            parts = [rewritten[id(p)] if isinstance(p, Gate) else p for p in gate.parts]
            rewritten[id(gate)] = self._merge_within(Gate(gate.required, tuple(parts)), shared)
        return self._merge_whole(rewritten[id(module)])

    def _merge_within(self, gate: Gate, shared: set[int]) -> Part:
        """Series and parallel reduction of the gate's parts that appear nowhere else."""
        own = [p for p in gate.parts if not isinstance(p, Gate) and p not in shared]
        others = [p for p in gate.parts if isinstance(p, Gate) or p in shared]
        in_series = modules.is_series(gate)
        if not in_series and not modules.is_parallel(gate):
            return gate if others else self._merge_whole(gate)
        merged = own[:1]
        for index in own[1:]:
            pair = self._merge_whole(Gate(2 if in_series else 1, (merged[-1], index)))
            merged[-1:] = [merged[-1], index] if isinstance(pair, Gate) else [pair]
        parts: list[Part] = [*merged, *others]
        return modules.series(parts) if in_series or len(parts) == 1 else Gate(1, tuple(parts))

    def _merge_whole(self, module: Part) -> Part:
        """The module as one front, if it is small enough and time allows."""
        if not isinstance(module, Gate) or self._control.stopped:
            return module
        members = subsystems_in(module)
        parts = [self.fronts[index] for index in members]
        if len(parts) > MAX_PARTS or math.prod(map(len, parts)) > MAX_DESIGNS:
            return module
        structure = substitute(module, {old: new for new, old in enumerate(members)})
        try:
            bdd = bdd_of(structure, self._control, grace=False)
        except (StoppedError, TooLargeError):
            return module
        front = combine(bdd, parts, self._slack, self._control)
        if front is None:
            return module
        self.fronts.append(front)
        self.position.append(min(self.position[index] for index in members))
        return len(self.fronts) - 1
