"""The losses of units that all run at once. The formulas serve reliability and availability."""

from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import ACTIVE, Configurations, groups
from rrmodels.reliability import redundancy
from rrmodels.reliability.probabilities import Probabilities
from rrsolvers.arrays import Floats


def running_losses(catalog: Catalog, configurations: Configurations, unit_loss: Floats) -> Floats:
    """Each option's loss, given that of one unit of each component.

    Spares that wait for a switch are left out: such an option gets the loss of k units.
    """
    unit, required = (
        unit_loss[configurations.component],
        catalog.required_of(configurations.component),
    )
    loss = required * unit
    if (rows := configurations.strategy == ACTIVE).any():
        shared = catalog.common_cause.any()
        beta = (
            catalog.common_cause[catalog.owner[configurations.component[rows]]] if shared else 0.0
        )
        own = Probabilities.of_loss((1 - beta) * unit[rows])
        loss[rows] = redundancy.active(own, required[rows], configurations.units[rows]).loss
        if shared:
            loss[rows] += beta * unit[rows]
    for mixes in groups(required, configurations.mix >= 0):
        component, units = configurations.members(mixes)
        members = Probabilities.of_loss(unit_loss[component])
        loss[mixes] = redundancy.active_mix(members, units, int(required[mixes[0]])).loss
    return loss
