"""The drawing of a design: a fault tree, a network or a reliability block diagram."""

from collections.abc import Sequence
from dataclasses import dataclass

from rrmodels.problem import Problem
from rrmodels.problem.structure import NamedStructure, named_structure
from rrmodels.report.block_diagram import MOST_BLOCKS, MOST_CARDS, block_diagram, subsystem_blocks
from rrmodels.report.diagram_shapes import Panel
from rrmodels.report.fault_tree_diagram import fault_tree_panels
from rrmodels.results.design import Design
from rrsolvers.structure import Gate, Network, blocks_upward

_MOST_NAMED_BLOCKS = 20
_MOST_STRIPS_NEAR_TOP = 3


@dataclass(frozen=True)
class Diagram:
    """A titled drawing. One that `is_long` takes several printed pages."""

    title: str
    panels: list[Panel]
    is_long: bool


def diagram(
    problem: Problem, design: Design, ranking: Sequence[int], criticalities: Sequence[float] = ()
) -> Diagram:
    """`ranking` lists the subsystems that can fail the system, the most critical first."""
    structure = named_structure(problem)
    if structure is not None and _is_fault_tree(structure):
        built = subsystem_blocks(problem, design, ranking, criticalities)
        panels = fault_tree_panels(structure, built)
        return Diagram("Fault tree", panels, len(panels[0].strips) > _MOST_STRIPS_NEAR_TOP)
    top = structure.root.parts if structure else ()
    is_network = len(top) == 1 and isinstance(top[0], Network)
    return Diagram(
        "Network" if is_network else "Reliability block diagram",
        block_diagram(problem, design, ranking, criticalities),
        MOST_CARDS < len(design) <= MOST_BLOCKS,
    )


def _is_fault_tree(structure: NamedStructure) -> bool:
    """Whether it only names a top block, as a tree from a file does, or has many named blocks."""
    top = structure.root.parts
    names_the_top = len(top) == 1 and id(top[0]) in structure.names
    return (names_the_top or len(structure.names) > _MOST_NAMED_BLOCKS) and all(
        isinstance(block, Gate) for block in blocks_upward(structure.root)
    )
