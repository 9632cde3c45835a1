"""Notes on what a structure says, where its author may not have meant it."""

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
    on_both: set[int] = set()
    for network in blocks_upward(gate):
        if isinstance(network, Network):
            on_links = {link.part for link in network.links if isinstance(link.part, int)}
            on_both |= on_links.intersection(part for _, part in network.failing_nodes)
    if on_both:
        yield f"A node and a link of one name fail together: {names(sorted(on_both))}."
