"""Parallel particle swarm optimization (PPSO) and a genetic algorithm (GA), in two presets."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np

from rrsolvers import prices
from rrsolvers.control import Control
from rrsolvers.heuristics.published import ga as published_ga
from rrsolvers.heuristics.published import ppso as published_ppso
from rrsolvers.heuristics.record import Record
from rrsolvers.heuristics.settings import SettingError, with_changes
from rrsolvers.heuristics.tuned import ga as tuned_ga
from rrsolvers.heuristics.tuned import ppso as tuned_ppso
from rrsolvers.outcome import Outcome
from rrsolvers.table import Ints, Table

__all__ = ["SettingError", "solve"]

_SEARCHES: dict[tuple[str, str], Any] = {
    ("ppso", "tuned"): tuned_ppso,
    ("ga", "tuned"): tuned_ga,
    ("ppso", "published"): published_ppso,
    ("ga", "published"): published_ga,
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
    settings: Mapping[str, object] | None = None,
    start: Ints | None = None,
) -> Outcome:
    module = _SEARCHES[algorithm, preset]
    chosen = with_changes(module.Settings(), settings or {})
    record = Record(table, control, algorithm, evaluations, prices.bound(table, control))
    if start is not None:
        record.offer(start)
    module.search(record, chosen, iterations, np.random.default_rng(seed))
    return record.outcome()
