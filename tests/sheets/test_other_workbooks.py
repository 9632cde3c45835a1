"""OpenDocument, XLS and Strict workbooks, and the rarer forms of XLSX."""

import io
import re
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
import xlwt

from rrmodels import InputError
from rrmodels.sheets import read_sheet

NAMESPACES = " ".join(
    f'xmlns:{prefix}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
    for prefix, name in {
        "o": "office",
        "t": "table",
        "x": "text",
        "s": "style",
        "n": "datastyle",
    }.items()
)
ODS_STYLES = """
<n:number-style s:name="years"><n:number/><n:text> years</n:text></n:number-style>
<n:percentage-style s:name="percent"><n:number/><n:text> %</n:text></n:percentage-style>
<n:number-style s:name="kg"><n:number n:display-factor="1000"/><n:text>kg</n:text></n:number-style>
<n:number-style s:name="mass"><n:number/><n:text>g</n:text>
  <s:map s:condition="value()&gt;=1000" s:apply-style-name="kg"/></n:number-style>
<n:currency-style s:name="euro"><n:number/><n:currency-symbol>€</n:currency-symbol>
  </n:currency-style>
<n:time-style s:name="hours" n:truncate-on-overflow="false"><n:hours/><n:minutes/></n:time-style>
<s:style s:name="heir" s:family="table-cell" s:parent-style-name="years"/>
<s:style s:name="struck" s:family="table-cell">
  <s:text-properties s:text-line-through-style="solid"/></s:style>
<s:style s:name="run" s:family="text"><s:text-properties s:text-line-through-type="single"/>
  </s:style>
<s:style s:name="unseen" s:family="table"><s:table-properties t:display="false"/></s:style>
""" + "".join(
    f'<s:style s:name="{name}" s:family="table-cell" s:data-style-name="{name}"/>'
    for name in ("years", "percent", "mass", "euro", "hours")
)


@pytest.fixture
def read(tmp_path):
    def reading(content, **flags):
        (tmp_path / "table").write_bytes(content)
        return read_sheet(tmp_path / "table", lambda text: text in ("name", "value"), **flags)

    return reading


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def text(words, attributes=""):
    return f'<t:table-cell o:value-type="string" {attributes}><x:p>{words}</x:p></t:table-cell>'


def number(value, style="", attributes=""):
    style = style and f't:style-name="{style}"'
    return f'<t:table-cell o:value-type="float" o:value="{value}" {style} {attributes}/>'


def row(*cells, attributes=""):
    return f"<t:table-row {attributes}>{''.join(cells)}</t:table-row>"


def ods(*rows, columns=""):
    cells = columns + row(text("name"), text("value")) + "".join(rows)
    hidden = row(text("name"), text("value"))
    content = (
        f"<o:document-content {NAMESPACES}><o:automatic-styles>{ODS_STYLES}</o:automatic-styles>"
        f'<o:body><o:spreadsheet><t:table t:name="Old" t:style-name="unseen">{hidden}</t:table>'
        f'<t:table t:name="Parts">{cells}</t:table></o:spreadsheet></o:body></o:document-content>'
    )
    return zipped({"content.xml": content})


@pytest.mark.parametrize(
    ("cell", "value", "unit"),
    [
        (number("1.234"), "1.234", ""),
        (number(5, "years"), "5", "years"),
        (number(5, "heir"), "5", "years"),
        (number(0.955, "percent"), "95.5", "%"),
        (number(1500, "mass"), "1.5", "kg"),
        (number(999, "mass"), "999", "g"),
        (number(12, "euro"), "12", "€"),
        (number(6, attributes='t:formula="of:=2*3"'), "6", ""),
        (text("1<x:s/>500 <x:span>h</x:span>"), "1500", "h"),
        (
            '<t:table-cell t:style-name="hours" o:value-type="time" o:time-value="PT36H30M"/>',
            "36.5",
            "h",
        ),
    ],
)
def test_ods_numbers_are_read_as_they_are_shown(read, cell, value, unit):
    assert read(ods(row(text("a"), cell))).quantity(1, 1) == (Decimal(value), unit)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ('<t:table-cell t:formula="of:=2*3"/>', "no saved value"),
        (
            number(0, attributes='t:formula="1/0"')[:-2] + "><x:p>#DIV/0!</x:p></t:table-cell>",
            "error",
        ),
        ('<t:table-cell o:value-type="date" o:date-value="2024-05-01"/>', "date"),
        ('<t:table-cell o:value-type="time" o:time-value="PT6H"/>', "time of day"),
        (text('<x:span x:style-name="run">100</x:span> 200'), "struck-through"),
    ],
)
def test_ods_cells_that_are_no_numbers(read, cell, cause):
    with pytest.raises(InputError, match=f"cell B2.*{cause}"):
        read(ods(row(text("a"), cell))).number(1, 1)


def test_ods_repeats_merges_comments_and_column_styles(read):
    comment = "<o:annotation><x:p>check</x:p></o:annotation>"
    content = ods(
        row(text("a", 't:number-rows-spanned="2"').replace("<x:p>", comment + "<x:p>"), number(1)),
        row("<t:covered-table-cell/>", number(2), attributes='t:visibility="filter"'),
        row(
            number(3, "struck", 't:number-columns-repeated="2"'),
            attributes='t:number-rows-repeated="2"',
        ),
        row(
            '<t:table-cell t:number-columns-repeated="16384"/>',
            attributes='t:number-rows-repeated="1048000"',
        ),
        columns='<t:table-column/><t:table-column t:default-cell-style-name="years"'
        ' t:visibility="collapse"/>',
    )
    sheet = read(content)
    assert sheet.rows[1:] == [["a", "1 years"], ["a", "2 years"], ["3", "3"], ["3", "3"]]
    assert [note.partition(";")[0] for note in sheet.notes] == [
        "sheet 'Parts'",
        "hidden rows are read like the others (3)",
        "hidden columns are read like the others (B)",
        "struck-through rows are read like the others (4, 5)",
    ]


def test_ods_repeats_count_towards_the_size_limit(read):
    cells = number(1, attributes='t:number-columns-repeated="16000"')
    with pytest.raises(InputError, match="limit of 10,000,000 cells"):
        read(ods(row(cells, attributes='t:number-rows-repeated="1000000"')))


def test_xls_formats_and_appearance(read):
    book, file = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("Parts")
    cells = [
        ("value", ""),
        (5, '0 "years"'),
        (0.955, "0%"),
        (1.5, "[h]:mm"),
        (date(2024, 5, 1), "d-mmm"),
    ]
    for i, (value, code) in enumerate(cells):
        page.write(i, 1, value, xlwt.easyxf(num_format_str=code or "General"))
    page.write_merge(1, 2, 0, 0, "a", xlwt.easyxf("font: struck_out on"))
    page.write_rich_text(5, 1, [("100", xlwt.easyfont("struck_out on")), " 200"])
    page.row(6).set_cell_error(1, "#DIV/0!")
    page.write(7, 1, xlwt.Formula("2*3"))
    page.row(3).hidden = page.col(1).hidden = True
    book.save(file)
    sheet = read(file.getvalue())
    assert sheet.rows[1:4] == [["a", "5 years"], ["a", "95.5%"], ["", "36 h"]]
    for i, cause in enumerate(("date .*2024-05-01", "struck-through", "#DIV/0!"), 4):
        with pytest.raises(InputError, match=cause):
            sheet.number(i, 1)
    assert [re.search(r"^\S+ \w+|$", x)[0] + re.search(r" \(.*\)", x)[0] for x in sheet.notes] == [
        "hidden rows (4)",
        "hidden columns (B)",
        "struck-through rows (6)",
        "struck-through cells (A2)",
        "cells that (B8)",
    ]


def strict(xml):
    old, new = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    xml = xml.replace(f"{old}spreadsheetml/2006/", f"{new}spreadsheetml/")
    return xml.replace(f"{old}officeDocument/2006/", f"{new}officeDocument/")


def prefixed(xml):
    if "<sheetData>" not in xml:
        return xml
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


@pytest.mark.parametrize(
    "change",
    [
        strict,
        prefixed,
        lambda xml: re.sub(r' r="[AB]?[0-9]"', "", xml),
        lambda xml: xml.replace(' r="B2"', ""),
        lambda xml: xml.replace("</row>", '<!-- <c r="B2"><v>9</v></c> --></row>'),
        lambda xml: xml.replace("<t>c</t>", "<t><![CDATA[c]]></t><rPh><t>see</t></rPh>"),
        lambda xml: xml.replace("<v>5</v>", "\n <v>&#53;</v>\n"),
    ],
)
def test_every_spelling_of_the_xml_gives_the_same_cells(read, change):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for cells in ("name", "value"), ("a & b", 5), ("c", 0.5):
        book.active.append(cells)
    book.active["B2"].number_format = '0 "years"'
    book.save(file)
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    changed = {name: change(xml) for name, xml in parts.items()}
    assert changed != parts
    assert read(zipped(changed)).rows == [["name", "value"], ["a & b", "5 years"], ["c", "0.5"]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({"xl/workbook.bin": ""}), "not an XLSX, XLS or ODS workbook"),
        (zipped({"content.xml": "", "META-INF/manifest.xml": "<encryption-data/>"}), "password"),
        (zipped({"content.xml": "<a>"}), "damaged"),
        (b"<html><table><tr><td>name,value</td></tr></table>", "HTML or XML"),
    ],
    ids=range(4),
)
def test_other_files_are_refused_by_kind(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)
