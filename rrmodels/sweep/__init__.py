"""Trade-offs: what other limits, other mission times and other designs would give."""

from rrmodels.sweep.front import Front, pareto
from rrmodels.sweep.life_table import MissionSweep
from rrmodels.sweep.limit_grid import LimitSweep, limits
from rrmodels.sweep.lives import mission_times
from rrmodels.sweep.margins import Sensitivity, sensitivity
from rrmodels.sweep.runners_up import Ranking, next_best

__all__ = [
    "Front",
    "LimitSweep",
    "MissionSweep",
    "Ranking",
    "Sensitivity",
    "limits",
    "mission_times",
    "next_best",
    "pareto",
    "sensitivity",
]
