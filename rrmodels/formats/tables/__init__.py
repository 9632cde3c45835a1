"""Tables of components as problems.

`Sheet` -> `columns` by their `headings` -> `values` -> `subsystems` and `settings` -> Problem
(`loading`). `saving` goes the other way.
"""

from rrmodels.formats.tables.loading import load_table
from rrmodels.formats.tables.saving import save_table

__all__ = ["load_table", "save_table"]
