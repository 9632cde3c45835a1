"""The cells of an OpenDocument spreadsheet, as LibreOffice saves it."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from rrmodels.errors import InputError
from rrmodels.sheets.cells import MAX_COLUMNS, InvalidCell, check_size, trimmed
from rrmodels.sheets.grid import UNCALCULATED, CellStyle, Grid, PartlyStruck
from rrmodels.sheets.number_formats import number_cell, shown_text
from rrmodels.sheets.ods_styles import TABLE, OdsStyles

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_SHEET, _ROW, _COLUMN, _CELL = (f"{TABLE}table{x}" for x in ("", "-row", "-column", "-cell"))
_STYLE, _DEFAULT_STYLE = f"{TABLE}style-name", f"{TABLE}default-cell-style-name"
_COLUMNS, _ROWS = f"{TABLE}number-columns-repeated", f"{TABLE}number-rows-repeated"
_SPAN, _FORMULA = f"{TABLE}number-rows-spanned", f"{TABLE}formula"
_KIND, _VALUE, _PARAGRAPH = f"{_OFFICE}value-type", f"{_OFFICE}value", f"{_TEXT}p"
_SPACES = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_MOST_SPACES = 100
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:[0-9]+")
_DURATION = re.compile(r"(-?)P(?:([0-9]+)D)?T?(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9.]+)S)?")


class OdsReader:
    """All sheets lie in one XML part, so all are read at once."""

    def __init__(self, archive: ZipFile) -> None:
        names = archive.namelist()
        if "META-INF/manifest.xml" in names and b"encryption-data" in archive.read(
            "META-INF/manifest.xml"
        ):
            raise InputError("this workbook is password-protected; save it without the password")
        self.sheets: dict[str, bool] = {}
        self._grids: dict[str, Grid] = {}
        self._styles = OdsStyles()
        self._size = 0  # of the sheets so far, since a few bytes can repeat a cell without end
        if "styles.xml" in names:
            with archive.open("styles.xml") as part:
                for styles in parse(part).iterfind(f"{_OFFICE}styles"):
                    self._styles.add(styles)
        with archive.open("content.xml") as part:
            events = iterparse(part, ("start", "end"))
            for event, element in events:
                if (event, element.tag) == ("end", f"{_OFFICE}automatic-styles"):
                    self._styles.add(element)
                elif element.tag == f"{_OFFICE}text":
                    raise InputError("this is a text document, and not a workbook")
                elif element.tag == _SHEET and (name := element.get(f"{TABLE}name")):
                    self.sheets[name] = self._styles.is_displayed(element.get(_STYLE))
                    self._grids[name] = grid = self._read_sheet(events)
                    self._size += grid.size + len(grid.rows)

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        return self._grids[name]

    def _read_sheet(self, events: Iterator[tuple[str, Element]]) -> Grid:
        grid, row, depth = Grid(), 0, 1
        defaults: list[str | None] = []  # each column's cell style
        for event, element in events:
            if element.tag == _SHEET:  # a drawing on the sheet may hold a table of its own
                depth += 1 if event == "start" else -1
                if not depth:
                    break
            elif event == "start" or depth > 1:
                continue
            elif element.tag == _COLUMN:
                count = min(_repeats(element, _COLUMNS), MAX_COLUMNS - len(defaults))
                if _is_hidden(element):
                    grid.hidden_columns.append(range(len(defaults), len(defaults) + count))
                defaults += [element.get(_DEFAULT_STYLE)] * count
            elif element.tag == _ROW:
                rows = range(row, row := row + _repeats(element, _ROWS))
                if _is_hidden(element):
                    grid.hidden_rows.append(rows)
                self._read_row(grid, rows, element, defaults)
                element.clear()
        return grid

    def _read_row(
        self, grid: Grid, rows: range, cells: Element, defaults: list[str | None]
    ) -> None:
        end, of_row = 0, cells.get(_DEFAULT_STYLE)
        for cell in cells:
            start, end = end, end + _repeats(cell, _COLUMNS)
            if cell.tag != _CELL or not (len(cell) or cell.get(_KIND) or cell.get(_FORMULA)):
                continue  # empty, or covered by a merged cell
            if cell.get(_SPAN):
                grid.merged.append((start, range(rows.start, rows.start + _repeats(cell, _SPAN))))
            check_size(rows.stop, end, self._size + grid.size + len(rows) * (end - start))
            for column in range(start, end):
                of_column = defaults[column] if column < len(defaults) else None
                style = self._styles.of_cell(cell.get(_STYLE) or of_row or of_column)
                text = self._text(cell, style)
                for row in rows if text else ():
                    grid.put(row, column, text, style.is_struck)

    def _text(self, cell: Element, style: CellStyle) -> str:
        kind = cell.get(_KIND)
        if cell.get(_FORMULA):
            if kind is None and not len(cell):
                return UNCALCULATED
            # OpenOffice saves an error as the number 0, with the error as its text.
            if _ERROR.fullmatch(shown := self._paragraphs(cell)):
                return InvalidCell(f"the error {shown}")
        if kind in ("float", "percentage", "currency"):
            value = cell.attrib[_VALUE]
            return number_cell(int(value) if value.isdigit() else float(value), style.number_format)
        if kind == "date":
            return InvalidCell.of_date(cell.attrib[f"{_OFFICE}date-value"].replace("T", " "))
        if kind == "time":
            code = "h:mm" if style.number_format == "General" else style.number_format
            return number_cell(_days(cell.attrib[f"{_OFFICE}time-value"]), code)
        if kind == "boolean":
            return str(cell.get(f"{_OFFICE}boolean-value", "").lower() == "true")
        if stored := cell.get(f"{_OFFICE}string-value"):
            return shown_text(stored, style.number_format)
        return self._paragraphs(cell)

    def _paragraphs(self, cell: Element) -> str:
        """The text that the cell shows, without its comment."""
        paragraphs = cell.findall(_PARAGRAPH)
        if len(paragraphs) == 1 and not len(paragraphs[0]):
            return trimmed(paragraphs[0].text or "")
        text = trimmed("\n".join("".join(_pieces(each)) for each in paragraphs))
        spans = (span for each in paragraphs for span in each.iter(f"{_TEXT}span"))
        is_struck = any(self._styles.is_struck("text", x.get(f"{_TEXT}style-name")) for x in spans)
        return PartlyStruck(text) if is_struck else text


def _pieces(element: Element) -> Iterator[str]:
    count = min(_repeats(element, f"{_TEXT}c"), _MOST_SPACES)
    yield _SPACES.get(element.tag, "") * count + (element.text or "")
    for child in element:
        if child.tag.startswith(_TEXT):
            yield from _pieces(child)
        yield child.tail or ""


def _repeats(element: Element, attribute: str) -> int:
    return max(int(element.get(attribute, 1)), 1)


def _is_hidden(element: Element) -> bool:
    return element.get(f"{TABLE}visibility", "visible") != "visible"


def _days(duration: str) -> float:
    """An ISO 8601 duration, such as PT36H30M00S."""
    if not (found := _DURATION.fullmatch(duration)):
        raise ValueError(f"{duration!r} is no duration")
    sign, *parts = found.groups()
    days = sum(float(x or 0) / size for x, size in zip(parts, (1, 24, 1440, 86400), strict=True))
    return -days if sign else days
