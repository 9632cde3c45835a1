"""pymoo's genetic algorithm, with real-valued operators rounded to whole genes."""

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from rrsolvers.arrays import Ints
from rrsolvers.heuristics.published.encoding import Encoding
from rrsolvers.table import Table


class LeastLoss(Problem):
    """The published encoding of our option table, so that evaluation costs the same as ours."""

    def __init__(self, table: Table) -> None:
        self.table, self.encoding = table, Encoding(table)
        upper = self.encoding.upper
        super().__init__(n_var=len(upper), n_ieq_constr=len(table.limit), xl=0, xu=upper, vtype=int)

    def choices(self, x: np.ndarray) -> Ints:
        return self.encoding.decode(np.atleast_2d(x).astype(np.int64))

    def _evaluate(self, x: np.ndarray, out: dict, *_: object, **__: object) -> None:
        choices = self.choices(x)
        out["F"] = self.table.loss[choices].sum(axis=1)
        out["G"] = self.table.use[choices].sum(axis=1) / self.table.limit - 1


def pymoo_ga(table: Table, seconds: float, seed: int) -> tuple[Ints | None, int]:
    """The best feasible choice, if any, and the evaluations that it made."""
    problem = LeastLoss(table)
    rounded = {"eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    algorithm = GA(
        sampling=IntegerRandomSampling(),
        crossover=SBX(prob=1.0, **rounded),
        mutation=PM(prob=1.0, **rounded),
        eliminate_duplicates=True,
    )
    found = minimize(problem, algorithm, TimeBasedTermination(seconds), seed=seed)
    choice = None if found.X is None else problem.choices(found.X)[0]
    return choice, found.algorithm.evaluator.n_eval
