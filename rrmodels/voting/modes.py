"""A voted group in normal operation and with channels bypassed."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked_list
from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Row, Tabular
from rrmodels.display.numbers import duration, probability, small
from rrmodels.display.plots import drawing
from rrmodels.errors import InputError
from rrmodels.voting.group import Group, checked_bypass

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Modes(Tabular):
    """A voted group's operating modes. `groups[b]` has b channels bypassed, and `mttrs[0]`."""

    groups: tuple[Group, ...]
    times: tuple[float, ...]
    mttrs: tuple[float, ...]

    def rows(self) -> list[Row]:
        """Each mode's figures at each time, and for each repair time if there are any."""
        rows = []
        for bypassed, group in enumerate(self.groups):
            mode: Row = {"bypassed": bypassed, "channels": group.channels, "mttf": group.mttf}
            at_times: list[Row] = [
                {
                    "time": t,
                    "reliability": group.reliability(t),
                    "unreliability": group.unreliability(t),
                }
                for t in self.times
            ]
            with_repair: list[Row] = [
                {"mttr": x.mttr, "availability": x.availability, "unavailability": x.unavailability}
                for x in (replace(group, mttr=mttr) for mttr in self.mttrs)
            ]
            rows += [mode | first | second for first in at_times for second in with_repair or [{}]]
        return rows

    def to_dict(self) -> dict[str, Any]:
        normal = self.groups[0]
        return {
            "format": 1,
            "required": normal.required,
            "channels": normal.channels,
            "failure_rate": normal.failure_rate,
            "repair": normal.repair,
            "crews": normal.crews if normal.repair == "while_running" else None,
            "times": list(self.times),
            "mttrs": list(self.mttrs),
            "modes": [self._mode_keys(group) for group in self.groups],
        }

    def _mode_keys(self, group: Group) -> dict[str, Any]:
        repaired = [replace(group, mttr=mttr) for mttr in self.mttrs]
        return {
            "bypassed": self.groups[0].channels - group.channels,
            "channels": group.channels,
            "mttf": group.mttf if group.mttf < math.inf else None,
            "states": [list(group.states(time)) for time in self.times],
            "reliability": [group.reliability(time) for time in self.times],
            "unreliability": [group.unreliability(time) for time in self.times],
            "availability": [each.availability for each in repaired],
            "unavailability": [each.unavailability for each in repaired],
        }

    def plot(self) -> "Figure":
        """States and reliability over time, and with repair times, unavailability over them."""
        panels = 3 if self.mttrs else 2
        with drawing(4.4 * panels, 3.9) as figure:
            first, second, *third = figure.subplots(1, panels)
            self._draw_over_time(first, second)
            for axes in (first, second):
                axes.locator_params(axis="x", nbins=5)
            if third:
                self._draw_unavailability(third[0])
            for axes in figure.axes:
                if len(axes.lines) <= 8:
                    axes.legend()
        return figure

    def _draw_over_time(self, first: "Axes", second: "Axes") -> None:
        times = np.linspace(0, max(self.times), 61)
        states = [np.array([group.states(time) for time in times]) for group in self.groups]
        failed = np.transpose([probabilities[:, -1] for probabilities in states])
        # Close to 1, a reliability curve is a flat line. The failure probability shows more.
        if 0 < failed[-1, 0] < 1e-3:
            first.semilogy(times[1:], states[0][1:], label=self._state_names())
            second.semilogy(times[1:], failed[1:], label=self._labels())
            second.set(xlabel="Time (h)", ylabel="Failure probability")
        else:
            first.plot(times, states[0], label=self._state_names())
            second.plot(times, 1 - failed, label=self._labels())
            second.set(xlabel="Time (h)", ylabel="Reliability")
        first.set(xlabel="Time (h)", ylabel=f"State probability, {self.groups[0].name}")

    def _draw_unavailability(self, axes: "Axes") -> None:
        mttrs = np.geomspace(min(self.mttrs) / 10, max(self.mttrs) * 10, 40).clip(1e-99, 1e99)
        for label, group in zip(self._labels(), self.groups, strict=True):
            shares = np.array([replace(group, mttr=mttr).unavailability for mttr in mttrs])
            axes.loglog(mttrs, np.maximum(shares, 1e-300), label=label)
        axes.set(xlabel="MTTR (h)", ylabel="Unavailability")

    def _labels(self) -> list[str]:
        return [
            f"{group.name}, {bypassed} bypassed" if bypassed else group.name
            for bypassed, group in enumerate(self.groups)
        ]

    def _state_names(self) -> list[str]:
        normal = self.groups[0]
        counts = range(normal.channels, normal.required - 1, -1)
        return [*(f"{count} working" for count in counts), "failed"]

    def _blocks(self) -> Iterator[Block]:
        normal = self.groups[0]
        yield [
            f"{normal.name} voting; each channel fails at {normal.failure_rate:.6g} per hour",
            _repair_line(normal),
        ]
        yield self._grid("", [["MTTF", *(duration(group.mttf) for group in self.groups)]])
        yield self._grid(
            "Reliability at",
            [[duration(t), *(_reliability(group, t) for group in self.groups)] for t in self.times],
        )
        last = max(self.times)
        columns = [
            ["-"] * bypassed + _state_cells(group, last)
            for bypassed, group in enumerate(self.groups)
        ]
        yield self._grid(f"State at {last:g} h", zip(self._state_names(), *columns, strict=True))
        if self.mttrs:
            yield self._grid(
                "Availability at MTTR",
                [
                    [duration(mttr), *(_availability(group, mttr) for group in self.groups)]
                    for mttr in self.mttrs
                ],
            )

    def _grid(self, corner: str, rows: Iterable[Iterable[str]]) -> TextTable:
        cells = [list(row) for row in rows]
        return TextTable([corner, *self._labels()], cells, "l" + "r" * len(self.groups))


def _repair_line(group: Group) -> str:
    if group.repair == "after_failure":
        return "Repair after failure: nothing is repaired until the whole system has failed"
    crews = "1 crew repairs" if group.crews == 1 else f"{group.crews} crews repair"
    return f"Repair while running: {crews} single channels, in {group.mttr:g} h on average"


def _reliability(group: Group, time: float) -> str:
    failed = group.unreliability(time)
    return probability(group.reliability(time), max(failed, math.ulp(0)) if time else 0)


def _state_cells(group: Group, time: float) -> list[str]:
    states = group.states(time)
    return [
        probability(state, sum(states[:place] + states[place + 1 :])) if state else small(0)
        for place, state in enumerate(states)
    ]


def _availability(group: Group, mttr: float) -> str:
    repaired = replace(group, mttr=mttr)
    return probability(repaired.availability or 0, repaired.unavailability or math.ulp(0))


def compare_modes(
    required: int,
    channels: int,
    failure_rate: float,
    *,
    bypassed: int | None = None,
    times: Iterable[float | str] | float | str | None = None,
    mttr: Iterable[float | str] | float | str = (),
    repair: str = "after_failure",
    crews: int = 1,
) -> Modes:
    """Tabulate a voted group in normal operation and with channels bypassed.

    Parameters
    ----------
    required, channels, failure_rate, repair, crews
        As for `Group`.
    bypassed
        Show up to this many channels out of service. By default one, if there is a spare.
    times
        When to give reliability and states. By default, four times up to about the MTTF.
    mttr
        One repair time or several. The first one holds for the figures over time.
    """
    mttrs = checked_list("mttr", mttr, quantities.positive_duration)
    normal = Group(required, channels, failure_rate, mttrs[0] if mttrs else None, repair, crews)
    if bypassed is None:
        bypassed = min(1, normal.channels - normal.required)
    bypassed = checked_bypass(bypassed, normal.required, normal.channels)
    groups = tuple(replace(normal, channels=normal.channels - out) for out in range(bypassed + 1))
    if times is None:
        horizon = float(f"{np.clip(groups[-1].mttf, 1e-90, 1e90):.0e}")
        times = [horizon / parts for parts in (10, 4, 2, 1)]
    if not (hours := checked_list("times", times, quantities.duration)):
        raise InputError("times: the list is empty")
    return Modes(groups, hours, mttrs)
