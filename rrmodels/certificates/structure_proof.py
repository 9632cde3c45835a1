"""Assemble the proof for a structure: counts, modules, and a tree or multipliers. Not trusted."""

import math
from collections.abc import Iterator
from typing import Any

from rrmodels.certificates.checker.branching import TreeRules
from rrmodels.certificates.checker.budget import StepBudget
from rrmodels.certificates.checker.claims import feasible_design
from rrmodels.certificates.checker.compiled import CompiledStructure, as_series
from rrmodels.certificates.checker.decisions import DecisionProblem, decision_problems
from rrmodels.certificates.checker.diagram import FAILS, WORKS, Diagram
from rrmodels.certificates.checker.document import MAX_COUNT
from rrmodels.certificates.checker.enclosures import failure_above
from rrmodels.certificates.checker.modules import (
    MAX_COMBINATIONS,
    MAX_INPUTS,
    MAX_PATHS,
    DesignSpace,
    failing_states,
)
from rrmodels.certificates.checker.options import OptionEnumerator
from rrmodels.certificates.checker.resources import Allocation
from rrmodels.certificates.multipliers import extend_multipliers, lp_multipliers
from rrmodels.certificates.tree_search import find_tree

#: Larger counts are enumerated in advance while a subsystem has fewer options than this.
_FEW_OPTIONS = 1000
#: With several resources, the front of more designs than this takes too long to find.
_MAX_COMBINATIONS_OF_SEVERAL = 50_000


def structure_proof(
    enumerator: OptionEnumerator,
    max_counts: list[int],
    design: list[Allocation] | None,
    tolerance: float,
    structure: CompiledStructure,
) -> dict[str, Any] | None:
    """The keys `prices` and `structure`, or None if a design that refutes the claim is left.

    `max_counts` grow, in place, as far as the proof needs.
    """
    budget, most_options = StepBudget(deadline=enumerator.budget.deadline), _FEW_OPTIONS
    subsystems = enumerator.problem.subsystems
    while True:
        table = enumerator.table(max_counts, design)
        chosen = None if design is None else feasible_design(enumerator, table, design, structure)
        decisions = decision_problems(enumerator, table, chosen, tolerance, in_series=False)
        short = {i for each in decisions for i in _too_short(each) if max_counts[i] < MAX_COUNT}
        if not (growing := {i for i in short if len(table[i]) < most_options}):
            if (keys := _keys(decisions, structure, budget)) is not None:
                keys["structure"]["order"] = [subsystems[i].name for i in structure.order]
                return keys
            if not short:
                return None
            growing = short
        for i in growing:
            fewest = subsystems[i].fewest_units
            max_counts[i] = min(fewest + 3 * max(max_counts[i] + 1 - fewest, 0) // 2, MAX_COUNT)


def _too_short(decision: DecisionProblem) -> Iterator[int]:
    """The subsystems with a relaxed option that fits, and that no option is nearly as good as."""
    if not all(decision.options):
        return
    least = [list(map(min, zip(*(x.use for x in each), strict=True))) for each in decision.options]
    slack = [limit - sum(uses) for limit, *uses in zip(decision.limits, *least, strict=True)]
    negligible = 1e-13 * min(decision.threshold, 1)
    for i, options in enumerate(decision.options):
        most = [own + rest for own, rest in zip(least[i], slack, strict=True)]
        fitting = [each for each in options if all(map(int.__le__, each.use, most))]
        if any(each.allocation is None for each in fitting) and not any(
            each.allocation and each.loss.high <= negligible for each in fitting
        ):
            yield i


def _keys(
    decisions: list[DecisionProblem], structure: CompiledStructure, budget: StepBudget
) -> dict[str, Any] | None:
    prices, modules, trees = {}, {}, {}
    for each in decisions:
        if (space := structure.design_space(each, budget)) is None:
            continue
        space, modules[each.name] = _with_modules(space, budget)
        if space.diagram.is_series:
            knapsack = as_series(each, space, budget)
            prices[each.name] = [lp_multipliers(knapsack, budget)]
            if not extend_multipliers(knapsack, prices[each.name], budget):
                return None
        else:
            trees[each.name] = find_tree(TreeRules(space, failure_above(each.threshold), budget))
            if trees[each.name] is None:
                return None
    return {"prices": prices, "structure": {"order": [], "modules": modules, "trees": trees}}


def _with_modules(space: DesignSpace, budget: StepBudget) -> tuple[DesignSpace, list[list[int]]]:
    """Merge the small modules. Those in series with the rest come last, if a tree is needed."""
    modules = []
    for leaves_series in (True, False):
        stop = 2
        while stop <= space.diagram.variables and not space.diagram.is_series:
            budget.spend(1000)
            count = _module_before(space, stop)
            if count and not (leaves_series and {stop - 2, stop - 1} <= _in_series(space.diagram)):
                modules.append([stop - count, count])
                space = space.merged(stop - count, count, budget)
                stop -= count - 1
            else:
                stop += 1
    return space, modules


def _module_before(space: DesignSpace, stop: int) -> int:
    """The fewest variables just before `stop` that make a small module, or else 0."""
    most = MAX_COMBINATIONS if len(space.slack) < 2 else _MAX_COMBINATIONS_OF_SEVERAL
    for count in range(2, min(stop, MAX_INPUTS) + 1):
        designs = math.prod(max(len(each.q), 2) for each in space.fronts[stop - count : stop])
        first_node, last_node = space.nodes_of(stop - count, count)
        if designs > most or (last_node - first_node) << count > MAX_PATHS:
            break
        if failing_states(space.exits(stop - count, count)[1]) is not None:
            return count
    return 0


def _in_series(diagram: Diagram) -> set[int]:
    """The variables whose failure alone fails the system."""
    found, node = set(), diagram.size - 1
    while node != WORKS:
        if diagram.failed[node] == FAILS:
            found.add(int(diagram.tested[node]))
        node = diagram.working[node]
    return found
