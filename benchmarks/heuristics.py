"""PPSO and GA against proved optima, published figures, and pymoo's GA.

    python benchmarks/heuristics.py [--quick]

It keeps two cores busy. Times are those of whole calls of `rrmodels.solve`, tabulation included.
"""

import argparse
import csv
import math
import os
import time
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from statistics import mean, median
from typing import NamedTuple

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from families import CORRELATED, DECIMAL, RELIABLE, REPEATED, Family
from manual import machine, publish, table
from pymoo_baseline import pymoo_ga

import rrmodels
from rrmodels.options import tabulate

TOLERANCE = 1e-9
WEIGHTS, YEARS = range(159, 192), (3, 5, 7, 10)
#: The presets were tuned on generated problems with seeds below 2,000.
FIRST_FRESH_SEED = 50_000

TUNED = {"tuned PPSO": ("ppso", "tuned"), "tuned GA": ("ga", "tuned")}
PUBLISHED = {"published PPSO": ("ppso", "published"), "published GA": ("ga", "published")}
PYMOO, PYMOO_LONG = "pymoo GA, equal time", "pymoo GA, 0.5 s"
LONG_SECONDS, LONG_SEEDS = 0.5, 2

STANDBY = {"detector": 0.99}
SMALL = (
    Family(20, 2, "whole"),
    Family(20, 2, "standby, correlated", STANDBY | CORRELATED),
    Family(20, 2, "highly reliable", RELIABLE),
    Family(20, 3, "two decimals", DECIMAL),
    Family(20, 2, "least cost", least_cost=True),
)
LARGE = (
    Family(1_000, 2, "whole"),
    Family(1_000, 3, "two decimals", DECIMAL),
    Family(1_000, 2, "repeated", REPEATED),
)


@dataclass(frozen=True)
class Case:
    group: str
    label: int
    problem: rrmodels.Problem


class Run(NamedTuple):
    """`gap` is in failure probability or in cost, and infinite when there is no design."""

    case: int
    hit: bool
    gap: float
    loss_gap: float
    reliability: float
    seconds: float
    evaluations: int


Runs = dict[tuple[str, str], list[Run]]


def published_cases() -> Iterator[Case]:
    for name in ("coit2003", "coit-liu2000"):
        problem = rrmodels.load(name)
        for weight in WEIGHTS:
            yield Case(name, weight, problem.with_changes(limits={"weight": weight}))
    camera = rrmodels.load("kompsat2")
    for years in YEARS:
        yield Case("kompsat2", years, camera.with_changes(mission_time=f"{years} years"))


def generated_cases(families: tuple[Family, ...], problems: int) -> Iterator[Case]:
    for family in families:
        group = f"{family.subsystems:,} subsystems, {family.resources} resources, {family.kind}"
        for seed in range(FIRST_FRESH_SEED, FIRST_FRESH_SEED + problems):
            yield Case(group, seed, family.problem(seed))


def score(
    case: Case, best: rrmodels.Result, loss: float, cost: float, seconds: float, evaluations: int
) -> Run:
    gap = math.expm1(-loss) / math.expm1(-best.loss) - 1
    loss_gap = loss / best.loss - 1
    if best.minimize:
        gap = loss_gap = cost / best.used["cost"] - 1
    # A heuristic may meet the optimum, or the bound where there is no proof, but never pass it.
    assert loss_gap >= -best.gap / (1 - best.gap) - TOLERANCE, f"{case.group} {case.label}"
    gap = gap if math.isfinite(loss) else math.inf
    hit = loss_gap <= TOLERANCE
    return Run(case.label, hit, gap, loss_gap, math.exp(-loss), seconds, evaluations)


def run_ours(case: Case, best: rrmodels.Result, method: str, preset: str, seed: int) -> Run:
    from_kim_and_jeon = (case.group, method, preset) == ("kompsat2", "ppso", "published")
    settings = {"paper": "kim-jeon"} if from_kim_and_jeon else None
    started = time.perf_counter()
    found = rrmodels.solve(case.problem, method, preset=preset, seed=seed, settings=settings)
    seconds = time.perf_counter() - started
    if found.design is None:
        return score(case, best, math.inf, math.inf, seconds, found.evaluations)
    return score(case, best, found.loss, found.used["cost"], seconds, found.evaluations)


def run_pymoo(case: Case, best: rrmodels.Result, seconds: float, seed: int) -> Run:
    options = tabulate(case.problem).table
    started = time.perf_counter()
    choice, evaluations = pymoo_ga(options, seconds, seed)
    seconds = time.perf_counter() - started
    assert choice is None or options.is_feasible(choice)
    loss = math.inf if choice is None else options.total_loss(choice)
    return score(case, best, loss, math.nan, seconds, evaluations)


def run_case(case: Case, seeds: int, with_others: bool) -> dict[str, list[Run]]:
    best = rrmodels.solve(case.problem)
    assert best.status == "optimal"
    runs = {
        name: [run_ours(case, best, *method, seed) for seed in range(seeds)]
        for name, method in (TUNED | PUBLISHED if with_others else TUNED).items()
    }
    if with_others:
        equal = max(mean(run.seconds for run in runs[name]) for name in TUNED)
        runs[PYMOO] = [run_pymoo(case, best, equal, seed) for seed in range(seeds)]
        runs[PYMOO_LONG] = [run_pymoo(case, best, LONG_SECONDS, seed) for seed in range(LONG_SEEDS)]
    return runs


def run_all(cases: list[Case], seeds: int, with_others: bool = False) -> Runs:
    """The runs by group and method."""
    runs: Runs = defaultdict(list)
    with ProcessPoolExecutor(2) as pool:
        answers = pool.map(partial(run_case, seeds=seeds, with_others=with_others), cases)
        for case, answer in zip(cases, answers, strict=True):
            for method, some in answer.items():
                runs[case.group, method] += some
    return runs


def percent(fraction: float) -> str:
    if math.isinf(fraction):
        return "no design"
    if abs(fraction) <= TOLERANCE:
        return "0"
    return f"{100 * fraction:.0f}%" if fraction >= 0.1 else f"{100 * fraction:.2g}%"


def summary(runs: Runs) -> str:
    headers = ["Problems", "Method", "Runs", "Hits", "Median gap", "Worst gap"]
    rows = [
        [
            group,
            method,
            f"{len(some):,}",
            f"{mean(run.hit for run in some):.1%}",
            percent(median(run.gap for run in some)),
            percent(max(run.gap for run in some)),
            f"{mean(run.evaluations for run in some):,.0f}",
            f"{mean(run.seconds for run in some):.2f}",
            f"{max(run.seconds for run in some):.2f}",
        ]
        for (group, method), some in runs.items()
    ]
    return table([*headers, "Mean evaluations", "Mean s", "Worst s"], rows)


def pooled(runs: Runs, name: str) -> Runs:
    together: Runs = defaultdict(list)
    for (_, method), some in runs.items():
        together[name, method] += some
    return together


def published_figures() -> dict[tuple[str, str], dict[int, str]]:
    """Reliabilities as printed, by problem and source, then by weight limit or years."""
    figures: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for name in ("coit2003", "coit-liu2000"):
        text = (files("rrinstances") / f"{name}-published.csv").read_text(encoding="utf-8")
        for row in csv.DictReader(text.splitlines()):
            figures[name, f"paper's {row['method']}"][int(row["weight"])] = row["reliability"]
    printed = ("0.91473", "0.81910", "0.69985", "0.51212")  # Kim and Jeon (2011)
    figures["kompsat2", "paper's PPSO"] = dict(zip(YEARS, printed, strict=True))
    return figures


def comparison_table(cases: list[Case], runs: Runs) -> str:
    optima: dict[str, dict[int, float]] = defaultdict(dict)
    for case in cases:
        optima[case.group][case.label] = rrmodels.solve(case.problem).reliability
    rows = []
    for group, optimum in optima.items():
        rows.append([group, "proved optimum", *against_optima(optimum, optimum, TOLERANCE)])
        for (name, source), printed in published_figures().items():
            if name == group:
                last_digit = 10.0 ** -max(len(text) - 2 for text in printed.values())
                claims = {label: float(text) for label, text in printed.items()}
                rows.append([group, source, *against_optima(claims, optimum, last_digit)])
        for method in PUBLISHED:
            for word, pick in (("best", max), ("worst", min)):
                found = {
                    label: pick(run.reliability for run in runs[group, method] if run.case == label)
                    for label in optimum
                }
                rows.append(
                    [group, f"our {method}, {word}", *against_optima(found, optimum, TOLERANCE)]
                )
    headers = ["Problem", "Source", "Mean reliability", "Below optimum", "At it", "Above it"]
    return table(headers, rows)


def against_optima(
    found: dict[int, float], optimum: dict[int, float], allowance: float
) -> list[str]:
    differences = [found[label] - best for label, best in optimum.items()]
    below = sum(difference < -allowance for difference in differences)
    above = sum(difference > allowance for difference in differences)
    counts = (below, len(differences) - below - above, above)
    return [f"{mean(found[label] for label in optimum):.6f}", *map(str, counts)]


def report(seeds: int, step: int, problems: int) -> str:
    cases = list(published_cases())[::step]
    runs = run_all(cases, seeds, with_others=True)
    small = run_all(list(generated_cases(SMALL, problems)), seeds)
    large = run_all(list(generated_cases(LARGE, 1)), seeds)
    worst_loss_gap = max(run.loss_gap for some in large.values() for run in some)
    tuned = {key: some for key, some in runs.items() if key[1] in TUNED}
    return f"""
## Heuristics

`python benchmarks/heuristics.py` runs each method with {seeds} seeds and its default budget. A hit
is within 1e-9 of the proved optimum. A gap is the excess of failure probability over the
optimum's, or of cost where cost is minimized. {machine("pymoo")}

### The published cases

These are `coit2003` and `coit-liu2000` at weight limits 159 to 191, and `kompsat2` at 3, 5, 7 and
10 years. On each case pymoo's GA gets the mean time of the slower tuned method, and then
{LONG_SECONDS} s with {LONG_SEEDS} seeds. It has a population of 100 and the published encoding.

{summary(pooled(runs, f"all {len(cases)}") | tuned)}

### The published presets beside the published results

Ours are the best and the worst of {seeds} runs on each case, and a run without a design counts as
0. A paper's figure is at the optimum if it is within one unit of its last digit. A figure above
the optimum is impossible: see [the published results](published.md). The GA and MA that the
strategy-mix paper quotes are other authors' algorithms, and not the GA of our preset.

{comparison_table(cases, runs)}

### Generated problems

Each family has {problems} problems of 20 subsystems, or one of 1,000. None was used for tuning.

{summary(pooled(small, "all of 20 subsystems") | small | large)}

At 1,000 subsystems the worst gap in -ln R, a stricter measure, is {percent(worst_loss_gap)}.
"""


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="a few cases and seeds; only prints")
    quick = parser.parse_args().quick
    text = report(seeds=2, step=17, problems=1) if quick else report(seeds=20, step=1, problems=8)
    print(text)
    if not quick:
        publish("heuristics", text)


if __name__ == "__main__":
    main()
