"""The problems that can have no certificate."""

from collections.abc import Mapping
from typing import Any

from rrmodels.errors import InputError
from rrmodels.problem import Problem


def require_supported(problem: Problem) -> None:
    if not _in_series(problem.structure):
        raise InputError(
            "certificates add up the losses of subsystems in series, and this structure is not a "
            "series; the method auto proves its optimum without a certificate"
        )
    for subsystem in problem.subsystems:
        lives = *filter(subsystem.allows, subsystem.components), problem.detector_of(subsystem)
        if any(life is not None and life.distribution is not None for life in lives):
            raise InputError(
                f"subsystem {subsystem.name!r}: a SciPy distribution has no guaranteed error, so "
                "it has no certificate; state it as weibull, gamma, lognormal or phase_type"
            )


def _in_series(block: Any) -> bool:
    if not isinstance(block, Mapping):
        return True
    if "paths" in block:
        return _in_series({"parallel": [{"series": path} for path in block["paths"]]})
    parts = block.get("series") or block.get("parallel") or block["of"]
    required = len(parts) if "series" in block else float(block.get("required", 1))
    return required == len(parts) and all(map(_in_series, parts))
