"""The printed tables of a study."""

from collections.abc import Callable, Iterator, Sequence

from rrmodels.display import numbers
from rrmodels.display.blocks import Block, TextTable
from rrmodels.studies.records import Case
from rrmodels.studies.scores import RankTest, Scores, Summary, gap_basis

_SIGNIFICANCE_LEVEL = 0.05


def study_blocks(scores: Scores, tests: Sequence[RankTest]) -> Iterator[Block]:
    if scores.runs:
        yield _case_grid(scores)
        yield _total_grid(scores)
        yield list(_legend(scores))
    if tests:
        yield "Wilcoxon signed-rank tests on the gaps, paired by case and seed (Holm's p):"
        yield _test_grid(tests)


def _case_grid(scores: Scores) -> TextTable:
    cases = {case.label: (case, best) for case, best in zip(scores.cases, scores.best, strict=True)}
    rows, previous = [], None
    for summary in scores.summaries:
        case, best = cases[str(summary.case)]
        optimum = _figure(case, best, summary.optimum, 0.0) + ("" if summary.proved else " ?")
        rows.append(
            [
                *(["", ""] if summary.case == previous else [case.label, optimum]),
                summary.method,
                f"{summary.hits}/{summary.runs}",
                _figure(case, best, summary.best, summary.best_gap),
                _figure(case, best, summary.mean, summary.mean_gap),
                _figure(case, best, summary.worst, summary.worst_gap),
                _text(summary.deviation, "{:.2g}".format),
                _text(summary.mean_gap, _percent),
                _text(summary.mpi, _percent),
            ]
        )
        previous = summary.case
    headers = ["Case", "Optimum", "Method", "Hits", "Best", "Mean", "Worst", "Deviation"]
    return TextTable([*headers, "Mean gap", "MPI"], rows, "lrlrrrrrrr")


def _total_grid(scores: Scores) -> TextTable:
    headers = ["Method", "Hit rate", "95% interval", "Mean gap", "Worst gap", "MPI", "Evaluations"]
    headers += ["Seconds", "To target"]
    rows = [
        [
            total.method,
            _share(total.hit_rate),
            f"{_share(total.hit_rate_low)} to {_share(total.hit_rate_high)}",
            *(_text(each, _percent) for each in (total.mean_gap, total.worst_gap, total.mpi)),
            _text(total.evaluations, "{:,.0f}".format),
            _text(total.seconds, "{:.3g}".format),
            _to_target(total),
        ]
        for total in scores.totals.values()
    ]
    return TextTable(headers, rows, "l" + "r" * 8)


def _test_grid(tests: Sequence[RankTest]) -> TextTable:
    rows = [
        [
            test.first,
            test.second,
            *map(str, (test.wins, test.ties, test.losses)),
            f"{test.adjusted_p_value:.2g}",
            (test.adjusted_p_value < _SIGNIFICANCE_LEVEL and test.better) or "neither",
        ]
        for test in tests
    ]
    return TextTable(
        ["Method", "Against", "Wins", "Ties", "Losses", "p", "Better at 5%"], rows, "llrrrrl"
    )


def _legend(scores: Scores) -> Iterator[str]:
    quantities = {
        case.minimize or ("failure probability", "unavailability")[case.measure == "availability"]
        for case in scores.cases
    }
    yield f"Gap: the excess {' or '.join(sorted(quantities))}, as a share of the optimum's."
    start = "the optimum" if scores.reference is None else f"the best run of {scores.reference}"
    yield f"MPI: the best run's improvement on {start}."
    target = f"a gap of {_percent(scores.target_gap)}" if scores.target_gap else "the optimum"
    yield f"To target: the median effort of the runs that reached {target}."
    for total in scores.totals.values():
        if total.without_design:
            yield (
                f"{total.method} has no design in {total.without_design:,} of {total.runs:,} runs: "
                "they count as misses, and have no gap."
            )


def _figure(case: Case, best: float | None, value: float | None, gap: float | None) -> str:
    """A value of the objective. Near 1, a measure's digits come from its gap."""
    if value is None or best is None or gap is None:
        return ""
    if case.minimize:
        return f"{value:.10g}"
    return numbers.probability(value, gap_basis(case, best) * (1 + gap) if best else 1 - value)


def _to_target(total: Summary) -> str:
    if total.seconds_to_target is None:
        return "never"
    count = _text(total.evaluations_to_target, "{:,.0f} in ".format)
    return f"{count}{total.seconds_to_target:.2g} s"


def _text(value: float | None, formatted: Callable[[float], str]) -> str:
    return "" if value is None else formatted(value)


def _percent(fraction: float) -> str:
    if abs(fraction) >= 1e4:
        return f"{100 * fraction:.2e}%"
    return "-" * (fraction < 0) + numbers.percent(abs(fraction))


def _share(fraction: float) -> str:
    """It shows as 0% or 100% only when it is."""
    return f"{fraction:.0%}" if fraction in (0, 1) else f"{min(max(fraction, 0.001), 0.999):.1%}"
