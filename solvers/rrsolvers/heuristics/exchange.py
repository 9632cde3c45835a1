"""Greedy construction and exchange local search for a table with a structure.

The system's failure probability is linear in each subsystem's, with the Birnbaum importance as its
slope. So one pass over the decision diagram evaluates every change of a single option exactly.
"""

import math
from collections.abc import Callable

import numpy as np

from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.knapsack import Knapsack
from rrsolvers.table import Table

#: Once time is up, the greedy construction may go on for this long, in ever larger steps.
GRACE_SECONDS = 0.3
#: The most designs that move together, and the most designs times options.
MAX_BATCH, BATCH_CELLS = 48, 200_000
#: A smaller relative change of the failure probability may be rounding error.
NOISE = 1e-13
NO_SUBSYSTEM = -1

#: From losses by design and subsystem: each design's failure probability, and the importances.
Importance = Callable[[Floats], tuple[Floats, Floats]]


class ExchangeSearch:
    """Looks for a low loss within `limit`, and stops early at a loss of `target`.

    A cheap estimate of `importance` may steer the moves. The losses that it reports stay exact.

    Attributes
    ----------
    best, loss
        The best choice within the limit so far, if any, and its loss.
    evaluations
        The neighbours that have been evaluated. The search stops before they exceed `budget`.
    """

    def __init__(
        self,
        table: Table,
        control: Control,
        limit: Ints,
        target: float = 0.0,
        budget: float = math.inf,
        importance: Importance | None = None,
    ) -> None:
        self._importance = importance or self._birnbaum
        self._table, self._control, self._target, self._budget = table, control, target, budget
        self._use = np.ascontiguousarray(table.use.T, dtype=np.float64)
        self._failure = -np.expm1(-table.loss)
        self._batch = max(1, min(MAX_BATCH, BATCH_CELLS // len(table.loss), table.bdd.batch_size))
        self._rng = np.random.default_rng(0)
        self.evaluations = 0
        self.restrict(limit)

    def restrict(self, limit: Ints) -> None:
        """Forget the best choice, and search within a new limit."""
        least = np.minimum.reduceat(self._use, self._table.start[:-1], axis=1).sum(axis=1)
        self._limit, self._weights = limit, 1 / np.maximum(limit - least, 1)
        self._weighted_use = self._weights @ self._use
        self.best: Ints | None = None
        self.loss = math.inf

    @property
    def stopped(self) -> bool:
        return self.loss <= self._target or self._is_spent or self._control.stopped

    @property
    def _is_spent(self) -> bool:
        return self.evaluations + self._batch * len(self._failure) > self._budget

    def construct(self) -> None:
        """From the cheapest choice, keep taking the most gain in reliability per unit of use."""
        table = self._table
        choice = np.lexsort((table.loss, self._weighted_use, table.owner))[table.start[:-1]]
        self.descend(choice[None].copy())
        if self.loss > self._target and self._control.stopped and self.best is not None:
            self._finish_quickly(self.best.copy())
        if self.loss > max(self._target, 0.5) and not self.stopped:
            # No single addition helps where every path lacks two subsystems. So remove instead.
            self.descend(Knapsack.of(table).cheapest(table.loss)[None])

    def descend(self, choices: Ints, tabu: Ints | None = None) -> None:
        """Repair each choice until it is within the limit, then add to it while anything fits.

        The choices change in place. Each one's `tabu` subsystem keeps its option.
        """
        table = self._table
        tabu = np.full(len(choices), NO_SUBSYSTEM) if tabu is None else tabu
        rows = np.arange(len(choices))
        while len(rows) and not self._is_spent and not self._control.stopped:
            failure, score = self._scores(choices[rows])
            score[table.owner == tabu[rows, None]] = -math.inf
            option = score.argmax(axis=1)
            moves = score[np.arange(len(rows)), option] > -math.inf
            if self._target and failure.min() <= self._target:
                self.offer(choices[rows])
                if self.stopped:
                    return
            rows, option = rows[moves], option[moves]
            choices[rows, table.owner[option]] = option
        self.offer(choices)

    def exchange(self, rounds: float = math.inf) -> None:
        """Force one subsystem up or down and `descend`, until no such exchange helps."""
        untried = self._forced_moves()
        while len(untried) and rounds > 0 and not self.stopped:
            options, untried, before = untried[: self._batch], untried[self._batch :], self.loss
            self._force(options[:, None])
            if self.loss < before * (1 - NOISE):
                untried = self._forced_moves()
            rounds -= 1

    def perturb(self) -> None:
        """Give a few subsystems random options and `descend`, to leave a local optimum."""
        if self.best is not None:
            start = self._table.start
            subsystems = self._rng.integers(len(start) - 1, size=(self._batch, 3))
            self._force(self._rng.integers(start[subsystems], start[subsystems + 1]))

    def offer(self, choices: Ints) -> None:
        """Keep the best of these choices, if it is within the limit and improves on `best`."""
        table = self._table
        choices = choices[(table.use[choices].sum(axis=1) <= self._limit).all(axis=1)]
        if len(choices):
            choices = np.array(list(dict.fromkeys(map(tuple, choices.tolist()))))
            losses = table.bdd.loss(table.loss[choices])
            if losses.min() < self.loss:
                self.best, self.loss = choices[losses.argmin()].copy(), float(losses.min())

    def _force(self, options: Ints) -> None:
        assert self.best is not None
        choices, subsystems = np.tile(self.best, (len(options), 1)), self._table.owner[options]
        np.put_along_axis(choices, subsystems, options, axis=1)
        self.descend(choices, subsystems[:, 0])

    def _forced_moves(self) -> Ints:
        """Each subsystem's steepest step up and gentlest step down in ln q, in random order."""
        if self.best is None:
            return np.empty(0, dtype=np.int64)
        table, held = self._table, self.best[self._table.owner]
        log_failure = np.log(self._failure + 1e-300)
        gain = log_failure[held] - log_failure
        rate = np.abs(gain) / (np.abs(self._weighted_use - self._weighted_use[held]) + 1e-9)
        moves = []
        for is_wanted, key in ((gain > 0, -rate), (gain < 0, rate)):
            first = np.lexsort((key, ~is_wanted, table.owner))[table.start[:-1]]
            moves.append(first[is_wanted[first]])
        return self._rng.permutation(np.concatenate(moves))

    def _birnbaum(self, losses: Floats) -> tuple[Floats, Floats]:
        failure, by_q, by_p = self._table.bdd.derivatives(losses)
        return failure, np.maximum(by_q - by_p, 0.0)

    def _scores(self, choices: Ints) -> tuple[Floats, Floats]:
        """Each choice's failure probability, and each option's merit in it: -inf if no move.

        Over the limit, the best move adds least failure probability per unit of violation removed.
        Within it, the best move removes most per unit of use added.
        """
        table, held = self._table, choices[:, self._table.owner]
        self.evaluations += held.size
        failure, importance = self._importance(table.loss[choices])
        gain = importance[:, table.owner] * (self._failure[held] - self._failure)
        violation, new_violation = np.zeros((len(choices), 1)), np.zeros(held.shape)
        for use, limit, weight in zip(self._use, self._limit, self._weights, strict=True):
            excess = use[choices].sum(axis=1, keepdims=True) - limit
            violation += weight * np.maximum(excess, 0)
            new_violation += weight * np.maximum(excess + use - use[held], 0)
        repaired = violation - new_violation
        added = np.maximum(self._weighted_use - self._weighted_use[held], 1e-18)
        helps = (new_violation == 0) & (gain > NOISE * failure[:, None])
        is_over = violation > 0
        allowed = np.where(is_over, repaired > 1e-12 * violation, helps)
        per = np.where(is_over & allowed, repaired, added)
        return failure, np.where(allowed, gain / per, -math.inf)

    def _finish_quickly(self, choice: Ints) -> None:
        """Go on with the greedy construction, taking more moves a pass as the grace runs out."""
        table, started, passes = self._table, self._control.elapsed, 0
        while (spent := self._control.elapsed - started) < GRACE_SECONDS and not self._is_spent:
            score = self._scores(choice[None])[1][0]
            options = np.lexsort((-score, table.owner))[table.start[:-1]]
            options = options[np.argsort(-score[options], kind="stable")]
            options = options[score[options] > -math.inf]
            passes += 1
            share = (self._control.elapsed - started) / passes / (GRACE_SECONDS - spent)
            options = options[: 1 + int(len(options) * share)]
            added = table.use[options] - table.use[choice[table.owner[options]]]
            fits = (table.total_use(choice) + added.cumsum(axis=0) <= self._limit).all(axis=1)
            options = options[np.logical_and.accumulate(fits)]
            if not len(options):
                break
            choice[table.owner[options]] = options
            self.offer(choice[None])
            if self.loss <= self._target:
                break


def good_choice(
    table: Table, control: Control, rounds: float = math.inf, budget: float = math.inf
) -> tuple[Ints | None, int]:
    """A feasible choice for the table's objective if one is found, and the evaluations spent.

    `rounds` bounds each run of exchanges. To minimize a resource, the limit on it is lowered to
    just under each feasible choice in turn.
    """
    target = 0.0 if table.minimize is None else table.max_loss
    search = ExchangeSearch(table, control, table.limit, target, budget)
    search.construct()
    search.exchange(rounds)
    best = None
    while search.best is not None and table.is_feasible(search.best):
        best = search.best
        if table.minimize is None:
            break
        limit = table.limit.copy()
        limit[table.minimize] = table.total_use(best)[table.minimize] - 1
        search.restrict(limit)
        search.descend(best[None].copy())
        search.exchange(rounds)
    return best, search.evaluations
