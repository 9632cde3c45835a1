"""Tables made to trip an exact solver, and their optima by exact dynamic programming."""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np

from tests.tables import make_table

_STEP = 2**1074  # every float is a whole number of 1 / _STEP


def _losses(random, kind, uses):
    count = len(uses)
    size = uses.sum(axis=1) / max(uses.sum(axis=1).max(), 1)
    match kind:
        case 0:  # any magnitude at all
            return 10 ** random.uniform(-300, 2.8, count)
        case 1:  # many ties, which rounding breaks differently in different orders
            return random.integers(0, 8, count) / 10
        case 2:  # a subset sum: at the right multiplier nothing is better than anything else
            return (40 - uses.sum(axis=1)) / 7 if uses.sum(axis=1).max() < 40 else 1 - size
        case 3:  # ties broken in the ninth digit
            return (1 + 3e-9 * random.random(count)) * random.integers(1, 3, count)
        case 4:  # redundancy of very reliable parts
            return 10 ** (-random.uniform(1, 40) * (0.1 + size))
        case 5:  # at the very bottom of the range
            return 1e-300 * (1 + 50 * random.random(count))
        case _:
            return 0.3 ** (1 + 4 * size) * random.uniform(0.5, 1.5, count)


def awkward_table(seed, *, least_cost=False, subsystems=14):
    """Uses lie on a small grid, however large they are, which keeps `exact_rank` quick."""
    random = np.random.default_rng(seed)
    resources = int(random.choice([0, 1, 1, 2, 2, 2, 3, 6])) or int(least_cost)
    count = int(random.integers(1, (subsystems if resources < 4 else 6) + 1))
    grid = int(random.choice([2, 4, 7] if resources > 1 else [3, 10, 60]))
    scale = random.choice([1, 1, 1, 6, 2**40 + 1], resources)
    offset = random.choice([0, 0, 1, 2**44], resources)
    kinds = random.integers(0, 8, 2)
    repeats = random.choice([0, 0.5, 0.95])
    copied = random.random() < 0.15
    groups = []
    for _ in range(count):
        if groups and random.random() < repeats:
            groups.append(groups[random.integers(len(groups))])
            continue
        uses = random.integers(0, grid, (int(random.integers(1, 6)), resources))
        if copied:
            uses[:] = uses[:, :1]
        losses = _losses(random, kinds[int(random.random() < 0.2)], uses)
        groups.append(list(zip(losses, uses * scale + offset, strict=True)))
    table = make_table(groups, [0] * resources)

    some = random.integers(table.start[:-1], table.start[1:])
    least = np.minimum.reduceat(table.use, table.start[:-1]).sum(axis=0)
    stretch = random.choice([0, 0.5, 0.8, 1, 1, 1, 1, 1.3, 1.3, 9], resources)
    slack = ((table.total_use(some) - least) * stretch).astype(np.int64)
    table = replace(
        table, limit=np.minimum(least + slack, 2**52) - (random.random(resources) < 0.1)
    )
    table = replace(table, limit=table.limit.clip(min=0))
    if not least_cost:
        return table
    reference = table.total_loss(some)
    if random.random() < 0.5 and (best := exact_rank(table)):
        reference = best[1]
    targets = [reference, reference, math.nextafter(reference, 0), 1.2 * reference, 1e9 * reference]
    max_loss = float(random.choice([*targets, *targets, 0, math.inf]))
    return replace(table, minimize=int(random.integers(resources)), max_loss=max_loss)


def exact_rank(table):
    """The best (objective, loss), or None. Sums are Python integers, so nothing is rounded."""
    limit = table.limit.tolist()
    least = {(0,) * len(limit): 0}
    for first, end in pairwise(table.start):
        before, least = least, {}
        for option in range(first, end):
            loss, use = int(Fraction(table.loss[option]) * _STEP), table.use[option].tolist()
            for used, lost in before.items():
                total = tuple(map(int.__add__, used, use))
                if all(map(int.__le__, total, limit)):
                    least[total] = min(least.get(total, lost + loss), lost + loss)
    losses = {used: lost / _STEP for used, lost in least.items()}
    return min(
        (
            (loss if table.minimize is None else used[table.minimize], loss)
            for used, loss in losses.items()
            if loss <= table.max_loss
        ),
        default=None,
    )


def assert_honest(table, outcome, best):
    """Whatever the outcome claims is true, given the best rank."""
    if best is None:
        assert outcome.status in ("infeasible", "unknown")
        assert outcome.choice is None
        return
    assert outcome.status != "infeasible"
    assert outcome.bound <= best[0] * (1 + 1e-10 * (table.minimize is None))
    assert (outcome.choice is None) == (outcome.status == "unknown")
    if outcome.choice is not None:
        assert (table.owner[outcome.choice] == np.arange(table.subsystems)).all()
        assert table.is_feasible(outcome.choice)
    if outcome.status == "optimal":
        objective, loss = table.rank(outcome.choice)
        assert math.isclose(loss, best[1], rel_tol=1e-10)
        assert table.minimize is None or objective == best[0]


def assert_proved(table, outcome, best):
    assert outcome.status in ("optimal", "infeasible")
    assert_honest(table, outcome, best)
