"""Repair and improve many designs at once, by exchanging one option at a time."""

from typing import NamedTuple

import numpy as np

from rrsolvers.heuristics.record import Record
from rrsolvers.heuristics.tuned.shortlist import Shortlist
from rrsolvers.table import Floats, Ints


class Exchange:
    """Local search within a shortlist, which reports to the record."""

    def __init__(self, shortlist, record: Record, moves: int, rng) -> None:
        self.shortlist = shortlist
        self._record = record
        self._moves = moves
        self._rng = rng
        self._best = (np.inf, np.inf)

    def mutate(self, designs: Ints, chance: float) -> Ints:
        """Put a random option into some designs. Returns each design's changed gene, or -1."""
        s, rng = self.shortlist, self._rng
        option = rng.integers(len(s.options), size=len(designs))
        changed = np.where(rng.random(len(designs)) < chance, s.gene[option], -1)
        rows = np.flatnonzero(changed >= 0)
        designs[rows, changed[rows]] = option[rows]
        return changed

    def improve(self, designs: Ints, held: Ints | None = None) -> Floats:
        s, record = self.shortlist, self._record
        score = np.full((len(designs), 3), np.inf)
        rows = np.arange(record.spend(len(designs)))
        if held is None:
            held = np.full(len(designs), -1)
        for move in range(self._moves + 1):
            current = designs[rows]
            loss = s.system_loss(current)
            own = s.use[:, current]
            excess = own.sum(axis=2) - s.room[:, None]
            violation, objective = self._judge(loss, excess)
            score[rows, 0], score[rows, 1], score[rows, 2] = violation, objective, loss
            if move == self._moves or record.control.stopped:
                break
            n = record.spend(len(rows), len(s.options) - len(s.counts))
            if n == 0:
                break
            rows, current, loss, own, excess = (
                rows[:n],
                current[:n],
                loss[:n],
                own[:, :n],
                excess[:, :n],
            )
            violation, objective = violation[:n], objective[:n]
            new_loss = s.neighbour_loss(current, loss)
            new_excess = s.spread(excess[:, :, None] - own)
            new_excess += s.use[:, None]
            new_violation, new_objective = self._judge(new_loss, new_excess)
            change = new_objective - objective[:, None]
            if s.table.minimize is not None:
                change += 0.5 * np.clip((new_loss - loss[:, None]) / s.table.max_loss, -1, 1)
            relief = violation[:, None] - new_violation
            feasible = (violation == 0)[:, None]
            allowed = np.where(feasible, (relief == 0) & (change < 0), relief > 0)
            allowed &= s.gene != held[rows, None]
            allowed[np.arange(n)[:, None], current] = False
            with np.errstate(all="ignore"):
                cost = np.where(allowed, change / (relief + feasible), np.inf)
            option = cost.argmin(axis=1)
            moving = allowed[np.arange(n), option]
            rows, option = rows[moving], option[moving]
            if not len(rows):
                break
            designs[rows, s.gene[option]] = option
        best = ranking(score)[0]
        if score[best, 0] == 0 and tuple(score[best, 1:]) < self._best:
            self._best = tuple(score[best, 1:])
            record.offer(s.choices(designs[best, None])[0])
        return score

    def _judge(self, loss: Floats, excess: Floats) -> tuple[Floats, Floats]:
        table, weight = self.shortlist.table, self.shortlist.weight
        violation = np.zeros_like(loss)
        for resource, over in enumerate(excess):
            violation += weight[resource] * np.maximum(over, 0)
        if table.minimize is None:
            return violation, loss
        violation += weight[-1] * np.maximum(loss - table.max_loss, 0)
        return violation, excess[table.minimize]


def ranking(score: Floats) -> Ints:
    return np.lexsort(score.T[::-1])
