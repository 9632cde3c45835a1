"""Parallel particle swarm optimization, as published.

The defaults are the strategy-mix paper's. Kim and Jeon (2011) differ in migration and inertia.
"""

import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.heuristics.evaluator import Evaluator
from rrsolvers.heuristics.published.construction import construct
from rrsolvers.heuristics.published.encoding import Encoding
from rrsolvers.heuristics.settings import Changes, check_size, one_of, setting, with_changes
from rrsolvers.heuristics.swarms import Swarms

ITERATIONS = 50


@dataclass(frozen=True)
class PublishedPpsoSettings:
    """The published values, but for `vmax` and `nft`: our fractions of a range and of a limit."""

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
    "mixed-strategies": PublishedPpsoSettings(),
    "kim-jeon": PublishedPpsoSettings(migration_interval=10, inertia_min=0.0),
}


def search(
    evaluator: Evaluator, changes: Changes, iterations: int | None, rng: np.random.Generator
) -> None:
    paper = with_changes(PublishedPpsoSettings(), changes).paper
    settings = with_changes(PAPERS[paper], changes)
    encoding = Encoding(evaluator.table, evaluator.control)
    shape = (settings.swarms, settings.particles)
    size = math.prod(shape)
    check_size("swarms times particles", size, len(encoding.upper))
    if iterations is None:
        budgeted = math.isfinite(evaluator.budget)
        iterations = math.ceil(evaluator.budget / size) - 1 if budgeted else ITERATIONS

    position = _initial_positions(evaluator, encoding, size, settings.constructed, rng)
    penalty = AdaptivePenalty(evaluator, settings)
    loss, use = penalty.evaluate(encoding.decode(position))
    if evaluator.stopped:
        return
    swarms = Swarms(position.reshape(*shape, -1), encoding.upper, rng, evaluator.control)
    best_loss, best_use = loss.reshape(shape), use.reshape(*shape, use.shape[1])
    fitness = penalty.fitness(best_loss, best_use, 0)
    velocity_limit = np.maximum(settings.vmax * encoding.upper, 1.0)
    inertia = (settings.inertia_min, settings.inertia_max)

    for iteration in range(1, iterations + 1):
        swarms.move(fitness, inertia, (settings.phi1, settings.phi2), velocity_limit)
        decay = settings.vmax_decay * iteration / iterations
        velocity_limit = next_velocity_limit(velocity_limit, decay)
        loss, use = penalty.evaluate(encoding.decode(swarms.position.reshape(size, -1)))
        if evaluator.stopped:
            return
        loss, use = loss.reshape(shape), use.reshape(best_use.shape)
        # The penalty has grown, so the personal bests are evaluated again.
        fitness = penalty.fitness(best_loss, best_use, iteration)
        new_fitness = penalty.fitness(loss, use, iteration)
        better = new_fitness > fitness
        swarms.best[better], fitness[better] = swarms.position[better], new_fitness[better]
        best_loss[better], best_use[better] = loss[better], use[better]
        if iteration % settings.migration_interval == 0:
            swarms.migrate(fitness, settings.migration_fraction, fitness, best_loss, best_use)


def next_velocity_limit(velocity_limit: Floats, rate: float) -> Floats:
    """The limit decays toward 0.5, below which rounding would undo every move."""
    return (velocity_limit - 0.5) * np.exp(-rate * velocity_limit) + 0.5


def _initial_positions(
    evaluator: Evaluator, encoding: Encoding, size: int, share: float, rng: np.random.Generator
) -> Ints:
    position = encoding.random(size, rng)
    count = round(share * size)
    genes = encoding.encode(construct(evaluator.table, count, rng, evaluator.control))
    position[: len(genes)] = genes
    if not evaluator.control.stopped:  # else only the first, constructed ones will be evaluated
        rng.shuffle(position)
    if evaluator.best is not None:
        position[0] = encoding.encode(evaluator.best[None])
    return position


class AdaptivePenalty:
    """Fitness with the near-feasibility threshold (NFT) penalty of Coit, Smith and Tate (1996).

    An excess as large as the threshold costs the difference between the best objective seen and
    the best feasible one.
    """

    def __init__(self, evaluator: Evaluator, settings: PublishedPpsoSettings) -> None:
        self._evaluator = evaluator
        self._settings = settings
        self._best_objective = math.inf
        resources = np.arange(len(evaluator.table.limit))
        self._theta = np.array(settings.theta).take(resources, mode="clip")

    def evaluate(self, choices: Ints) -> tuple[Floats, Ints]:
        loss, use = self._evaluator.evaluate(choices)
        minimize = self._evaluator.table.minimize
        objective = loss if minimize is None else use[:, minimize].astype(np.float64)
        self._best_objective = float(objective.min(initial=self._best_objective))
        return loss, use

    def fitness(self, loss: Floats, use: Ints, iteration: int) -> Floats:
        table, best_feasible = self._evaluator.table, self._evaluator.rank[0]
        threshold = self._settings.nft / (1 + self._settings.alpha * iteration)
        excess = np.maximum(use - table.limit, 0) / np.maximum(table.limit, 1)
        with np.errstate(over="ignore"):
            penalty = ((excess / threshold) ** self._theta).sum(axis=-1)
            if table.minimize is None:
                # R / R_all - 1 ranks as R does, and keeps its digits when R is near 1 or near 0.
                merit = np.expm1(self._best_objective - loss)
                weight = -math.expm1(min(self._best_objective - best_feasible, 0))
            else:
                merit = self._best_objective - use[..., table.minimize]
                weight = min(best_feasible, table.limit[table.minimize] + 1) - self._best_objective
                shortfall = np.maximum(loss - table.max_loss, 0) / max(table.max_loss, 1e-300)
                penalty += (shortfall / threshold) ** self._settings.theta[-1]
            return merit - max(weight, 0) * np.minimum(penalty, 1e250)
