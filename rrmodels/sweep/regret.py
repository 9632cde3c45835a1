"""The design whose worst regret over several lives is least, among all designs.

Regret at a life is the best reliability there less the design's. A design has a worst regret below
z exactly when its loss at each life is below a cap, -ln(best reliability - z). In series those caps
are further limits, which the exact solver takes like any resource. In other structures the designs
under one life's cap are enumerated.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from rrmodels.options import Options
from rrmodels.options.losses import reliability_losses
from rrmodels.options.tabulation import LOSS_CEILING, max_loss
from rrmodels.results.figures import figures_of
from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.sweep.optima import search
from rrmodels.sweep.ranking import Ranked
from rrsolvers.arrays import Floats, Ints
from rrsolvers.control import Control
from rrsolvers.table import MAX_TOTAL_USE, Table

MAX_ENUMERATED = 20_000


def regrets(optima: Floats, losses: Floats) -> Floats:
    """The difference of two reliabilities, from their losses, with no digit lost near 1."""
    optima, losses = np.minimum(optima, LOSS_CEILING), np.minimum(losses, LOSS_CEILING)
    excess = losses - optima
    regret = np.exp(-np.minimum(optima, losses)) * -np.expm1(-np.abs(excess)) * np.sign(excess)
    return np.where(np.abs(excess) <= PROMISED_GAP * optima, 0.0, regret)


def least_regret(
    options: Options, times: list[float], optima: Floats, known: float, control: Control
) -> tuple[Ints | None, bool]:
    """A choice with a worst regret below `known`, if one is found, and whether none is lower.

    `options` are those at the last and longest life, where floors and a target are hardest to meet.
    """
    state = _Search(options, times, optima, known, control)
    proved = state.tighten() if options.table.structure is None else state.enumerate()
    return state.choice, proved


class _Search:
    def __init__(
        self, options: Options, times: list[float], optima: Floats, known: float, control: Control
    ) -> None:
        self._options, self._optima, self._control = options, optima, control
        by_life = [
            reliability_losses(options.catalog, options.configurations, time) for time in times
        ]
        self._losses = np.minimum(by_life, LOSS_CEILING)
        self._regret = known
        self.choice: Ints | None = None

    def tighten(self) -> bool:
        """Halve the range of the regret, and between halvings try to beat the best by a hair."""
        lives = [len(self._optima) - 1]
        least, halving = 0.0, False
        while True:
            goal = (least + self._regret) / 2 if halving else self._regret
            found = self._below(goal, lives)
            if found is None:
                return False
            if not found:
                if not halving:
                    return True
                least = goal
            halving = not halving

    def enumerate(self) -> bool:
        caps = self._caps(self._regret)
        life = int(np.argmin(caps / np.maximum(self._optima, 1e-300)))
        table = replace(self._options.table, loss=self._losses[life])
        ranked = Ranked(self._options, table, self._control)
        for count, choice in zip(itertools.count(), ranked):
            if table.total_loss(choice) > self._caps(self._regret)[life]:
                break
            self._offer(choice)
            if count == MAX_ENUMERATED or self._control.stopped:
                return False
        return ranked.proved

    def _below(self, goal: float, lives: list[int]) -> bool | None:
        """Whether some choice has a worst regret below the goal. None if that stays open.

        A life joins `lives`, and becomes a limit, only once a choice has passed its cap.
        """
        caps = self._caps(goal)
        while True:
            outcome = search(self._options, self._capped(caps, lives), self._control)
            if outcome.choice is None:
                return False if outcome.status == "infeasible" else None
            improved = self._offer(outcome.choice)
            losses = self._system_losses(outcome.choice)
            if losses[lives[0]] > caps[lives[0]]:
                return False if outcome.status == "optimal" else None
            worst = int(np.argmax(losses / np.maximum(caps, 1e-300)))
            if losses[worst] <= caps[worst] or worst in lives:
                return True if improved else None
            lives.append(worst)

    def _caps(self, regret: float) -> Floats:
        """At each life, the loss below which a design has less regret than this."""
        shares = regret * np.exp(np.minimum(self._optima, LOSS_CEILING))
        caps = np.full(len(shares), math.inf)
        reachable = shares < 1
        caps[reachable] = self._optima[reachable] - np.log1p(-shares[reachable])
        caps *= 1 - PROMISED_GAP
        caps[-1] = min(caps[-1], max_loss(self._options.problem.objective))
        return caps

    def _capped(self, caps: Floats, lives: list[int]) -> Table:
        """The first life's loss is the objective, and each other life's is a resource."""
        table = self._options.table
        steps = MAX_TOTAL_USE // (2 * table.subsystems)
        capped = [life for life in lives[1:] if caps[life] < math.inf]
        scale = np.maximum(caps[capped, None], 1e-300)
        # Rounding down admits more choices, never fewer, so a proof that there is none stands.
        use = (np.minimum(self._losses[capped] / scale, 2) * steps).astype(np.int64)
        return replace(
            table,
            loss=self._losses[lives[0]],
            use=np.hstack([table.use, use.T]),
            limit=np.append(table.limit, np.full(len(capped), steps)),
        )

    def _system_losses(self, choice: Ints) -> Floats:
        table, losses = self._options.table, self._losses[:, choice]
        return losses.sum(axis=1) if table.structure is None else table.bdd.loss(losses)

    def _offer(self, choice: Ints) -> bool:
        regret = float(regrets(self._optima, self._system_losses(choice)).max())
        options = self._options
        better = regret < self._regret
        if (
            better := better
            and figures_of(options.catalog, options.configurations[choice]).feasible
        ):
            self.choice, self._regret = choice, regret
        return better
