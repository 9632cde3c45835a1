"""Bounds on what a state can still come to, as a frontier moves through the stages."""

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.core.cuts import MAX_ENTRIES, cuts_at
from rrsolvers.core.stages import Stages

#: This many states stand for a frontier.
SAMPLE = 128
#: Past this many states, a sample of them elects a few cuts for all.
CROWD, ELECTED = 2_000, 32
#: As many states as keep the values of all cuts in the processor's cache.
BLOCK = 1_024
#: New cuts tried at a time.
OFFSPRING = 128


class Outlook:
    """Judges states that have decided the stages of an order up to and including `step`."""

    def __init__(self, stages: Stages, order: Ints, goal: float) -> None:
        self._stages, self._order, self._goal = stages, order, goal
        self._weights = stages.cuts.weights
        self._rest = sum_after(stages.cuts.shares.T[order]) + stages.cuts.offset
        self._central = self._weights[0]
        self._priced = self._central @ stages.knapsack.amounts
        if stages.lattice is not None:
            self._spare = stages.lattice.capacity - sum_after(stages.lattice.base.T[order])
        self._states_seen = 0

    def hopeful(self, parents: Floats, options: slice, step: int) -> tuple[Ints, ...]:
        """The pairs of a parent and an option that the central prices do not rule out."""
        priced = (self._central @ parents)[:, None] + self._priced[options]
        return (priced < self._goal - self._rest[step, 0]).nonzero()

    def judge(self, states: Floats, step: int) -> tuple[Floats, Floats]:
        """Each state's bound, and its rank: the bound again, with ties broken.

        Of states that tie, the likeliest to finish well have paid their surcharge already, and are
        least threatened by the outer cuts.
        """
        rest = self._rest[step]
        central = self._central @ states + rest[0]
        outer = threat = _highest(self._weights[1:], rest[1:], states)
        if self._stages.lattice is not None:
            surcharge = self._stages.lattice.surcharge(self._spare[step, :, None] - states[1:])
            central += surcharge
            threat = outer + 1e3 * surcharge
        bounds = np.maximum(central, outer)
        return bounds, bounds + 1e-4 * threat

    def adapt(self, states: Floats, step: int) -> None:
        """Breed cuts from those that bound these states best, if the states are many enough.

        After a large decision, the best prices for the rest may be far from all that were tried.
        """
        knapsack = self._stages.knapsack
        self._states_seen += states.shape[1]
        # Pricing an option costs about as much as judging a state.
        if states.shape[1] < 2 * SAMPLE or self._states_seen < knapsack.start[-1]:
            return
        self._states_seen = 0
        sample = states[:, :: states.shape[1] // SAMPLE]
        before = self._weights @ sample + self._rest[step, :, None]
        multipliers = _offspring(self._weights[:, 1:], before.argmax(axis=0), step)
        multipliers = multipliers[: 1 + MAX_ENTRIES // knapsack.start[-1]]
        new, _ = cuts_at(knapsack, multipliers, self._stages.fixed_loss, self._goal)
        weights = np.vstack((self._weights, new.weights))
        rest = np.hstack((self._rest, sum_after(new.shares.T[self._order]) + new.offset))
        after = weights @ sample + rest[step, :, None]
        kept = np.union1d(np.arange(len(self._stages.cuts.weights)), after.argmax(axis=0))
        self._weights, self._rest = weights[kept], rest[:, kept]


def sum_after(rows: Floats) -> Floats:
    """For each row, the sum of the rows after it. Subtracting from a total could cancel."""
    sums = np.zeros_like(rows)
    sums[:-1] = rows[:0:-1].cumsum(axis=0)[::-1]
    return sums


def _highest(weights: Floats, rest: Floats, states: Floats) -> Floats:
    count = states.shape[1]
    if count > CROWD:
        sample = weights @ states[:, :: count // (2 * SAMPLE)] + rest[:, None]
        votes = np.bincount(sample.argmax(axis=0))
        elected = (-votes).argsort()[: min(np.count_nonzero(votes), ELECTED)]
        weights, rest = weights[elected], rest[elected]
    bounds = np.empty(count)
    for first in range(0, count, BLOCK):
        values = weights @ states[:, first : first + BLOCK]
        values += rest[:, None]
        values.max(axis=0, out=bounds[first : first + BLOCK])
    return bounds


def _offspring(multipliers: Floats, winners: Ints, seed: int) -> Floats:
    """Differential evolution: a winner, moved by part of the difference between two other cuts."""
    random = np.random.default_rng(seed)
    parent, towards, away = multipliers[random.choice(winners, (3, OFFSPRING))]
    away[::2] = multipliers[random.integers(len(multipliers), size=len(away[::2]))]
    stride = random.choice([-1, 1], (OFFSPRING, 1)) * 10 ** random.uniform(
        -1.3, 0.2, (OFFSPRING, 1)
    )
    return np.maximum(parent + stride * (towards - away), 0.0)
