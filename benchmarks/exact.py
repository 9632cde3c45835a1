"""The default exact method beside the plain model in HiGHS, and beside RePyability.

Usage: python benchmarks/exact.py [--quick]. A quick run checks answers and publishes nothing.
"""

import argparse
import math
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, median

import manual
from families import FAMILIES, Family
from peers import plain_highs, repyability

import rrmodels
from rrmodels.options import tabulate
from rrmodels.problem import Problem
from rrmodels.results.result import Result

OUR_LIMIT = 20.0
HIGHS_LIMIT = 40.0
#: HiGHS overruns its time limit by minutes on larger models, and is not run on them.
HIGHS_LARGEST = 10_000
SEEDS = 3
SCALING_SIZES = (1_000, 10_000, 100_000)


@dataclass(frozen=True)
class Case:
    """One problem. `highs` is None where it was not run."""

    seconds: float
    result: Result
    highs: float | None = None
    highs_stopped: bool = False
    highs_wrong: bool = False


def timed_solve(problem: Problem) -> tuple[float, Result]:
    """From a Problem to a Result: the median of three runs, or one run if that takes a second."""
    seconds: list[float] = []
    while len(seconds) < 3 and sum(seconds) < 1:
        started = time.perf_counter()
        result = rrmodels.solve(problem, time_limit=OUR_LIMIT)
        seconds.append(time.perf_counter() - started)
    return median(seconds), result


def measure(problem: Problem, highs_limit: float) -> Case:
    seconds, result = timed_solve(problem)
    if len(problem.subsystems) > HIGHS_LARGEST:
        return Case(seconds, result)
    options = tabulate(problem)
    table = options.table
    run = plain_highs(table, highs_limit)
    ours = result.loss if table.minimize is None else float(result.used["cost"])
    theirs = math.inf
    if run.choice is not None and table.is_feasible(run.choice):
        theirs = table.rank(run.choice)[0]
        if table.minimize is not None:
            theirs = float(options.amount(table.minimize, theirs))
    if theirs < ours * (1 - result.gap) * (1 - 1e-9):
        raise SystemExit(f"HiGHS reached {theirs}, which is beyond the bound on {ours}")
    wrong = run.claims_optimal and theirs > ours * (1 + 1e-9)
    return Case(seconds, result, run.seconds, not run.claims_optimal, wrong)


def measure_family(family: Family, seeds: int, highs_limit: float) -> list[Case]:
    """Further seeds are left out once HiGHS has run out of time: they would only repeat that."""
    cases: list[Case] = []
    for seed in range(seeds):
        cases.append(measure(family.problem(seed), highs_limit))
        if cases[-1].highs is None or cases[-1].highs_stopped:
            break
    return cases


def speedup(cases: list[Case]) -> float | None:
    """None unless HiGHS was run and every case of ours was proved."""
    if any(case.highs is None or case.result.status != "optimal" for case in cases):
        return None
    return geometric_mean(case.highs / case.seconds for case in cases)


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def row(family: Family, cases: list[Case]) -> list[str]:
    above = "> " if any(case.highs_stopped for case in cases) else ""
    highs, notes = "not run", []
    if cases[0].highs is not None:
        highs = above + duration(geometric_mean(case.highs for case in cases))
    if wrong := sum(case.highs_wrong for case in cases):
        notes.append(f"HiGHS wrong on {wrong}")
    if gaps := [case.result.gap for case in cases if case.result.status != "optimal"]:
        notes.append(f"not proved: gap {max(gaps):.0e}")
    ratio = speedup(cases)
    return [
        family.kind,
        f"{family.subsystems:,}",
        str(family.resources),
        str(len(cases)),
        duration(geometric_mean(case.seconds for case in cases)),
        highs,
        "" if ratio is None else f"{above}{ratio:,.{int(ratio < 10)}f}",
        "; ".join(notes),
    ]


def compare_with_highs(families: list[Family], seeds: int, highs_limit: float) -> str:
    rows, ratios = [], []
    for family in families:
        cases = measure_family(family, seeds, highs_limit)
        rows.append(row(family, cases))
        print(*rows[-1], sep="  ", file=sys.stderr)
        if family.subsystems >= 50 and (ratio := speedup(cases)) is not None:
            ratios.append(ratio)
    headers = ["Family", "Subsystems", "Resources", "Seeds", "rrmodels", "HiGHS", "Ratio", "Notes"]
    return (
        f"{manual.table(headers, rows)}\n\n"
        f"Over the {len(ratios)} families of 50 subsystems and more that have a ratio, its "
        f"geometric mean is at least {geometric_mean(ratios):.0f} and the least is "
        f"{min(ratios):.1f}."
    )


def compare_with_repyability(problems: dict[str, Problem]) -> str:
    rows = []
    for name, problem in problems.items():
        seconds, result = timed_solve(problem)
        theirs, reliability = repyability(problem)
        if reliability is None:
            rows.append([name, duration(seconds), f"gives up after {duration(theirs)}", ""])
            continue
        if not math.isclose(reliability, result.reliability, rel_tol=1e-12):
            raise SystemExit(f"{name}: RePyability has {reliability}, not {result.reliability}")
        theirs = median([theirs, repyability(problem)[0], repyability(problem)[0]])
        rows.append([name, duration(seconds), duration(theirs), f"{theirs / seconds:.0f}"])
    return manual.table(["Problem", "rrmodels", "RePyability", "Ratio"], rows)


def peak_megabytes() -> float:
    """Linux reports it afresh for each program. Elsewhere a child may inherit its parent's peak."""
    if sys.platform == "linux":
        with Path("/proc/self/status").open(encoding="ascii") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) / 1e3
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def scaling_row(subsystems: int) -> list[str]:
    problem = rrmodels.generate(subsystems)
    before = peak_megabytes()
    seconds, result = timed_solve(problem)
    peaks = [f"{peak:,.0f} MB" for peak in (before, peak_megabytes())]
    return [f"{subsystems:,}", result.status, duration(seconds), *peaks]


def scaling(sizes: tuple[int, ...]) -> str:
    """Each size in a process of its own, so that the peak is its own."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        rows = list(pool.map(scaling_row, sizes))
    return manual.table(["Subsystems", "Status", "Time", "Peak before solving", "Peak"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a few small cases")
    quick = parser.parse_args().quick
    small = [each for each in FAMILIES if each.subsystems <= 100 and each.resources <= 2]
    problems = {"fyffe": rrmodels.load("fyffe"), "whole, 14 subsystems": rrmodels.generate(14)}
    if not quick:
        problems["whole, 50 subsystems"] = rrmodels.generate(50)
    highs = (
        compare_with_highs(small, 1, 1.0)
        if quick
        else compare_with_highs(list(FAMILIES), SEEDS, HIGHS_LIMIT)
    )
    text = f"""
## Exact solving

`python benchmarks/exact.py`. rrmodels is timed from a `Problem` to a `Result`, tabulation included,
with the default method and a limit of {OUR_LIMIT:.0f} s.

### Beside the plain model in HiGHS

HiGHS gets the textbook binary program at zero gap, and only its solve is timed. It is stopped at
{HIGHS_LIMIT:.0f} s; `>` marks a time and a ratio that are then lower bounds. Figures are geometric
means over the seeds. Each subsystem has 4 components and up to 6 units. "HiGHS wrong" counts the
seeds on which it called a design optimal that is infeasible, or worse than ours by more than 1e-9.

{highs}

### Beside RePyability

`NonRepairableRBD.allocate_redundancy`, with two whole-number resources. The reliabilities agree.

{compare_with_repyability(problems)}

### Growth

Two whole-number resources. Memory is that of the whole process.

{scaling(SCALING_SIZES[:1] if quick else SCALING_SIZES)}

{manual.machine("highspy", "repyability")}
"""
    print(text)
    if not quick:
        manual.publish("exact", text)


if __name__ == "__main__":
    main()
