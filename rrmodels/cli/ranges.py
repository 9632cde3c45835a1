"""Flags that take a range or a list where other commands take one value."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from rrmodels.cli.output import remark
from rrmodels.cli.problem_flags import ProblemFlags, assignments
from rrmodels.errors import InputError, located

if TYPE_CHECKING:
    from rrmodels.problem import Problem

_MAX_VALUES = 20_000
_STEPS_WITHOUT_UNIT = 10


@dataclass(frozen=True)
class Ranges:
    """The limits and mission times that take several values, and the flags that remain."""

    limits: dict[str, list[Decimal]]
    times: list[float]
    flags: ProblemFlags

    def load(
        self, source: str, time: float | None = None, resources: Sequence[str] = ()
    ) -> "Problem":
        """The problem at the widest limits, which a table may need in order to be a problem."""
        widest = tuple(f"{name}={max(values)}" for name, values in self.limits.items())
        flags = replace(self.flags, limit=self.flags.limit + widest)
        flags = replace(flags, mission_time=repr(time)) if time else flags
        return flags.load(source, resources)


def ranges_in(flags: ProblemFlags) -> Ranges:
    limits, single = {}, []
    for name, text in assignments("--limit", flags.limit).items():
        if _is_several(text):
            with located(f"--limit {name}={text}"):
                limits[name] = amounts(text)
        else:
            single.append(f"{name}={text}")
    flags = replace(flags, limit=tuple(single))
    if flags.mission_time is None or not _is_several(flags.mission_time):
        return Ranges(limits, [], flags)
    with located(f"--mission-time {flags.mission_time}"):
        return Ranges(limits, durations(flags.mission_time), replace(flags, mission_time=None))


def amounts(text: str) -> list[Decimal]:
    """The values of a list like ``150,159:191,200:300:25``. A range includes both ends."""
    from rrmodels import quantities

    values: list[Decimal] = []
    for piece in _pieces(text):
        first, last, *step = (Decimal(quantities.amount(each)) for each in piece)
        if not step and quantities.EXACT.remainder(last - first, 1):
            raise InputError("steps of 1 do not reach the end; give a step, as in FIRST:LAST:STEP")
        values += _spaced(first, last, *(step or [Decimal(1)]), before=len(values))
    return values


def durations(text: str) -> list[float]:
    """As `amounts`, in hours. A range steps by the unit of its ends, or else in tenths."""
    from rrmodels import quantities

    values: list[Decimal] = []
    for piece in _pieces(text):
        first, last, *step = (Decimal(repr(quantities.positive_duration(each))) for each in piece)
        units = {re.sub(r"^.*[\d.]\s*", "", each) for each in piece}
        if "" in units and len(units) > 1:
            raise InputError("give every part of a range its unit, as in 3y:10y:1y")
        if not step:
            unit = quantities.hours_per(units.pop() or "h")
            whole = not units and unit > 1 and not quantities.EXACT.remainder(last - first, unit)
            step = [unit if whole or last == first else (last - first) / _STEPS_WITHOUT_UNIT]
        values += _spaced(first, last, step[0], before=len(values))
    if len({bool(re.search(r"[\d.]$", piece[0])) for piece in _pieces(text)}) > 1:
        raise InputError("give every time its unit, as in 3y,5y,7y")
    return [float(value) for value in values]


def _is_several(text: str) -> bool:
    return "," in text or ":" in text or ".." in text


def _pieces(text: str) -> list[list[Any]]:
    """The first, the last and perhaps the step of each entry. A lone value is its own last."""
    pieces = [[each.strip() for each in re.split(r":|\.\.", entry)] for entry in text.split(",")]
    for piece in pieces:
        if len(piece) > 3 or not all(piece):
            raise InputError("expected values like 160,170,180 or a range like FIRST:LAST[:STEP]")
        if re.match(r"0\d", piece[0]):
            raise InputError("a comma separates values here; write numbers without one")
    return [piece * 2 if len(piece) == 1 else piece for piece in pieces]


def _spaced(first: Decimal, last: Decimal, step: Decimal, *, before: int) -> list[Decimal]:
    from rrmodels.quantities import EXACT

    if last < first or step <= 0:
        raise InputError("a range runs upward, in steps above zero")
    count = int(EXACT.divide_int(EXACT.subtract(last, first), step)) + 1
    if before + count > _MAX_VALUES:
        raise InputError(f"that is more than {_MAX_VALUES:,} values; take larger steps")
    values = [EXACT.fma(step, place, first) for place in range(count)]
    if values[-1] != last:
        remark(f"The steps do not reach the end of the range, {last}: it stops at {values[-1]}.")
    return values
