"""Reporting all of a table's faults at once, with the command or the call that would read it."""

import os
import re
import shlex
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

from rrmodels.errors import InputError, first_few

_Read = TypeVar("_Read")
_MOST_ATTEMPTS = 8
_MOST_KINDS = 25
_MOST_PLACES = 40
_FLAG_OF = {"columns": "--column", "limits": "--limit"}

#: The words of the running command. Without them, remedies are written as keyword arguments.
command_line: ContextVar[Sequence[str]] = ContextVar("command_line", default=())


@dataclass(frozen=True)
class Remedy:
    """An argument of a reader that gets past a fault.

    Attributes
    ----------
    argument, value
        The keyword, such as ``header_row``, and its value. A mapping adds to the one given.
    assumes
        What the user accepts by passing it, as a clause that follows the flag: "leaves out ...".
    trial
        Stands in for a `value` that has a placeholder, so that later faults are found too.
    """

    argument: str
    value: Any
    assumes: str
    trial: Any = None


@dataclass(frozen=True)
class Fault:
    """One thing that keeps a table from being read.

    Attributes
    ----------
    message
        The place and the cause.
    kind, place
        Of the faults of one kind, the first is reported in full and the others by their places.
    """

    message: str
    kind: str = ""
    place: str = ""
    remedy: Remedy | None = None


class TableError(InputError):
    """The faults that one pass over a table found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\nAlso, ".join(_by_kind(self.faults))


def read_or_report(read: Callable[..., _Read], **arguments: Any) -> _Read:
    """Call `read`. If it raises `TableError`, raise one error that has every fault.

    One fault may hide others, as a wrong header row does. So the remedies are tried, and the table
    is read again, until it loads or no fault has a new remedy. What those trials load is discarded.
    """
    try:
        return read(**arguments)
    except TableError as error:
        found = error.faults
    faults: dict[str, Fault] = {}
    remedies: dict[tuple[str, str], Remedy] = {}
    for _ in range(_MOST_ATTEMPTS):
        faults |= {fault.message: fault for fault in found if fault.message not in faults}
        offered = {_identity(each.remedy): each.remedy for each in found[::-1] if each.remedy}
        new = {key: offered[key] for key in reversed(offered) if _is_new(offered[key], remedies)}
        if not new:
            break
        remedies |= new
        try:
            read(**_merged(arguments, remedies.values(), trial=True))
            found = ()
        except InputError as error:
            found = error.faults if isinstance(error, TableError) else (Fault(str(error)),)
    lines = ["\nAlso, ".join(_by_kind(faults.values()))]
    if remedies:
        lines += _advice(arguments, list(remedies.values()), suffices=not found)
    raise InputError("\n".join(lines))


def row_ranges(rows: Iterable[int]) -> str:
    """Rows, counted from 0, as a spreadsheet numbers them: "2-5, 9"."""
    runs: list[list[int]] = []
    for row in sorted(set(rows)):
        if runs and runs[-1][1] == row:
            runs[-1][1] += 1
        else:
            runs.append([row + 1, row + 1])
    return first_few([f"{a}-{b}" if a < b else str(a) for a, b in runs], _MOST_PLACES)


def quoted(word: str) -> str:
    """One word of a command, for this system's shell."""
    if os.name != "nt":
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w=:./\\-]+", word) else '"' + word.replace('"', '""') + '"'


def _identity(remedy: Remedy) -> tuple[str, str]:
    return remedy.argument, repr(list(remedy.value)) if isinstance(remedy.value, Mapping) else ""


def _is_new(remedy: Remedy, tried: Mapping[tuple[str, str], Remedy]) -> bool:
    """A remedy may be refined, as a column's role is by its unit."""
    earlier = tried.get(_identity(remedy))
    return earlier is None or earlier.value != remedy.value


def _merged(
    arguments: Mapping[str, Any], remedies: Iterable[Remedy], *, trial: bool = False
) -> dict[str, Any]:
    merged = dict(arguments)
    for remedy in remedies:
        value = remedy.trial if trial and remedy.trial is not None else remedy.value
        if isinstance(value, Mapping):
            value = {**(merged.get(remedy.argument) or {}), **value}
        merged[remedy.argument] = value
    return merged


def _by_kind(faults: Iterable[Fault]) -> list[str]:
    kinds = defaultdict(list)
    for fault in faults:
        kinds[fault.kind or fault.message].append(fault)
    lines = []
    for first, *others in list(kinds.values())[:_MOST_KINDS]:
        places = first_few([fault.place for fault in others], _MOST_PLACES)
        likewise = f"\n  Likewise {places} ({len(others) + 1:,} in all)" if others else ""
        lines.append(first.message + likewise)
    if len(kinds) > _MOST_KINDS:
        lines.append(f"... and {len(kinds) - _MOST_KINDS:,} more kinds of fault")
    return lines


def _advice(arguments: Mapping[str, Any], remedies: list[Remedy], *, suffices: bool) -> list[str]:
    """What each remedy assumes, and then the whole command or the arguments of the call."""
    command = list(command_line.get())
    lines = ["", "Check what these assume:"]
    for remedy in remedies:
        words = _flag(remedy) if command else []
        shown = " ".join(map(quoted, words)) or f"{remedy.argument}={remedy.value!r}"
        lines.append(f"  {shown} {remedy.assumes}")
        command = [*_without_superseded(command, remedy), *words]
    condition = "If that is right," if suffices else "Correct the other faults in the file. Then"
    if any(remedy.trial for remedy in remedies):
        condition += " replace the words in capitals and"
    if command:
        return [*lines, f"{condition} run:", "  " + " ".join(map(quoted, command))]
    merged = _merged(arguments, remedies)
    call = ", ".join(f"{key}={merged[key]!r}" for key in {r.argument: r for r in remedies})
    return [*lines, f"{condition} call again with:", f"  {call}"]


def _flag(remedy: Remedy) -> list[str]:
    flag = _FLAG_OF.get(remedy.argument, "--" + remedy.argument.replace("_", "-"))
    if isinstance(remedy.value, Mapping):
        return [word for pair in remedy.value.items() for word in (flag, "{}={}".format(*pair))]
    return [flag] if remedy.value is True else [flag, str(remedy.value)]


def _without_superseded(command: list[str], remedy: Remedy) -> Iterator[str]:
    """The command's words, less any earlier value of what the remedy sets."""
    flag, words = _flag(remedy)[0], iter(command)
    for word in words:
        if word != flag or remedy.value is True:
            yield word
            continue
        value = next(words, "")
        if isinstance(remedy.value, Mapping) and value.rpartition("=")[0] not in remedy.value:
            yield from (word, value)
