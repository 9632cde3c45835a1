from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rrsolvers.heuristics.settings import setting
from rrsolvers.heuristics.swarms import Swarms
from rrsolvers.heuristics.tuned import restarts
from rrsolvers.heuristics.tuned.exchange import Exchange, ranking


@dataclass(frozen=True)
class Settings(restarts.Settings):
    swarms: int = setting(4, 1, 100)
    particles: int = setting(16, 1, 10_000)
    inertia_min: float = setting(0.0, 0, 2)
    inertia_max: float = setting(0.6, 0, 2)
    phi1: float = setting(1.5, 0, 10)
    phi2: float = setting(1.0, 0, 10)
    vmax: float = setting(1.0, 0.001, 10)
    mutation: float = setting(0.9, 0, 1)
    migration_interval: int = setting(5, 1, 1_000_000)
    migration_fraction: float = setting(0.15, 0, 1)

    @property
    def designs(self):
        return self.swarms * self.particles


def evolve(exchange: Exchange, designs, settings: Settings, rng) -> Iterator[None]:
    s = exchange.shortlist
    size = len(designs)
    shape = (settings.swarms, settings.particles)
    best_score = exchange.improve(designs)
    swarms = Swarms((designs - s.first).reshape(*shape, -1), s.counts - 1, rng)
    limit = np.maximum(settings.vmax * (s.counts - 1), 0.5)
    it = 0
    while True:
        yield
        it += 1
        fitness = -np.argsort(ranking(best_score)).reshape(shape)
        if it % settings.migration_interval == 0:
            swarms.migrate(
                fitness, settings.migration_fraction, fitness, best_score.reshape(*shape, -1)
            )
        swarms.fly(
            fitness,
            (settings.inertia_min, settings.inertia_max),
            (settings.phi1, settings.phi2),
            limit,
        )
        designs = swarms.position.reshape(size, -1) + s.first
        score = exchange.improve(designs, exchange.mutate(designs, settings.mutation))
        swarms.position = (designs - s.first).reshape(*shape, -1)
        place = np.argsort(ranking(np.vstack([best_score, score])))
        better = place[size:] < place[:size]
        best_score[better] = score[better]
        swarms.best[better.reshape(shape)] = swarms.position[better.reshape(shape)]


def search(record, settings, iterations, rng):
    restarts.search(record, settings, iterations, rng, evolve)
