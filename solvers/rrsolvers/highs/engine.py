"""HiGHS at the settings that a proof needs."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from rrsolvers.arrays import Floats, Ints

Ending = Literal["optimal", "infeasible", "stopped"]
#: Sees the best objective and the bound, and returns True to stop.
Watch = Callable[[float, float], bool]
#: Some columns, and their values in a solution to begin from.
Guess = tuple[Ints, Floats]

_SETTINGS: dict[str, Any] = {
    "mip_rel_gap": 1e-12,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "presolve": "off",
    # Sub-MIPs presolve in spite of the line above, and can then loop past any time limit.
    "mip_root_presolve_only": True,
    "mip_heuristic_run_feasibility_jump": False,
}


class Answer(NamedTuple):
    """How HiGHS ended, its bound, and every column's value in its best solution."""

    ending: Ending = "stopped"
    bound: float = -math.inf
    values: Floats | None = None


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def minimize(highs: highspy.Highs, guess: Guess | None, seconds: float, watch: Watch) -> Answer:
    """Solve the model that `highs` holds."""
    for name, value in {**_SETTINGS, "time_limit": seconds}.items():
        highs.setOptionValue(name, value)
    if guess is not None:
        columns, values = guess
        highs.setSolution(len(columns), columns.astype(np.int32), values)

    # Python sees Ctrl-C only while it runs, which during a solve is in this callback.
    def poll(event: Any) -> None:
        if watch(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer("infeasible", math.inf)
    bound = info.mip_dual_bound if info.valid and math.isfinite(info.mip_dual_bound) else -math.inf
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer("stopped", bound)
    ending: Ending = "optimal" if status == highspy.HighsModelStatus.kOptimal else "stopped"
    return Answer(ending, bound, np.array(highs.getSolution().col_value))
