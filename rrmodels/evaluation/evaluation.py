"""The figures of a given design, and their display as text and as a plot."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked, checked_list
from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Row, Tabular
from rrmodels.display.numbers import HOURS_PER_YEAR, amount, duration, percent, probability, small
from rrmodels.display.plots import COLOURS, drawing
from rrmodels.errors import InputError
from rrmodels.evaluation.cut_sets import CutSet, cut_set_blocks, cut_sets_of
from rrmodels.evaluation.design_sources import DesignSource, StatedDesign, stated_design
from rrmodels.evaluation.designed_system import DesignedSystem, compile_structure
from rrmodels.evaluation.importance import Importance, draw_criticality, importance_of
from rrmodels.evaluation.mttf import mean_time_to_failure
from rrmodels.evaluation.saved_settings import with_saved_settings
from rrmodels.evaluation.steady_state import SteadyState, steady_state
from rrmodels.options.catalog import catalog_of
from rrmodels.options.losses import coefficient_error, why_no_failure_rate, why_no_reliability
from rrmodels.problem import Problem
from rrmodels.problem.structure_notes import structure_notes
from rrmodels.reliability.probabilities import is_certain_failure
from rrmodels.results.assumptions import assumption_notes
from rrmodels.results.design import Design
from rrmodels.results.reevaluation import failure_probability, probabilities, reevaluate
from rrmodels.results.summary import design_blocks, use_grid
from rrmodels.results.tables import design_rows
from rrmodels.solving.methods import require_problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SUBSYSTEMS_SHOWN = 30
_PLAIN_KEYS = (
    "feasible meets_target measure mission_time reliability unreliability mttf availability "
    "unavailability mtbf mttr failure_rate yearly_downtime mean_unit_mttr mtbf_from_mean_mttr "
    "equivalent_mtbf used coefficient_error"
)


@dataclass(frozen=True)
class Point:
    """The system's reliability at one time, without repair."""

    time: float
    reliability: float
    unreliability: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Evaluation(Tabular):
    """A design's figures. Times are hours, and absent values are None.

    Attributes
    ----------
    design, used
        Each subsystem's option, and the total of each resource.
    breaches
        In words, each limit or rule that the design violates.
    meets_target
        None when the problem has no target.
    reliability, unreliability
        At the mission time, without repair.
    importance
        The subsystems, most critical first.
    availability, unavailability, mtbf, mttr
        With repair, in the steady state. `mtbf` is the mean up time and `mttr` the mean down time.
    mean_unit_mttr
        The plain mean of the units' repair times, which Eun, Choi and Lee (2015) use as MTTR.
    coefficient_error
        Where reliabilities come from numerical integration, the relative error of their losses.
    notes
        The assumptions that the figures rest on, and where a saved design's settings differ.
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
    _system: DesignedSystem = field(compare=False)
    _times: tuple[float, ...] | None

    @property
    def feasible(self) -> bool:
        """Whether the design satisfies every limit and rule, and meets the target."""
        return not self.breaches and self.meets_target is not False

    @property
    def measure(self) -> Literal["reliability", "availability"]:
        return self.problem.objective.measure

    @property
    def mission_time(self) -> float | None:
        return self.problem.mission_time

    @cached_property
    def mttf(self) -> float | None:
        """The mean time to failure without repair. None where the data give no other times."""
        if not self._system.has_time:
            return None
        return mean_time_to_failure(self._system.loss_at, self.mission_time or 1.0)

    @cached_property
    def curve(self) -> tuple[Point, ...]:
        """Reliability at the times asked for, or else around the mission time or the MTTF."""
        times = self._times
        if not self._system.has_time:
            return ()
        if times is None:
            middle = self.mission_time or float(f"{self.mttf or 0:.0e}")
            times = tuple(middle * factor for factor in (0.1, 0.5, 1, 2) if 0 < middle < math.inf)
        return tuple(map(self._point, times))

    @cached_property
    def cut_sets(self) -> tuple[CutSet, ...] | None:
        """The ten most probable minimal cut sets. None if the structure is too large for that."""
        return cut_sets_of(self._system)

    def at(self, time: float | str) -> Point:
        """Reliability at any time, in hours or as text like "3 years"."""
        _require_time(self._system)
        return self._point(checked("time", time, quantities.duration))

    def _point(self, time: float) -> Point:
        loss, fallible = self._system.loss_at(time), time > 0 and self._system.can_fail
        return Point(time, math.exp(-loss), failure_probability(loss, fallible))

    @property
    def failure_rate(self) -> float | None:
        """With repair, failures per hour of working."""
        return None if self.mtbf is None else _ratio(1, self.mtbf)

    @property
    def yearly_downtime(self) -> float | None:
        """With repair, the expected hours of outage in a year."""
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
        if time is None or self.reliability is None:
            return None
        loss = self._system.loss_at(time)
        return 0.0 if is_certain_failure(loss) else _ratio(time, loss)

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
            "cut_sets": None if self.cut_sets is None else [x.to_dict() for x in self.cut_sets],
            "notes": list(self.notes),
            "resource_units": dict(self.problem.resource_units),
        }

    def rows(self) -> list[Row]:
        """The design, with a row for each component of each subsystem, and their importance."""
        unlisted = {entry.subsystem: entry for entry in self.importance}
        rows = design_rows(self.design, self.mission_time)
        for row in rows:
            entry = unlisted.pop(str(row["subsystem"]), None)
            row |= {key: getattr(entry, key, None) for key in ("birnbaum", "criticality")}
        return rows

    def plot(self) -> "Figure":
        """Reliability over time, if times have a unit, and the most critical subsystems."""
        panels = 2 if self.curve else 1
        with drawing(5.0 * panels, 3.9) as figure:
            axes = figure.subplots(1, panels, squeeze=False)[0]
            if self.curve:
                self._draw_curve(axes[0])
            draw_criticality(axes[-1], self.importance, self.measure)
        return figure

    def _draw_curve(self, axes: "Axes") -> None:
        times = np.linspace(0, max(point.time for point in self.curve), 61)
        points = [self.at(time) for time in times]
        # Close to 1, a reliability curve is a flat line. The failure probability shows more.
        if reliable := 0 < points[-1].unreliability < 1e-3:
            axes.semilogy(times, [point.unreliability or math.nan for point in points])
        else:
            axes.plot(times, [point.reliability for point in points])
        axes.set(xlabel="Time without repair (h)")
        axes.set(ylabel="Failure probability" if reliable else "Reliability")
        axes.locator_params(axis="x", nbins=6)
        if self.mission_time is not None:
            axes.axvline(self.mission_time, color=COLOURS[6], linestyle="--", label="mission time")
            axes.legend()

    def _blocks(self) -> Iterator[Block]:
        design, units = self.design, self.problem.resource_units
        yield self.problem.name
        if self.measure == "reliability":  # the table then shows failure probabilities
            design = tuple(replace(option, unavailability=None) for option in design)
        yield from design_blocks(design, units)
        if self.used:
            limits = {name: quantities.plain(most) for name, most in self.problem.limits.items()}
            yield use_grid(self.used, limits, units)
        if len(self.importance) > _SUBSYSTEMS_SHOWN:
            yield f"The {_SUBSYSTEMS_SHOWN} most critical of {len(self.importance):,} subsystems:"
        if len(self.importance) > 1:
            rows = [
                [str(rank), entry.subsystem, percent(entry.criticality), f"{entry.birnbaum:.6g}"]
                for rank, entry in enumerate(self.importance[:_SUBSYSTEMS_SHOWN], 1)
            ]
            yield TextTable(
                ["Rank", "Subsystem", "Criticality", "Birnbaum importance"], rows, "rlrr"
            )
        if self._system.catalog.structure is not None:
            failure = self.unreliability if self.measure == "reliability" else self.unavailability
            yield from cut_set_blocks(self.cut_sets, failure or 0.0)
        if self.curve:
            points = (vars(point).values() for point in self.curve)
            rows = [[duration(time), probability(r, q), small(q)] for time, r, q in points]
            yield TextTable(["Time", "Reliability", "Failure probability"], rows, "lrr")
        yield list(self._reliability_lines())
        yield list(self._availability_lines())
        yield [*self._verdict_lines(), *self.notes]

    def _reliability_lines(self) -> Iterator[str]:
        r, q = self.reliability, self.unreliability
        if r is not None and q is not None:
            over = "" if self.mission_time is None else f" over {duration(self.mission_time)}"
            yield f"Reliability {probability(r, q)} (failure probability {small(q)}){over}"
        if (error := self.coefficient_error) is not None:
            yield f"Numerical integration gives -ln R to a relative error of about {error:.0e}"
        if self.mttf is not None:
            yield f"MTTF {duration(self.mttf)}, without repair"
        if self.equivalent_mtbf is not None:
            yield f"Equivalent MTBF, -t / ln R(t): {duration(self.equivalent_mtbf)}"

    def _availability_lines(self) -> Iterator[str]:
        up, down = self.availability, self.unavailability
        if up is None or down is None:
            return
        yield f"Availability {probability(up, down)} (unavailability {small(down)})"
        yield f"Downtime {duration(self.yearly_downtime or 0)} a year"
        if self.mtbf is None:
            return
        yield f"MTBF {duration(self.mtbf)}, with repair"
        yield f"Failure rate {small(self.failure_rate or 0)} per hour"
        if self.mttr is not None:
            yield f"MTTR {duration(self.mttr)}, weighted by how often each outage occurs"
        if self.mtbf_from_mean_mttr is not None:
            yield (
                f"Plain mean of unit MTTRs {duration(self.mean_unit_mttr or 0)}; "
                f"the MTBF from it is {duration(self.mtbf_from_mean_mttr)}"
            )

    def _verdict_lines(self) -> Iterator[str]:
        if (target := self.problem.objective.least_acceptable) is not None:
            word, verb = ("Pass", "meets") if self.meets_target else ("Fail", "is below")
            yield f"{word}: the {self.measure} {verb} the required {amount(target)}."
        for violation in self.breaches:
            yield f"Not feasible: {violation}."
        if self.problem.limits and not self.breaches:
            yield "The design is within every limit."

    def __repr__(self) -> str:
        shown = ("feasible", self.measure, "used")
        return f"Evaluation({', '.join(f'{key}={getattr(self, key)!r}' for key in shown)})"


def evaluate(
    problem: Problem,
    design: DesignSource | StatedDesign = None,
    *,
    times: Iterable[float | str] | float | str | None = None,
) -> Evaluation:
    """Compute a design's figures, whether or not it satisfies the problem's limits and rules.

    Parameters
    ----------
    problem
        The problem that the design is for.
    design
        A result, a list of options or of dicts like them, a DataFrame like `Result.to_frame`'s, or
        the path of a saved result, certificate or design. It is not needed when the problem leaves
        no choice. If the problem has no mission time or no detector, the saved one is used.
    times
        When to give the reliability, in `curve`: hours, or text like "3 years".

    Returns
    -------
    Evaluation
        Reliability, MTTF and importance; and availability, if every unit has a repair time.
    """
    require_problem(problem)
    problem, stated = with_saved_settings(problem, stated_design(problem, design))
    catalog = catalog_of(problem)
    system = DesignedSystem(catalog, stated.configurations(catalog))
    if times is not None:
        _require_time(system)
        times = checked_list("times", times, quantities.duration)
    compile_structure(catalog)
    metrics = reevaluate(catalog, system.configurations)
    notes = [*stated.notes, *stated.differences(problem, metrics.design), *_missing_figures(system)]
    notes += structure_notes(problem, catalog.structure)
    try:
        steady = steady_state(system)
    except InputError as error:
        if problem.objective.measure == "availability":
            raise
        steady, notes = None, [f"No availability: {error}.", *notes]
    evaluation = Evaluation(
        problem=problem,
        design=metrics.design,
        used={name: quantities.plain(total) for name, total in metrics.used.items()},
        breaches=metrics.breaches,
        meets_target=None if problem.objective.least_acceptable is None else metrics.meets_target,
        reliability=metrics.reliability,
        unreliability=metrics.unreliability,
        importance=importance_of(system),
        coefficient_error=coefficient_error(catalog, system.configurations),
        notes=(*notes, *assumption_notes(problem, metrics.design)),
        _system=system,
        _times=times,
    )
    return evaluation if steady is None else _with_repair(evaluation, steady)


def _with_repair(evaluation: Evaluation, steady: SteadyState) -> Evaluation:
    availabilities = map(probabilities, steady.losses.tolist(), steady.can_be_down)
    return replace(
        evaluation,
        design=tuple(
            replace(option, availability=up, unavailability=down)
            for option, (up, down) in zip(evaluation.design, availabilities, strict=True)
        ),
        availability=steady.availability,
        unavailability=steady.unavailability,
        mtbf=None if steady.frequency is None else _ratio(steady.availability, steady.frequency),
        mttr=steady.unavailability / steady.frequency if steady.frequency else None,
        mean_unit_mttr=steady.mean_unit_mttr,
    )


def _missing_figures(system: DesignedSystem) -> Iterator[str]:
    catalog, configurations = system.catalog, system.configurations
    if reason := why_no_failure_rate(catalog, configurations):
        yield f"No reliability, MTBF or MTTR: {reason}. With its mttr too, they are given."
    elif reason := why_no_reliability(catalog, configurations, at_any_time=True):
        yield f"No MTTF or reliability at other times: {reason}."


def _require_time(system: DesignedSystem) -> None:
    if not system.has_time:
        raise InputError(f"there is no reliability at other times: {system.why_no_time}")


def _ratio(numerator: float, denominator: float) -> float:
    return numerator / denominator if denominator else numerator and math.inf
