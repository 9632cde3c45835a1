"""Repair and improve many designs at once, by exchanging one option at a time.

A design's *score* is a row of three figures, of which the first that differs decides: its
violation of the limits, its objective, and its loss.
"""

import math
from collections.abc import Iterable

import numpy as np

from rrsolvers.arrays import Bools, Floats, Ints
from rrsolvers.heuristics.record import Record
from rrsolvers.heuristics.tuned.guide import TINY
from rrsolvers.heuristics.tuned.shortlist import Shortlist

NO_GENE = -1


def ranking(scores: Floats) -> Ints:
    """The rows of `scores`, best first. Of equals the earlier comes first."""
    return np.lexsort(scores.T[::-1])


class Exchange:
    """Local search within a shortlist. It pays the record, and offers it what it finds.

    Attributes
    ----------
    best, best_score
        The choice with the best score so far, feasible or not.
    """

    def __init__(self, shortlist: Shortlist, record: Record, moves: int) -> None:
        self.shortlist = shortlist
        self.best = shortlist.base
        self.best_score = [math.inf] * 3
        self._record = record
        self._moves = moves

    def mutate(self, designs: Ints, chance: float, rng: np.random.Generator) -> Ints:
        """Put one random option into some of the designs. Returns the gene that each had drawn."""
        option = rng.integers(len(self.shortlist.options), size=len(designs))
        mutated = rng.random(len(designs)) < chance
        gene = self.shortlist.gene[option]
        designs[mutated, gene[mutated]] = option[mutated]
        return np.where(mutated, gene, NO_GENE)

    def improve(self, designs: Ints, held: Ints | None = None) -> Floats:
        """Move each design until no exchange helps, and return the scores.

        Each design's `held` gene stays: else the first move would undo its mutation. Designs that
        the budget does not pay for score infinity.
        """
        shortlist, record = self.shortlist, self._record
        held = np.full(len(designs), NO_GENE) if held is None else held
        neighbours = len(shortlist.options) - len(shortlist.subsystems)
        scores = np.full((len(designs), 3), math.inf)
        rows = np.arange(record.spend(len(designs)))
        scores[rows] = self._scores(designs[rows])
        for _ in range(self._moves):
            if record.stopped or not len(rows):
                break
            rows = rows[: record.spend(len(rows), neighbours)]
            option, helps = self._best_exchange(designs[rows], scores[rows], held[rows])
            rows, option = rows[helps], option[helps]
            designs[rows, shortlist.gene[option]] = option
            # Paid for as neighbours, but worked out afresh so that rounding cannot build up.
            scores[rows] = self._scores(designs[rows])
        self._keep_best(designs, scores)
        return scores

    def _scores(self, designs: Ints) -> Floats:
        shortlist = self.shortlist
        loss = shortlist.system_loss(designs)
        excess = shortlist.use[:, designs].sum(axis=2) - shortlist.capacity[:, None]
        return np.array([*self._judge(loss, excess), loss]).T

    def _best_exchange(self, designs: Ints, scores: Floats, held: Ints) -> tuple[Ints, Bools]:
        """The option to put into each design, and whether there is one.

        A design beyond the limits gives up the least objective for each unit of violation that it
        sheds. A design within them gains the most objective while staying within.
        """
        shortlist = self.shortlist
        violation, objective, loss = scores.T[..., None]
        new_loss = shortlist.neighbour_loss(designs, loss[:, 0])
        new_violation, new_objective = self._judge(new_loss, shortlist.neighbour_excess(designs))
        change = new_objective - objective
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            if shortlist.table.minimize is not None:
                # Amounts are whole, so up to half a unit lets the loss break ties and no more.
                change += np.clip((new_loss - loss) / (2 * loss + TINY), -0.5, 0.5)
            relief = violation - new_violation
            feasible = violation == 0
            allowed = (relief > 0) | (feasible & (relief == 0) & (change < 0))
            allowed &= shortlist.gene != held[:, None]
            rows = np.arange(len(designs))
            allowed[rows[:, None], designs] = False
            option = np.where(allowed, change / (relief + feasible), math.inf).argmin(axis=1)
        return option, allowed[rows, option]

    def _judge(self, loss: Floats, excesses: Iterable[Floats]) -> tuple[Floats, Floats]:
        """Violation and objective, from the loss and from each resource's use less its limit."""
        table, weight = self.shortlist.table, self.shortlist.weight
        violation, objective = np.zeros_like(loss), loss
        for resource, excess in enumerate(excesses):
            violation += weight[resource] * np.maximum(excess, 0)
            if resource == table.minimize:
                objective = excess
                violation += weight[-1] * np.maximum(loss - table.max_loss, 0)
        return violation, objective

    def _keep_best(self, designs: Ints, scores: Floats) -> None:
        leader = ranking(scores)[0]
        if scores[leader].tolist() < self.best_score:
            self.best_score = scores[leader].tolist()
            self.best = self.shortlist.choices(designs[leader, None])[0]
            if self.best_score[0] == 0:
                self._record.offer(self.best)
