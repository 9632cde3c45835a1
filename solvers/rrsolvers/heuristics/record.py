"""The former name of `Evaluator`, which `rrmodels.studies.plugin` still imports."""

from rrsolvers.heuristics.evaluator import Evaluator as Record

__all__ = ["Record"]
