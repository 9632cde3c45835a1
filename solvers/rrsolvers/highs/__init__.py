"""Exact solving with HiGHS, whose word is never taken for it.

`rows` scales the binary program, `runs` hands it to HiGHS, and `proof` checks each answer exactly
and solves again until the check passes. `engine` runs HiGHS, for a large model in a `worker`.
"""

from rrsolvers.highs.direct import solve

__all__ = ["solve"]
