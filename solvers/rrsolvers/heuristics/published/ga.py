"""The genetic algorithm of Ryoo, Kim, Park, Koo and Seo (2000), with genes for components too."""

import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.heuristics.evaluator import Evaluator
from rrsolvers.heuristics.published.encoding import Encoding
from rrsolvers.heuristics.settings import Changes, check_size, setting, with_changes
from rrsolvers.table import Table

ITERATIONS = 100


@dataclass(frozen=True)
class PublishedGaSettings:
    """The values of Ryoo et al. `mutation` is each gene's probability of a new random value."""

    population: int = setting(100, 2, 1_000_000)
    crossover: float = setting(0.7, 0, 1)
    mutation: float = setting(0.1, 0, 1)
    penalty: float = setting(5000.0, 0, 10**15)


def search(
    evaluator: Evaluator, changes: Changes, iterations: int | None, rng: np.random.Generator
) -> None:
    settings = with_changes(PublishedGaSettings(), changes)
    encoding = Encoding(evaluator.table, evaluator.control)
    size = settings.population
    check_size("population", size, len(encoding.upper))
    if iterations is None:
        iterations = int(evaluator.budget) if math.isfinite(evaluator.budget) else ITERATIONS

    population = encoding.random(size, rng)
    if evaluator.best is not None:
        population[0] = encoding.encode(evaluator.best[None])
    loss, use = evaluator.evaluate(encoding.decode(population))
    for _ in range(iterations):
        if evaluator.stopped:
            return
        probabilities = roulette(evaluator.table, loss, use, settings.penalty)
        parents = population[rng.choice(size, size, p=probabilities)]
        population = one_point_crossover(parents, settings.crossover, rng)
        mutated = rng.random(population.shape) < settings.mutation
        population[mutated] = encoding.random(size, rng)[mutated]
        loss, use = evaluator.evaluate(encoding.decode(population))


def roulette(table: Table, loss: Floats, use: Ints, penalty: float) -> Floats:
    """Selection probabilities, in proportion to 1 / (objective + penalty * violation squared)."""
    violation = ((np.maximum(use - table.limit, 0) / np.maximum(table.limit, 1)) ** 2).sum(axis=1)
    violation += np.minimum(np.expm1(-loss) - math.expm1(-table.max_loss), 0) ** 2
    objective = loss if table.minimize is None else use[:, table.minimize]
    penalized = np.maximum(objective + penalty * violation, np.finfo(np.float64).tiny)
    fitness = penalized.min() / penalized
    return fitness / fitness.sum()


def one_point_crossover(parents: Ints, rate: float, rng: np.random.Generator) -> Ints:
    """Neighbouring parents swap their genes from a random point on. An odd one out is copied."""
    pairs, length = len(parents) // 2, parents.shape[1]
    point = np.where(rng.random(pairs) < rate, rng.integers(1, length, pairs), length)
    swapped = np.arange(length) >= point[:, None]
    first, second = slice(0, 2 * pairs, 2), slice(1, 2 * pairs, 2)
    children = parents.copy()
    children[first] = np.where(swapped, parents[second], parents[first])
    children[second] = np.where(swapped, parents[first], parents[second])
    return children
