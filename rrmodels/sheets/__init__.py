"""Sheets of cells, from and to CSV, TSV and XLSX. Nothing here knows what a column means."""

from rrmodels.sheets.sheet import Sheet, read_sheet

__all__ = ["Sheet", "read_sheet"]
