"""Evaluate fault trees beside SCRAM, and graphs beside Graphillion. It needs Linux or macOS.

    python benchmarks/structure_evaluation.py TREES GRAPHS [--quick]

TREES holds Open-PSA files and ``reference.csv``: ``tree``, ``coherent`` and ``scram_probability``.
GRAPHS holds edge lists with a header row, and ``reference.csv``: ``graph``, ``source``, ``target``
and the ``reliability`` with every link at 0.9. The command ``scram`` must be on the path.
"""

import argparse
import copy
import csv
import gc
import math
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median

import graphillion
import numpy as np
from manual import machine, publish, table

import rrmodels
from rrmodels.problem.structure import gate_of
from rrsolvers.bdd import Bdd

LINK_RELIABILITY = 0.9
#: SCRAM prints six digits, so half a unit in the last is at most this.
TREE_TOLERANCE, GRAPH_TOLERANCE = 5e-6, 1e-12
#: A shorter time of another tool is taken as this, since it is mostly noise.
LEAST_SECONDS = 0.001
#: The cases of each kind that get a row of their own.
SLOWEST = 6
TINY_TREE = """<opsa-mef><define-fault-tree name="t"><define-gate name="top"><or>
<basic-event name="a"/><basic-event name="b"/></or></define-gate></define-fault-tree><model-data>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.1"/></define-basic-event></model-data></opsa-mef>"""


@dataclass(frozen=True)
class Run:
    """`whole` is from the input to the evaluation, `core` from the structure to its probability."""

    name: str
    subsystems: int
    nodes: int
    error: float
    whole: float
    core: float
    peer: float


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        gc.collect()  # so that no diagram of an earlier run is used again
        started = cpu_seconds()
        work()
        times.append(cpu_seconds() - started)
    return median(times)


def measure(
    name: str, make: Callable[[], rrmodels.Problem], failure: float, peer: float, repeats: int
) -> Run:
    whole = seconds(lambda: rrmodels.evaluate(make()).cut_sets, repeats)
    problem = make()
    losses = np.full(len(problem.subsystems), 0.01)
    fresh = [copy.deepcopy(gate_of(problem)) for _ in range(repeats)]
    core = seconds(lambda: Bdd(fresh.pop()).loss(losses), repeats)
    error = abs(rrmodels.evaluate(problem).unreliability / failure - 1)
    return Run(name, len(losses), Bdd(gate_of(problem)).size, error, whole, core, peer)


def scram(path: Path) -> None:
    command = ["scram", "--bdd", "--probability", "true", "-l", "1", str(path)]
    subprocess.run(command, check=True, capture_output=True)


def scram_start_up() -> float:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "tiny.xml")
        path.write_text(TINY_TREE, encoding="utf-8")
        return seconds(partial(scram, path), 1)


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def measure_tree(folder: Path, row: dict[str, str], repeats: int) -> Run:
    path = folder / f"{row['tree']}.xml"
    peer = seconds(partial(scram, path), repeats)
    failure = float(row["scram_probability"])
    return measure(row["tree"], partial(rrmodels.load, path), failure, peer, repeats)


def measure_graph(folder: Path, row: dict[str, str], repeats: int) -> Run:
    edges = [tuple(edge.values()) for edge in rows_of(folder / f"{row['graph']}.csv")]
    terminals = [row["source"], row["target"]]

    def make() -> rrmodels.Problem:
        links = [[tail, head, f"link {tail}-{head}"] for tail, head in edges]
        unit = [{"name": "link", "reliability": LINK_RELIABILITY}]
        return rrmodels.Problem(
            subsystems=[{"name": name, "max_units": 1, "components": unit} for *_, name in links],
            structure={"links": links, "terminals": terminals},
        )

    def peer() -> None:
        graphillion.GraphSet.set_universe(edges)
        probabilities = dict.fromkeys(edges, LINK_RELIABILITY)
        reliability = graphillion.GraphSet.reliability(probabilities, terminals)
        assert math.isclose(reliability, float(row["reliability"]), rel_tol=GRAPH_TOLERANCE)

    failure = 1 - float(row["reliability"])
    return measure(row["graph"], make, failure, seconds(peer, repeats), repeats)


def comparison(runs: list[Run], peer: str, start_up: float = 0.0) -> str:
    """The slowest cases, and geometric means over all. `start_up` is taken off the peer's times."""

    def cells(whole: float, core: float, other: float) -> list[str]:
        times = (f"{each:.3f}" for each in (whole, core, other))
        return [*times, f"{whole / other:.2f}", f"{core / other:.2f}"]

    times = {run: (run.whole, run.core, max(run.peer - start_up, LEAST_SECONDS)) for run in runs}
    slowest = sorted(runs, key=lambda run: -run.whole)[:SLOWEST]
    rows = [[r.name, str(r.subsystems), f"{r.nodes:,}", *cells(*times[r])] for r in slowest]
    means = map(geometric_mean, zip(*times.values(), strict=True))
    rows.append([f"All {len(runs)}, geometric mean", "", "", *cells(*means)])
    headers = ["Case", "Subsystems", "Nodes", "Whole", "Probability", peer]
    return table([*headers, f"Whole / {peer}", f"Probability / {peer}"], rows)


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def report(trees: list[Run], graphs: list[Run], start_up: float, folder: Path, repeats: int) -> str:
    with_start_up = geometric_mean(run.whole / run.peer for run in trees)
    slowest = f"{max(trees, key=lambda run: run.whole).name}.xml"
    command = [sys.executable, "-m", "rrmodels", "evaluate", str(folder / slowest)]
    process = seconds(partial(subprocess.run, command, check=True, capture_output=True), repeats)
    return f"""## Fault trees and graphs

`python benchmarks/structure_evaluation.py TREES GRAPHS`. Times are CPU seconds, the median of
{repeats}, without start-up. *Whole* is `load` and `evaluate`, with every importance and the leading
cut sets. *Probability* is compiling the structure and finding its failure probability. The other
tools find only the probability, and a time under {LEAST_SECONDS} s counts as that.

The {len(trees)} coherent Aralia fault trees that have a reference agree with SCRAM to the six
digits that it prints. Its times include reading the file. Its start-up of {start_up:.3f} s is taken
off; with that left in, *Whole* takes {with_start_up:.1f} times as long in the geometric mean.

{comparison(trees, "SCRAM", start_up)}

The two-terminal failure probabilities of {len(graphs)} grids and backbones agree with Graphillion's
to a relative {max(run.error for run in graphs):.0e}.

{comparison(graphs, "Graphillion")}

The command `rrmodels evaluate {slowest}` takes {process:.1f} s, start-up included. The process that
ran all the cases peaked at {peak_megabytes():.0f} MB, Graphillion included.

{machine("oxidd", "graphillion")}"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("trees", type=Path)
    parser.add_argument("graphs", type=Path)
    parser.add_argument("--quick", action="store_true", help="one run each; only prints")
    arguments = parser.parse_args()
    if shutil.which("scram") is None:
        parser.error("the command scram is not on the path")
    try:
        tree_rows = rows_of(arguments.trees / "reference.csv")
        graph_rows = rows_of(arguments.graphs / "reference.csv")
    except OSError as error:
        parser.error(str(error))
    tree_rows = [row for row in tree_rows if row["coherent"] == "True" and row["scram_probability"]]
    repeats = 1 if arguments.quick else 3
    measure_tree(arguments.trees, tree_rows[0], 1)  # imports are not timed
    graphillion.GraphSet.omp_set_num_threads(1)  # idle threads would add to its CPU time
    gc.freeze()  # nor are they searched for garbage before each run
    trees, start_ups = [], []
    for row in tree_rows:
        start_ups.append(scram_start_up())  # in turn, since the machine's speed drifts
        trees.append(measure_tree(arguments.trees, row, repeats))
    graphs = [measure_graph(arguments.graphs, row, repeats) for row in graph_rows]
    wrong = [run.name for run in trees if run.error > TREE_TOLERANCE]
    wrong += [run.name for run in graphs if run.error > GRAPH_TOLERANCE]
    if wrong:
        raise SystemExit(f"these differ from their references: {', '.join(wrong)}")
    text = report(trees, graphs, median(start_ups), arguments.trees, repeats)
    print(text)
    if not arguments.quick:
        publish("structure-evaluation", text)


if __name__ == "__main__":
    main()
