"""Digests that tell whether a problem or a heuristic has changed since a study began.

`joblib.hash` would not do: it identifies a function by its name. Dask's `tokenize` does that for an
imported function, and for any other depends on its file's path and its line numbers.
"""

import ast
import functools
import hashlib
import inspect
import linecache
import marshal
import re
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from rrmodels.problem import Detector, Problem
from rrmodels.problem.checks import lifetimes

_MAX_DEPTH = 40


def problem_fingerprint(problem: Problem) -> str:
    document = problem.to_dict() | {"name": "", "description": ""}
    if problem.reference_time not in (None, problem.mission_time) and any(
        isinstance(each, Detector) and each.is_per_demand for _, each in lifetimes(problem)
    ):
        document["per_demand"] = True  # a stored study may have aged these probabilities
    return fingerprint(dict(sorted(document.items())), depth=1000)


def fingerprint(value: object, depth: int = _MAX_DEPTH) -> str:
    """For a function, of its source text, its defaults, and the outside values that it names."""
    return hashlib.sha256(ascii(_description(value, depth, {})).encode()).hexdigest()[:16]


def _description(value: Any, depth: int, seen: dict[int, tuple[int, object]]) -> object:
    """The value as plain data, the same in every process. `seen` numbers the objects so far."""
    if isinstance(value, str | int | float | None):
        return value
    if id(value) in seen:
        return {"same as": seen[id(value)][0]}
    if not depth or (parts := _parts(value)) is None:
        return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
    if not isinstance(value, tuple | frozenset):  # whether constants are shared is an accident
        seen[id(value)] = len(seen), value
    described = [_description(part, depth - 1, seen) for part in parts]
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
        case _ if callable(value) or isinstance(value, classmethod | property):
            return _callable_parts(value)
    return [vars(value)] if hasattr(value, "__dict__") and " at 0x" in repr(value) else None


def _callable_parts(value: Any) -> Any:
    match value:
        case FunctionType():
            defaults = value.__defaults__, value.__kwdefaults__
            return _source(value.__code__), defaults, *_outside_values(value)
        case functools.partial():
            return value.func, value.args, value.keywords
        case MethodType():
            return value.__func__, type(value.__self__), getattr(value.__self__, "__dict__", None)
        case property():
            return [value.fget]
        case type():
            own = [vars(base) for base in value.__mro__ if base.__module__ == value.__module__]
            members = [item for each in own for item in each.items()]
            return [(x, y) for x, y in members if not x.startswith("__") or inspect.isfunction(y)]
        case _ if hasattr(value, "__wrapped__"):  # a cached or compiled function, a static method
            return [value.__wrapped__]
    return (type(value), vars(value)) if hasattr(value, "__dict__") else None


def _source(code: CodeType) -> str:
    """A function's text, without its comments and layout."""
    linecache.checkcache(path := code.co_filename)
    with suppress(OSError, SyntaxError, ValueError):
        tree, compiled = _parsed("" if path == "<string>" else "".join(linecache.getlines(path)))
        # A file may have been edited since it was run. A notebook's cell is no file, and cannot.
        if code in compiled or not Path(path).is_file():
            functions = [x for x in ast.walk(tree) if isinstance(x, ast.FunctionDef | ast.Lambda)]
            if found := [x for x in functions if _first_line(x) == code.co_firstlineno]:
                return "\n".join(map(ast.unparse, found))
    return marshal.dumps(code, 2).hex()  # without its text, as after `exec`, any change counts


@functools.lru_cache(maxsize=8)
def _parsed(text: str) -> tuple[ast.Module, list[CodeType]]:
    return ast.parse(text), list(_nested(compile(text, "", "exec")))


def _first_line(function: ast.FunctionDef | ast.Lambda) -> int:
    return min(node.lineno for node in (function, *getattr(function, "decorator_list", ())))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _outside_values(function: FunctionType) -> Iterator[Any]:
    """Its closure, and the globals that it names, except for other modules' functions."""
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # it has no value yet
            yield cell.cell_contents
    names = {name for code in _nested(function.__code__) for name in code.co_names}
    for name in sorted(names & function.__globals__.keys()):
        value = function.__globals__[name]
        is_code = inspect.isroutine(value) or inspect.isclass(value)
        if not is_code or getattr(value, "__module__", None) == function.__module__:
            yield name, value
