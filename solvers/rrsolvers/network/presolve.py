"""Presolve: remove dominated options, and replace modules by their Pareto fronts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.bdd import Module, TooLargeError, bdd_of
from rrsolvers.control import Control, StoppedError
from rrsolvers.dominance import undominated
from rrsolvers.network.fronts import ModuleFront, combine, table_of
from rrsolvers.structure import Block, Gate, Part, substitute, subsystems_in
from rrsolvers.table import Table

#: Fronts are combined when they have at most this many designs together, and are this few.
MAX_DESIGNS, MAX_PARTS = 50_000, 30
#: A module of up to this many subsystems suits column generation, which wants a series unmerged.
SMALL_MODULE = 12

_SERIES_PAIR, _PARALLEL_PAIR = Gate(2, (0, 1)), Gate(1, (0, 1))


@dataclass(frozen=True, eq=False)
class ReducedTable:
    """A table with the original's optimum, whose subsystems are `fronts`.

    `original` has the options of the table that was given, and the resources of `table`.
    """

    original: Table
    table: Table
    fronts: list[ModuleFront]

    def counterpart(self, choice: Ints) -> Ints:
        """The choice here that is no worse than a feasible choice of the original table."""
        use, owner = self.original.use[choice], self.original.owner
        fits = (front.use <= use[owner[front.options(0)]].sum(axis=0) for front in self.fronts)
        return self.table.start[:-1] + [each.all(axis=1).argmax() for each in fits]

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
    """Replace modules, in up to half the time left. If a series remains, it has no structure.

    Returns `reduced` itself if nothing is gained, or if the new structure cannot be compiled.
    """
    table = reduced.table
    if control.stopped or not table.bdd.modules[-1].inputs:
        return reduced
    merger = _ModuleMerger(reduced, control.portion(control.remaining / 2))
    parts = merger.series()
    is_series = not any(isinstance(part, Block) for part in parts)
    if not is_series and len(merger.fronts) == table.subsystems:
        return reduced
    structure = Gate(len(parts), tuple(parts))
    remaining = sorted(subsystems_in(structure), key=merger.position.__getitem__)
    fronts = [merger.fronts[index] for index in remaining]
    if is_series:
        return _reduced(reduced.original, fronts, None)
    structure = substitute(structure, {old: new for new, old in enumerate(remaining)})
    try:
        bdd_of(structure, control, grace=False)
    except (StoppedError, TooLargeError):
        return reduced
    return _reduced(reduced.original, fronts, structure)


def in_series(table: Table) -> list[Part]:
    """The modules and single subsystems that stand in series. Irrelevant subsystems are in none."""
    modules = table.bdd.modules
    built: list[Part] = []
    for module in modules:
        inputs = [each if each >= 0 else built[~each] for each in module.inputs]
        built.append(substitute(module.structure, dict(enumerate(inputs))))
    return inputs if _is_series(modules[-1]) else built[-1:]


def _is_series(module: Module) -> bool:
    return module.required == len(module.inputs)


def _reduced(table: Table, fronts: list[ModuleFront], structure: Gate | None) -> ReducedTable:
    smaller = table_of([f.loss for f in fronts], [f.use for f in fronts], table.limit, structure)
    smaller = replace(smaller, minimize=table.minimize, max_loss=table.max_loss)
    return ReducedTable(table, smaller, fronts)


class _ModuleMerger:
    """Rewrites modules. Each merge appends a front, whose index then stands for a subsystem."""

    def __init__(self, reduced: ReducedTable, control: Control) -> None:
        self._table = table = reduced.table
        self.fronts = list(reduced.fronts)
        #: Each front's first subsystem. Keeping their order keeps the BDD small.
        self.position = list(range(len(self.fronts)))
        self._slack = table.limit - np.minimum.reduceat(table.use, table.start[:-1]).sum(axis=0)
        self._control = control

    def series(self) -> list[Part]:
        """The whole structure as parts in series, with the modules merged from the bottom up."""
        modules = self._table.bdd.modules
        merged: list[Part] = []
        for module in modules:
            parts = [each if each >= 0 else merged[~each] for each in module.inputs]
            if module is modules[-1] and _is_series(module):
                break
            merged.append(self._merge(module, parts))
        else:
            parts = merged[-1:]
        relevant = {each for module in modules for each in module.inputs}
        parts += [self._lossless(i) for i in range(self._table.subsystems) if i not in relevant]
        is_large = max(len(subsystems_in(part)) for part in parts) > SMALL_MODULE
        return self._in_pairs(_SERIES_PAIR, parts) if is_large and len(self._slack) <= 1 else parts

    def _lossless(self, subsystem: int) -> int:
        """An irrelevant subsystem uses resources, as if it stood in series and never failed."""
        front = self.fronts[subsystem]
        return self._add(replace(front, loss=np.zeros(len(front))), subsystem)

    def _merge(self, module: Module, parts: list[Part]) -> Part:
        if module.required not in (1, len(parts)):
            whole = self._combine(module.structure, parts)
            return substitute(module.structure, dict(enumerate(parts))) if whole is None else whole
        parts = self._in_pairs(_SERIES_PAIR if _is_series(module) else _PARALLEL_PAIR, parts)
        required = len(parts) if _is_series(module) else 1
        return parts[0] if len(parts) == 1 else Gate(required, tuple(parts))

    def _in_pairs(self, pair: Gate, parts: list[Part]) -> list[Part]:
        """Series or parallel reduction: the longest front takes in the others, while it can."""
        fronts = [part for part in parts if not isinstance(part, Block)]
        merged: list[Part] = []
        for index in sorted(fronts, key=lambda index: -len(self.fronts[index])):
            both = self._combine(pair, [merged[-1], index]) if merged else None
            merged = [*merged, index] if both is None else [*merged[:-1], both]
        return merged + [part for part in parts if isinstance(part, Block)]

    def _combine(self, structure: Gate, parts: list[Part]) -> int | None:
        """The front of a structure over fronts, if it is small enough and time allows."""
        members = [part for part in parts if not isinstance(part, Block)]
        if len(members) < len(parts) or len(parts) > MAX_PARTS or self._control.stopped:
            return None
        fronts = [self.fronts[index] for index in members]
        if math.prod(map(len, fronts)) > MAX_DESIGNS:
            return None
        front = combine(bdd_of(structure), fronts, self._slack, self._control)
        return None if front is None else self._add(front, min(self.position[i] for i in members))

    def _add(self, front: ModuleFront, position: int) -> int:
        self.fronts.append(front)
        self.position.append(position)
        return len(self.fronts) - 1
