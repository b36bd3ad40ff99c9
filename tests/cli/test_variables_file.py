from math import inf, nan

import numpy as np
import pytest

from lsgo_adapters._cli.run.variables_file import read_variables


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "v.csv").write_text(text)
        table = read_variables(tmp_path / "v.csv")
        return table, table.start()

    return read


def test_blank_cells_take_defaults(read):
    table, start = read(
        "Exported;today\nKind;Variable;Lower bound (mm);MAX;x0;Scale;Notes\n"
        ";;mm;mm\n;span;1,5;;2;0,5;a, b\n"
        "Int;ribs;2;13;;;\nlog;damping;1e-4;1;-;;\nreal;twist;-1;3\n"
    )
    assert table.names == ["span", "ribs", "damping", "twist"]
    assert table.notes == ["no use is made of 'Notes' in v.csv."]
    assert table.bounds.tolist() == [[1.5, inf], [2, 13], [1e-4, 1], [-1, 3]]
    assert start.tolist() == [2, 8, 0.01, 1]
    np.testing.assert_equal(
        table.keywords(),
        {"integrality": [0, 1, 0, 0], "logarithmic": [0, 0, 1, 0], "scale": [0.5, nan, nan, nan]},
    )


@pytest.mark.parametrize(
    ("rows", "names", "noted"),
    [
        ("a,0,3\nb,2,4\nTotal,2,7", "a b", "line 4 of v.csv is taken for a row of totals"),
        ("a,0,3\nb,2,4\ntotal,0,1", "a b total", ""),
        ("a,0,3\ntotal,0,3", "a total", ""),
        ("a,0,3\nb,2,4\ntotal,1,7", "a b total", ""),
        ("a,0,3\nb,2,4\ntotal,2,7,real", "a b total", ""),
        ("a,0,3\n# of ribs,2,4", "a", "no variable in line 3"),
        ("a,0,3\n'#1,2,4\n# A remark, of 2026", "a #1", ""),
    ],
)
def test_no_row_is_left_out_in_silence(read, rows, names, noted):
    table, start = read(f"name,low,high,type\n{rows}")
    assert (table.names, start, table.keywords()) == (names.split(), None, {})
    assert noted in "".join(table.notes) and bool(noted) == bool(table.notes)


def test_a_table_that_was_sorted_with_its_header_gets_a_note(read):
    assert "line 1" in read("mass,0,1\nname,low,high\nspan,0,1")[0].notes[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,0,1", "needs the columns name, low and high"),
        ("name,low,start\na,0,1", "no column 'high'"),
        ("name,low,high,strat\na,0,1,1", "Did you mean 'start'"),
        ("name,low,min,high\na,0,0,1", "two columns for low"),
        ("name,low,high", "no variables"),
        ("name,low,high\na,0,1\na,0,1", "Line 3 of v.csv: 'a' is named twice"),
        ("name,low,high\n,0,1", "has no name"),
        ("name,low,high\na,0,1\nSource: our own", "Begin a remark with #"),
        ("name,low,high\na,2,1", "'a' has its bounds reversed"),
        ("name,low,high\na,0,1 mm", "Line 2 of v.csv: high must be a number"),
        ("name,low,high\na,0,", "'a' lacks a bound, so it needs a start"),
        ("name,low,high,start\na,0,1,2", "starts at 2"),
        ("name,low,high,scale\na,0,1,0", "scale that is positive"),
        ("name,low,high,type\na,0,1,intger", "Did you mean 'integer'"),
        ("name,low,high,type\na,-1,1,log", "must be positive"),
        ("name,low,high,type\na,0.2,0.8,integer", "no whole number"),
    ],
)
def test_a_mistake_is_named(read, text, words):
    with pytest.raises(ValueError, match=words):
        read(text)
