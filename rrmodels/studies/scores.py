"""The statistics of a study."""

import itertools
import math
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rrmodels.results.result import Milestone
from rrmodels.solving.final_check import PROMISED_GAP
from rrmodels.studies.records import Case, Run

_Z_95 = statistics.NormalDist().inv_cdf(0.975)
#: The gap that ranks a run without a design below any run with one.
_NO_DESIGN = 1e300


@dataclass(frozen=True)
class Scored:
    """A run against the best objective known for its case.

    `arrival` is the moment that it first came within the target gap, if its answer is within it.
    """

    run: Run
    hit: bool
    gap: float | None
    arrival: Milestone | None


@dataclass(frozen=True, kw_only=True)
class Summary:
    """One method's runs on one case, or, where `case` is None, on all. Absent values are None.

    Attributes
    ----------
    without_design
        The runs that failed, were rejected or found nothing. They count as misses, and are left
        out of the figures of designs.
    hit_rate_low, hit_rate_high
        Wilson's 95% interval.
    optimum, best, mean, worst, deviation
        Of the measure, or of the minimized resource. `optimum` is the best known unless `proved`.
    best_gap, mean_gap, worst_gap
        The excess failure probability, or amount, as a fraction of the optimum's.
    mpi
        (R - R_ref) / (1 - R_ref) for the best run; over all cases, the mean of that.
    evaluations, seconds
        Means.
    reached, evaluations_to_target, seconds_to_target
        The runs that came within the target gap, and their medians.
    """

    case: str | None
    method: str
    proved: bool
    runs: int
    without_design: int
    hits: int
    hit_rate: float
    hit_rate_low: float
    hit_rate_high: float
    optimum: float | None = None
    best: float | None = None
    mean: float | None = None
    worst: float | None = None
    deviation: float | None = None
    best_gap: float | None
    mean_gap: float | None
    worst_gap: float | None
    mpi: float | None = None
    evaluations: float | None
    seconds: float | None
    reached: int
    evaluations_to_target: float | None
    seconds_to_target: float | None


@dataclass(frozen=True)
class RankTest:
    """Wilcoxon's signed-rank test on the gaps of two methods, paired by case and seed.

    `wins` and `losses` are those of `first`. `better` is the method that the ranks favour.
    `adjusted_p_value` is Holm's, over all pairs of methods.
    """

    first: str
    second: str
    wins: int
    ties: int
    losses: int
    better: str | None
    p_value: float
    adjusted_p_value: float


def best_known(case: Case, runs: Iterable[Run]) -> float | None:
    known = [case.objective]
    if case.status != "optimal":
        known += [run.objective for run in runs]
    return min((each for each in known if each is not None), default=None)


def shortfall(case: Case, objective: float) -> float:
    """What gaps are measured in: the failure probability, or the amount."""
    return objective if case.minimize else -math.expm1(-objective)


def gap_of(case: Case, objective: float, best: float) -> float:
    if abs(objective - best) <= PROMISED_GAP * best:
        return 0.0
    excess = objective - best
    if not case.minimize:  # a difference of failure probabilities, without cancelling
        excess = math.exp(-min(best, objective)) * math.copysign(math.expm1(-abs(excess)), excess)
    return min(excess / shortfall(case, best), _NO_DESIGN / 2) if best else _NO_DESIGN / 2


def score(case: Case, run: Run, best: float | None, target_gap: float) -> Scored:
    if run.objective is None or best is None:
        return Scored(run, False, None, None)

    def arrives(objective: float) -> bool:
        hits = objective <= best * (1 + PROMISED_GAP)
        return hits or (target_gap > 0 and gap_of(case, objective, best) <= target_gap)

    end = Milestone(run.evaluations or 0, run.seconds or 0.0, run.objective)
    arrival = next((each for each in (*run.history, end) if arrives(each.objective)), None)
    hit = run.objective <= best * (1 + PROMISED_GAP)
    gap = gap_of(case, run.objective, best)
    return Scored(run, hit, gap, arrival if arrives(run.objective) else None)


def summary_of(case: str | None, method: str, proved: bool, scored: Sequence[Scored]) -> Summary:
    """The figures that can be pooled over cases."""
    gaps = [each.gap for each in scored if each.gap is not None]
    arrivals = [each.arrival for each in scored if each.arrival]
    hits = sum(each.hit for each in scored)
    low, high = wilson_interval(hits, len(scored))
    evaluations = mean(each.run.evaluations for each in scored)
    return Summary(
        case=case,
        method=method,
        proved=proved,
        runs=len(scored),
        without_design=len(scored) - len(gaps),
        hits=hits,
        hit_rate=hits / len(scored),
        hit_rate_low=low,
        hit_rate_high=high,
        best_gap=min(gaps, default=None),
        mean_gap=mean(gaps),
        worst_gap=max(gaps, default=None),
        evaluations=evaluations,
        seconds=mean(each.run.seconds for each in scored),
        reached=len(arrivals),
        evaluations_to_target=_median([x.evaluations for x in arrivals if evaluations is not None]),
        seconds_to_target=_median([each.seconds for each in arrivals]),
    )


def with_figures(
    summary: Summary, case: Case, runs: Sequence[Run], best: float | None, reference: float | None
) -> Summary:
    """Add what has a meaning only within one case. `reference` is the objective for the MPI."""

    def shown(objective: float) -> float:
        return objective if case.minimize else math.exp(-objective)

    summary = replace(summary, optimum=None if best is None else shown(best))
    objectives = [run.objective for run in runs if run.objective is not None]
    if not objectives:
        return summary
    shortfalls = [shortfall(case, each) for each in objectives]
    return replace(
        summary,
        best=shown(min(objectives)),
        mean=mean(map(shown, objectives)),
        worst=shown(max(objectives)),
        deviation=statistics.stdev(shortfalls) if len(objectives) > 1 else None,
        mpi=0.0 - gap_of(case, min(objectives), reference) if reference else None,
    )


def mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return float(statistics.mean(known)) if known else None


def _median(values: Sequence[float]) -> float | None:
    return float(statistics.median(values)) if values else None


def wilson_interval(hits: int, runs: int) -> tuple[float, float]:
    middle = (hits + _Z_95**2 / 2) / (runs + _Z_95**2)
    half = _Z_95 * math.sqrt(hits * (runs - hits) / runs + _Z_95**2 / 4) / (runs + _Z_95**2)
    return middle - half if hits else 0.0, middle + half if hits < runs else 1.0


def rank_tests(methods: Sequence[str], scored: Iterable[Scored]) -> tuple[RankTest, ...]:
    gaps: dict[str, dict[tuple[int, int], float]] = {method: {} for method in methods}
    for each in scored:
        gap = _NO_DESIGN if each.gap is None else each.gap
        gaps[each.run.method][each.run.case, each.run.seed] = gap
    tests = [
        _rank_test(first, second, [(gaps[first][key], gaps[second][key]) for key in shared])
        for first, second in itertools.combinations(methods, 2)
        if (shared := sorted(gaps[first].keys() & gaps[second].keys()))
    ]
    adjusted = 0.0
    for place, i in enumerate(sorted(range(len(tests)), key=lambda i: tests[i].p_value)):
        adjusted = min(1.0, max(adjusted, (len(tests) - place) * tests[i].p_value))
        tests[i] = replace(tests[i], adjusted_p_value=adjusted)
    return tuple(tests)


def _rank_test(first: str, second: str, pairs: list[tuple[float, float]]) -> RankTest:
    leads = np.array([float(f"{b - a:.9g}") for a, b in pairs if not math.isclose(a, b)])
    wins, ties = int((leads > 0).sum()), len(pairs) - len(leads)
    if not len(leads):
        return RankTest(first, second, 0, ties, 0, None, 1.0, 1.0)
    from scipy import stats

    balance = float(stats.rankdata(np.abs(leads)) @ np.sign(leads))
    better = None if balance == 0 else first if balance > 0 else second
    p_value = float(stats.wilcoxon(leads).pvalue) if len(leads) > 1 else 1.0
    return RankTest(first, second, wins, ties, len(leads) - wins, better, p_value, p_value)
