"""Digests that tell whether a problem or a heuristic is still what it was when a study began."""

import functools
import hashlib
import re
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from rrmodels.problem import Problem

_DEEPEST = 12
_CONSTANT = (str, int, float, tuple)


def problem_fingerprint(problem: Problem) -> str:
    document = problem.to_dict() | {"name": "", "description": ""}
    return _digest(_description(dict(sorted(document.items())), -1000, set()))


def fingerprint(value: object) -> str:
    """For a function: its code, its parameters, and what it uses from its own module."""
    return _digest(_description(value, 0, set()))


def _digest(description: object) -> str:
    return hashlib.sha256(ascii(description).encode()).hexdigest()[:16]


def _description(value: Any, depth: int, seen: set[int]) -> object:
    """The value as plain data, the same in every process."""
    if isinstance(value, str | int | float | None):
        return value
    if depth > _DEEPEST or id(value) in seen:
        return type(value).__name__
    if isinstance(value, FunctionType | type):
        seen.add(id(value))
    if (parts := _parts(value)) is None:
        return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
    described = [_description(part, depth + 1, seen) for part in parts]
    return sorted(described, key=ascii) if isinstance(value, Set) else described


def _parts(value: Any) -> Any:
    match value:
        case Mapping():
            return value.items()
        case list() | tuple() | Set():
            return value
        case np.ndarray():
            return [repr(value.tolist())]
        case ModuleType():
            return [value.__name__]
        case _ if hasattr(value, "dist") and hasattr(value, "kwds"):  # a SciPy distribution
            return value.dist.name, value.args, value.kwds
    return _code_parts(value) if callable(value) or isinstance(value, CodeType) else None


def _code_parts(value: Any) -> Any:
    match value:
        case CodeType():
            return value.co_code.hex(), value.co_consts, value.co_names
        case FunctionType():
            defaults = value.__defaults__, value.__kwdefaults__
            return value.__code__, defaults, *_enclosed(value), *_own_globals(value)
        case functools.partial():
            return value.func, value.args, value.keywords
        case MethodType():
            return value.__func__, getattr(value.__self__, "__dict__", None)
        case type():
            return [each for each in vars(value).values() if isinstance(each, FunctionType)]
    return (type(value), vars(value)) if hasattr(value, "__dict__") else None


def _enclosed(function: FunctionType) -> Iterator[Any]:
    """The constants and functions in a closure. A list or a dict there is as likely a log."""
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it has no value yet
            if isinstance(cell.cell_contents, _CONSTANT) or callable(cell.cell_contents):
                yield cell.cell_contents


def _own_globals(function: FunctionType) -> list[Any]:
    """The constants, functions and classes of its own module that a function names."""
    codes, names = [function.__code__], set[str]()
    for code in codes:
        names.update(code.co_names)
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
    used = [function.__globals__.get(name) for name in sorted(names)]
    return [
        each
        for each in used
        if isinstance(each, _CONSTANT)
        or (callable(each) and getattr(each, "__module__", None) == function.__module__)
    ]
