"""Domain reduction: rules that remove the options which no acceptable choice of a node holds."""

from dataclasses import replace

import numpy as np

from rrsolvers.network.nodes import Nodes
from rrsolvers.network.queries import ROUNDING, Query
from rrsolvers.network.search_data import SearchData


def by_limits(data: SearchData, query: Query, nodes: Nodes) -> Nodes:
    """An option must fit when every other subsystem uses the least that it can."""
    fits = np.ones(len(nodes.options), dtype=bool)
    for use, limit in zip(data.use, query.limit, strict=True):
        amounts = use[nodes.options]
        least = nodes.minimum(amounts)
        fits &= amounts <= nodes.expand(least + (limit - least.sum(axis=1, keepdims=True)))
    return nodes.keep_options(fits)


def by_monotonicity(data: SearchData, query: Query, nodes: Nodes) -> Nodes:
    """An option must meet the cutoff when every other subsystem is at its most reliable.

    This rule is independent of scale, and does most of the work when failures are very rare.
    """
    table = data.table
    query.offer(nodes.most_reliable)
    best = table.loss[nodes.most_reliable]
    loss = table.bdd.loss(best)
    loss_slack = query.cutoff - loss
    if query.duals is not None:
        loss_slack -= nodes.minimum((query.duals @ data.use)[nodes.options]).sum(axis=1)

    # System reliability is linear in each subsystem's, with the Birnbaum importance as its slope.
    failure, by_q, by_p = table.bdd.derivatives(best)
    importance = by_q - by_p - ROUNDING * by_p
    max_drop = -np.exp(-loss) * np.expm1(-np.maximum(loss_slack, 0)) + ROUNDING * failure + 1e-305
    relative_drop = -np.expm1(nodes.expand(best) - table.loss[nodes.options])
    drop = nodes.expand(importance * np.exp(-best)) * relative_drop
    allowed = (drop <= nodes.expand(max_drop * (1 + ROUNDING))) & nodes.expand(loss_slack >= 0)
    return replace(nodes, bound=np.maximum(nodes.bound, loss)).keep_options(allowed)


def by_symmetry(data: SearchData, query: Query, nodes: Nodes) -> Nodes:
    """Symmetry breaking: interchangeable subsystems take their options in ascending order."""
    if not data.symmetric_groups:
        return nodes
    start = data.table.start[:-1]
    first, last = nodes.most_reliable - start, nodes.least_reliable - start
    for group in data.symmetric_groups:
        first[:, group] = np.maximum.accumulate(first[:, group], axis=1)
        last[:, group[::-1]] = np.minimum.accumulate(last[:, group[::-1]], axis=1)
    lowest, highest = nodes.expand(first + start), nodes.expand(last + start)
    return nodes.keep_options((nodes.options >= lowest) & (nodes.options <= highest))
