"""Find the Lagrange multipliers that let the checker finish. Nothing here needs to be trusted."""

import time

import numpy as np

from rrmodels.certificates.checker import knapsack
from rrmodels.certificates.checker.budget import StepBudget
from rrmodels.certificates.checker.decisions import DecisionProblem
from rrmodels.certificates.checker.document import MAX_MULTIPLIERS
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.knapsack import Knapsack
from rrsolvers.lagrangian import relax_knapsack

#: Fewer states than this are cheaper to carry along than to find new multipliers for.
_FEW_STATES = 2_000
_SAMPLE = 1_000
_TRIALS = 12
#: New multipliers must prune this share of the states to be worth evaluating.
_MIN_PRUNED = 0.03


def lp_multipliers(decision: DecisionProblem, budget: StepBudget) -> list[float]:
    """The duals of the linear relaxation, which leave the smallest gap."""
    sizes = list(map(len, decision.classes))
    if not all(sizes):
        return [0.0] * len(decision.capacities)
    items = np.array([item for each in decision.classes for item in each], dtype=np.float64)
    capacities = np.array(decision.capacities, dtype=np.float64)
    start = np.cumsum([0, *sizes])
    # Without a loss to minimize, each resource takes a turn as the objective.
    columns = [0] if capacities[0] else range(len(capacities))
    duals = (_duals(start, items, capacities, column, budget) for column in columns)
    _, weights = min(duals, key=lambda each: each[0])
    return _normalized(weights * np.maximum(capacities, 1))


def extend_multipliers(
    decision: DecisionProblem, multipliers: list[list[float]], budget: StepBudget
) -> bool:
    """Run the checker's dynamic program, appending multipliers wherever the states grow.

    Return whether no state is left, so that the knapsack is infeasible.
    """
    reduced = knapsack.reduce(decision.classes, decision.capacities, multipliers[0], budget)
    if reduced is None:
        return True
    weights, bounds = knapsack.surrogate_constraints(reduced, multipliers, budget)
    states = np.zeros((1, len(decision.capacities)), dtype=np.int64)
    random, last_size = np.random.default_rng(0), 0
    for i, safe in enumerate(knapsack.safe_totals(reduced)):
        states = knapsack.advance(states, reduced.stages[i], weights, bounds[i], safe, budget)
        if not len(states):
            return True
        last_size = min(last_size, len(states))
        if len(states) < max(_FEW_STATES, 1.3 * last_size) or i + 1 == len(reduced.stages):
            continue
        sample = states[random.integers(len(states), size=_SAMPLE)]
        if added := _separate(reduced, i + 1, sample, budget)[: MAX_MULTIPLIERS - len(multipliers)]:
            multipliers += added
            weights, bounds = knapsack.surrogate_constraints(reduced, multipliers, budget)
            states = knapsack.within(states, weights, bounds[i], budget)
        last_size = len(states)
    return not len(states)


def _separate(
    reduced: knapsack.ReducedKnapsack, decided: int, sample: Ints, budget: StepBudget
) -> list[list[float]]:
    """Solve the residual relaxation of a few states, and keep the duals that prune many others."""
    rest = reduced.stages[decided:]
    start = np.cumsum([0, *map(len, rest)])
    items = np.concatenate(rest).astype(np.float64)
    residuals = (reduced.capacities - sample).astype(np.float64)
    objective = reduced.spans.index(max(reduced.spans))
    alive, untried = np.ones(len(sample), dtype=bool), np.ones(len(sample), dtype=bool)
    found, misses = [], 0
    while misses < _TRIALS and (untried & alive).any() and alive.sum() > _SAMPLE // 20:
        state = int((untried & alive).argmax())
        untried[state] = False
        _, weights = _duals(start, items, residuals[state], objective, budget)
        least = np.minimum.reduceat(items @ weights, start[:-1]).sum()
        pruned = alive & (residuals @ weights < least)
        if pruned.sum() < _MIN_PRUNED * alive.sum():
            misses += 1
            continue
        alive &= ~pruned
        found.append(_normalized(weights * np.array(reduced.scales, dtype=np.float64)))
    return found


def _duals(
    start: Ints, items: Floats, capacities: Floats, objective: int, budget: StepBudget
) -> tuple[float, Floats]:
    """Minimize one dimension within the others' capacities: its relative slack, and the duals."""
    budget.spend(0)  # heed the deadline
    least = np.minimum.reduceat(items, start[:-1])
    order = [objective, *(column for column in range(len(capacities)) if column != objective)]
    amounts = (items - least.repeat(np.diff(start), axis=0)).T[order]
    slack = (capacities - least.sum(axis=0))[order]
    control = Control(budget.deadline - time.perf_counter())
    relaxed = relax_knapsack(Knapsack(start, amounts, slack[1:]), control)
    weights = np.empty(len(capacities))
    weights[order] = [0.0 if relaxed.infeasible else 1.0, *relaxed.multipliers]
    return (slack[0] - relaxed.bound) / max(slack[0], 1), weights


def _normalized(multipliers: Floats) -> list[float]:
    return (np.maximum(multipliers, 0) / (multipliers.max() or 1)).tolist()
