import math
from dataclasses import dataclass

import numpy as np

from rrsolvers.dominance import undominated
from rrsolvers.heuristics.settings import setting
from rrsolvers.heuristics.tuned.exchange import Exchange
from rrsolvers.heuristics.tuned.guide import guide


@dataclass(frozen=True)
class Settings:
    shortlist: int = setting(50, 1, 10_000)
    moves: int = setting(6, 0, 10_000)
    patience: int = setting(6, 1, 1_000_000)
    T: float = setting(1.0, 0, 100)
    keep: float = setting(0.5, 0, 1)


def search(record, settings, iterations, rng, evolve):
    table = record.table
    if iterations is None:
        unlimited = math.isinf(record.budget) and math.isinf(record.control.remaining)
        iterations = 100 if unlimited else math.inf
    useful = np.zeros(len(table.loss), bool)
    useful[undominated(table)] = True
    g = guide(table, record.best, record.control)
    base = g.favourite
    for c in (g.choice, base):
        if c is not None:
            record.evaluate(c[None])
    while iterations > 0 and not record.stopped:
        g.floors[~useful] = np.inf
        s = g.shortlist(base, min(record.rank[0], 1e308), settings.shortlist, rng, settings.T)
        if s is None:
            return
        exchange = Exchange(s, record, settings.moves, rng)
        designs = s.draw(settings.designs, rng)
        if rng.random() < settings.keep:
            designs[0] = s.base_design()
        stale, best = 0, None
        for _ in evolve(exchange, designs, settings, rng):
            iterations -= 1
            stale = stale + 1 if exchange._best == best else 0
            best = exchange._best
            if stale >= settings.patience or iterations <= 0 or record.stopped:
                break
        if record.best is not None:
            base = record.best
            if table.structure is not None:
                g = guide(table, base, record.control)
