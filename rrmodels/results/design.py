"""A design in the user's words: one option for each subsystem."""

import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from rrmodels import quantities
from rrmodels.errors import InputError, located, suggestion
from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import STRATEGIES, Configuration, Configurations, from_rows
from rrmodels.problem import Component, Subsystem
from rrmodels.problem.sizes import MAX_UNITS
from rrmodels.problem.subsystem import SWITCHED, Strategy


@dataclass(frozen=True, slots=True)
class Option:
    """How one subsystem is built, and what that gives.

    Attributes
    ----------
    subsystem, strategy
        The subsystem's name, and how it holds spares: `none` when there are none.
    units, components, used
        The count, the units by component name, and the amount of each resource. A subsystem that
        is left out has 0 units, no components and a reliability of 0.
    reliability, unreliability
        At the mission time. None where a problem on availability has no mission time.
    active_units
        Under the mixed strategy, the units that start active.
    availability, unavailability
        Given when availability is the objective.
    """

    subsystem: str
    strategy: Strategy
    units: int
    components: dict[str, int]
    reliability: float | None
    unreliability: float | None
    used: dict[str, int | float]
    active_units: int | None = None
    availability: float | None = None
    unavailability: float | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.__slots__}


Design = tuple[Option, ...]
_KEYS = (*Option.__slots__, "component")


def read_design(catalog: Catalog, design: Iterable[Option | Mapping[str, Any]]) -> Configurations:
    """The configurations of a design given by name, in any order. Its stated results are ignored.

    An entry needs `subsystem`, and `components` or else `component` and `units`. It needs
    `strategy` only where the problem leaves a choice. ``units = 0`` leaves a subsystem out.
    """
    index = {subsystem.name: i for i, subsystem in enumerate(catalog.problem.subsystems)}
    rows: dict[int, Configuration] = {}
    for position, option in enumerate(design, start=1):
        entry = option.to_dict() if isinstance(option, Option) else option
        with located(f"design entry {position}"):
            name = _subsystem_name(entry, index)
            if index[name] in rows:
                raise InputError(f"subsystem {name!r} is given twice")
        with located(f"design, subsystem {name!r}"):
            rows[index[name]] = _configuration(catalog, index[name], entry)
    for name, i in index.items():
        if i not in rows:
            hint = "; to build none of it, give it units = 0" * bool(catalog.optional[i])
            raise InputError(f"the design leaves out subsystem {name!r}{hint}")
    return from_rows(catalog, [rows[i] for i in range(len(index))])


def _subsystem_name(entry: Any, index: dict[str, int]) -> str:
    if not isinstance(entry, Mapping) or "subsystem" not in entry:
        raise InputError(f"expected a table with the key 'subsystem', got {reprlib.repr(entry)}")
    for key in entry:
        if key not in _KEYS:
            raise InputError(f"unknown key {key!r}; {suggestion(str(key), _KEYS)}")
    name = quantities.name(entry["subsystem"])
    if name not in index:
        raise InputError(f"the problem has no subsystem {name!r}; {suggestion(name, index)}")
    return name


def _configuration(catalog: Catalog, i: int, entry: Mapping[str, Any]) -> Configuration:
    subsystem = catalog.problem.subsystems[i]
    first = int(catalog.first[i])
    counts = {first + j: units for j, units in _counts(subsystem, entry).items()}
    units = sum(counts.values())
    if entry.get("units") is not None and quantities.count_from_zero(entry["units"]) != units:
        raise InputError(f"units is {entry['units']}, but its components add up to {units}")
    if not units:
        if entry.get("strategy") not in (None, "none") or entry.get("active_units"):
            raise InputError("with 0 units it is left out, and has no strategy or active_units")
        return Configuration({}, "none")
    if not subsystem.required <= units <= MAX_UNITS:
        raise InputError(f"expected from {subsystem.required} to {MAX_UNITS:,} units, got {units}")
    for j in counts.keys() & catalog.lifetimes.by_count.keys():
        if counts[j] > (listed := len(catalog.lifetimes.by_count[j]) - 1):
            name = catalog.components[j].name
            raise InputError(f"{name!r} lists reliabilities for {listed} units, not {counts[j]}")
    component = catalog.components[min(counts)]
    strategy = _strategy(catalog, subsystem, component, units, entry.get("strategy"))
    if len(counts) > 1 and strategy in SWITCHED:
        raise InputError(f"different components can be mixed only when active, not as {strategy}")
    if strategy != "mixed":
        active = units if strategy == "active" else subsystem.required
        if entry.get("active_units") not in (None, active):
            raise InputError(f"active_units is {active} under the strategy {strategy!r}")
        return Configuration(counts, strategy)
    with located("active_units"):
        active_units = quantities.count(entry.get("active_units"))
        if not subsystem.required < active_units < units:
            raise InputError(f"must lie strictly between {subsystem.required} and {units}")
    return Configuration(counts, strategy, active_units)


def _counts(subsystem: Subsystem, entry: Mapping[str, Any]) -> dict[int, int]:
    names = [component.name for component in subsystem.components]
    stated = entry.get("components")
    if (
        not stated
        and entry.get("units") is not None
        and not quantities.count_from_zero(entry["units"])
    ):
        if entry.get("component") is not None:
            stated = {quantities.name(entry["component"]): 0}
        else:
            return {}
    if stated is None and entry.get("units") and ("component" in entry or len(names) == 1):
        stated = {quantities.name(entry.get("component", names[0])): entry["units"]}
    if not isinstance(stated, Mapping) or not stated:
        raise InputError('expected units by component, such as components = { "P-100" = 2 }')
    if entry.get("component") is not None and quantities.name(entry["component"]) not in stated:
        raise InputError(f"component is {entry['component']!r}, which components does not list")
    counts = {}
    for name, units in stated.items():
        if name not in names:
            raise InputError(f"it has no component {name!r}; {suggestion(str(name), names)}")
        with located(f"units of {name!r}"):
            counts[names.index(name)] = quantities.count_from_zero(units)
    return {j: counts[j] for j in sorted(counts) if counts[j]}


def _strategy(
    catalog: Catalog, subsystem: Subsystem, component: Component, units: int, stated: Any
) -> Strategy:
    if stated is not None and stated not in STRATEGIES:
        raise InputError(f"unknown strategy {stated!r}; {suggestion(str(stated), STRATEGIES)}")
    if units == subsystem.required:
        return "none"
    offered = [x for x in catalog.problem.strategies_for(subsystem, component) if x != "none"]
    if stated == "none" or (stated is None and len(offered) != 1):
        raise InputError(f"{units} units include spares; give their strategy")
    strategy: Strategy = stated or offered[0]
    if strategy in SWITCHED and catalog.problem.detector_of(subsystem) is None:
        raise InputError(
            f"the strategy {strategy!r} needs a detector, and the problem has none; add the key "
            "detector, or pass --detector 0.99"
        )
    return strategy
