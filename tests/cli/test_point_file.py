import numpy as np
import pytest

from lsgo_adapters._cli.run.point_file import PointFile

NAMES = ["a", "b", "c"]


@pytest.fixture
def read(tmp_path):
    def read(text, *how):
        (tmp_path / "start.txt").write_text(text, encoding="utf-8")
        return PointFile(tmp_path / "start.txt").point(*how).tolist()

    return read


@pytest.mark.parametrize("dimension", [3, None])
@pytest.mark.parametrize(
    "text",
    [
        "0.5 -1.5\n2e0",
        "0.5,-1.5,2",
        "0.5, -1.5 2,\n",
        "Run 3, second try\n\nvalue\n0.5  # span\n−1.5\n2\n",
        "# start\n0,5;-1,5;2;\n",
        "0,5\r\n-1,5\r\n2,0\r\n",
        "0,5\t-1,5\t2",
        '"0,5","-1,5","2"',
        "[ 0.5 -1.5  2. ]",
        '[0.5, "-1.5", 2,]  // by hand',
        '{"fun": 1, "x": [2, 0.5, -1.5], "names": ["c", "a", "b"]}',
        '{"b": -1.5, "a": 0.5, "c": 2}',
        "c,a,b\n2,0.5,-1.5",
        "name;value\nb;-1,5\na;0,5\nc;2",
        "value,name\n2,c\n0.5,a\n-1.5,b",
        "a 0.5\nc 2\nb -1.5",
        "name,low,start\na,0,0.5\nb,-2,-1.5\nc,0,2",
        "C,2\nA,0.5\nB,-1.5",
        "c (kg);a [m];b / s\n2;0,5;-1,5",
        "c (kg),2\na (m),0.5\nb (-),-1.5",
        ",name,value\n2,c,2\n0,a,0.5\n1,b,-1.5",
        "0,c,2\n1,a,0.5\n2,b,-1.5",
        ",c,a,b\n0,2,0.5,-1.5",
        "value,name,unit\n2,c,kg\n0.5,a,m\n-1.5,b,s",
        "c = 2 kg\na = 0.5 m\nb = -1.5 s",
        "c=2\na=0.5\nb=-1.5",
        "c: 2\na: 0,5\nb: -1,5",
        "# c a b\n2 0.5 -1.5",
        "# c, a, b\n2\n0.5\n-1.5",
        "2 # c\n0.5 # a\n-1.5 # b",
        "# a,9\nc,2\na,0.5\nb,-1.5",
        '{"x": {"C": 2, "A": 0.5, "B": -1.5}}',
        '[{"c": 2, "a": 0.5, "b": -1.5}]',
        '[{"name": "c", "value": 2}, {"name": "a", "value": 0.5}, {"name": "b", "value": -1.5}]',
        '[["c", 2], ["a", 0.5], ["b", -1.5]]',
        "evaluation,c,a,b,fun,status,seconds\n7,2,0.5,-1.5,3,ok,0.1",
        '{"variables": ["c", "a", "b"], "x": [2, 0.5, -1.5]}',
        "{'c': 2, 'a': 0.5, 'b': -1.5}",
        "x2,2\nx0,0.5\nx1,-1.5",
        ",0\n0,0.5\n1,-1.5\n2,2.0",
    ],
)
def test_a_point_reads_the_same_however_it_was_saved(read, text, dimension):
    assert read(text, dimension, NAMES) == [0.5, -1.5, 2]


def test_the_dimension_decides_what_one_comma_means(read):
    assert (read("0,5", 1), read("0,5", 2), read("0,5,1", 3)) == ([0.5], [0, 5], [0, 5, 1])


@pytest.mark.parametrize(
    ("text", "dimension", "words"),
    [
        ("0,5", None, r"ambiguous.*\[0\. 5\.\] or \[0\.5\]"),
        ("0,5\n1,5", 4, "holds 2 numbers.*has 4 variables.*decimal comma"),
        ("1;1,250", 2, "line 1 is ambiguous"),
        ("1\n2", 3, "holds 2 numbers"),
        ("1\ntwo\n3", None, "line 2 must be a number, not 'two'"),
        ("1.o\n2\n3", None, "line 1 must be a number"),
        ("1\n2\nend", None, "Line 3 has no number"),
        ("[1 2 ... 9]", None, "does not hold a point"),
        ("name,value\na,n/a\nb,1\nc,2", None, "line 2 must be a number"),
        ("[" * 40 + "1,2" + "]" * 40, 2, "nested too deeply"),
        ("[1, null]", 2, "must be a number"),
        ("[" * 200_000, 2, "nested too deeply"),
        ("a;1\nb;2\nd;3", 3, "no value for 'c'"),
        ("p,1\nq,2\nr,3", 3, "no value for 'a', 'b', 'c'. It has 'p', 'q', 'r'"),
        ("p,q,r\n1,2,3", 3, "no value for 'a'"),
        ('{"p": 1, "q": 2, "r": 3}', 3, "no value for 'a'"),
        ("a,1\nb,2\nc,3\na,4", 3, "has 'a' twice"),
        ("a,1,5\nb,2,5\nc,3,5", 3, "2 columns of numbers"),
        ('a,1,"m\nb,2,m\nc,3,m', 3, "quote"),
        ("a,b,c,drag\n1,2,3,4\n5,6,7,8", 3, "'drag'. Give it as --evaluated"),
        ("evaluation,p,fun,status\n1,2,3,ok\n2,3,4,ok", None, "as --evaluated"),
        ("1 2 3 4\n5 6 7 8", 3, "as --evaluated"),
        ("# nothing\n", 3, "empty"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_doubtful_point_gets_a_message(read, text, dimension, words):
    with pytest.raises(ValueError, match=words):
        read(text, dimension, NAMES)


def test_rows_are_several_starts(read):
    for text in ("b,c,a\n2,3,1\n5,6,4", "1 2 3\n4 5 6", '{"b": [2, 5], "a": [1, 4], "c": [3, 6]}'):
        assert read(text, 3, NAMES) == [[1, 2, 3], [4, 5, 6]]


def test_a_name_that_is_not_used_gets_a_note(read, capsys):
    assert read("d,9\nc,3\nb,2\na,1", 3, NAMES) == [1, 2, 3]
    assert "no use is made of 'd'" in capsys.readouterr().err
    assert read("c,3\nb,2\na,1", 3) == [3, 2, 1]
    assert "in order: 'c', 'b', 'a'" in capsys.readouterr().err
    assert read("x1,x0\n1,2", 2) == read("x2,1\nx1,2", 2) == [2, 1]
    assert not capsys.readouterr().err


def test_names_that_differ_only_in_case_or_unit_are_not_mixed_up(read):
    assert read("t,1\nT,2", 2, ["T", "t"]) == [2, 1]
    assert read("t (OUT),1\nt (IN),2", 2, ["T (in)", "T (out)"]) == [2, 1]
    with pytest.raises(ValueError, match="in another unit"):
        read("a (mm),1\nb,2", 2, ["a (m)", "b"])
    with pytest.raises(ValueError, match="may be 'Ab' or 'aB'"):
        read("ab,1\nc,2", 3, ["Ab", "aB", "c"])


def test_an_array_may_hold_several_starts_but_only_numbers(tmp_path):
    np.save(path := tmp_path / "start.npy", np.eye(2, dtype=int))
    assert PointFile(path).point(2).tolist() == [[1, 0], [0, 1]]
    np.save(path, np.array([1j]))
    with pytest.raises(ValueError, match="real numbers"):
        PointFile(path)
