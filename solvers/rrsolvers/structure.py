"""How subsystems combine into a system that is not a plain series."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Gate:
    """Works when at least `required` of its parts work. An integer part is a subsystem.

    A series needs all of its parts and a parallel block one. Path sets are a parallel gate over
    series gates. A subsystem may appear any number of times.
    """

    required: int
    parts: tuple["int | Gate", ...]
