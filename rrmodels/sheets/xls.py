"""The cells of an XLS workbook, the binary format of Excel 2003 and earlier."""

import io
from typing import Any

from rrmodels.errors import InputError, first_few
from rrmodels.sheets.cells import InvalidCell, address
from rrmodels.sheets.grid import CellStyle, Grid, PartlyStruck
from rrmodels.sheets.number_formats import built_in_format, number_cell, shown_text


class XlsReader:
    def __init__(self, content: bytes) -> None:
        import xlrd

        try:
            self._book = book = xlrd.open_workbook(
                file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except MemoryError:
            raise
        except Exception as error:
            cause = f" ({error!s:.100})" if str(error) else ""
            raise InputError(
                f"this is a password-protected or a damaged workbook{cause}; save it as plain .xlsx"
            ) from None
        self.sheets: dict[str, bool] = {each.name: not each.visibility for each in book.sheets()}
        self._struck_fonts = {i for i, font in enumerate(book.font_list) if font.struck_out}
        codes = {key: each.format_str for key, each in book.format_map.items()}
        self._styles = {
            i: CellStyle(
                codes.get(style.format_key) or built_in_format(style.format_key),
                style.font_index in self._struck_fonts,
            )
            for i, style in enumerate(book.xf_list)
        }

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        import xlrd

        sheet, plain, empty_texts = self._book.sheet_by_name(name), CellStyle(), []
        grid = Grid(
            hidden_rows=[range(i, i + 1) for i, row in sheet.rowinfo_map.items() if row.hidden],
            hidden_columns=[range(j, j + 1) for j, x in sheet.colinfo_map.items() if x.hidden],
            merged=[(left, range(top, bottom)) for top, bottom, left, _ in sheet.merged_cells],
        )
        for i in range(sheet.nrows)[:most_rows]:
            for j, cell in enumerate(sheet.row(i)):
                style = self._styles.get(cell.xf_index, plain)
                if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                    text = number_cell(cell.value, style.number_format, bool(self._book.datemode))
                elif cell.ctype == xlrd.XL_CELL_ERROR:
                    text = InvalidCell(f"the error {xlrd.error_text_from_code.get(cell.value)}")
                elif cell.ctype == xlrd.XL_CELL_BOOLEAN:
                    text = str(bool(cell.value))
                else:
                    text = self._text(cell.value, style, sheet.rich_text_runlist_map.get((i, j)))
                    if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                        empty_texts.append(address(i, j))
                grid.put(i, j, text, style.is_struck)
        if empty_texts:  # xlrd gives a formula's saved value, and not that it is a formula
            grid.notes.append(
                f"cells that may be formulas with no saved value are read as empty "
                f"({first_few(empty_texts)}); if they are, open the workbook and save it again"
            )
        return grid

    def _text(self, value: str, style: CellStyle, runs: Any) -> str:
        text = value and shown_text(value, style.number_format)
        fonts = {font for _, font in runs or ()}
        # The cell's own font holds up to the first run.
        is_struck = fonts and (style.is_struck or fonts & self._struck_fonts)
        return PartlyStruck(text) if is_struck else text
