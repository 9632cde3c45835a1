"""What resource prices say about where good designs lie."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rrsolvers import prices
from rrsolvers.control import Control
from rrsolvers.heuristics.tuned.shortlist import Shortlist
from rrsolvers.table import Bools, Floats, Ints, Table

#: A limit that has no price may still bind, so each weighs at least this much of the dearest.
LEAST_WEIGHT = 0.1


@dataclass(frozen=True, eq=False)
class Guide:
    table: Table
    regret: Floats
    floors: Floats
    weight: Floats
    expense: Floats
    choice: Ints | None

    @property
    def favourite(self) -> Ints:
        return np.lexsort((self.regret, self.table.owner))[self.table.start[:-1]]

    def shortlist(self, base, objective, size, rng, T=1.0):
        table = self.table
        promising = self.floors <= objective
        promising[base] = False
        options = np.flatnonzero(promising)
        if not len(options):
            return None
        regret = self.regret[options]
        scale = np.partition(regret, min(size, len(regret)) - 1)[min(size, len(regret)) - 1]
        gap = min(objective - self.floors.min(), regret.max())
        if len(options) > size:
            key = (regret + gap * 10 ** rng.uniform(-3, -1) + 1e-300) * rng.lognormal(
                0, 0.7, len(options)
            )
            options = options[np.argpartition(key, size)[:size]]
        options = np.union1d(options, base[table.owner[options]])
        options = options[np.lexsort((self.expense[options], table.owner[options]))]
        temperature = max(T * scale * 10 ** rng.uniform(-1.2, -0.2), 1e-300)
        chance = np.exp(-np.minimum(self.regret[options], 30 * temperature) / temperature)
        return Shortlist(table, base, options, chance, self.weight)


def guide(table: Table, around: Ints | None, control: Control) -> Guide:
    series = table if table.structure is None else _tangent(table, around)
    relax = prices.relax if table.minimize is None else prices.relax_resource
    relaxation = relax(series, control)
    limits = np.maximum(np.append(table.limit, table.max_loss), [1] * len(table.limit) + [1e-300])
    worth = np.append(relaxation.prices * limits[:-1], 0)
    if table.minimize is not None:
        worth[-1], worth[table.minimize] = relaxation.prices[table.minimize], 0
    weight = (worth / max(worth.max(), 1e-300) + LEAST_WEIGHT) / limits
    expense = table.use @ weight[:-1] if table.minimize is None else -table.loss
    if relaxation.infeasible:
        regret = table.use @ weight[:-1]
    else:
        regret = relaxation.floors
    regret = regret - np.minimum.reduceat(regret, table.start[:-1])[table.owner]
    floors = relaxation.floors if table.structure is None else np.zeros(len(regret))
    return Guide(table, regret, floors, weight, expense, relaxation.choice)


def _tangent(table: Table, around: Ints | None) -> Table:
    if around is None:
        return replace(table, structure=None, max_loss=table.max_loss)
    own, loss = table.loss[around], table.total_loss(around)
    with np.errstate(divide="ignore"):
        slope = np.exp(np.minimum(np.log(table.diagram.importance(own)) + loss - own, 0))
    max_loss = max(table.max_loss - loss + slope @ own, 0)
    return replace(table, structure=None, loss=table.loss * slope[table.owner], max_loss=max_loss)
