"""Optimization over option tables. Nothing here knows a lifetime distribution or a strategy.

Every solver is a function ``solve(table, control) -> Outcome``. The package is internal to
rrmodels, and imports nothing from it. Each layer imports only from those below it:

- `auto` picks the exact solver, and runs a heuristic if time runs out.
- `network` is branch and bound for any structure.
- `series` composes the exact solvers for a series system; `heuristics` holds PPSO and the GA.
- `core` is dynamic programming for a series system; `highs` solves it as a binary program.
- `lagrangian` gives multipliers and bounds (with `knapsack` and `simplex`); `dominance` is the
  Pareto filter.
- `table` is the input (with `structure` and `bdd`), `outcome` the output, and `control` the time
  limit, Ctrl-C and progress.
"""
