import math

import pytest

from lsgo_adapters._support.files.numerals import Numerals
from lsgo_adapters._support.files.table import read_table
from lsgo_adapters._support.files.text import MAX_FILE_BYTES


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **how):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        table = read_table(tmp_path / "t.csv", **how)
        return table.header, [(row.cells[0], table.number(row, 1)) for row in table.rows]

    return read


@pytest.mark.parametrize(
    ("text", "others", "value"),
    [
        ("1,5E-03", [], 0.0015),
        ("−.5", [], -0.5),
        ("1.0D+02", [], 100),
        ("1\u00a0234,5", [], 1234.5),
        ("1'234.5", [], 1234.5),
        ("1.234.567", [], 1234567),
        ("0,125", [], 0.125),
        ("1.250", [], 1.25),
        ("1.250", ["0,5"], 1250),
        ("1,250", ["0,5"], 1.25),
        ("1,250", ["0.5"], 1250),
        ("-Inf", [], -math.inf),
    ],
)
def test_numbers(text, others, value):
    assert Numerals.of([text, *others]).read(text, "x") == value


@pytest.mark.parametrize("text", ["", "-", "e5", "1,2,3", "1 2", "5 kg", "10²", "1.2.3", "5%"])
def test_what_is_no_number_is_refused(text):
    with pytest.raises(ValueError, match="x must be a number"):
        Numerals().read(text, "x")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("name,size\nGröße,1.5\nb,2000\n", "utf-8"),
        ("Wing, second try\n\nname;size\r\nGröße;1,5\r\n;\r\nb;2.000\r\n", "utf-8-sig"),
        ("sep=;\nname;size;\nGröße;1,5;\nb;2 000;", "cp1252"),
        ("# a, b\n\tname\tsize\r\tGröße\t1.5\r\tb\t2,000\r", "utf-16"),
        ('Wing,\n"name", "size"\n"Größe", "1,5"\n# b, 1\nb, 2e3', "utf-16-le"),
        ("name   size\nGröße  1,5\nb      2000\n", "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(read, text, encoding):
    assert read(text, encoding) == (["name", "size"], [("Größe", 1.5), ("b", 2000)])


def test_a_cell_may_have_several_lines_or_an_inch_mark(read):
    text = 'name,"size\n(m)",note\na,1,"See the report,\npage 2"\n5" pipe,2,'
    assert read(text)[1] == [("a", 1), ('5" pipe', 2)]


def test_rows_above_the_header_are_passed_over(read):
    found = read("by;me\nname,size\na;b,1\n", is_header=lambda cells: "size" in cells)
    assert found == (["name", "size"], [("a;b", 1)])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name;size\n\na;1,250", "Line 3 of t.csv: size is ambiguous: 1,250 may mean 1.25 or 1250"),
        ("name;size\na;1.250", "ambiguous"),
        ("name\tsize\na\t1,250", "ambiguous"),
        ("name\tsize\na\t1.250\nb\t0,5\nc\t0.5", "ambiguous"),
        ("name,size\na,1,5", "Line 2 of t.csv has 3 cells.*needs quotes"),
        ("name,size\na", "Line 2 of t.csv: size must be a number, not ''"),
        ('name,size,note\na,1,"wide\nb,2,x', "Line 2 of t.csv has a quote"),
        ('name;size;note\na;1;"\nb;2;"\nc;3;', "Line 2 of t.csv has a quote"),
        ('name,size\n"a,1\nb",2', "Line 2 of t.csv has a quote"),
        ('"Wing\nname,size\na,1', "Line 1 of t.csv has a quote"),
        ("", "has no header"),
        ("PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_doubtful_table_gets_a_message(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_a_code_page_that_cannot_be_known_is_refused(read):
    with pytest.raises(ValueError, match=r"Line 2 .* save the file as UTF-8"):
        read("name,size\nразмах,1", "cp1251")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(ValueError, match="limit of 100 MB"):
        read_table(tmp_path / "huge.csv")
