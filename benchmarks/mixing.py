"""Fyffe's problem with mixed components at its 33 weight limits, beside RePyability."""

import argparse
import csv
import dataclasses
import math
import time
from importlib.resources import files

import manual
import numpy as np
import peers

import rrmodels
from rrmodels.options import tabulate

TOLERANCE = 1e-9
#: Components, the most units, and the units required.
SUBSYSTEMS = [(4, 8, 1), (6, 8, 1), (6, 8, 3), (8, 16, 1), (12, 12, 2)]


def fyffe_cases() -> list[tuple[rrmodels.Problem, float]]:
    fyffe = rrmodels.load("fyffe")
    subsystems = [dataclasses.replace(each, mixing=True) for each in fyffe.subsystems]
    problem = dataclasses.replace(fyffe, subsystems=subsystems)
    optima = csv.DictReader((files("rrinstances") / "optima.csv").read_text().splitlines())
    return [
        (problem.with_changes(limits={"weight": row["weight"]}), float(row["fyffe with mixing"]))
        for row in optima
    ]


def solve_timed(problem: rrmodels.Problem) -> tuple[float, float | None]:
    started = time.perf_counter()
    result = rrmodels.solve(problem)
    return time.perf_counter() - started, result.reliability if result.status == "optimal" else None


def side_by_side(cases: list[tuple[rrmodels.Problem, float]]) -> str:
    solve_timed(cases[0][0])  # loads the solver's modules
    rows, totals = [], []
    for name, solve in (("rrmodels", solve_timed), ("RePyability", peers.repyability)):
        seconds, worst = 0.0, 0.0
        for problem, optimum in cases:
            took, reliability = solve(problem)
            if reliability is None or abs(reliability - optimum) > TOLERANCE:
                raise SystemExit(f"{name} gives {reliability} at {problem.limits}, not {optimum}")
            seconds, worst = seconds + took, max(worst, abs(reliability - optimum))
        totals.append(seconds)
        rows.append([name, f"{seconds:.2f}", f"{seconds / totals[0]:.0f}", f"{worst:.0e}"])
    return manual.table(["Solver", "Seconds", "Ratio", "Greatest difference from the optima"], rows)


def one_subsystem(components: int, units: int, required: int, balanced: bool) -> rrmodels.Problem:
    """When `balanced`, log reliability is proportional to use, and few mixes are dominated."""
    rng = np.random.default_rng(components)
    uses = rng.uniform(1, 9, (components, 2)).round(2)
    failure = np.exp(-uses.sum(axis=1) / 5) if balanced else rng.uniform(0.01, 0.3, components)
    entries = [
        {"name": f"c{j}", "failure_probability": q, "uses": {"cost": cost, "weight": weight}}
        for j, (q, (cost, weight)) in enumerate(zip(failure, uses, strict=True))
    ]
    keys = {"name": "s", "mixing": True, "required": required, "max_units": units}
    return rrmodels.Problem(
        limits={"cost": 200, "weight": 200}, subsystems=[{**keys, "components": entries}]
    )


def tabulation(problem: rrmodels.Problem) -> list[str]:
    started = time.perf_counter()
    try:
        options = f"{len(tabulate(problem).table.loss):,}"
    except rrmodels.InputError:
        options = "refused"
    return [options, f"{1000 * (time.perf_counter() - started):,.0f}"]


def pruning() -> str:
    rows = []
    for components, units, required in SUBSYSTEMS:
        every = math.comb(components + units, units) - math.comb(
            components + required - 1, components
        )
        rows.append([str(components), str(units), str(required), f"{every:,}"])
        for balanced in (False, True):
            rows[-1] += tabulation(one_subsystem(components, units, required, balanced))
    headers = ["Components", "Most units", "Required", "Multisets"]
    return manual.table([*headers, "Options, random", "ms", "Options, balanced", "ms"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one limit; leave the manual alone")
    quick = parser.parse_args().quick
    cases = fyffe_cases()[: 1 if quick else None]
    text = "\n\n".join(
        [
            "## Mixed components",
            f"`python benchmarks/mixing.py`. {manual.machine('scipy', 'repyability')}",
            f"Fyffe's problem with mixing and up to 8 units a subsystem, solved afresh at each of "
            f"{len(cases)} weight limits. The optima are known to ten decimals.",
            side_by_side(cases),
            "Tabulating one subsystem with two resources. With *random* components, reliability is "
            "unrelated to use. With *balanced* ones it grows in step with use, which is the worst "
            "case for pruning.",
            pruning(),
        ]
    )
    print(text)
    if not quick:
        manual.publish("mixing", text)


if __name__ == "__main__":
    main()
