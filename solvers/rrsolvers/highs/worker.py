"""HiGHS in a worker process, so that a time limit and Ctrl-C hold for a model of any size.

HiGHS can go for minutes without checking the clock or calling back, even on a small model, and a
thread cannot be killed. The worker reports each new incumbent and bound, so killing it loses
neither. It is kept for the next solve.
"""

import itertools
import math
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import highspy
import numpy as np

from rrsolvers.control import Control
from rrsolvers.highs import engine
from rrsolvers.highs.engine import Answer, WarmStart, Watch
from rrsolvers.workers import Caller, CrashError, Pool, StartError

#: The seconds that HiGHS has to stop by itself before it is killed.
_GRACE = 0.3

_pool = Pool()


def solve(
    highs: highspy.Highs,
    options: Mapping[str, Any],
    warm_start: WarmStart | None,
    control: Control,
    watch: Watch,
) -> Answer:
    """As `engine.solve`, but ending soon after `control` or `watch` says so."""
    # Copying 300,000 columns takes a second, so the clock is checked between the arrays.
    model = list(itertools.takewhile(lambda _: not control.stopped, _arrays(highs.getLp())))
    if control.stopped:
        return Answer()
    seconds = min(control.remaining, options.get("time_limit", math.inf))
    options = {**options, "time_limit": seconds}
    latest: dict[str, Any] = {"incumbent": math.inf, "bound": -math.inf, "values": None}

    def stop(incumbent: float, bound: float) -> bool:
        return watch(incumbent, bound) or control.stopped

    answer = None
    try:
        answer = _pool.call(
            _solve_in_worker,
            *(model, options, warm_start),
            stop=lambda _: stop(latest["incumbent"], latest["bound"]),
            progress=latest.update,
            grace=_GRACE,
        )
    except StartError as error:
        warnings.warn(f"{error}; HiGHS runs in this process, and may stop late", stacklevel=2)
        return engine.solve(highs, options, warm_start, stop)
    except CrashError as error:
        if error.out_of_memory:
            raise MemoryError(f"HiGHS did not finish: {error}") from None
        warnings.warn(f"HiGHS did not finish: {error}", stacklevel=2)
    bound = latest["bound"] if math.isfinite(latest["bound"]) else -math.inf
    return answer or Answer("stopped", bound, latest["values"])


def _arrays(lp: highspy.HighsLp) -> Iterator[Any]:
    """The arguments of `Highs.passModel`. A `HighsLp` cannot be pickled."""
    matrix = lp.a_matrix_
    value = np.array(matrix.value_)
    yield from (lp.num_col_, lp.num_row_, len(value), int(matrix.format_), int(lp.sense_))
    yield lp.offset_
    for name in ("col_cost_", "col_lower_", "col_upper_", "row_lower_", "row_upper_"):
        yield np.array(getattr(lp, name))
    yield from (np.array(matrix.start_), np.array(matrix.index_), value)
    yield np.array([kind.value for kind in lp.integrality_] or [0] * lp.num_col_)


def _solve_in_worker(
    caller: Caller, model: list[Any], options: dict[str, Any], warm_start: WarmStart | None
) -> Answer:
    reported = None

    def watch(incumbent: float, bound: float) -> bool:
        nonlocal reported
        if reported != (reported := {"incumbent": incumbent, "bound": bound}):
            caller.report(reported)
        return caller.wants_stop()

    highs = engine.quiet_highs()
    for name, value in options.items():  # first, because some decide which models HiGHS accepts
        highs.setOptionValue(name, value)
    if highs.passModel(*model) == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused the copy of a model that it had accepted")
    highs.cbMipImprovingSolution.subscribe(
        lambda event: caller.report({"values": np.array(event.data_out.mip_solution)})
    )
    try:
        return engine.solve(highs, {}, warm_start, watch)
    finally:
        highspy.Highs.resetGlobalScheduler(True)  # or the next solve could not set `threads`
