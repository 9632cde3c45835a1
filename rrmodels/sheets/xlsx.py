"""The cells of an XLSX workbook, Transitional or Strict (ECMA-376).

The XML is read directly. python-calamine gives no number formats and turns errors into empty cells.
openpyxl is several times slower, needs a second pass for formulas, and does not open Strict files.
"""

import io
import posixpath
import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import IO
from xml.etree.ElementTree import Element, iterparse, parse
from zipfile import ZipFile

from rrmodels.errors import InputError
from rrmodels.sheets.cells import InvalidCell
from rrmodels.sheets.grid import UNCALCULATED, CellStyle, Grid, PartlyStruck
from rrmodels.sheets.number_formats import built_in_format, number_cell, shown_text

_TRUE = ("1", "true")
_ESCAPE = re.compile(r"_x(00[0-9A-Fa-f]{2})_")
_RANGE = re.compile(r"([A-Z]+)([0-9]+):[A-Z]+([0-9]+)")
_PLAIN_CELL = re.compile(
    rb"""<c\ r="([A-Z]+)([1-9][0-9]*)" (?:\ s="([0-9]+)")? (?:\ t="([a-zA-Z]+)")?
        (?: /> | > (?: (<f(?=[\ />])) [^<>]* (?: /> | >[^<]*</f> ) )? <v>([^<&\r]*+)</v></c>
          | (?<="inlineStr") ><is><t>([^<&\r]*+)</t></is></c> )
    """,
    re.VERBOSE,
)
# A comment or CDATA could hold what looks like a cell. A cell with no address follows the last.
_NEEDS_PARSER = re.compile(rb"""<(?:!|c[\s>/](?!r="))""")


class XlsxReader:
    """The two kinds of file differ in their namespaces, so elements are found by local name."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._parts = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        main = dict(self._related("").values()).get("officeDocument", "xl/workbook.xml")
        book = self._root(main) if main.endswith(".xml") and main in self._parts else Element("")
        if not book.tag.endswith("workbook"):
            raise InputError("this is not an XLSX, XLS or ODS workbook; save it as .xlsx or .csv")
        related = self._related(main)
        self.sheets: dict[str, bool] = {}
        self._paths: dict[str, str] = {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            kind, path = related.get(link, ("", ""))
            if kind == "worksheet":
                self.sheets[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
                self._paths[sheet.attrib["name"]] = path
        # Some libraries save 0 for every formula, and ask Excel to calculate on opening.
        self._zeros_are_stale = _is_set(book.find("{*}calcPr"), "fullCalcOnLoad")
        self._from_1904 = _is_set(book.find("{*}workbookPr"), "date1904")
        by_kind = {kind: path for kind, path in related.values() if path in self._parts}
        self._styles = _styles(self._root(by_kind["styles"])) if "styles" in by_kind else {}
        self._strings: list[str] = []
        if (strings := by_kind.get("sharedStrings", "xl/sharedstrings.xml")) in self._parts:
            with self._open(strings) as part:
                self._strings = [_rich_text(each) for _, each in _stream(part, "si")]

    def grid(self, name: str, most_rows: int | None = None) -> Grid:
        grid, row = Grid(), -1
        with self._open(self._paths[name]) as part:
            rest = part if most_rows else io.BytesIO(self._take_plain_cells(grid, part.read()))
            for tag, element in _stream(rest, "row", "col", "mergeCell"):
                if tag == "row":
                    row = _position(element.get("r", row + 2))
                    if most_rows and row >= most_rows:
                        break
                    self._read_row(grid, row, element)
                elif tag == "col" and element.get("hidden") in _TRUE:
                    first, last = (_position(element.attrib[key]) for key in ("min", "max"))
                    grid.hidden_columns.append(range(first, last + 1))
                elif merged := _RANGE.fullmatch(element.get("ref", "").replace("$", "")):
                    rows = range(_position(merged[2]), int(merged[3]))
                    grid.merged.append((_column(merged[1]), rows))
        return grid

    def _take_plain_cells(self, grid: Grid, source: bytes) -> bytes:
        """Store the cells that have the usual form, and return the XML without them.

        Matching them is about twice as fast as building their elements.
        """
        if _NEEDS_PARSER.search(source):
            return source

        # Each match gives a column, a row, a style, a type, a formula's tag and two kinds of value.
        pieces = _PLAIN_CELL.split(source)
        columns, rows, *contents = (pieces[i::8] for i in range(1, 8))
        cells = map(lru_cache(2**16)(self._plain_cell), *contents)
        for row, column, cell in zip(map(int, rows), map(_column, columns), cells, strict=True):
            grid.put(row - 1, column, cell[0], cell[1])
        return b"".join(pieces[::8])

    def _plain_cell(self, *groups: bytes | None) -> tuple[str, bool]:
        style, kind, formula, value, inline = [each.decode() if each else "" for each in groups]
        return self._cell(style, kind or "n", bool(formula), value or inline)

    def _read_row(self, grid: Grid, row: int, cells: Element) -> None:
        if cells.get("hidden") in _TRUE:
            grid.hidden_rows.append(range(row, row + 1))
        namespace, column = cells.tag.removesuffix("row"), -1
        for cell in cells.findall(namespace + "c"):
            place, kind = cell.get("r"), cell.get("t", "n")
            column = _column(place.rstrip("0123456789")) if place else column + 1
            inline = cell.find(namespace + "is") if kind == "inlineStr" else None
            value = cell.findtext(namespace + "v") if inline is None else _rich_text(inline)
            is_formula = cell.find(namespace + "f") is not None
            grid.put(row, column, *self._cell(cell.get("s"), kind, is_formula, value))

    def _cell(
        self, style_number: str | None, kind: str, is_formula: bool, value: str | None
    ) -> tuple[str, bool]:
        """A cell's text, and whether it is struck through."""
        style = self._styles.get(style_number or "0") or CellStyle()
        if is_formula and self._is_uncalculated(kind, value):
            return UNCALCULATED, style.is_struck
        return self._text(kind, value or "", style.number_format), style.is_struck

    def _text(self, kind: str, value: str, number_format: str) -> str:
        if not value.strip():
            return ""
        if kind == "n":
            number = int(value) if value.isdigit() else float(value)
            return number_cell(number, number_format, self._from_1904)
        if kind == "e":
            return InvalidCell(f"the error {value}")
        if kind == "d":
            return InvalidCell.of_date(value.replace("T", " "))
        if kind == "b":
            return str(value in _TRUE)
        stored = self._strings[_position(int(value) + 1)] if kind == "s" else value
        return type(stored)(shown_text(_unescaped(stored), number_format))

    def _is_uncalculated(self, kind: str, value: str | None) -> bool:
        if kind == "n":
            return not value or (self._zeros_are_stale and float(value) == 0)
        return value is None

    def _open(self, path: str) -> IO[bytes]:
        return self._archive.open(self._parts[path])

    def _root(self, path: str) -> Element:
        with self._open(path) as part:
            return parse(part).getroot()

    def _related(self, path: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by its identifier."""
        folder, name = posixpath.split(path)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        related = {}
        for link in self._root(listing) if listing in self._parts else ():
            target = posixpath.join("/", folder, link.attrib["Target"].replace("\\", "/"))
            kind = posixpath.basename(link.attrib["Type"])
            related[link.attrib["Id"]] = kind, posixpath.normpath(target).lstrip("/").lower()
        return related


def _stream(part: IO[bytes], *names: str) -> Iterator[tuple[str, Element]]:
    """A part's elements of these names. Each is emptied once it has been used."""
    wanted = cache(lambda tag: name if (name := tag.rpartition("}")[2]) in names else "")
    for _, element in iterparse(part):
        if name := wanted(element.tag):
            yield name, element
            element.clear()


def _styles(root: Element) -> dict[str, CellStyle]:
    """The cell styles, by their numbers as a cell writes them."""
    codes = {
        int(each.attrib["numFmtId"]): each.get("formatCode") or "General"
        for each in root.iterfind("{*}numFmts/{*}numFmt")
    }
    struck = {i for i, font in enumerate(root.iterfind("{*}fonts/*")) if _is_struck(font)}
    styles = {}
    for i, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")):
        number, font = int(style.get("numFmtId") or 0), int(style.get("fontId") or 0)
        styles[str(i)] = CellStyle(codes.get(number) or built_in_format(number), font in struck)
    return styles


def _rich_text(string: Element) -> str:
    """The text of a string and of its runs, without the phonetic guides."""
    if len(string) == 1 and string[0].tag.endswith("}t"):
        return string[0].text or ""
    runs = string.findall("{*}r")
    text = "".join(each.findtext("{*}t", "") for each in (string, *runs))
    is_struck = any(_is_struck(font) for run in runs for font in run.iterfind("{*}rPr"))
    return PartlyStruck(text) if is_struck else text


def _unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def _is_struck(font: Element) -> bool:
    return any(each.get("val", "1") in _TRUE for each in font.iterfind(".//{*}strike"))


def _is_set(element: Element | None, attribute: str) -> bool:
    return element is not None and element.get(attribute) in _TRUE


def _position(number: str | int) -> int:
    """From 0, where the file counts from 1."""
    if int(number) < 1:
        raise ValueError(f"there is no position {number}")
    return int(number) - 1


@cache
def _column(name: str | bytes) -> int:
    """A column's position from 0, given its letters."""
    letters = (name if isinstance(name, str) else name.decode()).strip("$")
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"there is no column {letters}")
    return sum((ord(x) - ord("A") + 1) * 26**i for i, x in enumerate(reversed(letters))) - 1
