"""Plots of trade-offs."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rrmodels.analyses.built import build
from rrmodels.reports import numbers
from rrmodels.reports.plots import COLOURS, drawing, literal
from rrmodels.results.result import Result
from rrmodels.sweep.columns import FAILURE
from rrmodels.sweep.optima import loss_of, objective_of
from rrsolvers.table import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from rrmodels.sweep.front import Front
    from rrmodels.sweep.life_table import MissionSweep
    from rrmodels.sweep.limit_grid import LimitSweep
    from rrmodels.sweep.margins import Sensitivity
    from rrmodels.sweep.runners_up import Ranking

_MOST_BARS = 15
_MOST_CURVES = 2 * len(COLOURS)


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
            axes.plot(ticks[across], line, marker="o", markersize=3, label=numbers.amount(level))
        _mark_unproved(axes, [x.limits[across] for x in sweep.results], values, sweep.results)
        axes.set(ylabel=label, yscale="log" if logarithmic else "linear")
        if others:
            axes.legend(title=literal(f"{others[0]} limit"))
    return figure


def front_plot(front: "Front") -> "Figure":
    amounts = [result.limits[front.resource] for result in front.results]
    values, label, logarithmic = _heights(front.results)
    with drawing() as figure:
        axes = figure.subplots()
        axes.step(amounts, values, where="post", marker="o", markersize=3, linewidth=1)
        _mark_unproved(axes, amounts, values, front.results)
        axes.set(xlabel=literal(front.resource), ylabel=label)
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
    shares = {each.subsystem: 100 * each.criticality for each in answer.importance}
    panels = [(gains, literal(gained))] * bool(gains) + [(shares, "Criticality (%)")]
    with drawing(4.5 * len(panels)) as figure:
        figure.suptitle(literal(answer.problem.name))
        for place, (bars, label) in enumerate(panels, 1):
            axes = figure.add_subplot(1, len(panels), place)
            names = list(bars)[:_MOST_BARS]
            axes.barh(range(len(names)), [bars[name] for name in names], height=0.6)
            axes.set_yticks(range(len(names)), [literal(name) for name in names])
            axes.set(xlabel=label, xlim=(0, None), ylim=(max(len(names), 5) - 0.5, -0.5))
            axes.locator_params(axis="x", nbins=4)
            axes.grid(False, axis="y")
    return figure


def lives_plot(sweep: "MissionSweep") -> "Figure":
    first, last = sweep.times[0], sweep.times[-1]
    times = np.linspace(first if first < last else last / 100, last, 80)
    unit, hours = ("years", numbers.HOURS_PER_YEAR) if last >= 17_520 else ("hours", 1)
    designs = sweep.designs[:: math.ceil(len(sweep.designs) / _MOST_CURVES) or 1]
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
        for change in sweep.changes:
            right.axvline(change.time / hours, color="#999999", linewidth=0.8, linestyle=":")
        for axes in (left, right):
            axes.set_xlabel(f"Mission time ({unit})")
        labels = [literal(each.label) for each in designs]
        figure.legend(lines, labels, title="Design", loc="outside right center")
    return figure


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
