from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rrsolvers.heuristics.settings import setting
from rrsolvers.heuristics.swarms import repeats
from rrsolvers.heuristics.tuned import restarts
from rrsolvers.heuristics.tuned.exchange import Exchange, ranking


@dataclass(frozen=True)
class Settings(restarts.Settings):
    population: int = setting(64, 2, 10_000)
    tournament: int = setting(2, 1, 100)
    crossover: float = setting(0.9, 0, 1)
    mutation: float = setting(0.7, 0, 1)

    @property
    def designs(self):
        return self.population


def evolve(exchange: Exchange, population, settings: Settings, rng) -> Iterator[None]:
    size = len(population)
    score = exchange.improve(population)
    while True:
        yield
        order = ranking(score)
        order = order[~repeats(population[order])][:size]
        population, score = population[order], score[order]
        mother, father = population[
            rng.integers(len(population), size=(settings.tournament, 2, size)).min(axis=0)
        ]
        crossed = rng.random((size, 1)) < settings.crossover
        children = np.where(crossed & (rng.random(mother.shape) < 0.5), father, mother)
        held = exchange.mutate(children, settings.mutation)
        score = np.vstack([score, exchange.improve(children, held)])
        population = np.vstack([population, children])


def search(record, settings, iterations, rng):
    restarts.search(record, settings, iterations, rng, evolve)
