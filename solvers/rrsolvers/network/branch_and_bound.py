"""Best-first branch and bound, on batches of nodes."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from rrsolvers.control import Control
from rrsolvers.network.domain_reduction import by_limits, by_monotonicity, by_symmetry
from rrsolvers.network.nodes import Nodes
from rrsolvers.network.queries import Query
from rrsolvers.network.search_data import SearchData
from rrsolvers.network.tangent import by_tangent

#: The options in a batch: enough to hide Python's overhead, few enough to stay in the cache.
BATCH_OPTIONS = 30_000
#: The most nodes in a batch, times the size of the BDD.
BATCH_CELLS = 1_000_000
#: With more options than this in open nodes, the search goes depth first to bound its memory.
MAX_OPEN_OPTIONS = 4_000_000
#: A batch may take this long even past the time limit, so that a small table still gets a bound.
BATCH_GRACE_SECONDS = 0.1
#: The step sizes that follow the tangents of each node but the root.
STEPS = (0.2, 0.14, 0.1)


def search(data: SearchData, query: Query, control: Control) -> Iterator[float]:
    """Offer `query` every choice that it accepts, until it is finished.

    After each batch this yields a lower bound on the loss of the acceptable choices that are yet to
    be offered, which is infinite when none is left. `control` only cuts a slow batch short: it is
    for the caller to stop.
    """
    # The root has no warm start, so it takes more steps, unless its size makes them slow.
    subsystems = data.table.subsystems
    root_steps = max(4, min(subsystems + 8, 5_000 // subsystems))
    nodes, steps = _root(data), tuple(2 / (4 + taken) for taken in range(root_steps))
    open_groups: list[Nodes] = []
    while True:
        nodes = _reduce(data, query, nodes, steps, control)
        if len(nodes):
            open_groups += _grouped(data, _branch(data, query, nodes))
        yield min((group.bound.min() for group in open_groups), default=math.inf)
        if query.finished or not open_groups:
            return
        nodes, steps = _next_batch(data, open_groups), STEPS


def _root(data: SearchData) -> Nodes:
    sizes = np.diff(data.table.start)[None]
    return Nodes(
        options=np.arange(len(data.table.loss)),
        sizes=sizes,
        bound=np.zeros(1),
        point=data.log_odds[data.table.start[:-1] + sizes // 2],
        multipliers=np.zeros((1, len(data.use))),
        sensitivity=np.ones(sizes.shape),
    )


def _reduce(
    data: SearchData, query: Query, nodes: Nodes, steps: tuple[float, ...], control: Control
) -> Nodes:
    """Bound and prune the nodes, and reduce their domains. Any rule may be skipped."""
    end_of_grace = control.elapsed + BATCH_GRACE_SECONDS
    rules: list[Callable[..., Nodes]] = [by_symmetry, by_limits, by_monotonicity, by_limits]
    rules += [*(partial(by_tangent, step=step) for step in steps), by_limits]
    nodes = nodes.keep_nodes(nodes.bound <= query.cutoff)
    for rule in rules:
        if not len(nodes) or (control.elapsed > end_of_grace and control.stopped):
            break
        nodes = rule(data, query, nodes)
    return nodes


def _branch(data: SearchData, query: Query, nodes: Nodes) -> Nodes:
    """Offer the leaves. Split each other node's domain of highest score, by reliability."""
    is_leaf = nodes.option_counts == data.table.subsystems
    query.offer(nodes.most_reliable[is_leaf])
    low, high = data.log_odds[nodes.most_reliable], data.log_odds[nodes.least_reliable]
    score = np.where(nodes.sizes > 1, (high - low) * (nodes.sensitivity + 1e-100), -1.0)
    is_split = nodes.expand(np.arange(score.shape[1]) == score.argmax(axis=1, keepdims=True))
    threshold = ((low + high) / 2 + np.clip(nodes.point, low, high)) / 2
    is_better = data.log_odds[nodes.options] <= nodes.expand(threshold)
    is_better[nodes.starts + nodes.sizes - 1] = False
    is_better[nodes.starts] = True
    is_open = nodes.expand(~is_leaf)
    return Nodes.joined(
        [nodes.keep_options(is_open & (~is_split | half)) for half in (is_better, ~is_better)]
    )


def _load(data: SearchData, nodes: Nodes) -> float:
    """How many batches these nodes fill."""
    return max(len(nodes.options) / BATCH_OPTIONS, len(nodes) * data.table.bdd.size / BATCH_CELLS)


def _grouped(data: SearchData, nodes: Nodes) -> list[Nodes]:
    """The nodes in groups of about half a batch, with the lowest bounds in the last."""
    count = min(len(nodes), math.ceil(2 * _load(data, nodes)))
    group = np.argsort(np.argsort(-nodes.bound)) * count // max(1, len(nodes))
    return [nodes.keep_nodes(group == each) for each in range(count)]


def _next_batch(data: SearchData, open_groups: list[Nodes]) -> Nodes:
    """Take the groups of lowest bound, or the newest when memory is short."""
    if sum(len(group.options) for group in open_groups) <= MAX_OPEN_OPTIONS:
        open_groups.sort(key=lambda group: -group.bound.min())
    taken = [open_groups.pop()]
    while open_groups and sum(_load(data, group) for group in taken) < 0.75:
        taken.append(open_groups.pop())
    return Nodes.joined(taken)
