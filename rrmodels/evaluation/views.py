"""An evaluation in tables, words and a plot."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rrmodels.display.blocks import Block, Grid
from rrmodels.display.numbers import amount, duration, percent, probability, small
from rrmodels.display.plots import COLOURS, MOST_BARS, draw_bars, drawing
from rrmodels.evaluation.evaluation import Evaluation, Importance
from rrmodels.quantities import plain
from rrmodels.results.summary import design_blocks, use_grid

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_RANKED_ROWS = 30


def evaluation_blocks(evaluation: Evaluation) -> Iterator[Block]:
    problem, design = evaluation.problem, evaluation.design
    yield problem.name
    if evaluation.measure == "reliability":  # the table then shows failure probabilities
        design = tuple(replace(option, unavailability=None) for option in design)
    yield from design_blocks(design)
    if evaluation.used:
        yield use_grid(evaluation.used, {key: plain(most) for key, most in problem.limits.items()})
    yield from _importance(evaluation)
    if evaluation.curve:
        rows = [
            [
                duration(at.time),
                probability(at.reliability, at.unreliability),
                small(at.unreliability),
            ]
            for at in evaluation.curve
        ]
        yield Grid(["Time", "Reliability", "Failure probability"], rows, "lrr")
    yield list(_without_repair(evaluation))
    yield list(_with_repair(evaluation))
    yield [*_verdict(evaluation), *evaluation.notes]


def _importance(evaluation: Evaluation) -> Iterator[Block]:
    ranked = evaluation.importance
    if len(ranked) > _RANKED_ROWS:
        yield f"The {_RANKED_ROWS} most critical of {len(ranked):,} subsystems:"
    if len(ranked) > 1:
        rows = [
            [str(rank), entry.subsystem, percent(entry.criticality), f"{entry.birnbaum:.6g}"]
            for rank, entry in enumerate(ranked[:_RANKED_ROWS], 1)
        ]
        yield Grid(["Rank", "Subsystem", "Criticality", "Birnbaum importance"], rows, "rlrr")


def _without_repair(evaluation: Evaluation) -> Iterator[str]:
    works, fails, time = evaluation.reliability, evaluation.unreliability, evaluation.mission_time
    if works is not None and fails is not None:
        over = "" if time is None else f" over {duration(time)}"
        yield f"Reliability {probability(works, fails)} (failure probability {small(fails)}){over}"
    if (error := evaluation.coefficient_error) is not None:
        yield f"Numerical integration gives -ln R to a relative error of about {error:.0e}"
    if evaluation.mttf is not None:
        yield f"MTTF {duration(evaluation.mttf)}, without repair"
    if evaluation.equivalent_mtbf is not None:
        yield f"Equivalent MTBF, -t / ln R(t): {duration(evaluation.equivalent_mtbf)}"


def _with_repair(evaluation: Evaluation) -> Iterator[str]:
    up, down = evaluation.availability, evaluation.unavailability
    if up is None or down is None:
        return
    yield f"Availability {probability(up, down)} (unavailability {small(down)})"
    yield f"Downtime {duration(evaluation.yearly_downtime or 0)} a year"
    yield f"MTBF {duration(evaluation.mtbf or 0)}, with repair"
    yield f"Failure rate {small(evaluation.failure_rate or 0)} per hour"
    if evaluation.mttr is not None:
        yield f"MTTR {duration(evaluation.mttr)}, weighted by how often each outage occurs"
    if evaluation.mtbf_from_mean_mttr is not None:
        yield (
            f"Plain mean of unit MTTRs {duration(evaluation.mean_unit_mttr or 0)}; "
            f"the MTBF from it is {duration(evaluation.mtbf_from_mean_mttr)}"
        )


def _verdict(evaluation: Evaluation) -> Iterator[str]:
    if (target := evaluation.problem.objective.least_acceptable) is not None:
        word, verb = ("Pass", "meets") if evaluation.meets_target else ("Fail", "is below")
        yield f"{word}: the {evaluation.measure} {verb} the required {amount(target)}."
    for breach in evaluation.breaches:
        yield f"Not feasible: {breach}."
    if evaluation.problem.limits and not evaluation.breaches:
        yield "The design is within every limit."


def evaluation_plot(evaluation: Evaluation) -> "Figure":
    """Without a unit of time, there is only the ranking."""
    panels = 2 if evaluation.curve else 1
    with drawing(5.0 * panels, 3.9) as figure:
        *curve, ranking = figure.subplots(1, panels, squeeze=False)[0]
        if curve:
            _draw_curve(curve[0], evaluation)
        draw_criticality(ranking, evaluation.importance, evaluation.measure)
    return figure


def draw_criticality(axes: "Axes", importance: Sequence[Importance], measure: str) -> None:
    names = [entry.subsystem for entry in importance[:MOST_BARS]]
    shares = [entry.criticality for entry in importance[:MOST_BARS]]
    draw_bars(axes, f"Criticality for {measure}", names, shares, list(map(percent, shares)))
    axes.set_ylim(bottom=max(len(names), 6) - 0.5)


def _draw_curve(axes: "Axes", evaluation: Evaluation) -> None:
    times = np.linspace(0, max(point.time for point in evaluation.curve), 61)
    points = [evaluation.at(time) for time in times]
    # Close to 1, a reliability curve is a flat line. The failure probability shows more.
    reliable = 0 < points[-1].unreliability < 1e-3
    if reliable:
        axes.semilogy(times, [point.unreliability or math.nan for point in points])
    else:
        axes.plot(times, [point.reliability for point in points])
    axes.set(xlabel="Time without repair (h)")
    axes.set(ylabel="Failure probability" if reliable else "Reliability")
    axes.locator_params(axis="x", nbins=6)
    if evaluation.mission_time is not None:
        axes.axvline(
            evaluation.mission_time, color=COLOURS[6], linestyle="--", label="mission time"
        )
        axes.legend()
