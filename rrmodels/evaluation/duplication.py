"""Two ways to duplicate a chain of stages: one switch at its end, or one after each stage.

The layouts are those of Eun, Choi and Lee (2015). They differ in the last digits of numbers close
to 1, so the arithmetic is decimal, with ample precision.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import TYPE_CHECKING, Any

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked, checked_list
from rrmodels.display.blocks import Block, TextTable
from rrmodels.display.exports import Row, Tabular
from rrmodels.display.numbers import HOURS_PER_YEAR, probability, small
from rrmodels.display.plots import COLOURS, drawing
from rrmodels.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_STAGES = 1_000
_NAMES = {
    "single": "No duplication",
    "end_switch": "One switch at the end",
    "per_stage": "A switch after each stage",
}


@dataclass(frozen=True)
class Availability:
    """An availability, and its complement with all of its digits."""

    availability: float
    unavailability: float

    def __str__(self) -> str:
        return probability(self.availability, self.unavailability)


@dataclass(frozen=True)
class Duplication(Tabular):
    """The layouts compared. The figures that depend on the switch are None without one.

    Attributes
    ----------
    break_even
        With a switch more available than this, a switch after each stage is the better layout.
    single, end_switch, per_stage
        The system without duplication, with one switch at the end, and with one after each stage.
    best
        The name of the best of those three. A tie goes to the one with less hardware.
    """

    stages: tuple[Availability, ...]
    break_even: Availability
    single: Availability
    switch: Availability | None
    end_switch: Availability | None
    per_stage: Availability | None
    best: str | None

    def to_dict(self) -> dict[str, Any]:
        figures = {key: getattr(self, key) for key in ("switch", "break_even", *_NAMES)}
        return {
            "format": 1,
            "stages": [dict(vars(stage)) for stage in self.stages],
            **{key: figure and dict(vars(figure)) for key, figure in figures.items()},
            "best": self.best,
        }

    def rows(self) -> list[Row]:
        """A row for each layout."""
        layouts = ((key, getattr(self, key)) for key in _NAMES)
        return [{"layout": key, **vars(x), "best": key == self.best} for key, x in layouts if x]

    def plot(self) -> "Figure":
        """Each layout's unavailability against that of the switch."""
        marks = {"break-even": self.break_even, "this switch": self.switch}
        places = {name: at.unavailability for name, at in marks.items() if at and at.unavailability}
        known = [*places.values(), self.single.unavailability or 1e-3]
        switch_down = np.geomspace(min(known) / 30, min(0.5, 3 * max(known)), 80)
        stages = [quantities.EXACT.subtract(1, Decimal(s.unavailability)) for s in self.stages]
        with localcontext(quantities.EXACT), drawing() as figure:
            axes = figure.subplots()
            curves = [_layouts(stages, 1 - Decimal(each)) for each in switch_down]
            for key, name in _NAMES.items():
                axes.loglog(switch_down, [float(1 - curve[key]) for curve in curves], label=name)
            for (name, place), style in zip(places.items(), ("--", ":"), strict=False):
                axes.axvline(place, color=COLOURS[6], linestyle=style, label=name.capitalize())
            axes.set(xlabel="Unavailability of a switch", ylabel="Unavailability of the system")
            axes.legend()
        return figure

    def _blocks(self) -> Iterator[Block]:
        switch = f", switch availability {self.switch}" if self.switch else ""
        yield f"{len(self.stages)} stages in series{switch}"
        rows = [
            [
                name,
                str(figure),
                small(figure.unavailability),
                f"{HOURS_PER_YEAR * figure.unavailability:.4g} h",
                "best" if key == self.best else "",
            ]
            for key, name in _NAMES.items()
            if (figure := getattr(self, key))
        ]
        yield TextTable(
            ["Layout", "Availability", "Unavailability", "Down a year", ""], rows, "lrrrl"
        )
        yield [
            f"Break-even switch availability: {self.break_even}",
            "Above it a switch after each stage is better, below it one switch at the end.",
        ]


def compare_duplication(
    stages: Iterable[float | str] | None = None,
    switch: float | str | None = None,
    *,
    mtbf: Iterable[float | str] | None = None,
    mttr: Iterable[float | str] | float | str | None = None,
) -> Duplication:
    """Compare the two layouts, and find the switch availability at which they break even.

    Parameters
    ----------
    stages
        The availability of one copy of each stage.
    switch
        The availability of a switch. Without it, only the break-even point is found.
    mtbf, mttr
        Instead of `stages`: each stage's mean times, in hours or as text like "3 years".
        One repair time serves for all stages.

    Returns
    -------
    Duplication
        The availability of each layout, and the break-even availability of the switch.
    """
    with localcontext(quantities.EXACT):
        ups = _stage_availabilities(stages, mtbf, mttr)
        if not 2 <= len(ups) <= MAX_STAGES:
            raise InputError(f"the layouts need 2 to {MAX_STAGES:,} stages, got {len(ups):,}")
        if 0 in ups:
            raise InputError(f"stage {ups.index(Decimal(0)) + 1} is never available")
        perfect = _layouts(ups, Decimal(1))
        break_even = (perfect["end_switch"] / perfect["per_stage"]) ** (Decimal(1) / (len(ups) - 1))
        given = None if switch is None else checked("switch", switch, quantities.probability)
        layouts = {} if given is None else _layouts(ups, given)
        return Duplication(
            stages=tuple(map(_availability, ups)),
            break_even=_availability(break_even),
            single=_availability(perfect["single"]),
            switch=None if given is None else _availability(given),
            end_switch=_availability(layouts["end_switch"]) if layouts else None,
            per_stage=_availability(layouts["per_stage"]) if layouts else None,
            best=max(layouts, key=layouts.__getitem__, default=None),
        )


def _stage_availabilities(stages: object, mtbf: object, mttr: object) -> list[Decimal]:
    if stages is not None and mtbf is None and mttr is None:
        return list(checked_list("stages", stages, quantities.probability))
    if stages is not None or mtbf is None or mttr is None:
        raise InputError("give either the stages' availabilities, or their mtbf and mttr")
    ups = checked_list("mtbf", mtbf, quantities.positive_duration)
    downs = checked_list("mttr", mttr, quantities.duration)
    if len(downs) not in (1, len(ups)):
        raise InputError(
            f"mtbf and mttr must have the same length, not {len(ups)} and {len(downs)}"
        )
    pairs = zip(ups, downs * len(ups), strict=False)
    return [Decimal(up) / (Decimal(up) + Decimal(down)) for up, down in pairs]


def _layouts(stages: list[Decimal], switch: Decimal) -> dict[str, Decimal]:
    chain = math.prod(stages, start=Decimal(1))
    return {
        "single": chain,
        "end_switch": chain * (2 - chain) * switch,
        "per_stage": math.prod((up * (2 - up) * switch for up in stages), start=Decimal(1)),
    }


def _availability(exact: Decimal) -> Availability:
    return Availability(float(exact), float(1 - exact))
