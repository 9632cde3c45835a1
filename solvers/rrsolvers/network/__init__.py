"""The exact solver for structures other than a series.

`reduction` collapses small `modules` into `fronts`. If a series remains, the core solver takes it.
Otherwise `objectives` sets `goals`, and `pursuit` goes after each with a branch and bound
(`search`) over `boxes`, which shrink by the rules in `narrowing` and `tangent`. Large modules in a
long series are searched one at a time (`decomposition`, `ways`).
"""

from rrsolvers.network.solving import bound, solve

__all__ = ["bound", "solve"]
