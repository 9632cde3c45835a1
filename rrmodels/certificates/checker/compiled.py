"""A design's loss under a structure, and decision problems in terms of the structure's diagram."""

import math
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from flint import arb, ctx

from rrmodels.certificates.checker.budget import StepBudget
from rrmodels.certificates.checker.compilation import compile_diagram
from rrmodels.certificates.checker.decisions import DecisionProblem
from rrmodels.certificates.checker.diagram import Diagram
from rrmodels.certificates.checker.enclosures import (
    PRECISIONS,
    LossInterval,
    failure_ball,
    failure_below,
    loss_interval,
)
from rrmodels.certificates.checker.modules import DesignSpace, pareto_front
from rrmodels.certificates.checker.options import EnclosedOption
from rrmodels.certificates.checker.structure import read_blocks
from rrmodels.problem import Problem

#: A slack has at most this many bits, so that a million uses within it add up in int64.
SLACK_BITS = 42


@dataclass(frozen=True)
class CompiledStructure:
    """Variable v of the diagram is subsystem `order[v]`."""

    order: list[int]
    diagram: Diagram

    @classmethod
    def of(cls, problem: Problem, order: list[int], budget: StepBudget) -> "CompiledStructure":
        return cls(order, compile_diagram(read_blocks(problem), order, budget))

    def loss(self, losses: list[LossInterval], budget: StepBudget) -> LossInterval:
        """The system's loss rises with each subsystem's, so the ends of their bounds enclose it."""
        budget.spend(50 * (self.diagram.size + self.diagram.variables))
        with ctx.workprec(PRECISIONS[0][0]):
            q = np.array([list(map(failure_ball, losses[i])) for i in self.order], dtype=object)
            least, most = map(loss_interval, self.diagram.failure(q, 1 - q)[-1])
        return LossInterval(least.low, most.high)

    def design_space(self, decision: DecisionProblem, budget: StepBudget) -> DesignSpace | None:
        """The options' lower bounds and their use beyond the least. None if nothing can fit.

        A large slack is divided down with its uses. Rounding both down loses no design.
        """
        lists = [decision.options[i] for i in self.order]
        if not all(lists):
            return None
        budget.spend(100 * sum(map(len, lists)))
        uses = [np.array([each.use for each in options], dtype=object) for options in lists]
        slack = np.array(decision.limits, dtype=object) - sum(use.min(axis=0) for use in uses)
        if (slack < 0).any():
            return None
        divisor = 1 + (slack >> SLACK_BITS)
        slack, fronts, below = slack // divisor, [], cache(failure_below)
        for options, use in zip(lists, uses, strict=True):
            extra = np.minimum((use - use.min(axis=0)) // divisor, slack + 1).astype(np.int64)
            q = np.array([below(each.loss.low) for each in options])
            fronts.append(pareto_front(q, extra, slack.astype(np.int64), budget))
        if not all(len(front.q) for front in fronts):
            return None
        return DesignSpace(self.diagram, fronts, slack.astype(np.int64))


def as_series(decision: DecisionProblem, space: DesignSpace, budget: StepBudget) -> DecisionProblem:
    """The same problem over variables that are in series. One that is never tested has no loss."""
    lists = []
    for front, layer in zip(space.fronts, space.diagram.layers, strict=True):
        budget.spend(100 * len(front.q))
        with ctx.workprec(PRECISIONS[0][0]):
            failures = front.q * (layer.stop > layer.start)
            losses = [LossInterval(loss_interval(arb(q)).low, math.inf) for q in failures.tolist()]
        pairs = zip(front.use.tolist(), losses, strict=True)
        lists.append([EnclosedOption(None, tuple(use), loss, False) for use, loss in pairs])
    return replace(decision, options=lists, limits=tuple(space.slack.tolist()))
