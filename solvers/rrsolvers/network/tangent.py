"""A Lagrangian bound on a separable underestimator of the log failure probability.

The failure probability Q is a sum, over the BDD's paths to failure, of products of the subsystems'
probabilities q of failing and p of working. So ln Q is convex in the logarithms of those factors
(a log-sum-exp), and lies above its tangent at any point z:

    ln Q >= ln Q(z) + sum of a ln(q / q(z)) + b ln(p / p(z))

Here a and b are the shares of Q(z) on paths where the subsystem has failed, and where it works. The
right side is a sum over subsystems, so relaxing the resource limits gives a lower bound and reduced
costs, as for a series. Any point and any multipliers give a valid bound. Each call moves the point
toward the relaxation's solution, and the multipliers by a multiplicative subgradient step.
"""

from dataclasses import replace

import numpy as np

from rrsolvers.arrays import Floats
from rrsolvers.network.nodes import Nodes
from rrsolvers.network.queries import Query
from rrsolvers.network.search_data import SearchData, log_failure

#: Below this, underflow may have taken digits from a failure probability, and the tangent is void.
MIN_FAILURE = 1e-290
#: A step of size 1 changes the logarithm of a multiplier by at most this.
MULTIPLIER_STEP = 2.0
#: The trust region. A step of size 1 moves a subsystem's log odds by at most this share of their
#: range in the node, or by `MIN_RADIUS` if that is more. Longer steps oscillate between cut sets.
RELATIVE_RADIUS, MIN_RADIUS = 0.15, 1.5

_EPSILON = float(np.finfo(np.float64).eps)


def by_tangent(data: SearchData, query: Query, nodes: Nodes, step: float) -> Nodes:
    """Bound the nodes, remove options by their reduced costs, and take a step of size `step`."""
    low, high = data.log_odds[nodes.most_reliable], data.log_odds[nodes.least_reliable]
    point = np.clip(nodes.point, low, high)
    failure, constant, a, b = _tangent_at(data, point)
    amounts = data.use[:, nodes.options]
    least_use = np.array([nodes.minimum(amount).sum(axis=1) for amount in amounts])
    slack = np.maximum(query.limit - least_use.T.reshape(nodes.multipliers.shape), 1)
    multipliers = _safeguarded(nodes.multipliers, (a * (high - low)).sum(axis=1), slack)

    costs = nodes.expand(a) * data.log_failure[nodes.options]
    costs -= nodes.expand(b) * data.table.loss[nodes.options]
    for amount, multiplier in zip(amounts, multipliers.T, strict=True):
        costs += nodes.expand(multiplier) * amount
    if query.duals is None:
        cutoff = log_failure(query.cutoff)
    else:
        # The cutoff is on loss + duals @ use. Loss is convex in ln Q, so its tangent replaces it.
        at = np.clip(failure, 1e-100 * min(query.cutoff, 1.0) + 1e-200, 0.999)
        slope = (1 - at) / at
        cutoff = np.log(at) + slope * (query.cutoff + np.log1p(-at))
        costs += nodes.expand(slope) * (query.duals @ amounts)
    least = nodes.minimum(costs)
    reduced_costs = costs - nodes.expand(least)
    choices = nodes.first_where(reduced_costs == 0)
    query.offer(choices)

    limit_term = multipliers @ query.limit
    magnitude = 1 + np.abs(constant) + np.abs(least).sum(axis=1) + 3 * limit_term
    log_bound = constant + least.sum(axis=1) - limit_term
    log_bound -= (data.table.subsystems + 32) * _EPSILON * magnitude  # rounding error
    log_bound[failure < MIN_FAILURE] = -1e9
    bound = nodes.bound
    if query.duals is None:
        bound = np.maximum(bound, -np.log1p(-np.exp(np.minimum(log_bound, -1e-9))))

    subgradient = (data.table.use[choices].sum(axis=1) - query.limit) / slack
    radius = np.maximum(MIN_RADIUS, RELATIVE_RADIUS * (high - low))
    return replace(
        nodes,
        bound=bound,
        point=point + step * np.clip(data.log_odds[choices] - point, -radius, radius),
        multipliers=multipliers * np.exp(MULTIPLIER_STEP * step * np.clip(subgradient, -1, 1)),
        sensitivity=a,
    ).keep_options(reduced_costs <= nodes.expand(cutoff - log_bound))


def _tangent_at(data: SearchData, point: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """For each node, Q at the point, then c, a and b in ``ln Q >= c + sum(a ln q + b ln p)``."""
    losses = np.log1p(np.exp(point))
    failure, by_q, by_p = data.table.bdd.derivatives(losses)
    total = np.maximum(failure, MIN_FAILURE)
    a = by_q * -np.expm1(-losses) / total[:, None]
    b = by_p * np.exp(-losses) / total[:, None]
    return failure, np.log(total) - (a * (point - losses) - b * losses).sum(axis=1), a, b


def _safeguarded(multipliers: Floats, objective_range: Floats, slack: Floats) -> Floats:
    """Keep multipliers near the range of ln Q per unit of slack, and start those that are zero."""
    scale = (objective_range[:, None] + 1e-100) / slack
    multipliers = np.where(multipliers > 0, multipliers, scale / (3 * max(1, slack.shape[1])))
    return np.clip(multipliers, 1e-3 * scale, 1e3 * scale)
