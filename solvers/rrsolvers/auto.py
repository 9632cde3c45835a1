"""The quickest route to a proof, and the best design that time allows when there is none."""

from rrsolvers import core
from rrsolvers.control import Control
from rrsolvers.outcome import Outcome
from rrsolvers.table import Table


def solve(table: Table, control: Control, seed: int = 0) -> Outcome:
    if table.structure is not None:
        from rrsolvers import network

        return network.solve(table, control)
    return core.solve(table, control)
