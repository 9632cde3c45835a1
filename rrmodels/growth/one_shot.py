"""Growth of a one-shot system, whose every trial is a success or a failure."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Row
from rrmodels.display.numbers import probability
from rrmodels.display.plots import COLOURS, drawing
from rrmodels.errors import InputError
from rrmodels.growth import binomial, records
from rrmodels.growth.power_law import PowerLawFit, listed
from rrmodels.growth.profile_likelihood import likelihood_drop, missing_estimate
from rrsolvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True)
class OneShotFit(PowerLawFit):
    """A Crow-AMSAA fit to trials and failures. The tuples have one entry for each configuration.

    Attributes
    ----------
    estimate
        "interior", "boundary" (a configuration is fitted as certain to fail) or "none".
    reliability_lower, reliability_upper
        Likelihood-ratio confidence bounds.
    additional_trials
        0 when the target is met, None when no number of trials is expected to meet it.
    """

    trials: tuple[int, ...]
    failures: tuple[int, ...]
    estimate: str
    target: float | None
    unreliability: tuple[float, ...] | None = None
    reliability_lower: tuple[float, ...] | None = None
    reliability_upper: tuple[float, ...] | None = None
    additional_trials: int | None = None

    @property
    def reliability(self) -> tuple[float, ...] | None:
        return None if self.unreliability is None else tuple(1 - f for f in self.unreliability)

    def rows(self) -> list[Row]:
        """Each configuration's record, and its fitted reliability with the bounds."""
        keys = "trials failures reliability unreliability reliability_lower reliability_upper"
        columns = {key: getattr(self, key) for key in keys.split()}
        return [
            {"configuration": i + 1}
            | {key: values and values[i] for key, values in columns.items()}
            for i in range(len(self.trials))
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": 1,
            "data": "one_shot",
            "estimate": self.estimate,
            **self._shared_keys(),
            "trials": list(self.trials),
            "failures": list(self.failures),
            "reliability": listed(self.reliability),
            "unreliability": listed(self.unreliability),
            "reliability_lower": listed(self.reliability_lower),
            "reliability_upper": listed(self.reliability_upper),
            "target": self.target,
            "additional_trials": self.additional_trials,
        }

    def plot(self) -> "Figure":
        """Cumulative failures, and each configuration's reliability with its bounds."""
        trials, failures = np.array(self.trials, float), np.array(self.failures, float)
        edges = np.cumsum([0, *trials])
        with drawing(9.5, 3.8) as figure:
            left, right = figure.subplots(1, 2)
            self._draw_failures(left, edges[1:], failures, "Trials")
            middles, observed = edges[1:] - trials / 2, 1 - failures / trials
            right.plot(middles, observed, "o", markersize=4, color=COLOURS[1], label="observed")
            if self.reliability and self.reliability_lower and self.reliability_upper:
                right.stairs(
                    self.reliability, edges, baseline=None, color=COLOURS[0], lw=2, label="fitted"
                )
                band: dict[str, Any] = {"fill": True, "alpha": 0.15, "color": COLOURS[0]}
                lower, upper = self.reliability_lower, self.reliability_upper
                right.stairs(upper, edges, baseline=lower, label=self._band_label(), **band)
            if self.target is not None:
                right.axhline(self.target, color=COLOURS[6], linestyle="--", label="target")
            right.use_sticky_edges = False
            right.set(xlabel="Trials", ylabel="Reliability")
            if not any(self.failures):  # nothing sets a scale
                left.set_ylim(-0.05, 1)
                right.set_ylim(0, 1.05)
            right.legend()
        return figure

    def _blocks(self) -> Iterator[Block]:
        yield f"One-shot growth: {sum(self.failures)} of {sum(self.trials)} trials failed"
        yield self._parameter_lines()
        columns = {
            "Configuration": [str(place + 1) for place in range(len(self.trials))],
            "Trials": [str(count) for count in self.trials],
            "Failures": [str(count) for count in self.failures],
        }
        if self.unreliability and self.reliability_lower and self.reliability_upper:
            columns["Reliability"] = [reliability_text(f) for f in self.unreliability]
            columns["Lower"] = [reliability_text(1 - r) for r in self.reliability_lower]
            columns["Upper"] = [reliability_text(1 - r) for r in self.reliability_upper]
        yield TextTable(
            list(columns), list(zip(*columns.values(), strict=True)), "r" * len(columns)
        )
        yield self._target_line()
        yield list(self.notes)

    def _target_line(self) -> str:
        if self.target is None or self.beta is None:
            return ""
        if self.additional_trials == 0:
            return f"Target {self.target}: met by the last configuration's fitted reliability."
        if self.additional_trials is not None:
            noun = "trial" if self.additional_trials == 1 else "trials"
            return f"Target {self.target}: {self.additional_trials:,} additional {noun}."
        cause = "beta is 1 or more" if self.beta >= 1 else "growth is too slow"
        return f"Target {self.target}: not met, and more trials will not help, as {cause}."


def reliability_text(unreliability: float) -> str:
    """A fitted reliability, to the few digits that a fit supports, and never rounded to 1."""
    if unreliability < 1e-15:
        return "> 1 - 1e-15"
    return (
        f"{1 - unreliability:.4f}"
        if unreliability >= 0.01
        else probability(1 - unreliability, unreliability)
    )


def fit_one_shot(
    trials: Iterable[int],
    failures: Iterable[int],
    *,
    target: float | None = None,
    confidence: float = 0.9,
) -> OneShotFit:
    """Fit by maximum likelihood, keeping every failure probability between 0 and 1.

    Parameters
    ----------
    trials, failures
        The counts of each configuration, in order of testing. They are not running totals.
    target
        A reliability for which to work out the additional trials.
    confidence
        Of the two-sided likelihood-ratio bounds.
    """
    trial_counts = records.trials(trials)
    failed = records.failure_counts("trials", trial_counts, failures)
    for place in np.flatnonzero(failed > trial_counts)[:1]:
        raise InputError(
            f"configuration {place + 1} has more failures ({failed[place]:.0f}) "
            f"than trials ({trial_counts[place]:.0f})"
        )
    reason = missing_estimate(failed, "configuration")
    unfitted = OneShotFit(
        trials=tuple(map(int, trial_counts)),
        failures=tuple(map(int, failed)),
        end=float(trial_counts.sum()),
        estimate="none",
        target=None if target is None else records.fraction("target", target),
        confidence=records.fraction("confidence", confidence),
        notes=(reason,) if reason else (),
    )
    return unfitted if reason else _fitted(unfitted, trial_counts, failed)


def _fitted(fit: OneShotFit, trials: Floats, failures: Floats) -> OneShotFit:
    (beta,), (unreliability,) = binomial.estimate(trials, failures[None])
    (low, high), (least, greatest) = binomial.bounds(
        trials, failures, beta, likelihood_drop(fit.confidence)
    )
    on_boundary = unreliability.max() == 1
    note = (
        f"The estimate is on the boundary: configuration {unreliability.argmax() + 1} failed every "
        "trial and is fitted as certain to fail. No probability can go higher, "
        "so take the bounds as rough."
    )
    return replace(
        fit,
        estimate="boundary" if on_boundary else "interior",
        notes=(note,) if on_boundary else (),
        expected_failures=float(trials @ unreliability),
        beta=float(beta),
        beta_bounds=(float(low), float(high)),
        unreliability=tuple(unreliability.tolist()),
        reliability_lower=tuple((1 - np.maximum(greatest, unreliability)).tolist()),
        reliability_upper=tuple((1 - np.minimum(least, unreliability)).tolist()),
        additional_trials=None
        if fit.target is None
        else binomial.additional_trials(trials, float(beta), unreliability, fit.target),
    )
