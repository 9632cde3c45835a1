"""Flags that several commands share, and receive as one argument."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

Command = Callable[..., None]


def with_flag_group(
    command: Command, flags: Sequence[Callable[[Any], Any]], record: Any, argument: str
) -> Command:
    """Add the flags. Their values fill the dataclass `record`, which is passed as `argument`."""

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        group = record(*(values.pop(each.name) for each in fields(record)))
        command(**{argument: group}, **values)

    decorated: Command = gathered
    for flag in reversed(flags):
        decorated = flag(decorated)
    return decorated
