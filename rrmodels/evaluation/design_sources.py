"""A design from a result, a file or a list, or from a problem that leaves no choice."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from rrmodels.errors import InputError, located
from rrmodels.files.text import check_format, read_document
from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import Configurations
from rrmodels.problem import Problem, Subsystem
from rrmodels.results.design import Design, Option, read_design
from rrmodels.results.result import FORMAT, Result

DesignSource = Result | Iterable[Option | Mapping[str, Any]] | str | os.PathLike[str] | None

#: The keys of a problem that a saved result or a design file may hold too.
_PROBLEM_KEYS = ("mission_time", "limits", "detector", "strategy_rule", "structure", "objective")


@dataclass(frozen=True)
class StatedDesign:
    """A design's entries, and the `context` that it came with: the keys of its file or result."""

    entries: list[Any]
    context: Mapping[str, Any] = field(default_factory=dict)
    path: object = None
    notes: tuple[str, ...] = ()

    def configurations(self, catalog: Catalog) -> Configurations:
        with located(self.path) if self.path else nullcontext():
            return read_design(catalog, self.entries)

    def differences(self, problem: Problem, evaluated: Design) -> Iterator[str]:
        """Notes on where the design's context differs from the problem that it is evaluated for."""
        stated = {key: self.context[key] for key in _PROBLEM_KEYS if self.context.get(key)}
        keys = [key for key, value in stated.items() if _differs(problem, key, value)]
        for key in keys:
            yield (
                f"The design comes with its own {key}{_shown(stated[key])}, which is not used: "
                f"the problem's{_shown(getattr(problem, key))} is."
            )
        # A saved result does not record its detector, but its reliabilities reveal another one.
        saved = {x["subsystem"]: x.get("unreliability") for x in self.context.get("design", ())}
        for option in () if {"mission_time", "detector"}.intersection(keys) else evaluated:
            before, now = saved.get(option.subsystem), option.unreliability
            if isinstance(before, float) and now and not math.isclose(before, now, rel_tol=1e-4):
                yield (
                    f"The design was saved with another reliability for {option.subsystem!r}, so "
                    "its mission time, detector or component data differ from the problem's."
                )
                return


def stated_design(problem: Problem, source: DesignSource) -> StatedDesign:
    if source is None:
        return _only_design(problem)
    if isinstance(source, str | os.PathLike):
        with located(source):
            document = read_document(source, exact=False)
            check_format(document, FORMAT)
            if not isinstance(document.get("design"), list):
                raise InputError("the file has no design: expected a list under the key 'design'")
        return StatedDesign(document["design"], document, source)
    if isinstance(source, Result):
        if source.design is None:
            raise InputError(f"the result has no design: its status is {source.status}")
        return StatedDesign(list(source.design), source.to_dict())
    if isinstance(source, Mapping) or not isinstance(source, Iterable):
        raise InputError(
            f"design: expected a Result, a list of options or a path, got a {type(source).__name__}"
        )
    return StatedDesign(list(source))


def _differs(problem: Problem, key: str, value: Any) -> bool:
    """Compare as the problem would hold the value, so that "1 year" equals 8760."""
    own = getattr(problem, key)
    try:
        return value != own and getattr(replace(problem, **{key: value}), key) != own
    except InputError:
        return True


def _shown(value: object) -> str:
    """A time, a rule or a set of limits in parentheses. Larger values are left out."""
    if isinstance(value, dict) and not any(isinstance(x, dict | list) for x in value.values()):
        value = ", ".join(f"{name} {amount}" for name, amount in value.items()) or "none"
    elif isinstance(value, int | float):
        value = f"{value:.12g} h"
    return f" ({value})" if isinstance(value, str) else ""


def _only_design(problem: Problem) -> StatedDesign:
    # If nothing bounds any count, the problem is a list of blocks and not a choice.
    no_counts = (
        not problem.limits
        and problem.objective.minimize is None
        and all(subsystem.most_units is None for subsystem in problem.subsystems)
    )
    note = "No counts are given, so each subsystem has the fewest units that it allows."
    entries = [_only_option(problem, each, no_counts) for each in problem.subsystems]
    return StatedDesign(entries, notes=(note,) if no_counts else ())


def _only_option(problem: Problem, subsystem: Subsystem, no_counts: bool) -> dict[str, Any]:
    names = [each.name for each in subsystem.components if subsystem.allows(each)]
    strategies = set(problem.strategies_of(subsystem)) - {"none"}
    units = subsystem.fewest_units
    if strategies and subsystem.most_units != units and not no_counts:
        choice, fix = "count", f"units = {units}"
    elif len(names) > 1:
        choice, fix = "component", f'fixed_component = "{names[0]}"'
    elif units > subsystem.required and (len(strategies) > 1 or "mixed" in strategies):
        choice, fix = "strategy", 'strategies = ["active"]'
    else:
        return {"subsystem": subsystem.name, "components": {names[0]: units}}
    raise InputError(
        f"subsystem {subsystem.name!r} leaves a choice of {choice}; give a design, such as a "
        f"result saved by `solve --output`, or settle it with a key like {fix}"
    )
