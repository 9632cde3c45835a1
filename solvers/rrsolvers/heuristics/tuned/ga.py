"""A genetic algorithm with tournaments, uniform crossover and survival of the fittest."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.heuristics.record import Record
from rrsolvers.heuristics.settings import Changes, check_size, setting, with_changes
from rrsolvers.heuristics.swarms import repeats
from rrsolvers.heuristics.tuned import restarts
from rrsolvers.heuristics.tuned.exchange import Exchange, ranking


@dataclass(frozen=True)
class Settings(restarts.Settings):
    """`mutation` is each child's chance of one new option."""

    population: int = setting(64, 2, 100_000)
    tournament: int = setting(2, 1, 100)
    crossover: float = setting(0.9, 0, 1)
    mutation: float = setting(0.7, 0, 1)


def search(
    record: Record, changes: Changes, iterations: int | None, rng: np.random.Generator
) -> None:
    settings = with_changes(Settings(), {**restarts.suited(record), **changes})
    check_size("population", settings.population, restarts.width(record.table, settings))
    evolution = partial(evolve, settings, rng)
    restarts.search(record, settings, iterations, rng, evolution, settings.population)


def evolve(
    settings: Settings, rng: np.random.Generator, exchange: Exchange, population: Ints
) -> Iterator[None]:
    size = settings.population
    scores = exchange.improve(population)
    while True:
        yield
        order = ranking(scores)
        survivors = order[~repeats(population[order])][:size]
        population, scores = population[survivors], scores[survivors]

        # The population is in order, so a tournament goes to its lowest index.
        entrants = rng.integers(len(population), size=(settings.tournament, 2, size))
        mothers, fathers = population[entrants.min(axis=0)]
        crossed = rng.random((size, 1)) < settings.crossover
        children = np.where(crossed & (rng.random(mothers.shape) < 0.5), fathers, mothers)
        mutated = exchange.mutate(children, settings.mutation, rng)
        scores = np.vstack([scores, exchange.improve(children, mutated)])
        population = np.vstack([population, children])
