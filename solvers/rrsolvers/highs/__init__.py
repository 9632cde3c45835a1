"""Branch and cut with HiGHS on the multiple-choice knapsack, with every answer checked exactly.

HiGHS works to absolute tolerances, so its "optimal" is not accepted as it stands. The steps are:

1. Shift and scale the rows and the objective, so that the incumbent is worth about 1e6 (`rows`).
2. Solve the binary program with zero gaps (`runs`), in a process that can be stopped (`worker`).
3. Round the solution and evaluate it exactly. Exclude an infeasible one by a cover cut, rescale if
   the optimum is far from the assumed size, and solve again until the bound agrees (`proof`).
4. For least cost, search over the budget, and prove each budget's least loss as above.

References
----------
Q. Huangfu and J. A. J. Hall (2018), Parallelizing the dual revised simplex method, Mathematical
Programming Computation 10, 119-142.

L. A. Wolsey (1990), Valid inequalities for 0-1 knapsacks and MIPs with generalised upper bound
constraints, Discrete Applied Mathematics 29, 251-261.
"""

from rrsolvers.highs.direct import solve

__all__ = ["solve"]
