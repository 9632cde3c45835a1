"""Particle swarms on a ring: the particle update and the migration that both presets share."""

import numpy as np

from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.control import Control


class Swarms:
    """Particles on an integer grid, in arrays of swarms by particles by coordinates.

    Attributes
    ----------
    position
        Each coordinate runs from 0 to its entry in `upper`.
    best
        Each particle's personal best position.
    """

    def __init__(
        self, position: Ints, upper: Ints, rng: np.random.Generator, control: Control | None = None
    ) -> None:
        self._control = control or Control()
        self.position = position
        self.best = position.copy()
        self._velocity = np.zeros(position.shape)
        self._upper = upper
        self._rng = rng

    def move(
        self,
        fitness: Floats,
        inertia: tuple[float, float],
        acceleration: tuple[float, float],
        velocity_limit: Floats,
    ) -> None:
        """Move toward the personal best and the swarm's best, by the personal bests' `fitness`."""
        rng, shape = self._rng, self.position.shape
        swarm_best = self.best[np.arange(shape[0]), fitness.argmax(axis=1), None]
        self._velocity *= rng.uniform(min(inertia), max(inertia), (*shape[:2], 1))
        for most, attractor in zip(acceleration, (self.best, swarm_best), strict=True):
            self._velocity += rng.uniform(0, most, shape) * (attractor - self.position)
            if self._control.stopped:  # a term takes half a second for the largest swarms
                return
        np.clip(self._velocity, -velocity_limit, velocity_limit, out=self._velocity)
        moved = np.rint(self.position + self._velocity).astype(np.int64)
        self.position = np.clip(moved, 0, self._upper)

    def migrate(self, fitness: Floats, fraction: float, *attached: Floats | Ints) -> None:
        """Each swarm drops duplicate personal bests, then passes its best to the next swarm.

        Migrants take the places of the duplicates first, then of the least fit. The arrays in
        `attached` describe the personal bests, and migrate with them.
        """
        swarms, particles = fitness.shape
        if swarms == 1:
            return
        duplicate = np.array([is_duplicate(best) for best in self.best])
        order = np.lexsort((-fitness, duplicate))
        count = round(fraction * particles)
        sender, place = np.nonzero(~np.take_along_axis(duplicate, order[:, :count], axis=1))
        receiver = (sender + 1) % swarms
        for array in (self.best, *attached):
            array[receiver, order[receiver, -1 - place]] = array[sender, order[sender, place]]


def is_duplicate(rows: Ints) -> Bools:
    """Whether each row has occurred before."""
    rows = np.ascontiguousarray(rows)
    whole_rows = rows.view(np.dtype((np.void, rows.strides[0]))).ravel()
    repeated = np.ones(len(rows), dtype=np.bool_)
    repeated[np.unique(whole_rows, return_index=True)[1]] = False
    return repeated
