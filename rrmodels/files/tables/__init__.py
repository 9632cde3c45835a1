"""Tables as people save them: CSV, TSV and XLSX.

file -> cells (`delimited`, `workbook`) -> `Sheet` -> `columns` by their `headings` -> `values`
-> `subsystems` and `settings` -> Problem (`loading`). `saving` goes the other way.
"""

from rrmodels.files.tables.loading import load_table
from rrmodels.files.tables.saving import save_table
from rrmodels.files.tables.sheet import Sheet, read_sheet

__all__ = ["Sheet", "load_table", "read_sheet", "save_table"]
