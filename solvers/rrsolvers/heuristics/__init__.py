"""Parallel particle swarm optimization (PPSO) and a genetic algorithm (GA), in two presets."""

from typing import Literal

import numpy as np

from rrsolvers import lagrangian
from rrsolvers.arrays import Ints
from rrsolvers.control import Control
from rrsolvers.heuristics.published import ga as published_ga
from rrsolvers.heuristics.published import ppso as published_ppso
from rrsolvers.heuristics.record import Record
from rrsolvers.heuristics.settings import Changes, SettingError
from rrsolvers.heuristics.tuned import ga as tuned_ga
from rrsolvers.heuristics.tuned import ppso as tuned_ppso
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table

__all__ = ["SettingError", "solve"]

_SEARCHES = {
    ("ppso", "tuned"): tuned_ppso.search,
    ("ga", "tuned"): tuned_ga.search,
    ("ppso", "published"): published_ppso.search,
    ("ga", "published"): published_ga.search,
}


def solve(
    table: Table,
    control: Control,
    *,
    algorithm: Literal["ppso", "ga"],
    preset: Literal["tuned", "published"] = "tuned",
    seed: int = 0,
    iterations: int | None = None,
    evaluations: int | None = None,
    settings: Changes | None = None,
    start: Ints | None = None,
    bound: float | None = None,
) -> Outcome:
    """Search for a good choice. The status is `feasible` or `unknown`: nothing is proved.

    Parameters
    ----------
    iterations, evaluations
        Budgets. The run ends with the first that is spent, or when `control` stops it. Given only
        a time limit, the tuned preset uses all of it.
    settings
        Changes to the preset's parameters. A bad one raises `SettingError`.
    start
        A feasible choice to improve on.
    bound
        A lower bound on the objective, to report. By default the Lagrangian bound.
    """
    bound = lagrangian.bound(table, control) if bound is None else bound
    record = Record(table, control, algorithm, evaluations, bound)
    if start is not None:
        record.offer(start)
    _SEARCHES[algorithm, preset](record, settings or {}, iterations, np.random.default_rng(seed))
    return record.outcome()
