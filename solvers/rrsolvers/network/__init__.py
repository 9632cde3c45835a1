"""Branch and bound for redundancy allocation in a coherent structure that is not a series.

1. Compile the structure to a binary decision diagram (`rrsolvers.bdd`; Bryant 1986).
2. Remove dominated options, and replace each small module by its Pareto front (`presolve`,
   `modules`, `fronts`). If a series remains, the series solver finishes.
3. If several large modules stand in series, use Dantzig-Wolfe decomposition (`column_generation`,
   `column_pool`).
4. Otherwise, or if that leaves a gap, branch on the options of one subsystem at a time
   (`branch_and_bound`, `nodes`). Each node gets `domain_reduction`, and a Lagrangian bound on a
   `tangent` of the log failure probability. The `driver` also runs PPSO for incumbents.
5. To minimize a resource, bisect on its limit (`objectives`).

References
----------
Birnbaum and Esary (1965), Modules of coherent binary systems, Journal of SIAM 13(2).
Bryant (1986), Graph-based algorithms for Boolean function manipulation, IEEE Transactions on
Computers 35(8).
Dantzig and Wolfe (1960), Decomposition principle for linear programs, Operations Research 8(1).
Fisher (1981), The Lagrangian relaxation method for solving integer programming problems,
Management Science 27(1).
"""

from rrsolvers.network.solving import bound, solve

__all__ = ["bound", "solve"]
