"""Agreement with surpyval on growth, and with RePyability on block diagrams.

    python benchmarks/crosscheck.py [--quick]

It only prints. A row that differs by more than its tolerance is listed with both answers.
"""

import argparse
import itertools
import warnings
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
import surpyval
from repyability import NonRepairableRBD, RepairableRBD
from surpyval.recurrent import CrowAMSAA, CrowAMSAADiscrete
from tabulate import tabulate

import rrmodels
from rrmodels import growth

#: What is compared, the case, our figure and the peer's. None stands for no estimate.
Pair = tuple[str, str, float | None, float | None]

TOLERANCE = 1e-4
BRIDGE = [["a", "b"], ["c", "d"], ["a", "e", "d"], ["c", "e", "b"]]


def one_shot_pairs(quick: bool) -> Iterator[Pair]:
    records = [([1, 5, 5], list(f)) for f in itertools.product(range(2), range(4), range(4))]
    for trials, failures in [([14, 19, 15, 20], [5, 3, 4, 4]), *records[:: 7 if quick else 1]]:
        ours, theirs = growth.fit_one_shot(trials, failures), _peer_one_shot(trials, failures)
        kind, case = f"One-shot, estimate {ours.estimate}", f"failures {failures}"
        last = ours.reliability and ours.reliability[-1]
        yield f"{kind}: last reliability", case, last, theirs and theirs.reliability(len(trials))
        if theirs and ours.estimate == "interior":
            bounds = theirs.reliability_cb(len(trials), alpha_ci=0.1, method="lr")
            yield f"{kind}: lower bound", case, ours.reliability_lower[-1], np.ravel(bounds)[0]


def _peer_one_shot(trials, failures):
    try:
        return CrowAMSAADiscrete.fit(failures=failures, trials=trials)
    except ValueError:
        return None


def failure_time_pairs(cases: int) -> Iterator[Pair]:
    for seed in range(cases):
        times = np.sort(np.random.default_rng(seed).random(25)) ** 2 * 500
        theirs = CrowAMSAA.fit([*times, 500], c=[0] * len(times) + [1])
        ours = growth.fit_times(times, 500)
        yield "Failure times: MTBF", f"seed {seed}", ours.mtbf, 1 / theirs.iif(500)


def bridge_pairs(cases: int) -> Iterator[Pair]:
    edges = {edge for path in BRIDGE for edge in itertools.pairwise(["in", *path, "out"])}
    for seed in range(cases):
        random, case = np.random.default_rng(seed), f"seed {seed}"
        scales, shapes, mttrs = random.uniform([500, 0.7, 1], [5000, 4, 50], (5, 3)).T
        units = list(zip("abcde", scales, shapes, mttrs, strict=True))
        ours = rrmodels.evaluate(_bridge(units))
        lifetimes = {name: surpyval.Weibull.from_params([a, b]) for name, a, b, _ in units}
        repairs = {name: surpyval.Exponential.from_params([1 / mttr]) for name, *_, mttr in units}
        plain = NonRepairableRBD(sorted(edges), lifetimes)
        repaired = RepairableRBD(
            sorted(edges),
            {n: {"reliability": lifetimes[n], "repairability": repairs[n]} for n in lifetimes},
        )
        yield "Bridge: unreliability", case, ours.unreliability, plain.ff(ours.mission_time)
        yield "Bridge: MTTF", case, ours.mttf, plain.mean_time_to_failure()
        birnbaum = plain.birnbaum_importance(ours.mission_time)
        for entry in ours.importance:
            yield "Bridge: Birnbaum importance", case, entry.birnbaum, birnbaum[entry.subsystem]
        yield "Bridge: unavailability", case, ours.unavailability, repaired.mean_unavailability()
        yield "Bridge: MTBF (mean up time)", case, ours.mtbf, repaired.mean_up_time()
        yield "Bridge: MTTR (mean down time)", case, ours.mttr, repaired.mean_down_time()


def _bridge(units) -> rrmodels.Problem:
    subsystems = [
        {
            "name": name,
            "units": 1,
            "components": [{"name": name, "weibull": {"scale": a, "shape": b}, "mttr": mttr}],
        }
        for name, a, b, mttr in units
    ]
    return rrmodels.Problem(mission_time=400, structure={"paths": BRIDGE}, subsystems=subsystems)


def difference(ours: float | None, theirs: float | None) -> float:
    if ours is None or theirs is None:
        return 0.0 if ours is theirs else np.inf
    return abs(np.ravel(theirs)[0] / ours - 1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    quick = parser.parse_args().quick
    cases = 2 if quick else 10
    with warnings.catch_warnings(action="ignore"):  # the peers warn about boundary fits
        pairs = [*one_shot_pairs(quick), *failure_time_pairs(cases), *bridge_pairs(cases)]

    differences: dict[str, list[float]] = {}
    for figure, _, ours, theirs in pairs:
        differences.setdefault(figure, []).append(difference(ours, theirs))
    rows = [[figure, len(each), max(each)] for figure, each in differences.items()]
    print(f"surpyval {version('surpyval')}, RePyability {version('repyability')}\n")
    print(tabulate(rows, ["Figure", "Cases", "Largest relative difference"], floatfmt=".1e"))
    if apart := [pair for pair in pairs if not difference(*pair[2:]) <= TOLERANCE]:
        print(
            "\n" + tabulate(apart, ["Disagreement", "Case", "rrmodels", "Peer"], missingval="none")
        )


if __name__ == "__main__":
    main()
