"""Claimed results against the proved optima."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal, get_args

from rrmodels.display import numbers
from rrmodels.display.blocks import Block, Grid
from rrmodels.display.exports import Exported, Row
from rrmodels.errors import InputError
from rrmodels.problem import Problem
from rrmodels.quantities import EXACT, plain
from rrmodels.results.result import Result
from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.solving.methods import control_for, require_problem
from rrmodels.studies.claims import Claim, Claims, read_claims
from rrmodels.sweep import columns
from rrmodels.sweep.candidates import short_duration
from rrmodels.sweep.optima import objective_of, optima_under, share_of, why_stopped
from rrsolvers.control import Control

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Verdict = Literal["optimal", "short", "impossible", "undecided"]


@dataclass(frozen=True)
class Finding:
    """One claim, as it was printed, and the verdict on it.

    Attributes
    ----------
    verdict
        `optimal` if the optimum rounds to the claim, `short` if a design is better than any value
        that does, and `impossible` if no design is as good. `undecided` where a proof is missing.
    optimum
        In the claim's own terms. Unless `proved`, it is only the best that was found.
    shortfall
        How much worse than the optimum the claim is. Negative where it is better.
    gap
        The shortfall as a fraction of the optimum's failure probability, or of its amount.
    """

    method: str
    limits: dict[str, int | float]
    mission_time: float | None
    target: float | None
    claimed: str
    verdict: Verdict
    optimum: float | None
    proved: bool
    shortfall: float | None
    gap: float | None


@dataclass(frozen=True, repr=False)
class Audit(Exported):
    """A `Finding` for each claim, in the order of the table."""

    problem: Problem
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        """For each method, the number of claims with each verdict."""
        tally = Counter((each.method, each.verdict) for each in self.findings)
        return {
            method: {verdict: tally[method, verdict] for verdict in get_args(Verdict)}
            for method, _ in tally
        }

    def rows(self) -> list[Row]:
        return [
            {f"limit_{name}": limit for name, limit in each.limits.items()}
            | {key: value for key, value in vars(each).items() if key != "limits"}
            for each in self.findings
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "problem": self.problem.name,
            "counts": self.counts,
            "findings": [asdict(finding) for finding in self.findings],
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """The gap of each claim. Those below zero are impossible."""
        from rrmodels.studies.plots import audit_plot

        return audit_plot(self)

    def _blocks(self) -> Iterator[Block]:
        first = self.findings[0]
        subject = f"Claims of the {columns.aim(self.problem)}"
        yield columns.heading(self.problem, subject, first.limits, timed=not first.mission_time)
        headers = ["Method", *_setting(first), "Claimed", "Optimum"]
        rows = [
            [each.method, *_setting(each).values(), each.claimed, _optimum(each), _verdict(each)]
            for each in self.findings
        ]
        yield Grid([*headers, "Verdict"], rows, "l" + "r" * (len(headers) - 1) + "l")
        tally = [[method, *map(str, counts.values())] for method, counts in self.counts.items()]
        yield Grid(["Method", *map(str.capitalize, get_args(Verdict))], tally, "lrrrr")
        yield list(self.notes)

    def __repr__(self) -> str:
        return f"Audit({dict(Counter(each.verdict for each in self.findings))})"


def audit(
    problem: Problem,
    claims: Claims,
    *,
    ignore: Collection[str] = (),
    time_limit: float | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Audit:
    """Judge claimed results: each is optimal, short or impossible, allowing for its digits.

    Parameters
    ----------
    claims
        The path of a CSV, TSV or XLSX table, or its rows as dicts. It has a column for the claimed
        value, or one for each method, and a column for each limit that varies.
    ignore
        The headings of columns to leave out.
    time_limit
        In seconds, for all of the optima together.
    sheet, encoding, decimal
        Settle what a file leaves open.
    """
    require_problem(problem)
    ignore = [ignore] if isinstance(ignore, str) else ignore
    reading = {"sheet": sheet, "encoding": encoding, "decimal": decimal}
    read, notes = read_claims(problem, claims, ignore, reading)
    if read[0].mission_time is not None and problem.mission_time is None:
        raise InputError("the claims have mission times, so the problem needs a mission_time too")
    control = control_for(time_limit)
    with control.catching_interrupt():
        results = _optima(problem, read, control)
    findings = tuple(map(_finding, read, results))
    if cut_off := sum(map(_may_be_cut_off, findings)):
        notes.append(
            f"{cut_off:,} of the claims that miss would be optimal if their last digit was cut "
            "off, not rounded."
        )
    return Audit(problem, findings, (*notes, *columns.proof_notes(results, why_stopped(control))))


def _optima(problem: Problem, claims: list[Claim], control: Control) -> list[Result]:
    groups: dict[tuple[float | None, Decimal | None], list[int]] = defaultdict(list)
    for i, claim in enumerate(claims):
        groups[claim.mission_time, claim.target].append(i)
    results: dict[int, Result] = {}
    for (time, target), members in groups.items():
        share = share_of(control, (len(claims) - len(results)) / len(members))
        changed = problem.with_changes(mission_time=time, target=target)
        found = optima_under(changed, [claims[i].limits for i in members], share)
        results.update(zip(members, found, strict=True))
    return [results[i] for i in range(len(claims))]


def _finding(claim: Claim, result: Result) -> Finding:
    """The comparison is in failure probability, or in amount: less is better, and digits last."""
    is_measure = result.minimize is None and not claim.is_complement
    claimed = EXACT.subtract(1, claim.value) if is_measure else claim.value
    rounding = Decimal(5).scaleb(min(int(claim.value.as_tuple().exponent), 0) - 1)
    least, most = EXACT.subtract(claimed, rounding), EXACT.add(claimed, rounding)
    floor, reached = _bracket(result)

    verdict: Verdict = "optimal" if result.status == "optimal" else "undecided"
    if most < floor:
        verdict = "impossible"
    elif reached is not None and least > _in_terms(result, reached * (1 + PROMISED_GAP)):
        verdict = "short"

    optimum = shortfall = gap = None
    if reached is not None:
        best = _in_terms(result, reached)
        optimum = float(EXACT.subtract(1, best) if is_measure else best)
        shortfall = float(EXACT.subtract(claimed, best))
        gap = shortfall / float(best) if best else None
    return Finding(
        method=claim.method,
        limits={name: plain(limit) for name, limit in claim.limits.items()},
        mission_time=claim.mission_time,
        target=None if claim.target is None else float(claim.target),
        claimed=str(claim.value),
        verdict=verdict,
        optimum=optimum,
        proved=result.status in ("optimal", "infeasible"),
        shortfall=shortfall,
        gap=gap,
    )


def _may_be_cut_off(finding: Finding) -> bool:
    if finding.optimum is None or not finding.proved or finding.verdict == "optimal":
        return False
    claimed = Decimal(finding.claimed)
    digit = Decimal(1).scaleb(int(claimed.as_tuple().exponent))
    return 0 < Decimal(repr(finding.optimum)) - claimed < digit


def _bracket(result: Result) -> tuple[Decimal, float | None]:
    """What no design can be below, and the objective of the best design found."""
    if result.status == "infeasible":
        return Decimal("Infinity"), None
    if result.design is None:
        return Decimal(0), None
    reached = objective_of(result)
    return _in_terms(result, reached * (1 - (result.gap or 0)) * (1 - PROMISED_GAP)), reached


def _in_terms(result: Result, objective: float) -> Decimal:
    """An objective as an amount or a failure probability, with the digits of its complement too."""
    if result.minimize is not None:
        return Decimal(repr(objective))
    if objective < 1:
        return Decimal(repr(-math.expm1(-objective)))
    return EXACT.subtract(1, Decimal(repr(math.exp(-objective))))


def _setting(finding: Finding) -> dict[str, str]:
    cells = {f"{name} limit": numbers.amount(limit) for name, limit in finding.limits.items()}
    if finding.mission_time is not None:
        cells["Mission time"] = short_duration(finding.mission_time)
    if finding.target is not None:
        cells["Target"] = numbers.amount(finding.target)
    return cells


def _optimum(finding: Finding) -> str:
    """With two digits more than the claim has, and never rounded up to 1."""
    if finding.optimum is None:
        return "no design" if finding.proved else "unknown"
    digits = max(len(Decimal(finding.claimed).as_tuple().digits) + 2, 8)
    text = f"{finding.optimum:.{min(digits, 16)}g}"
    if text == "1" and finding.gap and finding.shortfall:
        failure = finding.shortfall / finding.gap
        text = numbers.probability(finding.optimum, failure) if failure < 0.5 else text
    return text if finding.proved else f"{text} ?"


def _verdict(finding: Finding) -> str:
    if finding.shortfall is None or finding.verdict in ("optimal", "undecided"):
        return finding.verdict
    if finding.verdict == "short":
        return f"short by {'' if finding.proved else 'at least '}{finding.shortfall:.3g}"
    return f"impossible: {-finding.shortfall:.3g} too good" if finding.proved else "impossible"
