"""The report: one HTML page that needs no scripts and no network."""

import datetime
import importlib.metadata
import io
import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rrmodels.display import numbers
from rrmodels.display.blocks import TextTable, printable
from rrmodels.display.plots import MOST_BARS
from rrmodels.errors import InputError
from rrmodels.evaluation.evaluation import Evaluation, evaluate
from rrmodels.files.atomic import write_text
from rrmodels.problem import Problem
from rrmodels.quantities import plain
from rrmodels.report import inputs
from rrmodels.report.block_diagram import MOST_BLOCKS, MOST_CARDS, block_diagram
from rrmodels.report.plots import reliability_over_time
from rrmodels.results import summary
from rrmodels.results.plots import failure_shares
from rrmodels.results.result import Result
from rrmodels.solving.methods import require_problem

_LISTED_OF_MANY = 50
_LONGEST_TEXT = 3000
_CURVE_POINTS = 41
_STATUS = {
    "optimal": "Proved optimal",
    "feasible": "Not proved optimal",
    "infeasible": "No design exists",
    "unknown": "No design found",
}


@dataclass(frozen=True)
class _Headline:
    label: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class _Bar:
    """`length` is a fraction of the full width, or None for no bar."""

    label: str
    length: float | None
    figure: str
    remark: str = ""


def write_report(problem: Problem, result: Result, path: str | os.PathLike[str]) -> None:
    """Write a page for a design review: the verdict, the design, its figures and its inputs.

    `result` must come from solving this `problem`, and may have any status.
    """
    import jinja2

    require_problem(problem)
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, as solve returns, got a {type(result).__name__}")
    if not os.fspath(path).lower().endswith((".html", ".htm")):
        raise InputError(f"{path}: a report's name must end in .html")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rrmodels.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_readable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    write_text(path, environment.get_template("page.html").render(_contents(problem, result)))


def _readable(value: Any) -> Any:
    """Users' text, without control characters and of bounded length. Markup is left alone."""
    if type(value) is not str:
        return value
    return printable(" ".join(value[:_LONGEST_TEXT].split())) + "…" * (len(value) > _LONGEST_TEXT)


def _contents(problem: Problem, result: Result) -> dict[str, Any]:
    evaluation = None if result.design is None else evaluate(problem, result)
    _require_same_problem(problem, result, evaluation)
    listed: Sequence[int] = range(len(problem.subsystems))
    design = None
    if evaluation is not None:
        shares = failure_shares(result) if problem.structure is None else None
        weights = shares or _criticalities(evaluation)
        ranking = sorted(listed, key=lambda i: -float(f"{weights[i]:.11e}"))
        if len(listed) > MOST_BLOCKS:
            listed = ranking[:_LISTED_OF_MANY]
        mttf, over_time = _over_time(evaluation)
        design = {
            "headlines": list(_headlines(result, evaluation, mttf)),
            "panels": block_diagram(problem, evaluation.design, [i for i in ranking if weights[i]]),
            "is_long": MOST_CARDS < len(ranking) <= MOST_BLOCKS,
            "strategies": {option.strategy for option in evaluation.design},
            "use": list(_use_bars(result)),
            "in_series": shares is not None,
            "shares": list(_share_bars(evaluation, weights, ranking, add_up=shares is not None)),
            "over_time": over_time,
            "grid": _design_grid(problem, result, listed),
            "unlisted": len(problem.subsystems) - len(listed),
        }
    repaired = evaluation is not None and evaluation.availability is not None
    return {
        "title": problem.name or "Reliability design",
        "description": problem.description,
        "aim": summary.aim(result),
        "result": result,
        "status": _STATUS[result.status] + ", as constrained" * result.side_constraints,
        "verdict": _verdict(result),
        "design": design,
        "settings": list(inputs.settings(problem)),
        "candidates": inputs.candidates(problem, result, listed[:MOST_BLOCKS]),
        "assumptions": list(inputs.assumptions(problem, result, repaired=repaired)),
        "version": importlib.metadata.version("rrmodels"),
        "today": datetime.date.today().isoformat(),
    }


def _verdict(result: Result) -> list[str]:
    """The terminal's wording, without a first word that would repeat the status beside it."""
    first, *rest = summary.verdict(result)
    first = first.removeprefix(f"{result.status.capitalize()}: ")
    return [first[0].upper() + first[1:], *(x.removeprefix("- ") for x in rest), *result.notes]


def _require_same_problem(problem: Problem, result: Result, evaluation: Evaluation | None) -> None:
    """A page must not put one problem's proof above another's inputs."""
    objective = problem.objective
    target = objective.least_acceptable
    same = {
        "limits": result.limits == {name: plain(most) for name, most in problem.limits.items()},
        "mission time": result.mission_time == problem.mission_time,
        "objective": (result.measure, result.minimize, result.target)
        == (objective.measure, objective.minimize, None if target is None else float(target)),
    }
    if evaluation is not None:
        key = f"un{objective.measure}"
        fails = getattr(result, key) or 0, getattr(evaluation, key) or 0
        same["components"] = (
            evaluation.used == result.used
            and evaluation.feasible
            and math.isclose(*fails, rel_tol=1e-6)
        )
    for what, agrees in same.items():
        if not agrees:
            raise InputError(f"the result is of another problem: they differ in their {what}")


def _criticalities(evaluation: Evaluation) -> list[float]:
    by_name = {entry.subsystem: entry.criticality for entry in evaluation.importance}
    return [by_name[option.subsystem] for option in evaluation.design]


def _headlines(result: Result, evaluation: Evaluation, mttf: float | None) -> Iterator[_Headline]:
    if result.minimize is not None:
        used = numbers.amount(evaluation.used[result.minimize])
        yield _Headline(result.minimize, used, "minimized")
    measures = []
    if (works := evaluation.reliability) is not None:
        fails = evaluation.unreliability or 0
        remark = f"failure probability {numbers.small(fails)}"
        measures.append(_Headline("Reliability", numbers.probability(works, fails), remark))
    if (up := evaluation.availability) is not None:
        value = numbers.probability(up, evaluation.unavailability or 0)
        remark = f"down {_downtime(evaluation.yearly_downtime or 0)} a year"
        measures.append(_Headline("Availability", value, remark))
    yield from sorted(measures, key=lambda tile: tile.label.lower() != result.measure)
    if result.status != "optimal" and result.gap is not None:
        yield _Headline(
            "Gap to the bound", numbers.percent(result.gap), "the most there is to gain"
        )
    if mttf is not None:
        hours, _, years = numbers.duration(mttf).rstrip(")").partition(" (")
        yield _Headline(
            "Mean time to failure", hours, f"{years}, " * bool(years) + "without repair"
        )
    units = sum(option.units for option in evaluation.design)
    spares = units - sum(subsystem.required for subsystem in evaluation.problem.subsystems)
    yield _Headline("Units", f"{units:,}", f"of which {spares:,} spare")


def _downtime(hours: float) -> str:
    if hours >= 1:
        return f"{hours:.4g} h"
    return f"{60 * hours:.3g} min" if 60 * hours >= 1 else f"{3600 * hours:.3g} s"


def _use_bars(result: Result) -> Iterator[_Bar]:
    used = result.used or {}
    for name, amount, limit, left in summary.use_grid(used, result.limits).rows:
        if name not in result.limits:
            yield _Bar(name, None, amount, "minimized" if name == result.minimize else "no limit")
        else:
            length = used[name] / result.limits[name] if result.limits[name] else 1
            yield _Bar(name, length, f"{amount} of {limit}", f"{left} left")


def _share_bars(
    evaluation: Evaluation, weights: list[float], ranking: list[int], *, add_up: bool
) -> Iterator[_Bar]:
    shown = MOST_BARS + (len(ranking) == MOST_BARS + 1)
    for i in ranking[:shown]:
        length = weights[i] and weights[i] / weights[ranking[0]]
        yield _Bar(evaluation.design[i].subsystem, length, numbers.percent(weights[i]))
    if rest := ranking[shown:]:
        together = numbers.percent(math.fsum(weights[i] for i in rest)) if add_up else ""
        yield _Bar(f"{len(rest):,} others", None, together)


def _over_time(evaluation: Evaluation) -> tuple[float | None, dict[str, Any]]:
    """The MTTF, and the plot and table of reliability over time or why there are none."""
    try:
        mttf, marks = evaluation.mttf, evaluation.curve
        if not marks:
            return mttf, {"reason": "The problem gives no time scale. Add a mission time for one."}
        points = [evaluation.at(t) for t in np.linspace(0, marks[-1].time, _CURVE_POINTS).tolist()]
    except InputError as error:
        return None, {"reason": f"It could not be computed: {error}."}
    objective = evaluation.problem.objective
    target = objective.least_acceptable if objective.measure == "reliability" else None
    figure = reliability_over_time(points, evaluation.mission_time, target)
    picture = io.StringIO()
    figure.savefig(
        picture, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    rows = [
        ["Reliability", *(numbers.probability(at.reliability, at.unreliability) for at in marks)],
        ["Failure probability", *(numbers.small(at.unreliability) for at in marks)],
    ]
    grid = TextTable(
        ["Time", *(numbers.duration(at.time) for at in marks)], rows, "l" + "r" * len(marks)
    )
    return mttf, {"svg": "<svg" + picture.getvalue().partition("<svg")[2], "grid": grid}


def _design_grid(problem: Problem, result: Result, listed: Sequence[int]) -> TextTable:
    assert result.design is not None
    resources = inputs.shown_resources(problem)
    options = (result.design[i] for i in listed)
    return summary.design_grid(
        tuple(replace(each, used={name: each.used[name] for name in resources}) for each in options)
    )
