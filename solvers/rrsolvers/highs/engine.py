"""A call of HiGHS in the current process, and the options that a proof needs."""

import functools
import math
import re
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, NamedTuple

import highspy
import numpy as np

from rrsolvers.arrays import Floats, Ints

Ending = Literal["optimal", "infeasible", "stopped"]
#: Sees the incumbent's objective and the bound, and returns True to stop.
Watch = Callable[[float, float], bool]
#: Some columns, and their values in a solution to begin from.
WarmStart = tuple[Ints, Floats]

PROOF_OPTIONS: dict[str, Any] = {
    "mip_rel_gap": 1e-12,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-9,
    "presolve": "off",
    # Sub-MIPs presolve in spite of the line above, and can then loop past any time limit.
    "mip_root_presolve_only": True,
    "mip_heuristic_run_feasibility_jump": False,
}


class Answer(NamedTuple):
    """How HiGHS ended, its dual bound (-inf for none), and the columns of its incumbent."""

    ending: Ending = "stopped"
    bound: float = -math.inf
    values: Floats | None = None


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def options_of(highs: highspy.Highs) -> dict[str, Any]:
    return {name: highs.getOptionValue(name)[1] for name in _option_names()}


@functools.cache
def _option_names() -> list[str]:
    """An options file leaves out the advanced options, and `HighsOptions` the newer ones."""
    with tempfile.TemporaryDirectory() as folder:
        quiet_highs().writeOptions(str(path := Path(folder, "options.txt")))
        written = re.findall(r"^(\w+) =", path.read_text(), re.MULTILINE)
    return sorted({*written, *(name for name in dir(highspy.HighsOptions) if name[0] != "_")})


def solve(
    highs: highspy.Highs, options: Mapping[str, Any], warm_start: WarmStart | None, watch: Watch
) -> Answer:
    """Solve the model that `highs` holds."""
    for name, value in options.items():
        highs.setOptionValue(name, value)
    if warm_start is not None:
        columns, values = warm_start
        highs.setSolution(len(columns), columns.astype(np.int32), values)

    def poll(event: Any) -> None:
        if watch(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound):
            event.interrupt()

    highs.cbMipInterrupt.subscribe(poll)
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kMemoryLimit:
        raise MemoryError("HiGHS ran out of memory")
    if status == highspy.HighsModelStatus.kInfeasible:
        return Answer("infeasible", math.inf)
    is_mip = info.valid and info.mip_node_count >= 0  # an LP leaves the dual bound at 0
    bound = info.mip_dual_bound if is_mip and math.isfinite(info.mip_dual_bound) else -math.inf
    if info.primal_solution_status != highspy.kSolutionStatusFeasible:
        return Answer("stopped", bound)
    ending: Ending = "optimal" if status == highspy.HighsModelStatus.kOptimal else "stopped"
    return Answer(ending, bound, np.array(highs.getSolution().col_value))
