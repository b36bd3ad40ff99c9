import datetime
import zipfile
from pathlib import Path

import pytest

from lsgo_adapters._cli.run.point_file import PointFile
from lsgo_adapters._cli.run.variables_file import read_variables

openpyxl = pytest.importorskip("openpyxl")
HEADER = ["name", "low", "high"]
WING = [HEADER, ["span", 1.125, 2000], ["ribs", "0,5", 12]]


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        made = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = made.create_sheet(title)
            sheet.sheet_state = "hidden" if title == "Hidden" else "visible"
            for row in rows:
                sheet.append(row)
        made.save(tmp_path / "wing.xlsx")
        return tmp_path / "wing.xlsx"

    return book


def rewrite(path, old, new):
    with zipfile.ZipFile(path) as packed:
        parts = {name: packed.read(name) for name in packed.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, part in parts.items():
            packed.writestr(name, part.replace(old, new))


def test_the_table_is_found_among_sheets_titles_and_margins(book):
    rows = [["Wing"], [], *([None, *row] for row in WING)]
    rows[-1] += [None, "checked"]
    table = read_variables(book(Notes=[["by", "me"]], Wing=rows, Hidden=WING))
    assert (table.names, table.bounds.tolist()) == (["span", "ribs"], [[1.125, 2000], [0.5, 12]])


def test_a_formula_gives_its_value_and_is_refused_without_one(book):
    path = book(Wing=[HEADER, ["span", 1, "=2*3"]])
    with pytest.raises(ValueError, match=r"Line 2 .*high must be a number.*never calculated"):
        read_variables(path)
    rewrite(path, b"</f><v />", b"</f><v>6</v>")
    assert read_variables(path).bounds.tolist() == [[1, 6]]


@pytest.mark.parametrize("cell", ["#DIV/0!", datetime.date(2026, 5, 1), True])
def test_what_is_no_number_is_no_missing_bound(book, cell):
    with pytest.raises(ValueError, match="high must be a number"):
        read_variables(book(Wing=[HEADER, ["span", 1, cell]]))


def test_one_of_several_sheets_is_named(book):
    path = book(Old=WING[:2], New=WING)
    with pytest.raises(ValueError, match=r"wing.xlsx:Old and wing.xlsx:New each hold"):
        read_variables(path)
    assert read_variables(Path(f"{path}:New")).names == ["span", "ribs"]
    with pytest.raises(ValueError, match="Did you mean 'New'"):
        read_variables(Path(f"{path}:Nwe"))


@pytest.mark.parametrize(
    "rows", [[[1.125], [3]], [[None, 1.125, 3]], [["Ribs", 3], ["Span (m)", 1.125]]]
)
def test_a_start(book, rows):
    assert PointFile(book(Start=rows)).point(2, ["span", "ribs"]).tolist() == [1.125, 3]


def test_a_start_beside_the_variables(book):
    path = book(Wing=WING, Start=[["ribs", "span"], [3, 1.5]])
    assert PointFile(path).point(2, ["span", "ribs"]).tolist() == [1.5, 3]


def test_a_damaged_or_huge_workbook_is_refused(book, monkeypatch):
    path = book(Wing=WING)
    monkeypatch.setattr("lsgo_adapters._support.files.workbook.MAX_FILE_BYTES", 10**4)
    with pytest.raises(ValueError, match="unpacked, is larger than the limit"):
        read_variables(path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(ValueError, match="cannot be read as a workbook"):
        read_variables(path)


def test_text_that_is_only_named_as_a_workbook(tmp_path):
    (tmp_path / "v.xlsx").write_text("name,low,high\na,0,1")
    assert read_variables(tmp_path / "v.xlsx").names == ["a"]
