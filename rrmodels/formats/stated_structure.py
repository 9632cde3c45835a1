"""A fault tree or a network as its source states it, and its join to a list of subsystems."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from rrmodels.errors import InputError, first_few
from rrmodels.problem.lifetime import LIFETIME_KEYS


@dataclass
class StatedStructure:
    """A structure, with whatever figures its source has for the subsystems.

    Attributes
    ----------
    term
        What the source calls a subsystem, such as "basic event".
    keys
        Keys of a problem: `structure`, and any others that the source states.
    subsystems
        The keys of each subsystem that the structure needs, by name. They may be incomplete.
    places
        Where the source names each subsystem.
    nodes
        The nodes of a network. One becomes a subsystem if a table describes it.
    left_out
        Names that the source has, but that the structure does not depend on.
    notes
        What the user should know of how the source was read.
    """

    term: str
    keys: dict[str, Any]
    subsystems: dict[str, dict[str, Any]]
    places: dict[str, str]
    nodes: set[str] = field(default_factory=set)
    left_out: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)

    def problem_keys(self) -> dict[str, Any]:
        """The keys of a problem, from this source alone."""
        subsystems = [{"name": name, **keys} for name, keys in self.subsystems.items()]
        self.require_lifetimes(subsystems, "state one there, or in a parts table with --structure")
        return {**self.keys, "subsystems": subsystems}

    def require_lifetimes(self, subsystems: Sequence[Mapping[str, Any]], remedy: str) -> None:
        lacking = [
            f"{name!r} ({self.places[name]})"
            if (name := each["name"]) in self.places
            else repr(name)
            for each in subsystems
            if not all(map(has_lifetime, each.get("components") or [{}]))
        ]
        if lacking:
            raise InputError(
                f"no failure probability or rate is given for {first_few(lacking)}; {remedy}"
            )


def has_lifetime(component: Mapping[str, Any]) -> bool:
    return any(component.get(key) is not None for key in LIFETIME_KEYS)
