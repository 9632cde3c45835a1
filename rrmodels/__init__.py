"""Reliability-redundancy design, proved optimal.

>>> import rrmodels
>>> result = rrmodels.solve(rrmodels.load("kompsat2"))
>>> result.status
'optimal'

The names in `__all__` are the public interface. They load on first use, so that importing rrmodels
does not import SciPy, Pyomo or matplotlib.
"""

import importlib
from typing import Any

_HOMES = {
    "errors": ("InputError",),
    "problem": (
        "Component",
        "Detector",
        "Erlang",
        "Gamma",
        "Lognormal",
        "Objective",
        "Part",
        "PhaseType",
        "Problem",
        "Subsystem",
        "Weibull",
    ),
    "problem.generate": ("generate",),
    "files.problems": ("load", "save"),
    "files.results": ("load_result",),
    "files.tables": ("load_table",),
    "reliability.critical": ("critical_count",),
    "results.design": ("Option",),
    "results.result": ("Result",),
    "solving": ("solve",),
    "formulations": (
        "Column",
        "columns",
        "export",
        "read_result",
        "solve_model",
        "to_pulp",
        "to_pyomo",
    ),
    "certificates": ("certify", "verify"),
    "analyses.evaluation": ("Evaluation", "evaluate"),
    "analyses.duplication": ("compare_duplication",),
    "studies": ("audit", "compare", "load_study"),
    "reports.page": ("write_report",),
}
_HOME_OF = {name: module for module, names in _HOMES.items() for name in names}
_SUBPACKAGES = ("growth", "sweep", "voting")

__all__ = sorted([*_HOME_OF, *_SUBPACKAGES])


def __getattr__(name: str) -> Any:
    if name in _SUBPACKAGES:
        return importlib.import_module(f"{__name__}.{name}")
    if name in _HOME_OF:
        return getattr(importlib.import_module(f"{__name__}.{_HOME_OF[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
