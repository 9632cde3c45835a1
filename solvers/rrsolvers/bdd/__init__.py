"""Exact evaluation of a coherent structure through binary decision diagrams (BDDs).

1. `formula`, `simplification` and `network_reduction` rewrite the structure, and `modules` splits
   it into independent modules.
2. `compilation` gives each module its `diagram`. Gates are combined by one of the `builders`, under
   the variable `orders`. A network is compiled by the `frontier` method, in its `link_order`.
3. `circuit` joins the diagrams into one sequence of sums of products, from which `evaluation` finds
   losses and importances. `cut_sets` finds the leading minimal cut sets, by `cut_set_search`.
"""

from rrsolvers.bdd.cut_set_search import NO_MEMBER
from rrsolvers.bdd.cut_sets import CutSet, cut_set_matrix, leading_cut_sets
from rrsolvers.bdd.diagram import TooLargeError
from rrsolvers.bdd.evaluation import (
    Bdd,
    batches,
    bdd_of,
    irrelevant_subsystems,
    is_compiled_in_time,
)
from rrsolvers.bdd.modules import Module, decompose

__all__ = [
    "NO_MEMBER",
    "Bdd",
    "CutSet",
    "Module",
    "TooLargeError",
    "batches",
    "bdd_of",
    "cut_set_matrix",
    "decompose",
    "irrelevant_subsystems",
    "is_compiled_in_time",
    "leading_cut_sets",
]
