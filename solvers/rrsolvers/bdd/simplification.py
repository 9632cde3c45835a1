"""Rewriting rules that make a structure smaller and expose its modules."""

from collections import defaultdict

from rrsolvers.bdd.diagram import Checkpoint
from rrsolvers.bdd.formula import ALWAYS, NEVER, PARALLEL, SERIES, Formula

#: One rule often makes way for another. Later rounds gain little, and each takes linear time.
MAX_ROUNDS = 12

_Parents = dict[int, list[int]]


def simplified(formula: Formula, checkpoint: Checkpoint) -> Formula:
    """An equal formula, after rounds of absorption, coalescing, grouping and factoring."""
    parents = formula.parents()
    for _ in range(MAX_ROUNDS):
        before = _size(parents)
        if formula.root >= NEVER:
            break
        formula = _rewritten(formula, parents, checkpoint)
        parents = formula.parents()
        if _size(parents) == before:
            break
    return formula


def _size(parents: _Parents) -> tuple[int, int]:
    return len(parents), sum(map(len, parents.values()))


def _rewritten(old: Formula, parents: _Parents, checkpoint: Checkpoint) -> Formula:
    blocks = sorted((block for block in parents if block < NEVER), reverse=True)
    parts_of = _absorbed(old, blocks, parents)
    groups = _groups(old, parents)
    new = Formula()
    number = {ALWAYS: ALWAYS, NEVER: NEVER}
    for block in blocks:
        checkpoint()
        kind = old.rows[~block].kind
        if kind not in (SERIES, PARALLEL):
            number[block] = new.add(kind, [number.get(part, part) for part in parts_of[block]])
            continue
        if len(parents[block]) == 1 and old.rows[~parents[block][0]].kind == kind:
            continue  # it is coalesced with its parent
        assert isinstance(kind, int)
        members = defaultdict(list)
        pending = parts_of[block][::-1]
        while pending:
            part = pending.pop()
            if part < 0 and part not in number:
                pending += parts_of[part][::-1]
            else:
                members[groups.get(part, part)].append(number.get(part, part))
        parts = [each[0] if len(each) == 1 else new.add(kind, each) for each in members.values()]
        number[block] = _add_factored(new, kind, parts)
    new.root = number[old.root]
    return new


def _absorbed(formula: Formula, blocks: list[int], parents: _Parents) -> dict[int, list[int]]:
    """Each block's parts, with constants for the subsystems whose state it may take for granted.

    A block in series with a subsystem matters only while that works, and one in parallel with it
    only once it has failed. A shared block may assume what all of its parents allow.
    """
    shared = (part for part, holders in parents.items() if part >= 0 and len(holders) > 1)
    bit = {subsystem: index for index, subsystem in enumerate(shared)}
    assumed = {formula.root: (0, 0)}
    parts_of = {}
    for block in reversed(blocks):
        kind, parts = formula.rows[~block]
        working, failed = assumed.pop(block)
        own = 0
        parts_of[block] = kept = list(parts)
        for index, part in enumerate(parts):
            if part in bit:
                mask = 1 << bit[part]
                own |= mask
                if mask & working or mask & failed:
                    kept[index] = ALWAYS if mask & working else NEVER
        working |= own if kind == SERIES else 0
        failed |= own if kind == PARALLEL else 0
        for part in parts:
            if part < 0:
                others = assumed.get(part, (-1, -1))
                assumed[part] = working & others[0], failed & others[1]
    return parts_of


def _groups(formula: Formula, parents: _Parents) -> dict[int, int]:
    """The first of each shared part's group: the parts of just the same gates, all of one kind."""
    first: dict[tuple[int, ...], int] = {}
    return {
        part: first.setdefault(tuple(holders), part)
        for part, holders in parents.items()
        if len(holders) > 1
        and {formula.rows[~holder].kind for holder in holders} in ({SERIES}, {PARALLEL})
    }


def _add_factored(formula: Formula, kind: int, parts: list[int]) -> int:
    """Add a gate, with what all of its parts have in common taken out: ab + ac = a(b + c)."""
    dual = SERIES if kind == PARALLEL else PARALLEL
    terms = []
    common: set[int] | None = None
    for part in parts:
        is_dual = part < NEVER and formula.rows[~part].kind == dual
        terms.append(formula.rows[~part].parts if is_dual else (part,))
        common = set(terms[-1]) if common is None else common.intersection(terms[-1])
        if not common:
            return formula.add(kind, parts)
    assert common is not None
    rests = [formula.add(dual, [part for part in term if part not in common]) for term in terms]
    return formula.add(dual, [*(p for p in terms[0] if p in common), formula.add(kind, rests)])
