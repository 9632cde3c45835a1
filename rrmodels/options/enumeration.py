"""List every way to build every subsystem."""

import numpy as np

from rrmodels.errors import InputError
from rrmodels.options.amounts import Amounts
from rrmodels.options.catalog import Catalog
from rrmodels.options.layouts import ACTIVE, NONE, STANDBY, Layouts
from rrmodels.problem.checks import place
from rrmodels.problem.sizes import MAX_OPTIONS, MAX_TABLE_CELLS, MAX_UNITS
from rrsolvers.table import Bools, Ints


def enumerate_layouts(catalog: Catalog, amounts: list[Amounts]) -> Layouts:
    """All options, ordered by subsystem, component, strategy and count."""
    problem, owner = catalog.problem, catalog.owner
    subsystems = problem.subsystems
    allowed = np.array([each.allows(c) for each in subsystems for c in each.components])
    fewest = np.array([subsystem.fewest_units for subsystem in subsystems])
    most = _most_units(catalog, amounts, allowed, fewest)
    strategies = [problem.strategies_of(subsystem) for subsystem in subsystems]
    required = catalog.required[owner]

    # Each component has one run of counts for each strategy. A run may be empty.
    first = np.empty((len(owner), 3), dtype=np.int64)
    length = np.empty_like(first)
    first[:, NONE], length[:, NONE] = required, fewest[owner] == required
    for code, name in ((ACTIVE, "active"), (STANDBY, "standby")):
        offered = np.array([name in names for names in strategies])[owner]
        first[:, code] = np.maximum(fewest[owner], required + 1)
        length[:, code] = offered * np.maximum(most - first[:, code] + 1, 0)
    lengths = (length * allowed[:, None]).ravel()
    total = int(lengths.sum())
    if total > (cap := min(MAX_OPTIONS, MAX_TABLE_CELLS // max(len(amounts), 1))):
        raise InputError(
            f"the problem has {total:,} options, above the limit of {cap:,}; set lower max_units"
        )
    run = np.repeat(np.arange(len(lengths)), lengths)
    units = np.arange(total) + (first.ravel() - (np.cumsum(lengths) - lengths))[run]
    return Layouts(component=run // 3, units=units, strategy=run % 3)


def _most_units(catalog: Catalog, amounts: list[Amounts], allowed: Bools, fewest: Ints) -> Ints:
    """Each component's greatest count: the stated one, or else what the limits leave room for."""
    problem, owner = catalog.problem, catalog.owner
    stated = [
        each.required if each.strategies == ("none",) else each.most_units or 0
        for each in problem.subsystems
    ]
    most = np.array(stated)[owner]
    open_ended = (most == 0) & allowed
    if not open_ended.any():
        return most

    room = np.full(len(owner), MAX_UNITS + 1, dtype=object)  # Python integers: exact at any size
    for resource in amounts:
        if resource.limit is None:
            continue
        each = resource.of_unit.astype(object)
        cheapest = np.minimum.reduceat(np.where(allowed, each, each.max()), catalog.first[:-1])
        least = cheapest * fewest.astype(object)
        spare = (resource.limit - least.sum() + least)[owner]
        room = np.where(each > 0, np.minimum(room, spare // np.maximum(each, 1)), room)
    for component in np.flatnonzero(open_ended & (room > MAX_UNITS))[:1]:
        where = place(problem.subsystems[owner[component]], catalog.components[component])
        raise InputError(
            f"{where}: the limits do not hold its count to {MAX_UNITS:,} units or fewer; "
            "set max_units"
        )
    # The fewest units stay an option even if they do not fit, so infeasibility can be explained.
    return np.where(open_ended, np.maximum(room, fewest[owner]).astype(np.int64), most)
