"""The core solver: an exact search over the few options that prices cannot rule out.

`least_loss` and `least_use` steer the two objectives. Each of their passes takes the options that
are still in doubt (`stages`), bounds them under many prices (`cuts`), and enumerates (`sweep`).
"""

from rrsolvers.core.solving import search, shrink, solve

__all__ = ["search", "shrink", "solve"]
