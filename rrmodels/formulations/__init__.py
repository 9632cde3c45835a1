"""The binary program as a Pyomo model, a PuLP model, or an LP or MPS file."""

from rrmodels.formulations.files import export
from rrmodels.formulations.models import columns, read_result, solve_model, to_pulp, to_pyomo
from rrmodels.formulations.program import Column

__all__ = ["Column", "columns", "export", "read_result", "solve_model", "to_pulp", "to_pyomo"]
