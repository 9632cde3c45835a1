"""The 384 network cases of Feng, Chen, Che and Chu (doi 10.1287/ijoc.2024.0842).

    python benchmarks/networks.py FOLDER [--quick]

FOLDER holds:

- ``instances/FAMILY/NAME.txt``: the numbers of resources, subsystems and components; the limits; a
  row of reliabilities for each subsystem; then for each resource, a row of uses for each subsystem.
- ``paths.json``: each system's minimal path sets, with subsystems counted from 1.
- ``best_known.csv``: ``family``, ``system``, ``instance``, ``best_known``, the design's ``counts``,
  ``published_branch_and_bound_s`` and ``published_milp_s``.
"""

import argparse
import csv
import itertools
import json
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from statistics import median

import numpy as np
from manual import machine, publish, table

import rrmodels

TOLERANCE = 1e-9
#: RePyability gets the cases of this family and seed with up to this many subsystems.
PEER_FAMILY, PEER_SEED, PEER_SUBSYSTEMS = "H_2_4_Gamma_0_1.0", "seed1", 7


@dataclass(frozen=True)
class Case:
    """Arrays are of Decimals: `reliability` by subsystem and component, `use` by resource first."""

    row: dict[str, str]
    paths: list[list[int]]
    limits: np.ndarray
    reliability: np.ndarray
    use: np.ndarray

    @property
    def name(self) -> str:
        return f"system {self.row['system']}, {self.row['instance']}"

    @property
    def subsystems(self) -> int:
        return len(self.reliability)

    def uses(self, subsystem: int, component: int) -> dict[str, Decimal]:
        return _by_resource(self.use[:, subsystem, component])


@dataclass(frozen=True)
class Run:
    case: Case
    seconds: float
    reliability: Fraction
    counts: np.ndarray

    @property
    def gain(self) -> float:
        return float(self.reliability - Fraction(self.case.row["best_known"]))


def read_cases(folder: Path) -> Iterator[Case]:
    paths = json.loads((folder / "paths.json").read_text(encoding="utf-8"))
    for row in csv.DictReader((folder / "best_known.csv").read_text(encoding="utf-8").splitlines()):
        file = folder / "instances" / row["family"] / f"{row['instance']}.txt"
        words = file.read_text(encoding="utf-8").split()
        resources, subsystems, components = map(int, words[:3])
        numbers = np.array([Decimal(word) for word in words[3:]])
        rows = numbers[resources:].reshape(1 + resources, subsystems, components)
        own_paths = [[number - 1 for number in path] for path in paths[row["system"]]]
        yield Case(row, own_paths, numbers[:resources], rows[0], rows[1:])


def _by_resource(amounts: np.ndarray) -> dict[str, Decimal]:
    return {f"r{resource}": amount for resource, amount in enumerate(amounts)}


def problem_of(case: Case) -> rrmodels.Problem:
    subsystems = [
        rrmodels.Subsystem(
            name=f"s{i}",
            mixing=True,
            components=[
                rrmodels.Component(name=f"c{j}", reliability=reliability, uses=case.uses(i, j))
                for j, reliability in enumerate(row)
            ],
        )
        for i, row in enumerate(case.reliability)
    ]
    structure = {"paths": [[f"s{i}" for i in path] for path in case.paths]}
    return rrmodels.Problem(
        subsystems=subsystems, limits=_by_resource(case.limits), structure=structure
    )


def exact_reliability(case: Case, counts: np.ndarray) -> Fraction:
    """A design's reliability in fractions, over all states, with no help from rrmodels."""
    if (counts.sum(axis=1) < 1).any() or ((case.use * counts).sum(axis=(1, 2)) > case.limits).any():
        raise SystemExit(f"{case.name}: the design {counts.tolist()} is not feasible")
    fails = [
        math.prod(Fraction(1 - r) ** int(n) for r, n in zip(row, units, strict=True))
        for row, units in zip(case.reliability, counts, strict=True)
    ]
    weights = [(q.numerator, q.denominator - q.numerator) for q in fails]
    working = sum(
        math.prod(weight[up] for weight, up in zip(weights, state, strict=True))
        for state in itertools.product((False, True), repeat=case.subsystems)
        if any(all(state[i] for i in path) for path in case.paths)
    )
    return Fraction(working, math.prod(q.denominator for q in fails))


def solve(case: Case) -> Run:
    started = time.perf_counter()
    result = rrmodels.solve(problem_of(case))
    seconds = time.perf_counter() - started
    if result.status != "optimal":
        raise SystemExit(f"{case.name}: {result.status}")
    names = [f"c{j}" for j in range(case.reliability.shape[1])]
    counts = np.array([[option.components.get(c, 0) for c in names] for option in result.design])
    run = Run(case, seconds, exact_reliability(case, counts), counts)
    if abs(run.reliability - Fraction(result.reliability)) > 1e-12 or run.gain < -TOLERANCE:
        raise SystemExit(f"{case.name}: {result.reliability} is wrong, or below the best known")
    return run


def solve_with_peer(case: Case) -> tuple[float, float | None]:
    """Seconds in RePyability's `allocate_redundancy`, and its reliability: None if it gives up."""
    from repyability import ComponentOption, NonRepairableRBD
    from surpyval import FixedEventProbability

    # A chain for each path, in which a subsystem met before is a node that repeats the first.
    nodes, edges = {}, []
    for number, path in enumerate(case.paths):
        chain = [f"s{i} again {number}" if f"s{i}" in nodes else f"s{i}" for i in path]
        for i, node in zip(path, chain, strict=True):
            nodes[node] = FixedEventProbability.from_params(0.5) if node == f"s{i}" else f"s{i}"
        edges += itertools.pairwise(["in", *chain, "out"])
    costs = {
        f"s{i}": [
            ComponentOption(j, float(r), {k: float(v) for k, v in case.uses(i, j).items()})
            for j, r in enumerate(row)
        ]
        for i, row in enumerate(case.reliability)
    }
    budget = {name: float(limit) for name, limit in _by_resource(case.limits).items()}
    block_diagram = NonRepairableRBD(edges, nodes)
    started = time.perf_counter()
    try:
        reliability = block_diagram.allocate_redundancy(costs, budget=budget).reliability
    except ValueError as error:
        if "500,000" not in str(error):
            raise
        reliability = None
    return time.perf_counter() - started, reliability


def _seconds(values: list[float]) -> str:
    """The median and the worst."""
    figures = (median(values), max(values))
    return " / ".join(f"{each:,.0f}" if each >= 100 else f"{each:.3g}" for each in figures)


def time_table(runs: list[Run]) -> str:
    sizes = sorted({run.case.subsystems for run in runs})
    groups = {str(size): [run for run in runs if run.case.subsystems == size] for size in sizes}
    published = ("published_branch_and_bound_s", "published_milp_s")
    rows = [
        [
            label,
            str(len(group)),
            _seconds([run.seconds for run in group]),
            *(_seconds([float(run.case.row[key]) for run in group]) for key in published),
        ]
        for label, group in (groups | {"all": runs}).items()
    ]
    headers = ["Subsystems", "Cases", "rrmodels", "Published branch and bound", "Published MILP"]
    return table(headers, rows)


def gains(runs: list[Run]) -> str:
    rows = []
    for run in runs:
        if run.gain > TOLERANCE:
            counts = np.array(run.case.row["counts"].split(), dtype=int).reshape(run.counts.shape)
            figures = (exact_reliability(run.case, counts), run.reliability)
            design = ", ".join(" ".join(map(str, units)) for units in run.counts)
            rows.append([run.case.name, *(f"{float(each):.10f}" for each in figures), design])
    if not rows:
        return "No optimum beats the published design."
    headers = ["Case", "Published", "Optimum", "Units of each component, by subsystem"]
    return f"These optima beat the published design:\n\n{table(headers, rows)}"


def peer_table(runs: list[Run]) -> str:
    rows = []
    for size, group in itertools.groupby(runs, key=lambda run: run.case.subsystems):
        pairs = [(run, *solve_with_peer(run.case)) for run in group]
        solved = [(run, seconds, found) for run, seconds, found in pairs if found is not None]
        for run, _, found in solved:
            if abs(found - run.reliability) > TOLERANCE:
                raise SystemExit(f"{run.case.name}: RePyability finds {found}")
        figures = ["-"] * 3
        if solved:
            figures = [
                _seconds([seconds for _, seconds, _ in solved]),
                _seconds([run.seconds for run, _, _ in solved]),
                f"{median(seconds / run.seconds for run, seconds, _ in solved):.1f}",
            ]
        rows.append([str(size), f"{len(solved)} of {len(pairs)}", *figures])
    return table(["Subsystems", "RePyability solves", "RePyability", "rrmodels", "Ratio"], rows)


def is_for_peer(case: Case) -> bool:
    is_sampled = case.row["family"] == PEER_FAMILY and case.row["instance"].endswith(PEER_SEED)
    return is_sampled and case.subsystems <= PEER_SUBSYSTEMS


def report(runs: list[Run], shared: list[Run]) -> str:
    return f"""## Networks

`python benchmarks/networks.py FOLDER` solves the {len(runs)} cases of Feng, Chen, Che and Chu (doi
10.1287/ijoc.2024.0842; the smaller ones are from Park 2020): active units, mixed components and two
limits. All are proved optimal. Each design is re-evaluated in fractions over all states, and none
is more than {TOLERANCE:.0e} below the best known.

Seconds, median / worst. Ours include building the problem and its option table. The published
times are the authors', on other hardware, and some for branch and bound are time limits.

{time_table(runs)}

{gains(runs)}

RePyability ran here on the {len(shared)} cases of `{PEER_FAMILY}` with `{PEER_SEED}` and up to
{PEER_SUBSYSTEMS} subsystems. It gives up after 500,000 allocations. Seconds are for the cases
that it solves, where the optima agree; the ratio is the median of its time over ours.

{peer_table(shared)}

{machine("repyability")}"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--quick", action="store_true", help="every 12th case; only prints")
    arguments = parser.parse_args()
    try:
        cases = list(read_cases(arguments.folder))[:: 12 if arguments.quick else 1]
    except OSError as error:
        parser.error(str(error))
    solve(cases[0])  # imports are not timed
    runs = sorted(map(solve, cases), key=lambda run: run.case.subsystems)
    text = report(runs, [run for run in runs if is_for_peer(run.case)])
    print(text)
    if not arguments.quick:
        publish("networks", text)


if __name__ == "__main__":
    main()
