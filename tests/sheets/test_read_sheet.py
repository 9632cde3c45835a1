import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from rrmodels import InputError
from rrmodels.sheets import cells, read_sheet
from rrmodels.sheets.writing import table_bytes


def known(text):
    return text.lower() in ("name", "value")


@pytest.fixture
def read(tmp_path):
    def reading(content, **flags):
        path = tmp_path / "table.csv"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sheet(path, known, **flags)

    return reading


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in (("name", "value"), *rows):
        book.active.append(row)
    return book


def repacked(book, old, new):
    """A workbook with a change that openpyxl would not write."""
    source, target = io.BytesIO(), io.BytesIO()
    book.save(source)
    with zipfile.ZipFile(source) as before, zipfile.ZipFile(target, "w") as after:
        assert any(old in before.read(name) for name in before.namelist())
        for name in before.namelist():
            after.writestr(name, before.read(name).replace(old, new))
    return target.getvalue()


def values(sheet):
    return [sheet.number(row, 1) for row in sheet.body]


@pytest.mark.parametrize(
    "text",
    [
        "name,value\na,0.5\nb,4010\n",
        'name,value\ra,.5\rb,"4,010"',
        "name;value\r\na;0,5\r\nb;4.010\r\n",
        "name;value\na;50 %\nb;4\xa0010\n",
        "name\tvalue\na\t0.5\nb\t4,010\n",
        "sep=|\nname|value\na|5E-1\nb|4'010\n",
        "A title, with a comma\n\nNAME; Value ;\na;0.50;\n;;\n# a remark\nb;\uff14\uff1010;\n",
        '"name", "value" \n"a", "0.5"\n"b, two", "4010"\n',
        "name,value\na,0.5,\nb,4010,\n",
    ],
)
def test_forms_of_one_table(read, text):
    assert values(read(text)) == [Decimal("0.5"), 4010]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("utf-8-sig", "펌프"),
        ("utf-16", "펌프"),
        ("utf-16-be", "펌프"),
        ("cp949", "냉각수 순환 펌프"),
        ("cp949", "밸브"),
        ("cp949", "열교환기, 전원 공급 장치"),
        ("cp1252", "Kühlgebläse Größe 2, 90 °C"),
        ("cp1252", "Vanne à clapet intégré"),
    ],
)
def test_encodings_that_can_be_told(read, encoding, name):
    assert read(f"name;value\n{name};1\n".encode(encoding)).text(1, 0) == name


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1251", "Двигатель"),
        ("gbk", "冷却水泵"),
        ("cp932", "冷却ポンプ"),
        ("cp1250", "Przekaźnik"),
    ],
)
def test_other_code_pages_need_the_flag(read, encoding, name):
    content = f"name;value\n{name};1\n".encode(encoding)
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        read(content)
    assert read(content, encoding=encoding).text(1, 0) == name


@pytest.mark.parametrize(("text", "point", "comma"), [("4,010", 4010, 4.01), ("1.250", 1.25, 1250)])
def test_a_number_with_two_readings_needs_the_flag(read, text, point, comma):
    content = f"name;value\na;{text}\n"
    with pytest.raises(InputError, match=r"cell B2 \(value\).*--decimal"):
        values(read(content))
    assert float(values(read(content, decimal="point"))[0]) == point
    assert float(values(read(content, decimal="comma"))[0]) == comma


def test_item_numbers_do_not_set_the_decimal_mark(read):
    with pytest.raises(InputError, match="--decimal"):
        values(read("name;value\n1.1;4.010\n").with_numbers_in([1]))


@pytest.mark.parametrize(
    "text", ["", "NaN", "inf", "1,23,4", "1.2.3", "10⁶", "1e", "about 5", "5 6", "1_000", "5 kg"]
)
def test_what_is_not_a_number(read, text):
    with pytest.raises(InputError, match="cell B2"):
        values(read(f"name;value\na;{text}\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,value\na,4,010\n", "row 2 has 3 cells"),
        ("name,value,note\na,0,95,\n", "row 2 has 4 cells"),
        ('name,value\n"a,1\nb,2\n', "line 2: the quotes"),
        (" \n\n", "empty"),
        (b"\xd0\xcf\x11\xe0 and so on", "save it as plain .xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("name,value\n" + "," * cells.MAX_COLUMNS + "x", "16,384 columns"),
        ("name,value" + "\n" * (cells.MAX_ROWS + 1), "1,048,576 rows"),
    ],
    ids=range(8),
)
def test_refused_files(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_workbook_that_unpacks_past_the_limit(read, monkeypatch):
    monkeypatch.setattr("rrmodels.sheets.workbook.MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read(repacked(workbook(), b"<sheetData>", b"<sheetData>" + b" " * 2**20))


def test_stored_numbers_are_read_as_the_spreadsheet_shows_them(read):
    book = workbook(("a", 1.234), ("b", 0.7 + 0.1), ("c", 0.955), ("d", 1 - 2**-53))
    book.active["B4"].number_format = "0%"
    assert values(read(book, decimal="comma")) == [
        Decimal(text) for text in ("1.234", "0.8", "0.955", "0.9999999999999999")
    ]


def test_formulas_give_their_saved_values_or_an_error(read):
    book = workbook(("a", "=2*3"))
    empty = b"<v />" if b"<v />" in repacked(book, b"<f>", b"<f>") else b"<v></v>"
    assert values(read(repacked(book, empty, b"<v>6</v>"))) == [6]
    for content in (book, repacked(book, empty, b"<v>0</v>")):
        with pytest.raises(InputError, match=r"cell B2.*no saved value"):
            values(read(content))


@pytest.mark.parametrize(("value", "message"), [(date(2024, 5, 1), "date"), ("#REF!", "error")])
def test_dates_and_errors_are_not_numbers(read, value, message):
    with pytest.raises(InputError, match=f"cell B2.*{message}"):
        values(read(workbook(("a", value))))


def test_a_merged_cell_fills_its_rows(read):
    book = workbook(("a", 3), ("b", None), ("c", 4))
    book.active.merge_cells("B2:B3")
    assert values(read(book)) == [3, 3, 4]


def test_a_wrong_stated_size_does_not_cut_the_table_short(read):
    assert values(read(repacked(workbook(("a", 1), ("b", 2)), b"A1:B3", b"A1:B2"))) == [1, 2]


def test_choosing_the_sheet(read):
    book = workbook(("a", 1))
    book.create_sheet("Read me", 0).append(["Name"])
    assert values(read(book)) == [1]
    book.copy_worksheet(book["Sheet"])["B2"] = 2
    with pytest.raises(InputError, match=r"'Sheet', 'Sheet Copy'.*--sheet"):
        read(book)
    assert values(read(book, sheet="sheet copy")) == [2]


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx"])
def test_names_never_become_formulas_and_read_back(tmp_path, suffix):
    names = ["=1+1", "+5 V", "-12 V", "@bus", "'=quoted", "a;=b", "#N/A"]
    path = tmp_path / f"out{suffix}"
    path.write_bytes(table_bytes(path, [["name", "value"], *([name, 1 / 3] for name in names)]))
    sheet = read_sheet(path, known)
    assert [sheet.text(row, 0) for row in sheet.body] == names
    assert set(map(float, values(sheet))) == {1 / 3}
    if suffix == ".xlsx":
        assert {cell.data_type for cell in openpyxl.load_workbook(path).active["A"]} == {"s"}
    else:
        assert not any(line.lstrip('"')[0] in "=+-@" for line in path.read_text().splitlines())


def test_the_header_row_can_be_named(read):
    text = "name;value\nsum;3\n\nitem;size\na;1\n"
    sheet = read(text, header_row=4)
    assert (sheet.headings, sheet.body) == (["item", "size"], [4])
    for row, cause in (3, "row 3 is empty"), (9, "row 9 is empty"), (0, "header_row"):
        with pytest.raises(InputError, match=cause):
            read(text, header_row=row)


def test_a_wider_table_below_is_not_taken_for_shifted_cells(read):
    text = "name,value\na,1\n\nitem,size,mass\nb,2,3\n"
    assert read(text).header == 0
    with pytest.raises(InputError, match="row 6 has 4 cells"):
        read(text + "c,4,010,3\n")
