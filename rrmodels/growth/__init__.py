"""Reliability growth: the Crow-AMSAA model, a power-law non-homogeneous Poisson process.

It is fitted by maximum likelihood to failure times of one system or of several, to grouped
failures or to one-shot trials.
"""

from rrmodels.growth.failure_times import fit_times
from rrmodels.growth.intervals import fit_intervals
from rrmodels.growth.one_shot import OneShotFit, fit_one_shot
from rrmodels.growth.planning import Plan, PlannedOutcome, plan
from rrmodels.growth.systems import fit_systems
from rrmodels.growth.systems_fit import SystemRecord, SystemsFit
from rrmodels.growth.table import fit_table
from rrmodels.growth.time_fit import GoodnessOfFit, TimeFit

__all__ = [
    "GoodnessOfFit",
    "OneShotFit",
    "Plan",
    "PlannedOutcome",
    "SystemRecord",
    "SystemsFit",
    "TimeFit",
    "fit_intervals",
    "fit_one_shot",
    "fit_systems",
    "fit_table",
    "fit_times",
    "plan",
]
