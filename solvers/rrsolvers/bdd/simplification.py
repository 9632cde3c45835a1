"""Rewriting rules that make a structure smaller and expose its modules."""

from collections import defaultdict

from rrsolvers.bdd.diagram import Checkpoint
from rrsolvers.bdd.formula import ALWAYS, NEVER, PARALLEL, SERIES, Formula

#: One rule often makes way for another. Later rounds gain little, and each takes linear time.
MAX_ROUNDS = 12

#: A gate over at least this many path sets or cut sets is factored by their members.
MANY_SETS = 100

_DUAL = {SERIES: PARALLEL, PARALLEL: SERIES}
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
        if len(parts) >= MANY_SETS and (sets := _long_sets(new, _DUAL[kind], parts)):
            number[block] = _add_sets(new, kind, sets, checkpoint)
        else:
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
    dual = _DUAL[kind]
    terms = []
    common: set[int] | None = None
    for part in parts:
        terms.append(_members(formula, dual, part))
        common = set(terms[-1]) if common is None else common.intersection(terms[-1])
        if not common:
            return formula.add(kind, parts)
    assert common is not None
    rests = [formula.add(dual, [part for part in term if part not in common]) for term in terms]
    return formula.add(dual, [*(p for p in terms[0] if p in common), formula.add(kind, rests)])


def _members(formula: Formula, kind: int, part: int) -> tuple[int, ...]:
    """The parts of a gate of this kind. Anything else is its own only part."""
    is_gate = part < NEVER and formula.rows[~part].kind == kind
    return formula.rows[~part].parts if is_gate else (part,)


def _long_sets(formula: Formula, dual: int, parts: list[int]) -> list[tuple[int, ...]]:
    """The members of each part, if they overlap heavily. Otherwise nothing."""
    sets = [_members(formula, dual, part) for part in parts]
    return sets if sum(map(len, sets)) > 10 * len(set().union(*sets)) else []


def _add_sets(
    formula: Formula, kind: int, sets: list[tuple[int, ...]], checkpoint: Checkpoint
) -> int:
    """Add path sets or cut sets as a prefix tree, whose equal branches are then one block.

    Members are ranked by their mean position in the sets: for paths, from source to sink.
    """
    dual, positions = _DUAL[kind], defaultdict(list)
    for members in sets:
        for index, member in enumerate(members):
            positions[member].append((index + 0.5) / len(members))
    mean = {member: (sum(each) / len(each), member) for member, each in positions.items()}
    branches: list[dict[int, int]] = [{}]
    is_end = set()
    for members in sets:
        checkpoint()
        node = 0
        for member in sorted(members, key=mean.__getitem__):
            node = branches[node].setdefault(member, len(branches))
            if node == len(branches):
                branches.append({})
        is_end.add(node)
    number = dict.fromkeys(is_end, formula.add(dual, ()))
    for node in reversed(range(len(branches))):
        checkpoint()
        if node not in is_end:
            terms = [
                formula.add(dual, (first, number[rest])) for first, rest in branches[node].items()
            ]
            number[node] = formula.add(kind, terms)
    return number[0]
