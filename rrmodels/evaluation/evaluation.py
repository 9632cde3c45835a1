"""The figures of a given design."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from rrmodels import quantities
from rrmodels.arguments import checked, checked_list
from rrmodels.display.blocks import Block, Displayed
from rrmodels.display.numbers import HOURS_PER_YEAR
from rrmodels.errors import InputError
from rrmodels.evaluation.designed_system import DesignedSystem, DesignSource, build, has_no_counts
from rrmodels.evaluation.mttf import mean_life
from rrmodels.evaluation.steady_state import SteadyState, steady_state
from rrmodels.options.losses import coefficient_error
from rrmodels.problem import Problem
from rrmodels.results.design import Design
from rrmodels.results.figures import failure_probability, figures_of, probabilities
from rrmodels.solving.methods import require_problem
from rrsolvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLAIN_KEYS = (
    "feasible meets_target measure mission_time reliability unreliability mttf availability "
    "unavailability mtbf mttr failure_rate yearly_downtime mean_unit_mttr mtbf_from_mean_mttr "
    "equivalent_mtbf used coefficient_error"
)


@dataclass(frozen=True)
class Importance:
    """What one subsystem means to the objective's measure.

    `birnbaum` is the chance that it decides whether the system works. `criticality` is the chance,
    given that the system has failed, that mending this subsystem alone would restore it.
    """

    subsystem: str
    birnbaum: float
    criticality: float


@dataclass(frozen=True)
class Point:
    """The system's reliability at one time, without repair."""

    time: float
    reliability: float
    unreliability: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Displayed):
    """A design's figures. Times are hours, and absent values are None.

    Attributes
    ----------
    breaches
        In words, each limit or rule that the design breaks.
    meets_target
        None when the problem has no target.
    importance
        The subsystems, most critical first.
    mtbf, mttr
        With repair, the mean lengths of a spell of working and of an outage.
    mean_unit_mttr
        The plain mean of the units' repair times, which Eun, Choi and Lee (2015) use as MTTR.
    coefficient_error
        Where reliabilities come from numerical integration, the relative error of their losses.
    """

    problem: Problem
    design: Design
    used: dict[str, int | float]
    breaches: tuple[str, ...]
    meets_target: bool | None
    reliability: float | None
    unreliability: float | None
    importance: tuple[Importance, ...]
    availability: float | None = None
    unavailability: float | None = None
    mtbf: float | None = None
    mttr: float | None = None
    mean_unit_mttr: float | None = None
    coefficient_error: float | None = None
    notes: tuple[str, ...] = ()
    _built: DesignedSystem = field(compare=False)
    _times: tuple[float, ...] | None

    @property
    def feasible(self) -> bool:
        """Whether the design keeps every limit and rule, and meets the target."""
        return not self.breaches and self.meets_target is not False

    @property
    def measure(self) -> Literal["reliability", "availability"]:
        return self.problem.objective.measure

    @property
    def mission_time(self) -> float | None:
        return self.problem.mission_time

    @cached_property
    def mttf(self) -> float | None:
        """The mean time to failure without repair. None when the problem has no unit of time."""
        if not self._built.has_time:
            return None
        return mean_life(self._built.loss_at, self.mission_time or 1.0)

    @cached_property
    def curve(self) -> tuple[Point, ...]:
        """Reliability at the times asked for, or else around the mission time or the MTTF."""
        times = self._times
        if times is None:
            middle = self.mission_time or float(f"{self.mttf or 0:.0e}")
            times = tuple(middle * share for share in (0.1, 0.5, 1, 2) if 0 < middle < math.inf)
        return tuple(map(self._point, times))

    def at(self, time: float | str) -> Point:
        """Reliability at any time, in hours or as text like "3 years"."""
        _require_time(self._built)
        return self._point(checked("time", time, quantities.duration))

    def _point(self, time: float) -> Point:
        loss, fallible = self._built.loss_at(time), time > 0 and self._built.can_fail
        return Point(time, math.exp(-loss), failure_probability(loss, fallible))

    @property
    def failure_rate(self) -> float | None:
        """With repair, failures per hour of working."""
        return None if self.mtbf is None else _ratio(1, self.mtbf)

    @property
    def yearly_downtime(self) -> float | None:
        return None if self.unavailability is None else HOURS_PER_YEAR * self.unavailability

    @property
    def mtbf_from_mean_mttr(self) -> float | None:
        """The MTBF that gives the true availability together with `mean_unit_mttr`."""
        if not self.unavailability or self.availability is None or self.mean_unit_mttr is None:
            return None
        return self.mean_unit_mttr * self.availability / self.unavailability

    @property
    def equivalent_mtbf(self) -> float | None:
        """-t / ln R(t): the MTBF of an exponential unit that is as reliable over the mission."""
        time = self.mission_time
        return None if time is None else _ratio(time, self._built.loss_at(time))

    def to_dict(self) -> dict[str, Any]:
        plain = {key: getattr(self, key) for key in _PLAIN_KEYS.split()}
        target = self.problem.objective.least_acceptable
        return {
            "format": 1,
            "problem": self.problem.name,
            "target": None if target is None else float(target),
            **{key: None if value == math.inf else value for key, value in plain.items()},
            "design": [option.to_dict() for option in self.design],
            "breaches": list(self.breaches),
            "curve": [asdict(point) for point in self.curve],
            "importance": [asdict(entry) for entry in self.importance],
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """Reliability over time, and the most critical subsystems."""
        from rrmodels.evaluation.views import evaluation_plot

        return evaluation_plot(self)

    def _blocks(self) -> Iterator[Block]:
        from rrmodels.evaluation.views import evaluation_blocks

        return evaluation_blocks(self)

    def __repr__(self) -> str:
        shown = ("feasible", self.measure, "used")
        return f"Evaluation({', '.join(f'{key}={getattr(self, key)!r}' for key in shown)})"


def evaluate(
    problem: Problem,
    design: DesignSource = None,
    *,
    times: Iterable[float | str] | float | str | None = None,
) -> Evaluation:
    """Work out a design's figures, whether or not it keeps to the problem's limits.

    Parameters
    ----------
    design
        A result, a list of options or of dicts like them, or the path of a saved result,
        certificate or design. It is not needed when the problem leaves no choice.
    times
        When to give the reliability, in `curve`.
    """
    require_problem(problem)
    built = build(problem, design)
    if times is not None:
        _require_time(built)
        times = checked_list("times", times, quantities.duration)
    evaluation = _evaluation(built, times)
    if design is None and has_no_counts(problem):
        note = "No counts are given, so each subsystem has the fewest units that it allows."
        return replace(evaluation, notes=(*evaluation.notes, note))
    return evaluation


def _evaluation(built: DesignedSystem, times: tuple[float, ...] | None) -> Evaluation:
    problem = built.catalog.problem
    figures = figures_of(built.catalog, built.configurations)
    steady, notes = _steady_state_if_possible(built)
    if steady and problem.objective.measure == "availability":
        losses = steady.losses
    else:
        losses = built.losses_at(built.catalog.mission_time)
    evaluation = Evaluation(
        problem=problem,
        design=figures.design,
        used={name: quantities.plain(amount) for name, amount in figures.used.items()},
        breaches=figures.breaches,
        meets_target=None if problem.objective.least_acceptable is None else figures.meets_target,
        reliability=figures.reliability,
        unreliability=figures.unreliability,
        importance=_ranked(built, losses),
        coefficient_error=coefficient_error(built.catalog, built.configurations),
        notes=notes,
        _built=built,
        _times=times,
    )
    return evaluation if steady is None else _with_repair(evaluation, steady)


def _steady_state_if_possible(built: DesignedSystem) -> tuple[SteadyState | None, tuple[str, ...]]:
    try:
        return steady_state(built), ()
    except InputError as error:
        if built.catalog.problem.objective.measure == "availability":
            raise
        return None, (f"No availability: {error}.",)


def _with_repair(evaluation: Evaluation, steady: SteadyState) -> Evaluation:
    shares = map(probabilities, steady.losses.tolist(), steady.can_be_down)
    return replace(
        evaluation,
        design=tuple(
            replace(option, availability=up, unavailability=down)
            for option, (up, down) in zip(evaluation.design, shares, strict=True)
        ),
        availability=steady.availability,
        unavailability=steady.unavailability,
        mtbf=_ratio(steady.availability, steady.frequency),
        mttr=steady.unavailability / steady.frequency if steady.frequency else None,
        mean_unit_mttr=steady.mean_unit_mttr,
    )


def _ranked(built: DesignedSystem, losses: Floats) -> tuple[Importance, ...]:
    failure = -math.expm1(-built.loss(losses))
    entries = [
        Importance(subsystem.name, birnbaum, failure and birnbaum * -math.expm1(-loss) / failure)
        for subsystem, birnbaum, loss in zip(
            built.catalog.problem.subsystems,
            built.birnbaum(losses).tolist(),
            losses.tolist(),
            strict=True,
        )
    ]
    # Rounded, so that equals stay in the problem's order.
    return tuple(sorted(entries, key=lambda entry: -float(f"{entry.criticality:.11e}")))


def _require_time(built: DesignedSystem) -> None:
    if not built.has_time:
        raise InputError("reliability at other times needs the problem's mission_time")


def _ratio(above: float, below: float) -> float:
    return above / below if below else above and math.inf
