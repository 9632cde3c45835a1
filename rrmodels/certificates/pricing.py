"""Find the prices that let the checker finish. Nothing here needs to be trusted."""

import numpy as np

from rrmodels.certificates.checker import proof
from rrmodels.certificates.checker.claims import Question
from rrmodels.certificates.checker.document import MAX_PRICES
from rrmodels.certificates.checker.work import Budget
from rrsolvers.arrays import Floats
from rrsolvers.control import Control
from rrsolvers.knapsack import Knapsack
from rrsolvers.lagrangian import relax_knapsack

#: Fewer states than this are carried on sooner than new prices are found for them.
_FEW_STATES = 2_000
_SAMPLE = 1_000
_TRIALS = 12
#: New prices must drop this share of the states to be worth their weighing.
_WORTHWHILE = 0.03


def central_prices(question: Question) -> list[float]:
    """The duals of the linear relaxation, which leave the least room."""
    sizes = [len(group) for group in question.groups]
    if not all(sizes):
        return [0.0] * len(question.limits)
    rows = np.array([row for group in question.groups for row in group], dtype=np.float64)
    limits = np.array(question.limits, dtype=np.float64)
    start = np.cumsum([0, *sizes])
    # Without a loss to minimize, each resource takes a turn as the objective.
    columns = [0] if limits[0] else range(len(limits))
    _, weights = min((_duals(start, rows, limits, each) for each in columns), key=lambda d: d[0])
    return _shares(weights * np.maximum(limits, 1))


def all_prices(
    question: Question, central: list[float], budget: Budget
) -> list[list[float]] | None:
    """Follow the checker's search, adding prices wherever it grows. None if a choice remains."""
    prices = [central]
    core = proof.core_of(question.groups, question.limits, central, budget)
    if core is None:
        return prices
    weights, caps = proof.cuts_of(core, prices, budget)
    states = np.zeros((1, len(central)), dtype=np.int64)
    random = np.random.default_rng(0)
    priced_at = 0
    for stage, floor in enumerate(proof.floors_of(core)):
        states = proof.advance(states, core.stages[stage], weights, caps[stage], floor, budget)
        if not len(states):
            return prices
        priced_at = min(priced_at, len(states))
        if len(states) < max(_FEW_STATES, 1.3 * priced_at) or stage + 1 == len(core.stages):
            continue
        sample = states[random.integers(len(states), size=_SAMPLE)]
        if added := _prices_against(core, stage + 1, sample)[: MAX_PRICES - len(prices)]:
            prices += added
            weights, caps = proof.cuts_of(core, prices, budget)
            states = proof.within(states, weights, caps[stage], budget)
        priced_at = len(states)
    return None if len(states) else prices


def _prices_against(core: proof.Core, decided: int, sample: proof.Ints) -> list[list[float]]:
    """Relax what is left after a few of the states, and keep the duals that drop the most."""
    rest = core.stages[decided:]
    start = np.cumsum([0, *map(len, rest)])
    rows = np.concatenate(rest).astype(np.float64)
    rooms = (core.limits - sample).astype(np.float64)
    objective = next(column for column, span in enumerate(core.spans) if span == max(core.spans))
    alive, untried = np.ones(len(rooms), dtype=bool), np.ones(len(rooms), dtype=bool)
    found, misses = [], 0
    while misses < _TRIALS and (untried & alive).any() and alive.sum() > _SAMPLE // 20:
        state = int((untried & alive).argmax())
        untried[state] = False
        _, weights = _duals(start, rows, rooms[state], objective)
        least = np.minimum.reduceat(rows @ weights, start[:-1]).sum()
        dropped = alive & (rooms @ weights < least)
        if dropped.sum() < _WORTHWHILE * alive.sum():
            misses += 1
            continue
        alive &= ~dropped
        found.append(_shares(weights * np.array(core.sizes, dtype=np.float64)))
    return found


def _duals(start: proof.Ints, rows: Floats, limits: Floats, objective: int) -> tuple[float, Floats]:
    """Minimize one column within the others' limits: the share of its own left, and the weights."""
    least = np.minimum.reduceat(rows, start[:-1])
    order = [objective, *(column for column in range(len(limits)) if column != objective)]
    amounts = (rows - least.repeat(np.diff(start), axis=0)).T[order]
    room = (limits - least.sum(axis=0))[order]
    relaxed = relax_knapsack(Knapsack(start, amounts, room[1:]), Control())
    weights = np.empty(len(limits))
    weights[order] = [0.0 if relaxed.infeasible else 1.0, *relaxed.multipliers]
    return (room[0] - relaxed.bound) / max(room[0], 1), weights


def _shares(worths: Floats) -> list[float]:
    return (np.maximum(worths, 0) / (worths.max() or 1)).tolist()
