"""What a solver found, and what it proved."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from rrsolvers.arrays import Ints

Status = Literal["optimal", "feasible", "infeasible", "unknown"]

#: A solver says "optimal" only when no choice has a loss lower by this fraction. It is a tenth of
#: the 1e-9 that users are promised, which allows for rounding in the table itself.
TOLERANCE = 1e-10


class Improvement(NamedTuple):
    """A heuristic's best objective, at the moment that it got better."""

    evaluations: int
    seconds: float
    objective: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """The answer of any solver.

    Attributes
    ----------
    status
        `optimal` and `infeasible` are proved. `feasible` has a choice and `unknown` has none.
    method
        The solver's name.
    choice
        A feasible option index for each subsystem.
    bound
        No feasible choice has a lower objective: a loss, or an amount of the minimized resource.
    evaluations, history
        A heuristic's effort and convergence.
    """

    status: Status
    method: str
    choice: Ints | None = None
    bound: float = 0.0
    evaluations: int | None = None
    history: tuple[Improvement, ...] = ()

    def widened(self, kept: Ints) -> "Outcome":
        """This outcome of ``table.keep(kept)``, with its choice in the indices of `table`."""
        return self if self.choice is None else replace(self, choice=kept[self.choice])
