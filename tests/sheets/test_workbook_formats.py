"""What a workbook shows but does not store in a cell's value: units, scales, struck-out text."""

import csv
import io
import re
import zipfile
from decimal import Decimal

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

import rrmodels
from rrmodels import InputError
from rrmodels.sheets import read_sheet
from rrmodels.sheets.writing import write_sheets

ACCOUNTING = r'_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)'
BY_SIZE = '[>=1000]0.0,"kg";0"g"'


def workbook(*rows):
    """A cell is a value, or a value and its number format."""
    book = openpyxl.Workbook()
    for i, row in enumerate(rows, 1):
        for j, cell in enumerate(row, 1):
            value, number_format = cell if isinstance(cell, tuple) else (cell, "General")
            book.active.cell(i, j, value).number_format = number_format
    return book


@pytest.fixture
def saved(tmp_path):
    def save(book):
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def read(path, **flags):
    return read_sheet(path, lambda text: text in ("name", "value"), **flags)


@pytest.mark.parametrize(
    ("value", "number_format", "number", "unit"),
    [
        (5, '0 "years"', "5", "years"),
        (5.25, r"0\ \k\g", "5.25", "kg"),
        (5, 'General" d"', "5", "d"),
        (5, '0" (kg)"', "5", "kg"),
        (5, '0 "a;b"', None, None),
        ("5", '@" kg"', "5", "kg"),
        (5, "@", "5", ""),
        (2e-6, '0.00E+00"/h"', "2e-6", "/h"),
        (1234.5, "#,##0.00", "1234.5", ""),
        (1.5, "# ?/8", "1.5", ""),
        (-5, '0 "kg";[Red]-0 "g"', "-5", "g"),
        (-5, "0;(0)", "-5", ""),
        (0, '0 "kg";-0 "kg";"none"', "0", "kg"),
        (0, '0 "kg";;0', "0", "kg"),
        (5, ";;;", "5", ""),
        (1500, BY_SIZE, "1.5", "kg"),
        (999, BY_SIZE, "999", "g"),
        (2_500_000, "#,##0,", "2500", ""),
        (2_500_000, '0.0,,"MWh"', "2.5", "MWh"),
        (2500, '0,.0 "k€"', "2.5", "k€"),
        (0.955, "0%", "95.5", "%"),
        (95.5, r"0.0\%", "95.5", "%"),
        (12, ACCOUNTING, "12", "$"),
        (0, ACCOUNTING, "0", "$"),
        (-12, ACCOUNTING, "-12", "$"),
        (12, r"#,##0.00\ [$€-407]", "12", "€"),
        (12, r"[$CHF]\ #,##0", "12", "CHF"),
        (12, r'"R$"\ 0', "12", "R$"),
        (12, "[$-409][Blue]0", "12", ""),
        (1.5 + 1 / 48, "[h]:mm", "36.5", "h"),
        (1 / 16, "[mm]:ss", "90", "min"),
        (0.25, "h:mm", None, None),
        (5, '"<"0', None, None),
        (5, '0"000"', None, None),
        (530, '0"h"00', None, None),
        (1, '[=1]"many";0', None, None),
    ],
)
def test_a_number_is_read_as_it_is_shown(saved, value, number_format, number, unit):
    sheet = read(saved(workbook(["name", "value"], ["a", (value, number_format)])))
    if number is None:
        with pytest.raises(InputError, match=r"cell B2 .*expected a number"):
            sheet.quantity(1, 1)
    else:
        assert sheet.quantity(1, 1) == (Decimal(number), unit)


def parts(heading, first, second, mission_time=100):
    lifetime = [] if re.match("MTBF|FIT|Failure", heading) else [("FIT", 1, 1)]
    columns = [("Subsystem", "a", "b"), ("Units", 1, 1), (heading, first, second), *lifetime]
    return workbook(["Mission time", mission_time], *zip(*columns, strict=True))


def test_units_in_formats_reach_the_problem(saved):
    book = parts("MTBF", (5, '0 "years"'), (2, "[h]:mm"), mission_time=(3, r"0\ \d"))
    problem = rrmodels.load(saved(book))
    assert [each.components[0].mtbf for each in problem.subsystems] == [5 * 8760, 48]
    assert problem.mission_time == 72
    agreeing = rrmodels.load(saved(parts("MTBF [y]", (5, '0 "years"'), 2)))
    assert [each.components[0].mtbf for each in agreeing.subsystems] == [5 * 8760, 2 * 8760]


@pytest.mark.parametrize(
    ("heading", "first", "second", "message"),
    [
        ("Mass", (5, '0 "kg"'), (500, '0 "g"'), "this is in g, but cell C3"),
        ("Mass", (1500, BY_SIZE), (500, BY_SIZE), "this is in g, but cell C3"),
        ("Mass [kg]", 5, (500, '0 "g"'), "this is in g, but cell C3"),
        ("Cost [EUR]", (5, "0 [$€-407]"), (5, '"$"0'), r"this is in \$"),
        ("MTBF [h]", 5, (5, '0 "years"'), "format says years, but the heading says h"),
        ("MTBF [1000 h]", 5, (5, '0 "h"'), "format says h, but the heading says 1000 h"),
        ("FIT", 5, (5, '0 "FPMH"'), "format says FPMH, but the heading says fit"),
        ("Failure rate [1/h]", 5, (5, '0"/year"'), "format says /year"),
        ("MTBF", 5, (5, '0 "years"'), "only one of this and cell C3"),
        ("MTBF [h]", 5, (5, '0 "cycles"'), "'cycles' is not a known unit"),
    ],
)
def test_units_that_clash_are_refused(saved, heading, first, second, message):
    with pytest.raises(InputError, match=f"cell C4 .*{message}"):
        rrmodels.load(saved(parts(heading, first, second)))


def test_other_readers_see_the_units_too(saved):
    book = workbook(["time (h)"], *([(time, '0 "days"')] for time in (1, 4, 9)))
    with pytest.raises(InputError, match=r"cell A2 .*format says days"):
        rrmodels.growth.fit_table(saved(book))


def test_hidden_and_struck_cells_are_read_with_a_note(saved):
    book = workbook(["name", "value"], *([name, 1] for name in "abcd"))
    for cell in ("A2", "B2", "C2", "B4", "A9"):
        book.active[cell].font = Font(strike=True)
    book.active.row_dimensions[5].hidden = True
    book.active.column_dimensions["B"].hidden = True
    sheet = read(saved(book))
    assert len(sheet.body) == 4
    assert [note.partition(";")[0] for note in sheet.notes] == [
        "hidden rows are read like the others (5)",
        "hidden columns are read like the others (B)",
        "struck-through rows are read like the others (2)",
        "struck-through cells are read like the others (B4)",
    ]


def test_a_scaled_number_gets_a_note(saved):
    sheet = read(saved(workbook(["name", "value"], ["a", (2500, "0,")], ["b", (0.5, "0%")])))
    assert sheet.notes == ("numbers shown in thousands or millions are read as shown (B2)",)


def with_shared_strings(path):
    """Excel keeps rich text in a table of strings, where openpyxl writes it into the cell."""
    with zipfile.ZipFile(path) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    strings = []

    def shared(match):
        strings.append(f"<si>{match[1]}</si>")
        return f't="s"><v>{len(strings) - 1}</v>'

    name = "xl/worksheets/sheet1.xml"
    assert 't="s"' not in files[name]
    files[name] = re.sub('t="inlineStr"><is>(.*?)</is>', shared, files[name])
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    files["xl/sharedStrings.xml"] = f'<sst xmlns="{main}">{"".join(strings)}</sst>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    files["[Content_Types].xml"] = files["[Content_Types].xml"].replace(
        "</Types>", f'<Override PartName="/xl/sharedStrings.xml" ContentType="{kind}"/></Types>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


@pytest.mark.parametrize("stored", [lambda path: path, with_shared_strings])
def test_struck_runs_of_rich_text(saved, stored):
    def rich(first, second, **font):
        return CellRichText(TextBlock(InlineFont(**font), first), second)

    book = workbook(
        [rich("na", "me", b=True), rich("val", "ue", strike=False)],
        [rich("old", " new", strike=True), rich("1", "2", b=True)],
        [rich("b", "c", i=True), rich("100", " 200", strike=True)],
    )
    sheet = read(stored(saved(book)))
    assert (sheet.header, sheet.text(1, 0), sheet.number(1, 1)) == (0, "old new", 12)
    assert "struck-through cells are read like the others (A2, B3)" in sheet.notes[0]
    with pytest.raises(InputError, match=r"cell B3.*struck-through"):
        sheet.number(2, 1)


def test_a_flag_for_the_other_kind_of_file_gets_a_note(saved, tmp_path):
    (tmp_path / "t.csv").write_text("name,value\na,1\n")
    assert read(tmp_path / "t.csv", sheet="x").notes == ("--sheet has no effect on a text file",)
    book = saved(workbook(["name", "value"]))
    assert read(book, encoding="cp949").notes == ("--encoding has no effect on a workbook",)


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
@pytest.mark.parametrize("separator", [*"\r\n\v\f\x1c\x1d\x1e\x85\u2028\u2029", "\r\n", "\n\r"])
def test_a_line_separator_stays_inside_its_cell(tmp_path, suffix, separator):
    path, name = tmp_path / f"t{suffix}", f"x{separator}=2+2"
    write_sheets(path, {"Table": [["name", "value"], [name, 1]]})
    text = path.read_bytes().decode("utf-8-sig")
    assert f'"{name}"' in text
    dialect = "excel" if suffix == ".csv" else "excel-tab"
    assert list(csv.reader(io.StringIO(text, newline=""), dialect))[1:] == [[name, "1"]]
    assert read(path).rows[1:] == [[name, "1"]]


@pytest.mark.parametrize("name", ["x\r=2+2", "x\r\ny", "x\ny"])
def test_a_line_break_survives_a_workbook(tmp_path, name):
    write_sheets(tmp_path / "t.xlsx", {"Table": [["name", "value"], [name, 1]]})
    assert read(tmp_path / "t.xlsx").text(1, 0) == name


@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_converted_line_ends_do_not_change_a_cell(tmp_path, end):
    (tmp_path / "t.csv").write_bytes('name,value\n"x\ny",1\n'.replace("\n", end).encode())
    assert read(tmp_path / "t.csv").text(1, 0) == "x\ny"
