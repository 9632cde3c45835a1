"""Sheets of cells, from and to text tables, workbooks and DataFrames.

Nothing here knows what a column means.
"""

from rrmodels.sheets.frames import is_frame
from rrmodels.sheets.sheet import Sheet, TableSource, read_sheet, source_name

__all__ = ["Sheet", "TableSource", "is_frame", "read_sheet", "source_name"]
