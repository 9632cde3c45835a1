"""Each option's loss, -ln of its reliability, from the formula for its strategy."""

import numpy as np

from rrmodels.options.catalog import Catalog
from rrmodels.options.layouts import ACTIVE, STANDBY, Layouts
from rrmodels.reliability import redundancy
from rrmodels.reliability.chance import Chance
from rrsolvers.table import Floats


def objective_losses(catalog: Catalog, layouts: Layouts) -> Floats:
    """The losses of the measure that the problem optimizes."""
    if catalog.problem.objective.measure == "availability":
        return availability_losses(catalog, layouts)
    return reliability_losses(catalog, layouts, catalog.mission_time)


def reliability_losses(catalog: Catalog, layouts: Layouts, time: float) -> Floats:
    unit = catalog.lifetimes.loss(time)[layouts.component]
    required = catalog.required[catalog.owner[layouts.component]]
    loss = required * unit  # right as it stands for options without spares
    if (rows := layouts.strategy == ACTIVE).any():
        running = Chance.of_loss(unit[rows])
        loss[rows] = redundancy.active(running, required[rows], layouts.units[rows]).loss
    if (rows := layouts.strategy == STANDBY).any():
        standby = layouts[rows]
        detector = catalog.detector[catalog.owner[standby.component]]
        loss[rows] = redundancy.switched_once(
            Chance.of_loss(catalog.detector_lifetimes.loss(time)[detector]),
            Chance.of_loss(loss[rows]),
            _perfect_standby(catalog, standby, time),
        ).loss
    return loss


def availability_losses(catalog: Catalog, layouts: Layouts) -> Floats:
    """-ln of each option's steady-state availability."""
    raise NotImplementedError


def _perfect_standby(catalog: Catalog, layouts: Layouts, time: float) -> Chance:
    required = catalog.required[catalog.owner[layouts.component]]
    stages = catalog.lifetimes.stages[layouts.component]
    mean = catalog.lifetimes.rate[layouts.component] * time
    spares = layouts.units - required
    chance = redundancy.stages_remain(stages * (spares + 1), required * mean)
    # Several Erlang units at work do not pool their stages: count each position's failures.
    renewed = np.flatnonzero((stages > 1) & (required > 1))
    changes = np.flatnonzero(np.diff(layouts.component[renewed])) + 1
    for rows in np.split(renewed, changes) if len(renewed) else ():
        lives = np.arange(1, spares[rows].max() + 2)
        one = redundancy.stages_remain(stages[rows[0]] * lives, np.full(len(lives), mean[rows[0]]))
        total = redundancy.failures_of_positions(one, required[rows[0]])
        chance.works[rows], chance.fails[rows] = (tail[spares[rows]] for tail in total)
    return chance
