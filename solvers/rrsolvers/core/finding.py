"""The best choice and the best bound of a least-loss search."""

import math
from dataclasses import dataclass, replace

from rrsolvers.arrays import Ints
from rrsolvers.outcome import TOLERANCE


@dataclass(frozen=True, eq=False)
class Finding:
    """How far a search has come.

    Attributes
    ----------
    cutoff
        The greatest loss of any interest.
    choice, loss
        The best choice found within the limits and the cutoff.
    bound
        No choice within the limits has less loss.
    """

    cutoff: float
    choice: Ints | None = None
    loss: float = math.inf
    bound: float = 0.0

    @property
    def goal(self) -> float:
        """The bound that ends the search. Only choices below it are still sought."""
        if self.choice is None:
            return math.nextafter(self.cutoff, math.inf)
        return self.loss * (1 - TOLERANCE / 2)

    @property
    def settled(self) -> bool:
        """Whether the choice is proved best, or none is proved to exist."""
        return self.bound >= self.goal

    def offered(self, choice: Ints, loss: float) -> "Finding":
        better = loss < self.loss and loss <= self.cutoff
        return replace(self, choice=choice, loss=loss) if better else self

    def raised(self, bound: float) -> "Finding":
        return replace(self, bound=min(max(bound, self.bound), self.loss))
