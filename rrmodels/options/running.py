"""The losses of units that all run at once. The formulas serve reliability and availability."""

from rrmodels.options.catalog import Catalog
from rrmodels.options.layouts import ACTIVE, Layouts, groups
from rrmodels.reliability import redundancy
from rrmodels.reliability.chance import Chance
from rrsolvers.table import Floats


def running_losses(catalog: Catalog, layouts: Layouts, unit_loss: Floats) -> Floats:
    """Each option's loss, given that of one unit of each component.

    Spares that wait for a switch are left out: such an option gets the loss of k units.
    """
    unit, required = unit_loss[layouts.component], catalog.required_of(layouts.component)
    loss = required * unit
    if (rows := layouts.strategy == ACTIVE).any():
        shared = catalog.common_cause.any()
        beta = catalog.common_cause[catalog.owner[layouts.component[rows]]] if shared else 0.0
        own = Chance.of_loss((1 - beta) * unit[rows])
        loss[rows] = redundancy.active(own, required[rows], layouts.units[rows]).loss
        if shared:
            loss[rows] += beta * unit[rows]
    for mixes in groups(required, layouts.mix >= 0):
        component, units = layouts.members(mixes)
        members = Chance.of_loss(unit_loss[component])
        loss[mixes] = redundancy.active_mix(members, units, int(required[mixes[0]])).loss
    return loss
