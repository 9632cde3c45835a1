"""The critical-count rule: standby up to the critical count, and active redundancy above it.

A component's critical count is the largest tabulated count at which standby is at least as reliable
as active redundancy. The two can cross more than once, so it depends on how far the counts run.
"""

import numpy as np

from rrmodels.options.amounts import amounts_of
from rrmodels.options.catalog import Catalog
from rrmodels.options.configurations import ACTIVE, STANDBY, Configurations
from rrmodels.options.enumeration import CountRanges, counts_of, enumerate_configurations
from rrmodels.options.losses import objective_losses
from rrmodels.problem import Problem, Subsystem
from rrmodels.problem.sizes import MAX_UNITS
from rrmodels.reliability.interruption import checkpoint
from rrsolvers.arrays import Bools, Floats, Ints


def is_ruled(problem: Problem, subsystem: Subsystem) -> bool:
    """Whether the critical count chooses between active and standby in this subsystem."""
    return (
        problem.strategy_rule == "critical_count"
        and subsystem.most_units != subsystem.required
        and {"active", "standby"}.issubset(problem.strategies_of(subsystem))
    )


def depends_on_limits(problem: Problem) -> bool:
    """Whether a table made for wider limits may be invalid for narrower ones.

    That is so where the limits bound a count, and with it the critical count.
    """
    return any(each.most_units is None and is_ruled(problem, each) for each in problem.subsystems)


def apply_rule(catalog: Catalog, options: Configurations, loss: Floats) -> tuple[Bools, bool]:
    """Which options follow the rule, and whether standby wins at every count that it is kept for.

    If it does, narrower limits change no option's strategy. The options must hold every
    count of their components, whose critical counts are stored in the catalog.
    """
    component, units = options.component, options.units
    active, standby = _pairs(options)
    wins = loss[standby] <= loss[active]
    critical = catalog.critical_counts
    critical[component] = 0
    np.maximum.at(critical, component[standby[wins]], units[standby[wins]])
    checkpoint(len(loss))
    within = units[standby] <= critical[component[standby]]
    kept = np.ones(len(loss), dtype=bool)
    kept[standby], kept[active] = within, ~within
    return kept, np.array_equal(within, wins)


def required_strategies(catalog: Catalog, design: Configurations) -> dict[int, str]:
    """The strategy that the rule prescribes, for each subsystem of a design that has the other."""
    problem = catalog.problem
    if problem.strategy_rule != "critical_count":
        return {}
    ruled = np.array([is_ruled(problem, subsystem) for subsystem in problem.subsystems])
    ruled &= np.isin(design.strategy, (ACTIVE, STANDBY)) & (design.mix < 0)
    counts = counts_of(catalog, [amounts_of(catalog, name) for name in problem.limits])
    most = counts.most[design.component]
    # A count that is not tabulated violates a limit or a bound, and is reported as that.
    ruled &= (counts.fewest <= design.units) & (design.units <= most)
    # Where nothing bounds the count there is no table, and the design's own count is the last.
    unbounded = most > MAX_UNITS
    if (missing := ruled & (unbounded | (catalog.critical_counts[design.component] < 0))).any():
        last = np.zeros_like(counts.most)
        last[design.component[missing]] = np.where(unbounded, design.units, most)[missing]
        options = enumerate_configurations(catalog, CountRanges(counts.fewest, last), resources=0)
        options = options[np.isin(options.strategy, (ACTIVE, STANDBY))]
        apply_rule(catalog, options, objective_losses(catalog, options)[0])
    within = design.units <= catalog.critical_counts[design.component]
    violated = np.flatnonzero(ruled & (within != (design.strategy == STANDBY)))
    return {i: "standby" if within[i] else "active" for i in violated.tolist()}


def _pairs(options: Configurations) -> tuple[Ints, Ints]:
    """The rows of the active and the standby options that share a component and a count."""
    pairs, start = [], 0
    for part in options.batches():
        key = part.component * (MAX_UNITS + 1) + part.units
        active, standby = (np.flatnonzero(part.strategy == code) for code in (ACTIVE, STANDBY))
        _, left, right = np.intersect1d(key[active], key[standby], return_indices=True)
        pairs.append(start + np.array([active[left], standby[right]]))
        start += len(key)
    active, standby = np.hstack(pairs)
    return active, standby
