"""The styles of an OpenDocument spreadsheet, with number formats put into Excel's notation."""

import math
from xml.etree.ElementTree import Element

from rrmodels.sheets.grid import CellStyle

STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_ELAPSED = {"hours": "[h]", "minutes": "[m]", "seconds": "[s]"}
_DEEPEST = 50  # of styles that inherit from one another


class OdsStyles:
    def __init__(self) -> None:
        self._styles: dict[tuple[str, str | None], Element] = {}
        self._formats: dict[str | None, Element] = {}
        self._of_cells: dict[str | None, CellStyle] = {}

    def add(self, styles: Element) -> None:
        for style in styles:
            name = style.get(f"{STYLE}name")
            if name and style.tag.startswith(_NUMBER):
                self._formats[name] = style
            elif name:
                self._styles[style.get(f"{STYLE}family", ""), name] = style

    def of_cell(self, name: str | None) -> CellStyle:
        if name not in self._of_cells:
            data = self._inherited("table-cell", name, ".", f"{STYLE}data-style-name")
            style = CellStyle(self._number_format(data), self.is_struck("table-cell", name))
            self._of_cells[name] = style
        return self._of_cells[name]

    def is_struck(self, family: str, name: str | None) -> bool:
        style, kind = (
            self._inherited(family, name, f"{STYLE}text-properties", STYLE + key)
            for key in ("text-line-through-style", "text-line-through-type")
        )
        return (style or kind or "none") != "none"

    def is_displayed(self, name: str | None) -> bool:
        shown = self._inherited("table", name, f"{STYLE}table-properties", f"{TABLE}display")
        return shown != "false"

    def _inherited(self, family: str, name: str | None, path: str, key: str) -> str | None:
        for _ in range(_DEEPEST):
            if (style := self._styles.get((family, name))) is None:
                break
            if (holder := style.find(path)) is not None and key in holder.attrib:
                return holder.attrib[key]
            name = style.get(f"{STYLE}parent-style-name")
        return None

    def _number_format(self, name: str | None) -> str:
        """A style's sections with conditions come first, and its own last."""
        if (style := self._formats.get(name)) is None:
            return "General"
        sections = []
        for case in style.iterfind(f"{STYLE}map"):
            condition = case.attrib[f"{STYLE}condition"].removeprefix("value()").strip()
            if (other := self._formats.get(case.get(f"{STYLE}apply-style-name"))) is not None:
                sections.append(f"[{condition.replace('!=', '<>')}]{_section(other)}")
        return ";".join([*sections, _section(style)])


def _section(style: Element) -> str:
    parts = [(part.tag.rpartition("}")[2], part) for part in style]
    if style.get(f"{_NUMBER}truncate-on-overflow") == "false":
        return next((_ELAPSED[tag] for tag, _ in parts if tag in _ELAPSED), "h:mm")
    if style.tag in (f"{_NUMBER}date-style", f"{_NUMBER}time-style"):
        return "yyyy"
    code = ""
    for tag, part in parts:
        if tag in ("number", "scientific-number", "fraction"):
            thousands = round(math.log(float(part.get(f"{_NUMBER}display-factor", 1)), 1000))
            among_digits = "".join(f"{_literal(text.text)}0" for text in part)
            code += "0" + among_digits + "," * thousands
        elif tag in ("text", "currency-symbol"):
            is_percentage = style.tag == f"{_NUMBER}percentage-style"
            code += _literal(part.text).replace("\\%", "%" if is_percentage else "\\%")
        elif tag in ("text-content", "boolean"):
            code += "@" if tag == "text-content" else "0"
    return code


def _literal(text: str | None) -> str:
    return "".join(f"\\{character}" for character in text or "")
