"""Notes on what a structure says, where its author may not have meant it."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator

from rrmodels.errors import first_few
from rrmodels.problem.data import ProblemData
from rrsolvers.structure import Gate, Network, blocks_upward


def structure_notes(problem: ProblemData, gate: Gate | None) -> Iterator[str]:
    """`gate` is the problem's structure. It should be compiled already, or this compiles it."""
    if gate is None:
        return
    from rrsolvers.bdd import irrelevant_subsystems

    def names(indices: Iterable[int]) -> str:
        return first_few([repr(problem.subsystems[i].name) for i in indices], 5)

    if irrelevant := irrelevant_subsystems(gate):
        yield (
            f"In this structure, whether the system works never depends on {names(irrelevant)}"
            + f" ({len(irrelevant):,} in all)" * (len(irrelevant) > 5)
            + "."
        )
    for network in blocks_upward(gate):
        if isinstance(network, Network):
            on_links = {link.part for link in network.links}
            both = [i for _, i in network.failing_nodes if isinstance(i, int) and i in on_links]
            if both:
                yield f"A node and a link of one name fail together: {names(both)}."
            if alike := _spelt_alike(network):
                yield f"These are taken to be different nodes: {first_few(alike, 5)}."


def _spelt_alike(network: Network) -> list[str]:
    """Nodes whose names differ only in letter case, character width, spaces or a last period."""
    spellings = defaultdict(list)
    for node in dict.fromkeys(str(node) for link in network.links for node in link[:2]):
        plain = "".join(unicodedata.normalize("NFKC", node).casefold().split())
        spellings[plain.rstrip(".")].append(repr(node))
    return [" and ".join(names) for names in spellings.values() if len(names) > 1]
