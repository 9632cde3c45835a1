"""Plots of the gaps in a study and in an audit."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rrmodels.display.plots import COLOURS, drawing, literal
from rrmodels.studies.scores import Scores, gap_of
from rrmodels.studies.verdicts import AuditedClaim
from rrsolvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Gaps, in percent, are drawn on a logarithmic axis from here up and on a linear one below.
_LINEAR_BELOW = 0.1
#: Stands for the gap before a run has any design.
_NO_DESIGN = 1e200
#: Good methods share their curve, and would hide each other.
_DASHES = ("-", "--", "-.", ":")


def study_plot(scores: Scores, methods: Sequence[str]) -> "Figure":
    with drawing(11.0, 4.4) as figure:
        left, right = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
        left.set_yscale("symlog", linthresh=_LINEAR_BELOW, linscale=0.5)
        left.yaxis.set_major_formatter("{x:g}%")
        _convergence(left, scores, methods)
        _final_gaps(right, scores, methods)
        left.set_ylim(-_LINEAR_BELOW / 5, max(left.get_ylim()[1], 1))
    return figure


def audit_plot(claims: Sequence[AuditedClaim], title: str) -> "Figure":
    varied, methods = list(claims[0].limits), dict.fromkeys(each.method for each in claims)
    with drawing() as figure:
        axes = figure.subplots()
        axes.set_yscale("symlog", linthresh=1)
        lines = []
        for method in methods:
            own = [each for each in claims if each.method == method]
            places = [each.limits[varied[0]] for each in own] if varied else range(1, len(own) + 1)
            gaps = [math.nan if each.gap is None else 100 * each.gap for each in own]
            lines += axes.plot(places, gaps, "o", markersize=4)
        axes.axhline(0, color="black", linewidth=0.8)
        axes.yaxis.set_major_formatter("{x:g}%")
        axes.set_xlabel(literal(f"{varied[0]} limit") if varied else "Claim")
        axes.set(ylabel="Gap; below zero is too good", title=literal(title))
        figure.legend(lines, map(literal, methods), loc="outside right center")
    return figure


def _convergence(axes: "Axes", scores: Scores, methods: Sequence[str]) -> None:
    traced = [x.run for x in scores.runs if x.run.history and x.run.objective is not None]
    # A heuristic that never asks for an evaluation has no history.
    first = min((max(run.history[0].evaluations, 1) for run in traced), default=1)
    efforts = np.geomspace(first, max((run.evaluations or 1 for run in traced), default=1), 200)
    lines, labels = [], []
    for place, method in enumerate(methods):
        if not any(run.method == method for run in traced):
            continue
        curves, spent = _curves(scores, method, efforts)
        quartiles = np.percentile(curves, [25, 50, 75], axis=0, method="nearest")
        low, middle, high = np.where(
            (quartiles < _NO_DESIGN) & (efforts <= spent), quartiles, math.nan
        )
        colour = COLOURS[place % len(COLOURS)]
        axes.fill_between(efforts, low, high, color=colour, alpha=0.15, linewidth=0)
        lines += axes.plot(efforts, middle, _DASHES[place % len(_DASHES)], color=colour)
        end = np.flatnonzero(~np.isnan(middle))[-1:]  # all that shows of a run that ends at once
        axes.plot(efforts[end], middle[end], "o", color=colour, markersize=4)
        labels.append(literal(method))
    axes.set(xscale="log", xlabel="Evaluations", ylabel="Gap to the optimum")
    axes.set_title("Convergence: median and quartiles")
    axes.legend(lines, labels)


def _curves(scores: Scores, method: str, efforts: Floats) -> tuple[Floats, float]:
    """Each run's gap in percent at each effort, and the greatest effort of any."""
    curves, spent = [], 1
    for run in (each.run for each in scores.runs):
        case, best = scores.cases[run.case], scores.best[run.case]
        if run.method == method and best is not None:
            gaps = [_NO_DESIGN, *(100 * gap_of(case, each.objective, best) for each in run.history)]
            counts = [each.evaluations for each in run.history]
            curves.append(np.array(gaps)[np.searchsorted(counts, efforts * (1 + 1e-9), "right")])
            spent = max(spent, run.evaluations or 1)
    return np.array(curves), spent * (1 + 1e-9)


def _final_gaps(axes: "Axes", scores: Scores, methods: Sequence[str]) -> None:
    labels = []
    for place, (method, total) in enumerate(scores.totals.items()):
        own = [each.gap for each in scores.runs if each.run.method == method]
        gaps = [100 * gap for gap in own if gap is not None and 100 * gap < _NO_DESIGN]
        spread = np.linspace(-0.3, 0.3, len(gaps) + 2)[1:-1]
        colour = COLOURS[methods.index(method) % len(COLOURS)]
        axes.plot(place + spread, gaps, "o", color=colour, markersize=3.5, alpha=0.5)
        labels.append(f"{literal(method)}\n{total.hits}/{total.runs} hits")
    axes.set_xticks(range(len(labels)), labels, rotation=45 if len(labels) > 4 else 0, fontsize=9)
    axes.set(title="The gap of each run", xlim=(-0.5, max(len(labels), 1) - 0.5))
    axes.grid(False, axis="x")
