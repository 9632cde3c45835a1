"""Plots of trade-offs."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from rrmodels.display import numbers
from rrmodels.display.plots import COLOURS, MOST_BARS, draw_bars, drawing, literal
from rrmodels.evaluation.designed_system import build
from rrmodels.evaluation.views import draw_criticality
from rrmodels.results.result import Result
from rrmodels.sweep.columns import FAILURE
from rrmodels.sweep.optima import loss_of, objective_of
from rrsolvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from rrmodels.sweep.front import Front
    from rrmodels.sweep.life_table import MissionSweep
    from rrmodels.sweep.limit_grid import LimitSweep
    from rrmodels.sweep.margins import Sensitivity
    from rrmodels.sweep.runners_up import Ranking


def limits_plot(sweep: "LimitSweep") -> "Figure":
    values, label, logarithmic = _heights(sweep.results)
    ticks = {name: sorted({x.limits[name] for x in sweep.results}) for name in sweep.resources}
    across, *others = sorted(ticks, key=lambda name: -len(ticks[name]))
    levels = ticks[others[0]] if others else [0]
    heights = np.full((len(levels), len(ticks[across])), math.nan)
    places = {name: {limit: i for i, limit in enumerate(ticks[name])} for name in ticks}
    for result, value in zip(sweep.results, values, strict=True):
        row = places[others[0]][result.limits[others[0]]] if others else 0
        heights[row, places[across][result.limits[across]]] = value

    with drawing() as figure:
        axes = figure.subplots()
        axes.set(title=literal(sweep.problem.name), xlabel=literal(f"{across} limit"))
        if len(levels) > len(COLOURS):
            norm = "log" if logarithmic else "linear"
            mesh = axes.pcolormesh(ticks[across], levels, heights, norm=norm, shading="nearest")
            figure.colorbar(mesh, label=label)
            axes.set_ylabel(literal(f"{others[0]} limit"))
            axes.grid(False)
            return figure
        for level, line in zip(levels, heights, strict=True):
            name = numbers.amount(level) + " (no design)" * bool(np.isnan(line).all())
            axes.plot(ticks[across], line, marker="o", markersize=3, label=name if others else None)
        _mark_unproved(axes, [x.limits[across] for x in sweep.results], values, sweep.results)
        axes.set(ylabel=label, yscale="log" if logarithmic else "linear")
        if others:
            axes.legend(
                title=literal(f"{others[0]} limit"), loc="upper left", bbox_to_anchor=(1, 1)
            )
    return figure


def front_plot(front: "Front") -> "Figure":
    amounts = [result.limits[front.resource] for result in front.results]
    values, label, logarithmic = _heights(front.results)
    with drawing() as figure:
        axes = figure.subplots()
        axes.step(amounts, values, where="post", marker="o", markersize=3, linewidth=1)
        _mark_unproved(axes, amounts, values, front.results)
        axes.set(xlabel=literal(f"{front.resource} used"), ylabel=label)
        axes.set_yscale("log" if logarithmic else "linear")
        axes.set_title(literal(front.problem.name) + ("" if front.complete else " (incomplete)"))
    return figure


def ranking_plot(ranking: "Ranking") -> "Figure":
    values, label, logarithmic = _heights(ranking.results)
    with drawing() as figure:
        axes = figure.subplots()
        axes.plot(range(1, len(values) + 1), values, "o", markersize=4)
        axes.set(xlabel="Rank", ylabel=label, yscale="log" if logarithmic else "linear")
        axes.set_title(literal(ranking.problem.name) + ("" if ranking.proved else " (unproved)"))
        axes.locator_params(axis="x", integer=True)
    return figure


def sensitivity_plot(answer: "Sensitivity") -> "Figure":
    minimized = answer.result.minimize
    gained = f"{minimized} saved" if minimized else f"{answer.result.measure.capitalize()} gained"
    gains = {
        f"{each.resource} +{numbers.amount(each.step)}": each.gain
        for each in answer.margins
        if each.gain is not None
    }
    with drawing(10.0 if gains else 5.0) as figure:
        figure.suptitle(literal(answer.problem.name))
        *left, right = figure.subplots(1, 1 + bool(gains), squeeze=False)[0]
        if gains:
            names = list(gains)[:MOST_BARS]
            lengths = [gains[name] for name in names]
            draw_bars(left[0], gained, names, lengths, [f"{x:.4g}" for x in lengths], COLOURS[0])
            left[0].set_ylim(
                bottom=max(len(names), min(len(answer.importance), MOST_BARS), 6) - 0.5
            )
        if answer.importance:
            draw_criticality(right, answer.importance, answer.result.measure)
    return figure


def lives_plot(sweep: "MissionSweep") -> "Figure":
    first, last = sweep.times[0], sweep.times[-1]
    times = np.linspace(first if first < last else last / 100, last, 80)
    unit, hours = ("years", numbers.HOURS_PER_YEAR) if last >= 17_520 else ("hours", 1)
    designs = _one_for_each_colour(sweep)
    built = [build(sweep.problem, each.design) for each in designs]
    losses = np.array([[each.loss_at(time) for time in times] for each in built])
    values, label, logarithmic = _measures(losses, "reliability")
    failures = -np.expm1(-losses)
    with drawing(10.0) as figure:
        figure.suptitle(literal(sweep.problem.name))
        left, right = figure.subplots(1, 2, sharex=True)
        lines = []
        for place, each in enumerate(designs):
            style = "--" if each.label == sweep.least_regret else "-"
            lines += left.plot(times / hours, values[place], style)
            right.plot(times / hours, failures[place] - failures.min(axis=0), style)
        left.set(ylabel=label, yscale="log" if logarithmic else "linear")
        right.set_ylabel("Reliability below the best of these designs")
        for change in sweep.changes if len(designs) == len(sweep.designs) else ():
            right.axvline(change.time / hours, color="#999999", linewidth=0.8, linestyle=":")
        for axes in (left, right):
            axes.set_xlabel(f"Mission time ({unit})")
        labels = [literal(each.label) for each in designs]
        figure.legend(lines, labels, title="Design", loc="outside right center")
    return figure


def _one_for_each_colour(sweep: "MissionSweep") -> list[Any]:
    """Designs from the first to the last, and always the one with the least regret."""
    chosen = [each for each in sweep.designs if each.label == sweep.least_regret]
    others = [each for each in sweep.designs if each.label != sweep.least_regret]
    count = min(len(others), len(COLOURS) - len(chosen))
    return [others[i] for i in np.linspace(0, len(others) - 1, count).round().astype(int)] + chosen


def _heights(results: Sequence[Result]) -> tuple[Floats, str, bool]:
    """What to plot of each result, its name, and whether it needs a logarithmic axis."""
    if results and results[0].minimize is not None:
        amounts = [objective_of(each) if each.design else math.nan for each in results]
        return np.array(amounts, dtype=float), literal(f"Least {results[0].minimize}"), False
    losses = np.array([loss_of(each) if each.design else math.nan for each in results])
    return _measures(losses, results[0].measure if results else "reliability")


def _measures(losses: Floats, measure: str) -> tuple[Floats, str, bool]:
    """The measure itself, unless it comes so near 1 that only its complement can be read."""
    failures = -np.expm1(-losses)
    known = failures[failures > 0]
    if len(known) and known.min() < 1e-3:
        return failures, FAILURE[measure].capitalize(), bool(known.max() > 10 * known.min())
    return np.exp(-losses), measure.capitalize(), False


def _mark_unproved(
    axes: "Axes", places: Sequence[float], values: Floats, results: Sequence[Result]
) -> None:
    unproved = np.array([result.status == "feasible" for result in results], dtype=bool)
    if unproved.any():
        axes.plot(np.array(places)[unproved], values[unproved], "kx", label="not proved")
        axes.legend()
