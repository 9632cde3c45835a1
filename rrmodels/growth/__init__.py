"""Reliability growth: the Crow-AMSAA model, a power-law non-homogeneous Poisson process.

It is fitted by maximum likelihood to failure times, grouped failures or one-shot trials.
"""

from rrmodels.growth.failure_times import fit_times
from rrmodels.growth.intervals import fit_intervals
from rrmodels.growth.one_shot import OneShotFit, fit_one_shot
from rrmodels.growth.planning import Plan, PlannedOutcome, plan
from rrmodels.growth.table import fit_table
from rrmodels.growth.time_fit import GoodnessOfFit, TimeFit

__all__ = [
    "GoodnessOfFit",
    "OneShotFit",
    "Plan",
    "PlannedOutcome",
    "TimeFit",
    "fit_intervals",
    "fit_one_shot",
    "fit_table",
    "fit_times",
    "plan",
]
