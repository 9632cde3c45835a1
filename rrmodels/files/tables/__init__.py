"""Tables as people save them: CSV, TSV and XLSX."""

from rrmodels.files.tables.sheet import Sheet, read_sheet

__all__ = ["Sheet", "read_sheet"]
