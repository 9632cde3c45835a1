"""A core algorithm for the multiple-choice multidimensional knapsack problem.

Redundancy allocation in series is that problem: one option for each subsystem, with the least
total loss within several limits. `least_loss` solves it in these steps:

1. Lagrangian relaxation of the limits gives a lower bound, and each option a reduced cost.
2. Reduced-cost fixing leaves the core problem: the subsystems that still have a choice (`stages`).
3. Dynamic programming with dominance and bounds solves it (`dynamic_program`). States are pruned
   by `completion` bounds under many multipliers (`bounds`), and a `beam` limits their number.
   A wide search proceeds from both ends (`meet_in_the_middle`).
4. Where many options tie, a `dive` finds an incumbent, and Gomory's `group` relaxation a bound.
5. Steps 2 to 4 are repeated with a larger core or a wider beam, until the gap is closed.

`least_use` minimizes a resource instead, by a sequence of such searches. docs/methods.md has the
equations and the full references.

References
----------
Fisher (1981), The Lagrangian relaxation method for solving integer programming problems.
Balas and Zemel (1980), An algorithm for large zero-one knapsack problems.
Pisinger (1995), A minimal algorithm for the multiple-choice knapsack problem.
Morin and Marsten (1976), Branch-and-bound strategies for dynamic programming.
Horowitz and Sahni (1974), Computing partitions with applications to the knapsack problem.
Gomory (1965), On the relation between integer and noninteger solutions to linear programs.
"""

from rrsolvers.core.solving import presolve, search, unfixed_options

__all__ = ["presolve", "search", "unfixed_options"]
