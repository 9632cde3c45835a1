"""Trade-offs: the optima under other limits and mission times, and the designs close to them."""

from rrmodels.sweep.limit_grid import LimitSweep, limits
from rrmodels.sweep.mission_search import mission_times
from rrmodels.sweep.mission_sweep import MissionSweep
from rrmodels.sweep.pareto_front import Front, pareto
from rrmodels.sweep.ranking import Ranking, next_best
from rrmodels.sweep.sensitivity_analysis import Sensitivity, sensitivity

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
