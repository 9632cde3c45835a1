"""Search over option tables. Nothing here knows a lifetime law or a redundancy strategy.

Every solver is a function ``solve(table, control) -> Outcome``. The package is internal to
rrmodels, and imports nothing from it.
"""
