"""The methods of a study: built in or plugged in, each with its budget."""

import functools
import importlib
import importlib.util
import inspect
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.errors import InputError, located, suggestion
from rrmodels.solving.methods import HEURISTICS, METHODS
from rrmodels.studies.fingerprints import fingerprint

Spec = str | Callable[..., Any] | Mapping[str, Any]
Methods = Spec | Iterable[Spec]

#: In a study file, stands before the fingerprint of a plug-in's source.
PLUG_IN = "#source:"

_PRESETS = ("tuned", "published")
_BUDGETS = {
    "time_limit": quantities.positive,
    "evaluations": quantities.count,
    "iterations": quantities.count,
}
_KEYS = ("method", "preset", "settings", *_BUDGETS)


@dataclass(frozen=True)
class StudyMethod:
    """`method` is the name of a built-in method, or a heuristic that is called with a `Search`."""

    label: str
    method: str | Callable[..., Any]
    preset: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    evaluations: int | None = None
    iterations: int | None = None

    @property
    def tuning(self) -> dict[str, Any]:
        """The arguments of a built-in heuristic."""
        keys = ("preset", "settings", "evaluations", "iterations")
        return {"algorithm": self.method, **{key: getattr(self, key) for key in keys}}

    def to_dict(self) -> dict[str, Any]:
        """All that its runs depend on. A plug-in stands as a digest of its code."""
        method = PLUG_IN + fingerprint(self.method) if callable(self.method) else self.method
        settings = {
            name: value if isinstance(value, str) else _setting_text(value)
            for name, value in self.settings.items()
        }
        return vars(self) | {"method": method, "settings": settings}


def _setting_text(value: Any) -> str:
    return repr(value) if isinstance(value, int | float) else f"#{fingerprint(value)}"


def methods_of(given: Methods, defaults: Mapping[str, Any]) -> list[StudyMethod]:
    """Read one method, a list of them, or a dict of them by label."""
    specs: list[tuple[str, Spec]]
    if isinstance(given, Mapping) and "method" not in given:
        specs = [(str(label), spec) for label, spec in given.items()]
    else:
        several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        listed: Any = given if several else [given]
        specs = [(label_of(spec), spec) for spec in listed]
    labels = [label for label, _ in specs]
    if not labels:
        raise InputError("methods: the list is empty")
    methods = []
    for label, spec in specs:
        if labels.count(label) > 1:
            raise InputError(f"two methods are called {label!r}; give each a label of its own")
        with located(f"method {label!r}"):
            methods.append(_method(label, spec, defaults))
    for key, value in defaults.items():
        if value not in (None, "tuned", {}) and not any(key in _keys_of(x.method) for x in methods):
            _warn_of_unused(key)
    return methods


def _keys_of(method: object) -> tuple[str, ...]:
    """The arguments of `compare` that apply to a method."""
    if callable(method):
        return tuple(_BUDGETS)
    return _KEYS if method in HEURISTICS else ("time_limit",)


def _warn_of_unused(key: str) -> None:
    takers = "heuristics" if key in _BUDGETS else "the methods ppso and ga"
    hint = "; give a plug-in its own, in its dict" if key == "settings" else ""
    warnings.warn(f"{key} has no effect: only {takers} take it{hint}", stacklevel=4)


def label_of(spec: Any) -> str:
    if isinstance(spec, Mapping):
        return label_of(spec.get("method"))
    if isinstance(spec, str):
        return spec if spec.partition(":")[0] in METHODS else spec.rpartition(":")[2]
    if isinstance(spec, functools.partial):
        return label_of(spec.func)
    return getattr(spec, "__name__", type(spec).__name__)


def _method(label: str, spec: Spec, defaults: Mapping[str, Any]) -> StudyMethod:
    own: Mapping[str, Any] = spec if isinstance(spec, Mapping) else {"method": spec}
    for key in own.keys() - set(_KEYS):
        raise InputError(f"unknown key {key!r}; {suggestion(str(key), _KEYS)}")
    method, preset = _resolved(own.get("method"))
    if method not in HEURISTICS and not callable(method) and (preset or own.get("settings")):
        raise InputError("only the methods ppso and ga take a preset or settings")
    if preset and own.get("preset", preset) != preset:
        raise InputError(f"it has two presets, {preset!r} and {own['preset']!r}")
    own = {**own, "preset": preset or own.get("preset")}
    for settings in (defaults["settings"], own.get("settings")):
        if not isinstance(settings, Mapping | None):
            raise InputError("settings: expected values by name")
    taken = {"method", *_keys_of(method), *(["settings"] if callable(method) else [])}
    for key in sorted(own.keys() - taken):
        if own[key] not in (None, {}):
            _warn_of_unused(key)
    keys, settings = {**defaults, **own}, dict(own.get("settings") or {})
    budgets: dict[str, Any] = {
        name: checked(name, keys[name], rule)
        for name, rule in _BUDGETS.items()
        if name in taken and keys[name] is not None
    }
    if method not in HEURISTICS:
        if callable(method):
            _check_call(method, settings)
        return StudyMethod(label, method, None, settings, **budgets)
    for preset in (defaults["preset"], own["preset"] or defaults["preset"]):
        if preset not in _PRESETS:
            raise InputError(f"unknown preset {preset!r}; {suggestion(str(preset), _PRESETS)}")
    return StudyMethod(
        label, method, preset, {**(defaults["settings"] or {}), **settings}, **budgets
    )


def _check_call(heuristic: Callable[..., Any], settings: dict[str, Any]) -> None:
    try:
        with suppress(ValueError):  # a compiled function may have no signature
            inspect.signature(heuristic, follow_wrapped=False).bind("search", **settings)
    except TypeError as error:
        raise InputError(f"it cannot be called with a Search and its settings: {error}") from None


def _resolved(method: Any) -> tuple[str | Callable[..., Any], str]:
    """A built-in name and its preset, from "ga:published"; or a function, from "own.py:search"."""
    if callable(method):
        return method, ""
    if not isinstance(method, str):
        raise InputError(f"expected a name or a function, got a {type(method).__name__}")
    name, _, preset = method.partition(":")
    if name in METHODS:
        return name, preset
    source, _, name = method.rpartition(":")
    if not source:
        raise InputError(
            f"not built in, nor your own as FILE.py:FUNCTION; {suggestion(method, METHODS)}"
        )
    try:
        module = _from_file(source) if source.endswith(".py") else importlib.import_module(source)
    except (Exception, SystemExit) as error:  # it is the user's code, and may raise anything
        raise InputError(f"cannot load {source}: {type(error).__name__}: {error}") from None
    functions = [key for key, value in vars(module).items() if callable(value)]
    if name not in functions:
        raise InputError(f"{source} has no function {name!r}; {suggestion(name, functions)}")
    return getattr(module, name), ""


def _from_file(source: str) -> ModuleType:
    """Load a script so that its functions are pickled by value: a worker may lack the file."""
    import cloudpickle

    path = Path(source).resolve()
    spec = importlib.util.spec_from_file_location(f"_plugin_{path.stem}", path)
    assert spec is not None
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    cloudpickle.register_pickle_by_value(module)
    return module
