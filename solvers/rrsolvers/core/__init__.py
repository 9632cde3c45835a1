"""The core solver: an exact search over the few options that prices cannot rule out.

`least_use` reduces its objective to `least_loss`, which makes passes until one is a proof. A pass
arranges the options in doubt as `stages` and `sweep`s them: a `frontier` of states moves through
the stages, pruned by its `outlook` under many prices (`cuts`), and may `join` a second frontier
from the other end. Where many options tie, a `dive` finds the choice and a `lattice` proves it.
"""

from rrsolvers.core.solving import presolve, search, unfixed_options

__all__ = ["presolve", "search", "unfixed_options"]
