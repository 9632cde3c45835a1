"""Completion bounds: lower bounds on the loss of any full choice that extends a state."""

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.core.bounds import MAX_ENTRIES, bounds_at
from rrsolvers.core.stages import Stages

#: The size of a sample of states.
SAMPLE = 128
#: Past this many states, all use only the few bounds that are most often best in a sample.
MANY_STATES, SELECTED_BOUNDS = 2_000, 32
#: As many states as keep the values of all bounds in the processor's cache.
BLOCK = 1_024
#: New multiplier vectors tried at a time.
TRIALS = 128


class CompletionBounds:
    """Bounds on states that have decided the stages of an order up to and including `step`."""

    def __init__(self, stages: Stages, order: Ints, cutoff: float) -> None:
        self._stages, self._order, self._cutoff = stages, order, cutoff
        self._weights = stages.bounds.weights
        self._to_go = sum_after(stages.bounds.minima.T[order]) + stages.bounds.offset
        self._root = self._weights[0]
        self._option_costs = self._root @ stages.knapsack.amounts
        if stages.group is not None:
            self._residual = stages.group.capacity - sum_after(stages.group.base.T[order])
        self._states_seen = 0

    def screen(self, parents: Floats, options: slice, step: int) -> tuple[Ints, ...]:
        """The pairs of a parent and an option that the root multipliers do not rule out."""
        costs = (self._root @ parents)[:, None] + self._option_costs[options]
        return (costs < self._cutoff - self._to_go[step, 0]).nonzero()

    def evaluate(self, states: Floats, step: int) -> tuple[Floats, Floats]:
        """Each state's bound, and its rank in the beam: the bound again, with ties broken.

        Of states that tie, the likeliest to finish well have no group penalty still to come, and
        the lowest bound under the other multipliers.
        """
        to_go = self._to_go[step]
        root = self._root @ states + to_go[0]
        others = tie_break = _highest(self._weights[1:], to_go[1:], states)
        if self._stages.group is not None:
            penalty = self._stages.group.penalty(self._residual[step, :, None] - states[1:])
            root += penalty
            tie_break = others + 1e3 * penalty
        bounds = np.maximum(root, others)
        return bounds, bounds + 1e-4 * tie_break

    def improve(self, states: Floats, step: int) -> None:
        """Try multipliers near those that bound these states best, if the states are many enough.

        After a large decision, the best multipliers for the rest may be far from all those tried.
        """
        knapsack = self._stages.knapsack
        self._states_seen += states.shape[1]
        # New bounds take about as long for each option as `evaluate` takes for each state.
        if states.shape[1] < 2 * SAMPLE or self._states_seen < knapsack.start[-1]:
            return
        self._states_seen = 0
        sample = states[:, :: states.shape[1] // SAMPLE]
        before = self._weights @ sample + self._to_go[step, :, None]
        multipliers = _trial_vectors(self._weights[:, 1:], before.argmax(axis=0), step)
        multipliers = multipliers[: 1 + MAX_ENTRIES // knapsack.start[-1]]
        new, _ = bounds_at(knapsack, multipliers, self._stages.fixed_loss, self._cutoff)
        weights = np.vstack((self._weights, new.weights))
        to_go = np.hstack((self._to_go, sum_after(new.minima.T[self._order]) + new.offset))
        after = weights @ sample + to_go[step, :, None]
        kept = np.union1d(np.arange(len(self._stages.bounds.weights)), after.argmax(axis=0))
        self._weights, self._to_go = weights[kept], to_go[:, kept]


def sum_after(rows: Floats) -> Floats:
    """For each row, the sum of the rows after it. Subtracting from a total could cancel."""
    sums = np.zeros_like(rows)
    sums[:-1] = rows[:0:-1].cumsum(axis=0)[::-1]
    return sums


def _highest(weights: Floats, to_go: Floats, states: Floats) -> Floats:
    count = states.shape[1]
    if count > MANY_STATES:
        sample = weights @ states[:, :: count // (2 * SAMPLE)] + to_go[:, None]
        times_best = np.bincount(sample.argmax(axis=0))
        selected = (-times_best).argsort()[: min(np.count_nonzero(times_best), SELECTED_BOUNDS)]
        weights, to_go = weights[selected], to_go[selected]
    bounds = np.empty(count)
    for first in range(0, count, BLOCK):
        values = weights @ states[:, first : first + BLOCK]
        values += to_go[:, None]
        values.max(axis=0, out=bounds[first : first + BLOCK])
    return bounds


def _trial_vectors(multipliers: Floats, best: Ints, seed: int) -> Floats:
    """As in differential evolution: one of the `best`, plus a scaled difference of two others."""
    random = np.random.default_rng(seed)
    base, towards, away = multipliers[random.choice(best, (3, TRIALS))]
    away[::2] = multipliers[random.integers(len(multipliers), size=len(away[::2]))]
    scale = random.choice([-1, 1], (TRIALS, 1)) * 10 ** random.uniform(-1.3, 0.2, (TRIALS, 1))
    return np.maximum(base + scale * (towards - away), 0.0)
