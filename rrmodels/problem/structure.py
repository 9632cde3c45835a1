"""The `structure` key: a reliability block diagram, read into k-out-of-n gates."""

import reprlib
from collections.abc import Mapping
from typing import Any

from rrmodels import quantities
from rrmodels.errors import InputError, located, suggestion
from rrmodels.problem.data import ProblemData
from rrmodels.problem.sizes import MAX_STRUCTURE_DEPTH
from rrsolvers.structure import Gate, subsystems_in

_FORMS = (
    "{ series = [...] }, { parallel = [...] }, { required = 2, of = [...] } "
    "or { paths = [[...], ...] }"
)
_KEYS = ("series", "parallel", "required", "of", "paths")


def gate_of(problem: ProblemData) -> Gate | None:
    """The problem's structure over subsystem indices, or None if it is only a series."""
    if problem.structure is None:
        return None
    index = {subsystem.name: i for i, subsystem in enumerate(problem.subsystems)}
    with located("structure"):
        gate = _block(problem.structure, index, depth=0)
        assert isinstance(gate, Gate)  # the key holds a table, never a bare name
        placed = set(subsystems_in(gate))
        for name, i in index.items():
            if i not in placed:
                raise InputError(f"subsystem {name!r} is in no block; place it, or remove it")
    return None if _is_series(gate) else gate


def _block(block: Any, index: dict[str, int], depth: int) -> int | Gate:
    if not isinstance(block, Mapping):
        name = quantities.name(block)
        if name not in index:
            raise InputError(f"no subsystem is named {name!r}; {suggestion(name, index)}")
        return index[name]
    if depth > MAX_STRUCTURE_DEPTH:
        raise InputError(f"blocks may nest at most {MAX_STRUCTURE_DEPTH} deep")
    for key in block:
        if key not in _KEYS:
            raise InputError(f"unknown key {key!r}; {suggestion(str(key), _KEYS)}")

    def parts(blocks: Any) -> tuple[int | Gate, ...]:
        return tuple(_block(part, index, depth + 1) for part in _entries(blocks))

    match sorted(block):
        case ["series"]:
            return _series(parts(block["series"]))
        case ["parallel"]:
            return Gate(1, parts(block["parallel"]))
        case ["paths"]:
            return Gate(1, tuple(_series(parts(path)) for path in _entries(block["paths"])))
        case ["of", "required"]:
            return _voted(block["required"], parts(block["of"]))
    raise InputError(f"a block is a subsystem's name or one of {_FORMS}")


def _entries(blocks: Any) -> list[Any]:
    if not isinstance(blocks, list | tuple) or not blocks:
        raise InputError(f"expected a list with at least one entry, got {reprlib.repr(blocks)}")
    return list(blocks)


def _series(parts: tuple[int | Gate, ...]) -> Gate:
    return Gate(len(parts), parts)


def _voted(required: Any, parts: tuple[int | Gate, ...]) -> Gate:
    with located("required"):
        needed = quantities.count(required)
    if needed > len(parts):
        raise InputError(f"required = {needed} is above the block's {len(parts)} parts")
    return Gate(needed, parts)


def _is_series(block: int | Gate) -> bool:
    if isinstance(block, int):
        return True
    return block.required == len(block.parts) and all(map(_is_series, block.parts))
