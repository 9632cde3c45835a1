"""Designs over a range of mission times."""

import itertools
import math
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked_list
from rrmodels.errors import InputError
from rrmodels.options import tabulate
from rrmodels.problem import Problem
from rrmodels.quantities import plain
from rrmodels.results.result import Result
from rrmodels.solving.methods import require_problem
from rrmodels.sweep.candidates import Candidate, Candidates, label_of, short_duration
from rrmodels.sweep.changes import Best, Change, best_among, changes_of
from rrmodels.sweep.columns import proof_notes
from rrmodels.sweep.given import Designs, read_given
from rrmodels.sweep.life_table import DesignOverTime, MissionSweep
from rrmodels.sweep.optima import (
    is_proved,
    loss_of,
    objective_of,
    optimum,
    share_of,
    sweeping,
    why_stopped,
)
from rrmodels.sweep.regret import least_regret, regrets
from rrsolvers.arrays import Floats
from rrsolvers.control import Control

MAX_LIVES = 200
MAX_CHANGES = 200
#: Without a time limit, the least regret and the changes of the optimum each get this many seconds.
PATIENCE = 60.0


def mission_times(
    problem: Problem,
    times: Iterable[float | str],
    *,
    designs: Designs | None = None,
    time_limit: float | None = None,
    progress: bool = False,
) -> MissionSweep:
    """Find the best design for each life, and judge each of them at every life.

    Parameters
    ----------
    times
        In hours, or as text like "3 years".
    designs
        Designs to judge in place of the optima: results or lists of options by label, or the path
        of a table of designs.
    time_limit
        In seconds, for the whole sweep.
    """
    require_problem(problem)
    lives = _checked_lives(problem, times)
    given = None if designs is None else read_given(problem, designs)
    with sweeping(time_limit, progress) as control:
        sweep = _Sweep(problem, lives, control)
        own = [sweep.candidates.named(*pair) for pair in (given or {}).items()]
        results = [sweep.optimum(life, len(lives) + 2 - done) for done, life in enumerate(lives)]
        found = (sweep.candidate_of(result, "optimum at " if own else "") for result in results)
        optima = list(dict.fromkeys(filter(None, found)))
        notes = proof_notes(results, why_stopped(control))
        notes += (f"Design {each.label}: {why}." for each in own for why in each.figures.breaches)
        changes = sweep.changes_among(own or optima, notes)
        safest, proved = sweep.least_regret(results, [*own, *optima], notes)
        overall = None if own else sweep.changes_of_optimum(optima, notes)

    listed = dict.fromkeys(filter(None, [*(own or optima), safest]))
    overall, others = _with_interim_labels(overall, sweep.candidates, listed)
    return MissionSweep(
        problem=problem,
        times=tuple(lives),
        results=tuple(results),
        designs=tuple(_over_time(each, lives, results) for each in listed),
        changes=changes,
        least_regret=label_of(safest),
        least_regret_proved=proved,
        optimum_changes=overall,
        other_designs=tuple(_over_time(x, lives, results) for x in others),
        seconds=control.elapsed,
        notes=tuple(notes),
    )


def _checked_lives(problem: Problem, times: Iterable[float | str]) -> list[float]:
    if problem.objective.measure == "availability":
        raise InputError("steady-state availability is the same at every mission time")
    if problem.mission_time is None:
        raise InputError(
            "the problem does not say at which time its probabilities hold; give it a mission_time"
        )
    if isinstance(times, range | Iterator):
        times = itertools.islice(times, MAX_LIVES + 1)
    lives = sorted(set(checked_list("mission times", times, quantities.positive_duration)))
    if not 1 <= len(lives) <= MAX_LIVES:
        raise InputError(f"expected from 1 to {MAX_LIVES} mission times")
    return lives


def _with_interim_labels(
    changes: tuple[Change, ...] | None, candidates: Candidates, listed: Container[Candidate]
) -> tuple[tuple[Change, ...] | None, list[Candidate]]:
    """Number the designs that are optimal only between the lives, in order of time."""
    if changes is None:
        return None, []
    labels = dict.fromkeys(label for each in changes for label in (each.before, each.after))
    unlisted = [each for x in labels if x and (each := candidates.by_label[x]) not in listed]
    new: dict[str | None, str] = {x.label: f"interim {i}" for i, x in enumerate(unlisted, 1)}
    renamed = tuple(
        Change(each.time, new.get(each.before, each.before), new.get(each.after, each.after))
        for each in changes
    )
    return renamed, [replace(each, label=new[each.label]) for each in unlisted]


class _CutShortError(Exception):
    """The best design at some time on the way could not be settled."""


class _Sweep:
    """The optima and the designs found so far."""

    def __init__(self, problem: Problem, lives: list[float], control: Control) -> None:
        self._problem, self._lives, self._control = problem, lives, control
        self._results: dict[float, Result] = {}
        self.candidates = Candidates(problem.with_changes(mission_time=lives[0]))

    def optimum(self, time: float, shares: int) -> Result:
        """Solve in one of so many equal shares of the time that is left."""
        return self._optimum(time, share_of(self._control, shares))

    def candidate_of(self, result: Result, prefix: str = "") -> Candidate | None:
        if result.design is None or result.mission_time is None:
            return None
        return self.candidates.found(prefix + short_duration(result.mission_time), result.design)

    def least_regret(
        self, results: list[Result], known: list[Candidate], notes: list[str]
    ) -> tuple[Candidate | None, bool]:
        lasting = [each for each in known if each.at(self._lives[-1])[1]]
        if any(result.status == "unknown" for result in results):
            notes.append("The least regret is not known, as some lives have no design yet.")
            return None, False
        if not lasting or any(result.design is None for result in results):
            notes.append("No design was found that is feasible at every life.")
            return None, False
        worst = {each: max(_regrets(each, self._lives, results)) for each in lasting}
        safest = min(lasting, key=worst.__getitem__)
        proved = all(map(is_proved, results))
        # A design that must meet the target at the longest life can be no cheaper than its optimum.
        if self._problem.objective.minimize is not None or worst[safest] <= 0:
            return safest, proved
        control = self._stage(2)
        longest = self._problem.with_changes(mission_time=self._lives[-1], strategy_rule="best")
        try:
            options = tabulate(longest, prune=False)
        except InputError as error:
            notes.append(f"The least regret was sought only among the designs listed: {error}.")
            return safest, False
        optima = np.array([loss_of(result) for result in results])
        choice, settled = least_regret(options, self._lives, optima, worst[safest], control)
        if choice is not None:
            safest = self.candidates.found("least regret", options.configurations[choice])
        if not settled:
            notes.append(f"{why_stopped(control)} ended the search for the least regret.")
        return safest, proved and settled

    def changes_among(self, listed: list[Candidate], notes: list[str]) -> tuple[Change, ...]:
        control, among = self._control, best_among(listed)

        def best(time: float) -> Candidate | None:
            if control.stopped:
                raise _CutShortError
            return among(time)

        return self._follow(best, control, "the best listed design", notes)

    def changes_of_optimum(self, optima: list[Candidate], notes: list[str]) -> tuple[Change, ...]:
        control = self._stage(1)

        def best(time: float) -> Candidate | None:
            result = self._optimum(time, control)
            if not is_proved(result):
                raise _CutShortError
            found = self.candidate_of(result)
            # Where components are interchangeable, the solver may give a twin of a listed design.
            return next((each for each in optima if found and each.matches(found, time)), found)

        return self._follow(best, control, "the optimum", notes)

    def _follow(
        self, best: Best, control: Control, subject: str, notes: list[str]
    ) -> tuple[Change, ...]:
        changes: list[Change] = []
        cause = None
        try:
            for change in changes_of(best, self._lives):
                if len(changes) == MAX_CHANGES:
                    cause = f"The limit of {MAX_CHANGES} changes"
                    break
                changes.append(change)
        except _CutShortError:
            cause = why_stopped(control)
        if cause:
            reached = short_duration(changes[-1].time if changes else self._lives[0])
            notes.append(f"{cause} ended the search for changes of {subject} at life {reached}.")
        return tuple(changes)

    def _optimum(self, time: float, control: Control) -> Result:
        if time not in self._results:
            self._results[time] = optimum(self._problem.with_changes(mission_time=time), control)
        return self._results[time]

    def _stage(self, shares: int) -> Control:
        remaining = self._control.remaining
        return self._control.portion(PATIENCE if remaining == math.inf else remaining / shares)


def _regrets(candidate: Candidate, lives: Sequence[float], results: list[Result]) -> Floats:
    best = np.array([objective_of(result) for result in results], dtype=float)
    if results[0].minimize is not None:
        return np.array([float(f"{excess:.12g}") for excess in candidate.amount - best])
    return regrets(best, np.array([candidate.at(life)[0] for life in lives]))


def _over_time(candidate: Candidate, lives: list[float], results: list[Result]) -> DesignOverTime:
    losses, feasible = zip(*map(candidate.at, lives), strict=True)
    figures = zip(_regrets(candidate, lives, results).tolist(), feasible, results, strict=True)
    regret = [value if fits and best.design else None for value, fits, best in figures]
    return DesignOverTime(
        label=candidate.label,
        design=candidate.entries,
        used={name: plain(amount) for name, amount in candidate.figures.used.items()},
        reliability=tuple(math.exp(-loss) for loss in losses),
        unreliability=tuple(-math.expm1(-loss) for loss in losses),
        feasible=feasible,
        regret=tuple(regret),
    )
