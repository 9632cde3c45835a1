"""The losses of active redundancy. The formulas serve reliability and availability."""

from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import ACTIVE, Configurations, groups
from rrmodels.reliability import redundancy
from rrmodels.reliability.probabilities import CERTAIN_FAILURE, Probabilities
from rrsolvers.arrays import Floats


def active_losses(catalog: Catalog, options: Configurations, unit_loss: Floats) -> Floats:
    """Each option's loss, given that of one unit of each component.

    Spares that wait for a switch are left out: such an option gets the loss of k units.
    """
    unit, required = unit_loss[options.component], catalog.required_of(options.component)
    loss = required * unit
    if (rows := options.strategy == ACTIVE).any():
        beta = catalog.common_cause[options.component[rows]]
        independent = Probabilities.of_loss((1 - beta) * unit[rows])
        group = redundancy.active(independent, required[rows], options.units[rows])
        loss[rows] = group.loss + beta * unit[rows]
    for mixes in groups(required, options.mix >= 0):
        component, units = options.members(mixes)
        members = Probabilities.of_loss(unit_loss[component])
        loss[mixes] = redundancy.active_mix(members, units, int(required[mixes[0]])).loss
    loss[options.omitted] = CERTAIN_FAILURE
    return loss
