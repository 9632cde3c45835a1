"""Problems of one subsystem, for looking at single options."""

import math

from rrmodels import Problem
from rrmodels.options import tabulate
from rrmodels.options.configurations import rows_of

PERFECT = {"reliability": 1}


def problem_of(lifetime, *, detector=None, measure="reliability", mission_time=1, **keys):
    """`lifetime` holds one component's keys, or is a list of those of several."""
    lifetimes = lifetime if isinstance(lifetime, list) else [lifetime]
    components = [{"name": chr(ord("a") + j), **each} for j, each in enumerate(lifetimes)]
    return Problem(
        mission_time=mission_time,
        detector=detector,
        objective={"measure": measure},
        limits=keys.pop("limits", {}),
        subsystems=[{"name": "s", "components": components, **keys}],
    )


def option_of(lifetime, units, strategy="active", active_units=None, **keys):
    """The tabulation of a fixed count, and the row of the option that was asked for."""
    options = tabulate(problem_of(lifetime, units=units, strategies=[strategy], **keys))
    rows = rows_of(options.catalog, options.configurations)
    (row,) = (i for i, each in enumerate(rows) if each.active_units == active_units)
    return options, row


def loss_of(*arguments, **keys):
    options, row = option_of(*arguments, **keys)
    return float(options.table.loss[row])


def failure_of(*arguments, **keys):
    return -math.expm1(-loss_of(*arguments, **keys))


def losses_of(lifetime, strategy, required=1, spares=5, **keys):
    """The losses of all options with up to this many spares."""
    keys |= {"required": required, "max_units": required + spares, "strategies": [strategy]}
    return tabulate(problem_of(lifetime, **keys)).table.loss
