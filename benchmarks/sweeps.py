"""Sweeps compared with a separate solve of each point, with every answer checked.

python benchmarks/sweeps.py [--quick]
"""

import argparse
import csv
import math
import statistics
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import manual

import rrmodels
from rrmodels import sweep
from rrmodels.formats.bundled import bundled_files

WEIGHTS = range(159, 192)


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time and the answer."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - started)
    return statistics.median(seconds), answer


def against_single_solves(name: str, work: Callable[[], Any], repeats: int) -> list[str]:
    seconds, answer = timed(work, repeats)
    points = [answer.problem.with_changes(limits=result.limits) for result in answer.results]
    row = [name, f"{len(points):,}", f"{seconds:.3f}"]
    for method in ("auto", "highs"):
        alone, results = timed(lambda m=method: [rrmodels.solve(x, m) for x in points], 1)
        for in_sweep, single in zip(answer.results, results, strict=True):
            assert in_sweep.status == single.status == "optimal"
            assert math.isclose(in_sweep.loss, single.loss, rel_tol=1e-9)
        row.append(f"{alone / seconds:.1f}")
    return row


def proved_alone(name: str, work: Callable[[], Any], claim: str, repeats: int) -> list[str]:
    seconds, answer = timed(work, repeats)
    assert getattr(answer, claim), name
    assert not any("ended the search" in note for note in answer.notes), answer.notes
    return [name, f"{len(answer.results):,}", f"{seconds:.3f}", "", ""]


def check_published_limits(coit: rrmodels.Problem) -> None:
    with bundled_files(".csv")["optima"].open() as file:
        expected = [float(row["coit2003"]) for row in csv.DictReader(file)]
    for result, optimum in zip(
        sweep.limits(coit, {"weight": WEIGHTS}).results, expected, strict=True
    ):
        assert abs(result.reliability - optimum) < 1e-10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--quick", action="store_true", help="small sizes; the manual is left alone"
    )
    quick = parser.parse_args().quick
    repeats = 1 if quick else 5
    coit, kompsat = rrmodels.load("coit2003"), rrmodels.load("kompsat2")
    check_published_limits(coit)
    rrmodels.solve(coit, "highs")  # so that no timing includes an import

    grid = {"cost": range(100, 131, 15 if quick else 2), "weight": WEIGHTS[:: 16 if quick else 1]}
    compared = {
        "`coit2003`, weight 159 to 191": lambda: sweep.limits(coit, {"weight": WEIGHTS}),
        "`coit2003`, cost by weight": lambda: sweep.limits(coit, grid),
    }
    if not quick:
        compared["`coit2003`, Pareto front"] = lambda: sweep.pareto(coit)
        compared["`kompsat2`, Pareto front"] = lambda: sweep.pareto(kompsat)
        both = ["cost", "weight"]
        compared["`coit2003`, front of cost and weight"] = lambda: sweep.pareto(coit, both)
    rows = [against_single_solves(name, work, repeats) for name, work in compared.items()]

    size = 20 if quick else 100
    timed_problem = replace(rrmodels.generate(size, detector=0.99), mission_time=100)
    large = rrmodels.generate(10 * size, detector=0.99)
    for name, problem, times in (
        ("`kompsat2`", kompsat, ["3y", "5y", "7y", "10y"]),
        (f"{size} subsystems", timed_problem, [50, 100, 150, 200]),
    ):
        rows.append(
            proved_alone(
                f"{name}, mission times with changes and least regret",
                lambda problem=problem, times=times: sweep.mission_times(problem, times),
                "least_regret_proved",
                repeats,
            )
        )
    name = f"{10 * size:,} subsystems, next best"
    rows.append(proved_alone(name, lambda: sweep.next_best(large, 20), "proved", repeats))

    headers = ["Sweep", "Designs", "Seconds", "Against `auto`", "Against `highs`"]
    text = (
        "## Sweeps\n\n`python benchmarks/sweeps.py`. Times are medians, with tabulation and the "
        "exact re-evaluation of each design. The last two columns say how many times as long it "
        "takes to call `solve` at each of the same points, which also checks every answer.\n\n"
        f"{manual.table(headers, rows)}\n\n{manual.machine('highspy')}"
    )
    print(text)
    if not quick:
        manual.publish("sweeps", text)


if __name__ == "__main__":
    main()
