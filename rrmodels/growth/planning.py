"""Every outcome of a one-shot test plan, fitted before the first trial."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Row, Tabular
from rrmodels.display.plots import COLOURS, drawing
from rrmodels.errors import InputError
from rrmodels.growth import binomial, records
from rrmodels.growth.one_shot import reliability_text
from rrmodels.growth.power_law import scale
from rrmodels.growth.profile_likelihood import missing_estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_OUTCOMES = 100_000
_BATCH = 2_000  # outcomes fitted together: enough to fill NumPy, few enough to stay in cache
_VERDICT_COLOURS = {"met": COLOURS[2], "more trials": COLOURS[0], "out of reach": COLOURS[1]}


@dataclass(frozen=True)
class PlannedOutcome:
    """One way the test could go. `reliability` is that of the last configuration."""

    failures: tuple[int, ...]
    #: "interior", "boundary" or "none".
    estimate: str = "none"
    #: "met", "more trials", "out of reach" or "no estimate".
    verdict: str = "no estimate"
    lambda_: float | None = None
    beta: float | None = None
    reliability: float | None = None
    additional_trials: int | None = None


@dataclass(frozen=True)
class Plan(Tabular):
    """Every possible outcome of a one-shot test plan, with its fit and its verdict."""

    trials: tuple[int, ...]
    target: float
    out_of_reach: int
    outcomes: tuple[PlannedOutcome, ...]

    def rows(self) -> list[Row]:
        """Each outcome, with a column for the failures of each configuration."""
        return [
            {f"failures_{place}": count for place, count in enumerate(outcome.failures, 1)}
            | {key.rstrip("_"): value for key, value in vars(outcome).items() if key != "failures"}
            for outcome in self.outcomes
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "trials": list(self.trials),
            "target": self.target,
            "out_of_reach": self.out_of_reach,
            "outcomes": [
                {key.rstrip("_"): value for key, value in vars(outcome).items()}
                | {"failures": list(outcome.failures)}
                for outcome in self.outcomes
            ],
        }

    def plot(self) -> "Figure":
        """The final reliability of every outcome that has an estimate, by its total failures."""
        with drawing() as figure:
            axes = figure.subplots()
            for verdict, colour in _VERDICT_COLOURS.items():
                chosen = [outcome for outcome in self.outcomes if outcome.verdict == verdict]
                totals = [sum(outcome.failures) for outcome in chosen]
                finals = np.array([outcome.reliability for outcome in chosen])
                axes.plot(totals, finals, "o", markersize=4, color=colour, label=verdict)
            axes.axhline(self.target, color=COLOURS[6], linestyle="--", label="target")
            axes.locator_params(axis="x", integer=True)
            axes.set(xlabel="Total failures", ylabel="Reliability of the last configuration")
            axes.legend()
        return figure

    def _blocks(self) -> Iterator[Block]:
        verdicts = Counter(outcome.verdict for outcome in self.outcomes)
        yield [
            f"Trials {', '.join(map(str, self.trials))}; target {self.target}; "
            f"{self.out_of_reach} or more additional trials are out of reach",
            f"{len(self.outcomes):,} outcomes: "
            + ", ".join(
                f"{verdicts[name]:,} {name}" for name in (*_VERDICT_COLOURS, "no estimate")
            ),
        ]
        headers = ["Failures", "lambda", "beta", "Reliability", "Additional trials", "Verdict"]
        yield TextTable(headers, [_row(outcome) for outcome in self.outcomes], "lrrrrl")
        if any(outcome.estimate == "boundary" for outcome in self.outcomes):
            yield "* On the boundary: a configuration is fitted as certain to fail."


def _row(outcome: PlannedOutcome) -> list[str]:
    return [
        ", ".join(map(str, outcome.failures)) + (" *" if outcome.estimate == "boundary" else ""),
        "-" if outcome.lambda_ is None else f"{outcome.lambda_:.4g}",
        "-" if outcome.beta is None else f"{outcome.beta:.4f}",
        "-" if outcome.reliability is None else reliability_text(1 - outcome.reliability),
        "-" if outcome.additional_trials is None else f"{outcome.additional_trials:,}",
        outcome.verdict,
    ]


def plan(trials: Iterable[int], target: float, *, out_of_reach: int = 30) -> Plan:
    """Fit every possible count of failures in each configuration.

    Parameters
    ----------
    trials
        The planned trials of each configuration.
    target
        The reliability to be reached.
    out_of_reach
        This many additional trials, or more, cannot be afforded.
    """
    trial_counts = records.trials(trials)
    target = records.fraction("target", target)
    out_of_reach = checked("out_of_reach", out_of_reach, quantities.count)
    sizes = [int(count) + 1 for count in trial_counts]
    if len(sizes) < 2:
        raise InputError("trials: a plan needs at least two configurations to show a trend")
    if math.prod(sizes) > MAX_OUTCOMES:
        raise InputError(
            f"trials: the plan has more than {MAX_OUTCOMES:,} outcomes; "
            "use fewer configurations or trials"
        )
    failures = np.indices(sizes, dtype=float).reshape(len(sizes), -1).T
    outcomes = {key: PlannedOutcome(key) for key in np.ndindex(*sizes)}
    estimable = failures[[missing_estimate(row, "configuration") is None for row in failures]]
    for start in range(0, len(estimable), _BATCH):
        # Column-major, so that sums over the few configurations run along the many outcomes.
        batch = np.asfortranarray(estimable[start : start + _BATCH])
        for row, beta, unreliability in zip(
            batch, *binomial.estimate(trial_counts, batch), strict=True
        ):
            more = binomial.additional_trials(trial_counts, float(beta), unreliability, target)
            key = tuple(map(int, row))
            outcomes[key] = PlannedOutcome(
                key,
                estimate="boundary" if unreliability.max() == 1 else "interior",
                verdict=_verdict(more, out_of_reach),
                lambda_=scale(trial_counts @ unreliability, beta, trial_counts.sum()),
                beta=float(beta),
                reliability=float(1 - unreliability[-1]),
                additional_trials=more,
            )
    return Plan(tuple(map(int, trial_counts)), target, out_of_reach, tuple(outcomes.values()))


def _verdict(additional_trials: int | None, out_of_reach: int) -> str:
    if additional_trials is None or additional_trials >= out_of_reach:
        return "out of reach"
    return "more trials" if additional_trials else "met"
