"""Refuse the problems that the checker has no formulas for."""

from collections.abc import Mapping
from dataclasses import Field, fields, is_dataclass
from functools import cache
from typing import Any

from rrmodels.errors import InputError
from rrmodels.problem import Problem

_RATE = "failure_rate fit fpmh mtbf"
_LIFETIME = f"{_RATE} reliability failure_probability mttr distribution uses"
_LIFETIME_RECORDS = "parts erlang gamma weibull lognormal phase_type"
#: For each data class, the keys that the checker implements: plain values, then nested records.
#: Any other key must have its default, so that one added to the problem later is never ignored.
_KEYS = {
    "Problem": (
        "name description notes resource_units mission_time reference_time strategy_rule limits "
        "structure",
        "objective detector subsystems",
    ),
    "Objective": ("measure minimize target max_unreliability", ""),
    "Subsystem": (
        "name required units min_units max_units strategies mixing fixed_component "
        "min_reliability dormant_fraction common_cause common_cause_strikes_spares",
        "detector components",
    ),
    "Component": (f"{_LIFETIME} name forbidden", _LIFETIME_RECORDS),
    "Detector": (f"{_LIFETIME} model", _LIFETIME_RECORDS),
    "Part": (f"{_RATE} name quantity", ""),
    "Erlang": ("rate shape", ""),
    "Gamma": ("rate shape", ""),
    "Weibull": ("scale shape", ""),
    "Lognormal": ("median sigma", ""),
    "PhaseType": ("initial generator", ""),
}


def require_supported(problem: Problem) -> None:
    """Raise InputError for a problem that can have no certificate."""
    _require_known_keys(problem)
    _require_known("measure", [problem.objective.measure], "reliability availability")
    _require_known("strategy_rule", [problem.strategy_rule], "best critical_count")
    if problem.structure and not _in_series(
        problem.structure, {s.name for s in problem.subsystems}
    ):
        raise InputError(
            "certificates add up the losses of subsystems in series, and this structure is not a "
            "series; the method auto proves its optimum without a certificate"
        )
    for subsystem in problem.subsystems:
        _require_known("strategy", subsystem.strategies or (), "none active standby mixed warm")
        if detector := problem.detector_of(subsystem):
            _require_known("detector model", [detector.model], "once per_switch continuous")
        if subsystem.min_units == 0:
            raise InputError("certificates do not support min_units = 0")
        if any(isinstance(each.reliability, list | tuple) for each in subsystem.components):
            raise InputError("certificates do not support a list as the key 'reliability'")
        lifetimes = *filter(subsystem.allows, subsystem.components), detector
        if any(each is not None and each.distribution is not None for each in lifetimes):
            raise InputError(
                f"subsystem {subsystem.name!r}: a SciPy distribution has no guaranteed error, so "
                "it has no certificate; state it as weibull, gamma, lognormal or phase_type"
            )


def _require_known(what: str, given: Any, known: str) -> None:
    for name in sorted(set(given).difference(known.split())):
        raise InputError(f"certificates do not support the {what} {name!r}")


def _require_known_keys(record: Any) -> None:
    unknown, nested = _fields_of(record.__class__)
    for each in unknown:
        default = each.default_factory() if callable(each.default_factory) else each.default
        if getattr(record, each.name) != default:
            raise InputError(f"certificates do not support the key {each.name!r}")
    for key in nested:
        if (value := getattr(record, key)) is not None:
            for inner in [value] if is_dataclass(value) else value:
                _require_known_keys(inner)


@cache
def _fields_of(cls: Any) -> tuple[list[Field[Any]], list[str]]:
    """A data class's unknown fields, and the keys of its nested records."""
    known = next((_KEYS[each.__name__] for each in cls.__mro__ if each.__name__ in _KEYS), ("", ""))
    plain, nested = map(str.split, known)
    return [each for each in fields(cls) if each.name not in plain + nested], nested


def _in_series(block: Any, subsystems: set[str]) -> bool:
    if not isinstance(block, Mapping):
        if str(block) not in subsystems:
            raise InputError(f"certificates do not support the shared block {block!r}")
        return True
    _require_known("structure key", block, "series parallel of required paths")
    if "paths" in block:
        return _in_series({"parallel": [{"series": path} for path in block["paths"]]}, subsystems)
    parts = block.get("series") or block.get("parallel") or block["of"]
    required = len(parts) if "series" in block else float(block.get("required", 1))
    return required == len(parts) and all(_in_series(part, subsystems) for part in parts)
