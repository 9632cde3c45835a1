"""The genetic algorithm of Ryoo, Kim, Park, Koo and Seo (2000), with genes for components too."""

import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.heuristics.published.genes import Genes
from rrsolvers.heuristics.record import Record
from rrsolvers.heuristics.settings import Changes, check_size, setting, with_changes
from rrsolvers.table import Table

ITERATIONS = 100


@dataclass(frozen=True)
class Settings:
    """The paper's values. `mutation` is each gene's chance of being drawn afresh."""

    population: int = setting(100, 2, 1_000_000)
    crossover: float = setting(0.7, 0, 1)
    mutation: float = setting(0.1, 0, 1)
    penalty: float = setting(5000.0, 0, 10**15)


def search(
    record: Record, changes: Changes, iterations: int | None, rng: np.random.Generator
) -> None:
    settings = with_changes(Settings(), changes)
    genes = Genes(record.table)
    size = settings.population
    check_size("population", size, len(genes.top))
    if iterations is None:
        iterations = int(record.budget) if math.isfinite(record.budget) else ITERATIONS

    population = genes.random(size, rng)
    if record.best is not None:
        population[0] = genes.encode(record.best[None])
    loss, use = record.evaluate(genes.decode(population))
    for _ in range(iterations):
        if record.stopped:
            return
        chances = roulette(record.table, loss, use, settings.penalty)
        parents = population[rng.choice(size, size, p=chances)]
        population = one_point_crossover(parents, settings.crossover, rng)
        mutated = rng.random(population.shape) < settings.mutation
        population[mutated] = genes.random(size, rng)[mutated]
        loss, use = record.evaluate(genes.decode(population))


def roulette(table: Table, loss: Floats, use: Ints, penalty: float) -> Floats:
    """Each design's chance, in proportion to 1 / (objective + penalty * violation squared)."""
    violation = ((np.maximum(use - table.limit, 0) / np.maximum(table.limit, 1)) ** 2).sum(axis=1)
    violation += np.minimum(np.expm1(-loss) - math.expm1(-table.max_loss), 0) ** 2
    objective = loss if table.minimize is None else use[:, table.minimize]
    penalized = np.maximum(objective + penalty * violation, np.finfo(np.float64).tiny)
    fitness = penalized.min() / penalized
    return fitness / fitness.sum()


def one_point_crossover(parents: Ints, chance: float, rng: np.random.Generator) -> Ints:
    """Neighbouring parents swap their genes from a random point on. An odd one out is copied."""
    pairs, length = len(parents) // 2, parents.shape[1]
    point = np.where(rng.random(pairs) < chance, rng.integers(1, length, pairs), length)
    swapped = np.arange(length) >= point[:, None]
    first, second = slice(0, 2 * pairs, 2), slice(1, 2 * pairs, 2)
    children = parents.copy()
    children[first] = np.where(swapped, parents[second], parents[first])
    children[second] = np.where(swapped, parents[first], parents[second])
    return children
