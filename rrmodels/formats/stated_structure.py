"""A fault tree or a network, as its source states it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from rrmodels.errors import InputError, first_few


@dataclass(frozen=True)
class StructureOptions:
    """The arguments of `load` and `load_table` that bear on the structure."""

    structure: Any = None
    terminals: Any = None
    directed: bool = False
    top_event: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.directed, bool):
            raise InputError(f"directed: expected True or False, got {self.directed!r:.60}")
        if not isinstance(self.top_event, str | None):
            raise InputError(f"top_event: expected a gate's name, got {self.top_event!r:.60}")
        if isinstance(self.terminals, Iterable) and not isinstance(self.terminals, str):
            if isinstance(self.terminals, set | frozenset):
                raise InputError("terminals: pass a list, since a set has no first node")
            vars(self)["terminals"] = list(map(str, self.terminals))

    def refuse_for(self, source: str, *names: str) -> None:
        """Refuse these arguments, for which this kind of source has no use."""
        for name in names:
            if getattr(self, name) is not None and getattr(self, name) is not False:
                owner = "a fault tree" if name == "top_event" else "a network of links"
                raise InputError(f"--{name.replace('_', '-')} is for {owner}, and this is {source}")


@dataclass
class StatedStructure:
    """A structure, with whatever figures its source has for the subsystems.

    Attributes
    ----------
    source
        What messages call the source, such as "the fault tree".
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
    has_constant_probabilities
        Whether its probabilities hold at any mission time, as those of a fault tree do.
    remarks
        Lines for the summary of how the source was read.
    notes
        What every result must repeat, since it bears on the figures.
    """

    source: str
    keys: dict[str, Any]
    subsystems: dict[str, dict[str, Any]]
    places: dict[str, str] = field(default_factory=dict)
    nodes: set[str] = field(default_factory=set)
    left_out: set[str] = field(default_factory=set)
    has_constant_probabilities: bool = False
    remarks: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def stated_network(
    source: str, links: list[list[str]], terminals: Any, *, directed: bool
) -> StatedStructure:
    """A network with a subsystem for each name on its links."""
    if terminals is None:
        raise InputError(
            "say which nodes must be connected, with --terminals A,B or --terminals all "
            "(in Python, terminals=[...])"
        )
    block = {"links": links, "terminals": terminals} | ({"directed": directed} if directed else {})
    names = [link[2] for link in links if len(link) > 2]
    nodes = {node for link in links for node in link[:2]}
    if both := [repr(name) for name in dict.fromkeys(names) if name in nodes]:
        raise InputError(
            f"links and nodes have the same names ({first_few(both, 5)}), so each such node would "
            "fail with that link; rename the links, or leave them unnamed"
        )
    stated = StatedStructure(
        source, {"structure": block}, {name: {} for name in names}, nodes=nodes
    )
    kind = "directed" if directed else "undirected"
    stated.remarks.append(f"{len(links):,} {kind} links between {len(nodes):,} nodes")
    return stated
