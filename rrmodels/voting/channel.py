"""From a target for the voted system to the cheapest channel that meets it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Context, Decimal, localcontext
from typing import TYPE_CHECKING, Any

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Row, Tabular
from rrmodels.display.numbers import probability, small
from rrmodels.display.plots import COLOURS, drawing
from rrmodels.errors import InputError, suggestion
from rrmodels.problem import Objective, Problem
from rrmodels.problem.lifetime import constant_rate
from rrmodels.reliability.probabilities import Probabilities
from rrmodels.reliability.redundancy import active
from rrmodels.results.result import Result
from rrmodels.solving.methods import Method, require_problem, solve
from rrmodels.voting.group import checked_bypass, checked_vote

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rrsolvers.arrays import Floats


@dataclass(frozen=True)
class ChannelDesign(Tabular):
    """The cheapest channel for a voted system's `target`.

    `problem` is the channel's, with `channel_target` as its target, and `result` is its solution.
    """

    required: int
    channels: int
    bypassed: int
    target: Decimal
    channel_target: Decimal
    problem: Problem
    result: Result

    @property
    def voted(self) -> tuple[tuple[float, float], ...]:
        """The voted system's measure and its complement, with 0, 1, ... channels bypassed."""
        if self.result.loss is None:
            return ()
        probabilities = [self._vote(np.array([self.result.loss]), out) for out in self._bypasses()]
        return tuple((float(works[0]), float(fails[0])) for works, fails in probabilities)

    def _bypasses(self) -> range:
        return range(min(max(self.bypassed, 1), self.channels - self.required) + 1)

    def _vote(self, losses: "Floats", bypassed: int) -> Probabilities:
        each = np.ones(len(losses), dtype=np.int64)
        return active(
            Probabilities.of_loss(losses), self.required * each, (self.channels - bypassed) * each
        )

    def rows(self) -> list[Row]:
        """The design of the channel, as `result` gives it."""
        return self.result.rows()

    def to_dict(self) -> dict[str, Any]:
        measure = self.result.measure
        return {
            "format": 1,
            "required": self.required,
            "channels": self.channels,
            "bypassed": self.bypassed,
            "target": float(self.target),
            "channel_target": float(self.channel_target),
            "channel_max_unreliability": float(1 - self.channel_target),
            "modes": [
                {"bypassed": out, measure: works, f"un{measure}": fails}
                for out, (works, fails) in enumerate(self.voted)
            ],
            "failure_rates": [
                {"subsystem": subsystem, "component": component, "failure_rate": rate}
                for subsystem, component, rate in self._listed_rates()
            ],
            "channel": self.result.to_dict(),
            "design": self.result.to_dict()["design"],
        }

    def plot(self) -> "Figure":
        """The voted system's failure probability against the channel's."""
        needed = float(1 - self.channel_target)
        reached = needed if self.result.loss is None else -math.expm1(-self.result.loss)
        failing = np.geomspace((reached or needed) / 5, min(5 * needed, 0.999), 100)
        with drawing() as figure:
            axes = figure.subplots()
            for out in self._bypasses():
                axes.loglog(
                    failing, self._vote(-np.log1p(-failing), out).fails, label=self._name(out)
                )
            axes.axhline(float(1 - self.target), color=COLOURS[6], linestyle="--", label="target")
            if self.voted and reached:
                axes.plot(
                    reached, self.voted[self.bypassed][1], "o", color="k", label="this design"
                )
            measure = f"Un{self.result.measure}"
            axes.set(xlabel=f"{measure} of a channel", ylabel=f"{measure} of the voted system")
            axes.legend()
        return figure

    def _name(self, bypassed: int) -> str:
        name = f"{self.required}-out-of-{self.channels - bypassed}"
        return f"{name}, {bypassed} bypassed" if bypassed else name

    def _listed_rates(self) -> Iterator[tuple[str, str, float]]:
        for subsystem in self.problem.subsystems:
            for component in subsystem.components:
                if component.parts:
                    yield subsystem.name, component.name, constant_rate(component) or 0.0

    def _blocks(self) -> Iterator[Block]:
        measure = self.result.measure
        needed = probability(float(self.channel_target), float(1 - self.channel_target))
        yield (
            f"For a system {measure} of {self.target} ({self._name(self.bypassed)}), "
            f"each channel needs {needed}."
        )
        if rates := [[*names, f"{rate * 1e6:.7g}"] for *names, rate in self._listed_rates()]:
            yield TextTable(["Subsystem", "Parts list", "Failures per 1e6 h"], rates, "llr")
        yield from self.result._blocks()
        if rows := [
            [self._name(out), probability(works, fails), small(fails)]
            for out, (works, fails) in enumerate(self.voted)
        ]:
            yield TextTable(["Voted system", measure.capitalize(), f"Un{measure}"], rows, "lrr")


def channel_target(required: int, channels: int, target: float | Decimal | str) -> Decimal:
    """The least reliability of each channel at which the voted system reaches `target`.

    A decimal number, so that it keeps its digits near 1. It is rounded up, to 20 digits of itself
    or of its complement.
    """
    required, channels = checked_vote(required, channels)
    wanted = checked("target", target, quantities.probability)
    if not 0 < wanted < 1:
        raise InputError("target: must be above 0 and below 1")
    with localcontext(Context(prec=260)):
        # One decimal digit at a time, so that an answer such as 0.9 comes out exactly.
        enough, step = Decimal(1), Decimal(1)
        while step > min(enough, 1 - enough).scaleb(-19):
            step = step.scaleb(-1)
            while enough > step and _voted(required, channels, enough - step) >= wanted:
                enough -= step
        return enough.normalize()


def _voted(required: int, channels: int, works: Decimal) -> Decimal:
    terms = (
        math.comb(channels, count) * works**count * (1 - works) ** (channels - count)
        for count in range(required, channels + 1)
    )
    return sum(terms, Decimal(0))


def design_channel(
    problem: Problem,
    required: int,
    channels: int,
    target: float | Decimal | str,
    *,
    bypassed: int = 0,
    minimize: str | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
) -> ChannelDesign:
    """Find the cheapest channel with which the voted system reaches its target.

    Parameters
    ----------
    problem
        One channel. Its limits are those of one channel, and its own target is replaced.
    target
        For the voted system, in the problem's measure.
    bypassed
        The target must hold with this many channels out of service.
    minimize
        By default, what the problem minimizes, or else its cost or its only resource.
    method, time_limit
        As for `solve`.
    """
    require_problem(problem)
    required, channels = checked_vote(required, channels)
    bypassed = checked_bypass(bypassed, required, channels)
    needed = channel_target(required, channels - bypassed, target)
    resource = minimize or problem.objective.minimize or _default_resource(problem)
    objective = Objective(measure=problem.objective.measure, minimize=resource, target=needed)
    channel = replace(problem, objective=objective)
    result = solve(channel, method, time_limit=time_limit)
    if (own := problem.objective.least_acceptable) is not None:
        note = f"The problem's own target of {own} is replaced by the channel's target."
        result = replace(result, notes=(*result.notes, note))
    wanted = quantities.probability(target)
    return ChannelDesign(required, channels, bypassed, wanted, needed, channel, result)


def _default_resource(problem: Problem) -> str:
    if len(problem.resources) == 1:
        return problem.resources[0]
    if "cost" not in problem.resources:
        raise InputError(f"name the resource to minimize; {suggestion('', problem.resources)}")
    return "cost"
