"""Run a solver on a problem's option table, and check what it says."""

from rrmodels.solving.methods import solve

__all__ = ["solve"]
