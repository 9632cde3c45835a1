"""Claimed results against the proved optima."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, get_args

from rrmodels.display import numbers
from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Exported, Row
from rrmodels.display.numbers import short_duration
from rrmodels.errors import InputError
from rrmodels.problem import Problem
from rrmodels.results.result import Result
from rrmodels.solving.methods import control_for, require_problem
from rrmodels.studies.claims import Claim, Claims, read_claims
from rrmodels.studies.plots import audit_plot
from rrmodels.studies.verdicts import AuditedClaim, Verdict, judge, may_be_truncated
from rrmodels.sweep.columns import aim, heading, proof_notes
from rrmodels.sweep.optima import optima_under, share_of, why_stopped
from rrsolvers.control import Control

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Audit(Exported):
    """Claimed results, each with its verdict.

    Attributes
    ----------
    problem
        The problem before the limits, mission times and targets of the claims are applied.
    findings
        Each claim with its `verdict`, `optimum`, `shortfall` and `gap`, in the table's order.
    notes
        How the table was read, and which proofs are missing.
    """

    problem: Problem
    findings: tuple[AuditedClaim, ...]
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
        """The `findings` as dicts, as `pandas.DataFrame` takes them."""
        return [
            {f"limit_{name}": limit for name, limit in each.limits.items()}
            | {key: value for key, value in vars(each).items() if key != "limits"}
            for each in self.findings
        ]

    def to_dict(self) -> dict[str, Any]:
        """The JSON document."""
        return {
            "format": 1,
            "problem": self.problem.name,
            "counts": self.counts,
            "findings": [asdict(each) for each in self.findings],
            "notes": list(self.notes),
        }

    def plot(self) -> "Figure":
        """Draw the gap of each claim. Those below zero are impossible."""
        return audit_plot(self.findings, self.problem.name)

    def _blocks(self) -> Iterator[Block]:
        first = self.findings[0]
        subject = f"Claims of the {aim(self.problem)}"
        yield heading(self.problem, subject, first.limits, timed=not first.mission_time)
        headers = ["Method", *_setting(first), "Claimed", "Optimum"]
        rows = [
            [each.method, *_setting(each).values(), each.claimed, _optimum(each), _verdict(each)]
            for each in self.findings
        ]
        yield TextTable([*headers, "Verdict"], rows, "l" + "r" * (len(headers) - 1) + "l")
        tally = [[method, *map(str, counts.values())] for method, counts in self.counts.items()]
        yield TextTable(["Method", *map(str.capitalize, get_args(Verdict))], tally, "lrrrr")
        yield list(self.notes)

    def __repr__(self) -> str:
        return f"Audit({dict(Counter(each.verdict for each in self.findings))})"


def audit(
    problem: Problem,
    claims: Claims,
    *,
    ignore: Collection[str] = (),
    time_limit: float | None = None,
    columns: Mapping[str, str] | None = None,
    ignore_other_columns: bool = False,
    skip_incomplete_rows: bool = False,
    header_row: int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Audit:
    """Judge claimed results: each is optimal, short or impossible, allowing for its digits.

    Parameters
    ----------
    problem
        The problem that the claims are about.
    claims
        The path of a table, a pandas DataFrame, or rows as dicts. It has a column for the claimed
        value, or one for each method, and a column for each limit that varies.
    ignore
        The headings of columns to leave out.
    time_limit
        In seconds, for all of the optima together.
    columns
        Roles by heading or column letter: the measure or its complement, a resource, "method",
        "mission time", "target" or "ignore".
    ignore_other_columns, skip_incomplete_rows
        Leave out the unknown columns, and the rows that lack a figure. The notes list both.
    header_row, sheet, encoding, decimal
        The row of headings from 1, the worksheet, the text encoding and the decimal mark, if the
        file does not show them.

    Returns
    -------
    Audit
        The verdicts. Those that the time limit or Ctrl-C left open are `undecided`.
    """
    require_problem(problem)
    ignore = [ignore] if isinstance(ignore, str) else ignore
    answers = {
        "columns": columns,
        "ignore_other_columns": ignore_other_columns,
        "skip_incomplete_rows": skip_incomplete_rows,
        "header_row": header_row,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
    }
    read, notes = read_claims(problem, claims, ignore, answers)
    if read[0].mission_time is not None and problem.mission_time is None:
        raise InputError("the claims have mission times, so the problem needs a mission_time too")
    control = control_for(time_limit)
    with control.catching_interrupt():
        results = _optima(problem, read, control)
    findings = tuple(map(judge, read, results))
    if truncated := sum(map(may_be_truncated, findings)):
        notes.append(
            f"{truncated:,} of the claims that miss would be optimal if their last digit was cut "
            "off, not rounded."
        )
    return Audit(problem, findings, (*notes, *proof_notes(results, why_stopped(control))))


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


def _setting(claim: AuditedClaim) -> dict[str, str]:
    cells = {f"{name} limit": numbers.amount(limit) for name, limit in claim.limits.items()}
    if claim.mission_time is not None:
        cells["Mission time"] = short_duration(claim.mission_time)
    if claim.target is not None:
        cells["Target"] = numbers.amount(claim.target)
    return cells


def _optimum(claim: AuditedClaim) -> str:
    """With two digits more than the claim has, and never rounded up to 1."""
    if claim.optimum is None:
        return "no design" if claim.proved else "unknown"
    digits = max(len(Decimal(claim.claimed).as_tuple().digits) + 2, 8)
    text = f"{claim.optimum:.{min(digits, 16)}g}"
    if text == "1" and claim.gap and claim.shortfall:
        failure = claim.shortfall / claim.gap
        text = numbers.probability(claim.optimum, failure) if failure < 0.5 else text
    return text if claim.proved else f"{text} ?"


def _verdict(claim: AuditedClaim) -> str:
    if claim.shortfall is None or claim.verdict in ("optimal", "undecided"):
        return claim.verdict
    if claim.verdict == "short":
        return f"short by {'' if claim.proved else 'at least '}{claim.shortfall:.3g}"
    return f"impossible: {-claim.shortfall:.3g} too good" if claim.proved else "impossible"
