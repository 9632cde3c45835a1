"""Run a solver on a problem's option table, and check its answer."""

from rrmodels.solving.methods import solve

__all__ = ["solve"]
