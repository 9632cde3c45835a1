"""Evolve a population on one shortlist until it stalls, then start again on another."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rrsolvers.arrays import Ints
from rrsolvers.dominance import undominated
from rrsolvers.heuristics.record import Record
from rrsolvers.heuristics.settings import setting
from rrsolvers.heuristics.tuned.exchange import Exchange
from rrsolvers.heuristics.tuned.guide import Guide, guide
from rrsolvers.heuristics.tuned.shortlist import pick
from rrsolvers.outcome import TOLERANCE
from rrsolvers.table import Table

#: Below this many evaluations, exchange moves cost more than they bring.
SMALL_BUDGET = 200_000

#: Takes a first population, and yields after each iteration, for ever.
Evolution = Callable[[Exchange, Ints], Iterator[None]]


@dataclass(frozen=True)
class Settings:
    """What tuned PPSO and tuned GA share."""

    shortlist: int = setting(80, 1, 10_000)
    moves: int = setting(5, 0, 10_000)
    patience: int = setting(6, 1, 1_000_000)


def suited(record: Record) -> dict[str, int]:
    """The defaults that depend on the problem and the budget."""
    defaults = {} if record.table.structure is None else {"patience": 2}
    return defaults | ({"moves": 0} if record.budget < SMALL_BUDGET else {})


def width(table: Table, settings: Settings) -> int:
    """The most figures that the search holds for one design."""
    whole_choices = 0 if table.structure is None else table.subsystems
    return min(2 * settings.shortlist, len(table.loss)) + whole_choices


def search(
    record: Record,
    settings: Settings,
    iterations: int | None,
    rng: np.random.Generator,
    evolve: Evolution,
    size: int,
) -> None:
    """Restart `evolve` on populations of `size`, until the budget ends or nothing can be better."""
    table, control = record.table, record.control
    left = _default_iterations(record) if iterations is None else iterations
    useful = np.zeros(len(table.loss), dtype=np.bool_)
    useful[undominated(table)] = True
    multipliers = guide(table, record.best, control, rng)
    record.evaluate(multipliers.suggestions)
    base = multipliers.suggestions[0]

    while left > 0 and not record.stopped and not _settled(record):
        wanted = useful & (multipliers.option_bounds <= record.rank[0])
        shortlist = pick(table, multipliers, base, wanted, settings.shortlist, rng)
        if shortlist is None:
            return
        population = shortlist.draw(size, rng)
        if rng.random() < 0.5:
            population[0] = shortlist.base_design()
        exchange = Exchange(shortlist, record, settings.moves)
        left -= _until_stalled(evolve(exchange, population), exchange, record, settings, left)
        base = exchange.best if record.best is None else record.best
        if table.structure is not None:
            base, multipliers = _next_region(record, base, rng)


def _next_region(record: Record, base: Ints, rng: np.random.Generator) -> tuple[Ints, Guide]:
    """Where to search a structure next, and the prices there.

    Prices taken at a design favour the paths that it already relies on. So at times some subsystems
    are drawn afresh, and the prices are followed from there to wherever they lead.
    """
    table, control = record.table, record.control
    # The larger the structure, the more restarts it takes just to polish the best design.
    if rng.random() > np.clip(30 / table.subsystems, 0.3, 0.8):
        return base, guide(table, base, control, rng)
    redrawn = rng.random(table.subsystems) < min(1 / 3, 8 / table.subsystems)
    base = np.where(redrawn, rng.integers(table.start[:-1], table.start[1:]), base)
    for _ in range(3):
        record.evaluate(base[None])
        multipliers = guide(table, base, control, rng)
        base = multipliers.suggestions[0]
    return base, multipliers


def _default_iterations(record: Record) -> float:
    if math.isfinite(record.budget) or math.isfinite(record.control.remaining):
        return math.inf
    return min(100 + record.table.subsystems // 4, 2000)


def _until_stalled(
    steps: Iterator[None], exchange: Exchange, record: Record, settings: Settings, most: float
) -> int:
    """Take steps until `patience` in a row bring nothing, and return how many were taken."""
    taken = improved = 0
    while taken < most and taken - improved < settings.patience and not record.stopped:
        before = exchange.best_score
        next(steps)
        taken += 1
        if exchange.best_score < before:
            improved = taken
    return taken


def _settled(record: Record) -> bool:
    """Whether the bound leaves nothing to find. At least cost, a lower loss may remain."""
    reached = record.table.minimize is None and record.rank[0] <= record.bound * (1 + TOLERANCE)
    return reached or record.bound == math.inf
