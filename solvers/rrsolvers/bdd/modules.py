"""Modular decomposition. A module is a block that shares no subsystem with the rest."""

from collections import defaultdict
from dataclasses import dataclass

from rrsolvers.bdd.diagram import Checkpoint
from rrsolvers.bdd.formula import NEVER, PARALLEL, SERIES, Formula, Row
from rrsolvers.bdd.simplification import simplified
from rrsolvers.structure import Gate, Part


@dataclass(frozen=True, eq=False)
class Module:
    """A structure over independent inputs, which it numbers from 0.

    Attributes
    ----------
    inputs
        Each is a subsystem, or ``~m`` for the earlier module m. They are in the order of their
        first subsystems.
    required
        How many inputs must work, if that is all there is to the module, and otherwise None.
    """

    structure: Gate
    inputs: tuple[int, ...]
    required: int | None


def decompose(gate: Gate, checkpoint: Checkpoint = lambda: None) -> list[Module]:
    """The structure's modules, each after its inputs. A subsystem is an input of at most one.

    A structure that always or never works is one module without inputs. The list is found once
    for each structure, and a module's own structure is not split again.
    """
    known = vars(gate)
    if "modules" not in known:
        known["modules"] = _modules(
            simplified(Formula.of(gate, checkpoint), checkpoint), checkpoint
        )
    return known["modules"]


def _modules(formula: Formula, checkpoint: Checkpoint) -> list[Module]:
    if formula.root >= 0:
        return [Module(Gate(1, (0,)), (formula.root,), 1)]
    if formula.root >= NEVER:
        return [Module(Gate(~formula.root, ()), (), ~formula.root)]
    rows = {block: formula.rows[~block] for block in formula.parents() if block < 0}
    roots = _module_roots(rows, formula.root)
    _add_hidden_modules(rows, roots, formula.parents())

    modules: list[Module] = []
    number: dict[int, int] = {}
    first_subsystem: dict[int, int] = {}
    for root in _upward(rows, formula.root, set()):
        if root in roots:
            checkpoint()
            blocks = _upward(rows, root, roots)
            parts = {p for block in blocks for p in rows[block].parts if p >= 0 or p in roots}
            inputs = sorted(parts, key=lambda part: first_subsystem.get(part, part))
            first_subsystem[root] = first_subsystem.get(inputs[0], inputs[0])
            structure = _structure(rows, blocks, inputs)
            is_vote = len(blocks) == 1 and len(structure.parts) == len(inputs)
            required = structure.required if is_vote else None
            vars(structure)["modules"] = [Module(structure, tuple(range(len(inputs))), required)]
            number[root] = ~len(modules)
            modules.append(Module(structure, tuple(number.get(p, p) for p in inputs), required))
    return modules


def _structure(rows: dict[int, Row], blocks: list[int], inputs: list[int]) -> Gate:
    built: dict[int, Part] = {part: index for index, part in enumerate(inputs)}
    for block in blocks:
        built[block] = rows[block].block([built[part] for part in rows[block].parts])
    root = built[blocks[-1]]
    return root if isinstance(root, Gate) else Gate(1, (root,))


def _upward(rows: dict[int, Row], root: int, excluded: set[int]) -> list[int]:
    """The blocks down from `root` as far as the excluded ones, each after its parts."""
    finished, seen = [], {root}
    pending = [(root, iter(rows[root].parts))]
    while pending:
        for part in pending[-1][1]:
            if part < 0 and part not in seen and part not in excluded:
                seen.add(part)
                pending.append((part, iter(rows[part].parts)))
                break
        else:
            finished.append(pending.pop()[0])
    return finished


def _module_roots(rows: dict[int, Row], root: int) -> set[int]:
    """The blocks that are modules, in linear time (Dutuit and Rauzy 1996).

    A depth-first search visits all that is below such a block only between entering and leaving it.
    """
    first, last, left = {root: 0}, {root: 0}, {}
    time = 0
    pending = [(root, iter(rows[root].parts))]
    while pending:
        for part in pending[-1][1]:
            last[part] = time = time + 1
            if first.setdefault(part, time) == time and part < 0:
                pending.append((part, iter(rows[part].parts)))
                break
        else:
            left[pending.pop()[0]] = time
    roots = set()
    for block, leaving in left.items():
        earliest = min(map(first.__getitem__, rows[block].parts))
        latest = max(map(last.__getitem__, rows[block].parts))
        if first[block] < earliest and latest <= leaving:
            roots.add(block)
        first[block], last[block] = min(first[block], earliest), max(last[block], latest)
    return roots


def _add_hidden_modules(
    rows: dict[int, Row], roots: set[int], parents: dict[int, list[int]]
) -> None:
    """Give their own gate to those parts of a series or parallel gate that form a module."""
    unused = min(rows) - 1
    for block, (kind, parts) in list(rows.items()):
        if kind not in (SERIES, PARALLEL):
            continue
        own = [p for p in parts if (p >= 0 or p in roots) and len(parents[p]) == 1]
        if len(own) == len(parts):
            continue
        groups = _independent_groups(rows, roots, block) if block in roots else [own]
        replacement = {}
        for group in groups:
            if 1 < len(group) < len(parts):
                rows[unused] = Row(kind, tuple(group))
                roots.add(unused)
                replacement.update(dict.fromkeys(group, unused))
                unused -= 1
        rows[block] = Row(kind, tuple(dict.fromkeys(replacement.get(p, p) for p in parts)))


def _independent_groups(rows: dict[int, Row], roots: set[int], root: int) -> list[list[int]]:
    """A module's parts, split into the connected components of what lies below them."""
    neighbours = defaultdict(list)
    for block in _upward(rows, root, roots)[:-1]:
        for part in rows[block].parts:
            neighbours[block].append(part)
            neighbours[part].append(block)
    component: dict[int, int] = {}
    groups = defaultdict(list)
    for part in rows[root].parts:
        pending = [part]
        while pending:
            current = pending.pop()
            if current not in component:
                component[current] = part
                pending += neighbours[current]
        groups[component[part]].append(part)
    return list(groups.values())
