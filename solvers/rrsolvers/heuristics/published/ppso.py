"""Parallel particle swarm optimization, as published.

The defaults are those of "System reliability optimization with a mix of redundancy strategies".
Kim and Jeon (2011) differ in migration and inertia.
"""

import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.heuristics.published.construction import construct
from rrsolvers.heuristics.published.genes import Genes
from rrsolvers.heuristics.record import Record
from rrsolvers.heuristics.settings import Changes, check_size, one_of, setting, with_changes
from rrsolvers.heuristics.swarms import Swarms

ITERATIONS = 50


@dataclass(frozen=True)
class Settings:
    """The papers' values. They leave open `vmax` and `nft`: fractions of a range and of a limit."""

    paper: str = one_of("mixed-strategies", "kim-jeon")
    swarms: int = setting(5, 1, 1000)
    particles: int = setting(200, 1, 100_000)
    constructed: float = setting(0.7, 0, 1)
    inertia_min: float = setting(0.5, 0, 2)
    inertia_max: float = setting(1.0, 0, 2)
    phi1: float = setting(2.0, 0, 10)
    phi2: float = setting(2.0, 0, 10)
    vmax: float = setting(0.25, 0.001, 10)
    vmax_decay: float = setting(0.1, 0, 10)
    nft: float = setting(0.5, 1e-6, 1000)
    alpha: float = setting(1.0, 0, 1000)
    theta: tuple[float, ...] = setting((2.0, 1.0), 0.1, 10)
    migration_interval: int = setting(5, 1, 1_000_000)
    migration_fraction: float = setting(0.3, 0, 1)


PAPERS = {
    "mixed-strategies": Settings(),
    "kim-jeon": Settings(migration_interval=10, inertia_min=0.0),
}


def search(
    record: Record, changes: Changes, iterations: int | None, rng: np.random.Generator
) -> None:
    settings = with_changes(PAPERS[with_changes(Settings(), changes).paper], changes)
    genes = Genes(record.table)
    shape = (settings.swarms, settings.particles)
    size = math.prod(shape)
    check_size("swarms times particles", size, len(genes.top))
    if iterations is None:
        budgeted = math.isfinite(record.budget)
        iterations = math.ceil(record.budget / size) - 1 if budgeted else ITERATIONS

    position = _start(record, genes, size, settings.constructed, rng)
    swarms = Swarms(position.reshape(*shape, -1), genes.top, rng)
    penalty = AdaptivePenalty(record, settings)
    loss, use = penalty.evaluate(genes.decode(position))
    if record.stopped:
        return
    best_loss, best_use = loss.reshape(shape), use.reshape(*shape, use.shape[1])
    fitness = penalty.fitness(best_loss, best_use, 0)
    speed_limit = np.maximum(settings.vmax * genes.top, 1.0)
    inertia = (settings.inertia_min, settings.inertia_max)

    for iteration in range(1, iterations + 1):
        swarms.fly(fitness, inertia, (settings.phi1, settings.phi2), speed_limit)
        speed_limit = shrunk(speed_limit, settings.vmax_decay * iteration / iterations)
        loss, use = penalty.evaluate(genes.decode(swarms.position.reshape(size, -1)))
        if record.stopped:
            return
        loss, use = loss.reshape(shape), use.reshape(best_use.shape)
        # The penalty has grown, so the personal bests are judged afresh.
        fitness = penalty.fitness(best_loss, best_use, iteration)
        new_fitness = penalty.fitness(loss, use, iteration)
        better = new_fitness > fitness
        swarms.best[better], fitness[better] = swarms.position[better], new_fitness[better]
        best_loss[better], best_use[better] = loss[better], use[better]
        if iteration % settings.migration_interval == 0:
            swarms.migrate(fitness, settings.migration_fraction, fitness, best_loss, best_use)


def shrunk(speed_limit: Floats, rate: float) -> Floats:
    """The next velocity limit. It nears 0.5, below which rounding would undo every move."""
    return (speed_limit - 0.5) * np.exp(-rate * speed_limit) + 0.5


def _start(
    record: Record, genes: Genes, size: int, constructed: float, rng: np.random.Generator
) -> Ints:
    position = genes.random(size, rng)
    count = round(constructed * size)
    position[:count] = genes.encode(construct(record.table, count, rng))
    rng.shuffle(position)
    if record.best is not None:
        position[0] = genes.encode(record.best[None])
    return position


class AdaptivePenalty:
    """Fitness with the near-feasibility threshold (NFT) penalty.

    An excess as large as the threshold costs the difference between the best objective seen and
    the best feasible one.
    """

    def __init__(self, record: Record, settings: Settings) -> None:
        self._record = record
        self._settings = settings
        self._least = math.inf
        resources = np.arange(len(record.table.limit))
        self._theta = np.array(settings.theta).take(resources, mode="clip")

    def evaluate(self, choices: Ints) -> tuple[Floats, Ints]:
        loss, use = self._record.evaluate(choices)
        minimize = self._record.table.minimize
        objective = loss if minimize is None else use[:, minimize].astype(np.float64)
        self._least = float(objective.min(initial=self._least))
        return loss, use

    def fitness(self, loss: Floats, use: Ints, iteration: int) -> Floats:
        table, least_feasible = self._record.table, self._record.rank[0]
        threshold = self._settings.nft / (1 + self._settings.alpha * iteration)
        excess = np.maximum(use - table.limit, 0) / np.maximum(table.limit, 1)
        with np.errstate(over="ignore"):
            penalty = ((excess / threshold) ** self._theta).sum(axis=-1)
            if table.minimize is None:
                # R / R_all - 1 ranks as R does, and keeps its digits when R is near 1 or near 0.
                merit = np.expm1(self._least - loss)
                weight = -math.expm1(min(self._least - least_feasible, 0))
            else:
                merit = self._least - use[..., table.minimize]
                weight = min(least_feasible, table.limit[table.minimize] + 1) - self._least
                shortfall = np.maximum(loss - table.max_loss, 0) / max(table.max_loss, 1e-300)
                penalty += (shortfall / threshold) ** self._settings.theta[-1]
            return merit - max(weight, 0) * np.minimum(penalty, 1e250)
