"""Replace a module by one variable, whose options are the module's Pareto front."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rrmodels.certificates.checker.budget import ProofTooLargeError, RejectedError, StepBudget
from rrmodels.certificates.checker.diagram import Diagram, Floats, Ints

#: The most variables in a module, the most combinations of their options, and the most
#: combinations of one of their states with one of their nodes.
MAX_INPUTS = 10
MAX_COMBINATIONS = 1_000_000
MAX_PATHS = 2_000_000
#: Underflow may have taken digits from a probability below this.
TINY = 1e-280


class Front(NamedTuple):
    """A variable's options, most reliable first: lower bounds on failure probability, and use."""

    q: Floats
    use: Ints


@dataclass(frozen=True, eq=False)
class DesignSpace:
    """The designs that take one option of each variable, and use no more than `slack` in all."""

    diagram: Diagram
    fronts: list[Front]
    slack: Ints

    @cached_property
    def _last_parent(self) -> Ints:
        """For each node, the highest that leads to it. The root counts as entered from above."""
        diagram = self.diagram
        parent = np.zeros(diagram.size, dtype=np.int64)
        for heads in (diagram.failed, diagram.working):
            np.maximum.at(parent, heads, np.arange(diagram.size))
        parent[-1] = diagram.size
        return parent

    def nodes_of(self, first: int, count: int) -> tuple[int, int]:
        """The range of the nodes that test these variables."""
        return self.diagram.layers[first + count - 1].start, self.diagram.layers[first].stop

    def exits(self, first: int, count: int) -> tuple[Ints, Ints]:
        """Where paths enter these variables, and where they then leave for each state of them.

        The states count in binary from all failed to all working, the first variable highest.
        """
        diagram, (start, stop) = self.diagram, self.nodes_of(first, count)
        entries = start + np.flatnonzero(self._last_parent[start:stop] >= stop)
        at = entries[np.newaxis]
        for v in range(first, first + count):
            edges = (diagram.failed[at], diagram.working[at])
            moved = [np.where(diagram.tested[at] == v, heads, at) for heads in edges]
            at = np.stack(moved, axis=1).reshape(2 * len(at), len(entries))
        return entries, at

    def merged(self, first: int, count: int, budget: StepBudget) -> "DesignSpace":
        """These variables as one. Every design has a counterpart there that is nowhere worse."""
        old, inputs = self.diagram, self.fronts[first : first + count]
        if not 2 <= count <= MAX_INPUTS or len(inputs) < count:
            raise RejectedError(f"there are no 2 to {MAX_INPUTS} variables for a stated module")
        start, stop = self.nodes_of(first, count)
        if (paths := (stop - start) << count) > MAX_PATHS:
            raise ProofTooLargeError(f"a module has more than {MAX_PATHS:,} paths to follow")
        budget.spend(3000 + old.size + 3 * old.variables + paths)
        entries, exits = self.exits(first, count)
        if (fails := failing_states(exits)) is None:
            raise RejectedError("variables that the certificate states as a module are not one")

        tested = np.where(old.tested < first, old.tested, np.maximum(old.tested - count + 1, first))
        failed, working = old.failed.copy(), old.working.copy()
        failed[entries], working[entries] = exits[0], exits[-1]
        kept = np.concatenate((np.arange(start), entries, np.arange(stop, old.size)))
        variables = old.variables - count + 1
        diagram = Diagram.of_nodes(variables, kept, tested[kept], failed[kept], working[kept])
        front = _module_front(fails, inputs, self.slack, budget)
        fronts = [*self.fronts[:first], front, *self.fronts[first + count :]]
        return DesignSpace(diagram, fronts, self.slack)


def failing_states(exits: Ints) -> NDArray[np.bool_] | None:
    """The states that act like all failed, if all others act like all working; else None."""
    fails, works = (exits == exits[0]).all(axis=1), (exits == exits[-1]).all(axis=1)
    return fails if (fails | works).all() else None


def pareto_front(q: Floats, use: Ints, slack: Ints, budget: StepBudget) -> Front:
    """The options within the slack, without those that another is nowhere worse than."""
    budget.spend(300 + 2 * len(q) * (1 + len(slack)))
    fits = np.flatnonzero((use <= slack).all(axis=1))
    rest = fits[np.lexsort((*use[fits].T, q[fits]))]
    if len(slack) == 1:
        least = np.minimum.accumulate(use[rest, 0])
        kept = rest[np.diff(least, prepend=slack[0] + 1) < 0].tolist()
    else:
        kept, columns = [], use[rest].T
        while len(rest):
            budget.spend(100 + columns.size // 10)
            kept.append(rest[0])
            undominated = (columns < columns[:, :1]).any(axis=0)
            rest, columns = rest[undominated], columns.compress(undominated, axis=1)
    return Front(q[kept], use[kept])


def _module_front(
    fails: NDArray[np.bool_], inputs: list[Front], slack: Ints, budget: StepBudget
) -> Front:
    """Evaluate every combination of options, from the module's truth table."""
    combinations = math.prod(max(len(each.q), 2) for each in inputs)
    if combinations > MAX_COMBINATIONS:
        raise ProofTooLargeError(f"a module has more than {MAX_COMBINATIONS:,} designs")
    budget.spend(combinations)
    # Rows are the combinations of the inputs so far, and columns the states of the others.
    q = fails.astype(np.float64)[np.newaxis]
    use = np.zeros((1, len(slack)), dtype=np.int64)
    for each in inputs:
        if_failed, if_working = np.hsplit(q, 2)
        own = each.q[:, np.newaxis, np.newaxis]
        rows = len(each.q) * len(q)
        q = (own * if_failed + (1 - own) * if_working).reshape(rows, q.shape[1] // 2)
        use = (each.use[:, np.newaxis] + use).reshape(rows, len(slack))
    lower = q[:, 0] * (1 - len(inputs) * 2.0**-51)  # 3 roundings for each input, and this one
    return pareto_front(np.where(lower < TINY, 0.0, lower), use, slack, budget)
