"""Tables of components as problems.

`loading` reads a `Sheet` in three steps: `columns` gives each column a role from its heading
(`headings`, `vocabulary`), `cell_reader` converts the cells with their `units`, and `subsystems`
and `settings` assemble the problem. `saving` goes the other way.
"""

from rrmodels.formats.tables.loading import load_table
from rrmodels.formats.tables.saving import save_table

__all__ = ["load_table", "save_table"]
