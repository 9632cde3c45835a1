"""Redundancy allocation on public fault trees and graphs, beside a greedy heuristic.

    python benchmarks/structure_design.py TREES GRAPHS [--time-limit 60] [--jobs 2] [--only NAME]

TREES holds Open-PSA files ``NAME.xml``, and ``reference.csv`` with the columns ``tree``,
``coherent`` and ``scram_probability``. GRAPHS holds edge lists ``NAME.csv`` with the columns
``from`` and ``to``, and ``reference.csv`` with ``graph``, ``source`` and ``target``.
"""

import argparse
import csv
import math
import random
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from manual import machine, publish, table

import rrmodels
from rrmodels.problem.structure import gate_of
from rrsolvers.bdd import bdd_of

MAX_UNITS, BUDGET, LINK_FAILURE = 3, 1.5, 0.1


@dataclass(frozen=True)
class Case:
    """A fault tree, or a graph with its two terminals."""

    file: Path
    terminals: tuple[str, ...] = ()


@dataclass(frozen=True)
class Run:
    case: Case
    subsystems: int
    status: str
    failure: float
    gap: float
    seconds: float
    greedy: float

    def row(self) -> list[str]:
        figures = f"{self.failure:.6e} {self.gap:.2%} {self.seconds:.1f}".split()
        ratio = f"{self.failure / self.greedy:.4f}"
        return [self.case.file.stem, str(self.subsystems), self.status, *figures, ratio]


def _rows(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text(encoding="utf-8").splitlines()))


def read_cases(trees: Path, graphs: Path) -> list[Case]:
    """The coherent trees that have a reference probability, then the graphs."""
    return [
        Case(trees / f"{row['tree']}.xml")
        for row in _rows(trees / "reference.csv")
        if row["coherent"] == "True" and row["scram_probability"]
    ] + [
        Case(graphs / f"{row['graph']}.csv", (row["source"], row["target"]))
        for row in _rows(graphs / "reference.csv")
    ]


def _structure_of(case: Case) -> tuple[dict[str, Any], dict[str, float]]:
    """The problem's keys for the structure, and each subsystem's unit failure probability."""
    if not case.terminals:
        tree = rrmodels.load(case.file).to_dict()
        failures = {
            s["name"]: s["components"][0]["failure_probability"] for s in tree["subsystems"]
        }
        return {key: tree[key] for key in ("structure", "blocks") if key in tree}, failures
    links = [[row["from"], row["to"], f"link {i:03}"] for i, row in enumerate(_rows(case.file))]
    structure = {"links": links, "terminals": list(case.terminals)}
    return {"structure": structure}, {link[2]: LINK_FAILURE for link in links}


def greedy(problem: rrmodels.Problem, failure: np.ndarray, cost: np.ndarray, limit: int) -> float:
    """Keep adding the unit with the most Birnbaum importance times drop in failure, per cost.

    This shares the evaluation of the structure with rrmodels, and none of its search.
    """
    bdd, units = bdd_of(gate_of(problem)), np.ones(len(cost), dtype=int)
    while True:
        total, by_q, by_p = bdd.derivatives(-np.log1p(-(failure**units))[None])
        fits = (units < MAX_UNITS) & (cost @ units + cost <= limit)
        if not fits.any():
            return float(total[0])
        gain = (by_q - by_p)[0] * failure**units * (1 - failure) / cost
        units[np.where(fits, gain, -math.inf).argmax()] += 1


def run(case: Case, time_limit: float, seed: int) -> Run:
    keys, failures = _structure_of(case)
    rng = random.Random(seed)
    costs = {name: rng.randint(1, 10) for name in sorted(failures)}
    limit = int(BUDGET * sum(costs.values()))
    subsystems = [
        rrmodels.Subsystem(
            name=name,
            max_units=MAX_UNITS,
            components=[
                rrmodels.Component(name=name, failure_probability=q, uses={"cost": costs[name]})
            ],
        )
        for name, q in failures.items()
    ]
    started = time.perf_counter()
    problem = rrmodels.Problem(subsystems=subsystems, limits={"cost": limit}, **keys)
    result = rrmodels.solve(problem, time_limit=time_limit)
    seconds = time.perf_counter() - started
    unit_failure = np.array(list(failures.values()), dtype=float)
    baseline = greedy(problem, unit_failure, np.array([costs[name] for name in failures]), limit)
    failure = math.nan if result.unreliability is None else result.unreliability
    gap = math.nan if result.gap is None else result.gap
    return Run(case, len(failures), result.status, failure, gap, seconds, baseline)


def _summary(runs: list[Run], kind: str) -> str:
    proved = sum(run.status == "optimal" for run in runs)
    worst = "" if proved == len(runs) else f" The largest gap is {max(r.gap for r in runs):.1%}."
    headers = [kind.title(), "Subsystems", "Status", "Failure probability", "Gap", "Seconds"]
    figures = table([*headers, "Ratio to greedy"], [run.row() for run in runs])
    return f"{proved} of {len(runs)} {kind}s are proved optimal.{worst}\n\n{figures}"


def report(runs: list[Run], time_limit: float, seed: int, jobs: int) -> str:
    trees = [run for run in runs if not run.case.terminals]
    graphs = [run for run in runs if run.case.terminals]
    return f"""## Designing fault trees and graphs

`python benchmarks/structure_design.py TREES GRAPHS` allocates 1 to {MAX_UNITS} active units to each
event of the Aralia fault trees, and to each link of grids and backbone networks, where a unit
fails with probability {LINK_FAILURE}. Unit costs are `random.Random({seed}).randint(1, 10)` over
the sorted names, and the budget is {BUDGET} times the cost of one unit each. The time limit is
{time_limit:g} s, compiling included, with {jobs} running at a time.

*Greedy* keeps adding the unit with the most Birnbaum importance times drop in failure probability
for its cost. The ratio is our failure probability over its own.

{_summary(trees, "tree")}

{_summary(graphs, "graph")}

{machine("highspy")}"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("trees", type=Path)
    parser.add_argument("graphs", type=Path)
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each case")
    parser.add_argument("--jobs", type=int, default=1, help="cases that run at once")
    parser.add_argument("--seed", type=int, default=1, help="of the costs")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these cases; only prints")
    parser.add_argument("--print-only", action="store_true", help="leave the manual as it is")
    arguments = parser.parse_args()
    try:
        cases = read_cases(arguments.trees, arguments.graphs)
    except OSError as error:
        parser.error(str(error))
    if unknown := set(arguments.only or ()) - {case.file.stem for case in cases}:
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    cases = [case for case in cases if not arguments.only or case.file.stem in arguments.only]
    runs = []
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for each in pool.map(
            partial(run, time_limit=arguments.time_limit, seed=arguments.seed), cases
        ):
            print(*each.row(), flush=True)
            runs.append(each)
    text = report(runs, arguments.time_limit, arguments.seed, arguments.jobs)
    print(text)
    if not (arguments.only or arguments.print_only):
        publish("structure-design", text)


if __name__ == "__main__":
    main()
