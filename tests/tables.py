"""Small random option tables, and their optima by trying every choice."""

import itertools
import math
from dataclasses import replace

import numpy as np

from rrsolvers.table import Table


def make_table(groups, limit, **keys):
    """A table from one list of (loss, uses) for each subsystem."""
    options = [option for group in groups for option in group]
    return Table(
        start=np.cumsum([0, *map(len, groups)]),
        loss=np.array([loss for loss, _ in options], dtype=float),
        use=np.array([use for _, use in options], dtype=np.int64).reshape(len(options), len(limit)),
        limit=np.array(limit, dtype=np.int64),
        component=np.concatenate([np.arange(len(group)) for group in groups]),
        units=np.ones(len(options), dtype=np.int64),
        **keys,
    )


def random_table(seed, *, least_cost=False, subsystems=5, options=5):
    """Losses over many orders of magnitude, with ties, free options and limits met exactly."""
    random = np.random.default_rng(seed)
    resources = int(random.integers(1, 4))
    largest = int(random.choice([3, 10, 1000, 10**7]))
    low, high = sorted(random.uniform(-30, 0.4, 2))
    groups = []
    for _ in range(int(random.integers(1, subsystems + 1))):
        count = int(random.integers(1, options + 1))
        losses = np.sort(10 ** random.uniform(low, high, count))[::-1]
        uses = random.integers(0, largest + 1, (count, resources))
        uses[:, 0].sort()
        repeat = groups and random.random() < 0.2
        groups.append(groups[-1] if repeat else list(zip(losses, uses, strict=True)))
    table = make_table(groups, [0] * resources)
    some = random.integers(table.start[:-1], table.start[1:])
    stretch = random.choice([0.8, 1, 1, 1.3], resources)
    table = replace(table, limit=(table.total_use(some) * stretch).astype(np.int64))
    if not least_cost:
        return table
    max_loss = table.total_loss(some) * random.choice([0.5, 1 + 1e-12, 1 + 1e-12, 3])
    return replace(table, minimize=0, max_loss=max_loss)


def best_rank(table):
    """The best (objective, loss), or None if no choice is feasible."""
    ranges = [range(a, b) for a, b in itertools.pairwise(table.start)]
    choices = np.array(list(itertools.product(*ranges)))
    fitting = choices[(table.use[choices].sum(axis=1) <= table.limit).all(axis=1)]
    ranks = map(table.rank, fitting)
    return min((rank for rank in ranks if rank[1] <= table.max_loss), default=None)


def assert_optimal(table, outcome):
    best = best_rank(table)
    if best is None:
        assert outcome.status == "infeasible"
        return
    assert outcome.status == "optimal"
    assert table.is_feasible(outcome.choice)
    for found, expected in zip(table.rank(outcome.choice), best, strict=True):
        assert math.isclose(found, expected, rel_tol=1e-9)
    assert outcome.bound <= best[0] * (1 + 1e-9)
