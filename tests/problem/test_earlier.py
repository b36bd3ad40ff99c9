import io
from math import inf, nan

import numpy as np
import pandas as pd
import pytest

from lsgo_adapters._problem.earlier import read_earlier

pytestmark = pytest.mark.filterwarnings("error")
X = [[1.5, 2.0], [0.125, 4.0], [3.0, 1e-7]]
Y = [[3.0, 12.5], [nan, nan], [-1.0, inf]]
LOG = """evaluation,width,'=height,area,load,status,seconds
1,1.5,2.0,3.0,12.5,ok,0.5
2,0.125,4.0,7,7,timeout,9.1
3,3.0,1e-07,-1.0,inf,ok,0.25
"""
NAMES = ["width", "=height"]


def read(given, variables=NAMES, outputs=("area", "load"), **how):
    return read_earlier(given, variables, outputs, are_named=variables[0] != "x0", **how)


def check(found, points=X, outputs=Y):
    np.testing.assert_equal((found.points, found.outputs), (np.array(points), np.array(outputs)))


@pytest.fixture
def saved(tmp_path):
    def saved(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return tmp_path / "t.csv"

    return saved


@pytest.mark.parametrize(
    "text",
    [
        LOG,
        LOG.strip(),
        LOG.replace("ok", "Ok.", 1).replace("timeout", "Timed out"),
        LOG + LOG.partition("\n")[0],
        "\ufeff" + LOG.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        "Beam, second try\n\n" + LOG.replace(",", "\t").upper(),
        "# " + LOG.replace(",", " "),
        "Load [kN],Area,=Height (m),Width\n12.5,3,2,1.5\n#N/A,1,4,0.125\ninf,-1,1E-07,3\n",
        "area,load,width,=height\nm2,kN,m,m\n3,12.5,1.5,2\n#DIV/0!,1,.125,4\n-1,inf,3,1e-7",
        ",width,=height,area,load\n0,1.5,2,3,12.5\n1,0.125,4,,\n2,3,1e-7,-1,inf\n",
        "width;=height;area;load\n1,5;2;3;12,5\n0,125;4;crashed;-\n3;1e-7;−1;inf\n",
        LOG.replace("ok", "").replace("timeout", "FAILED"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(saved, text):
    check(read(saved(text)))


def test_a_workbook(tmp_path):
    pytest.importorskip("openpyxl")
    pd.read_csv(io.StringIO(LOG)).to_excel(tmp_path / "t.xlsx")
    check(read(str(tmp_path / "t.xlsx")))


@pytest.mark.parametrize(
    ("end", "words"),
    [
        ("4,1.0,2.0,0.0,1", "Line 5 of t.csv is incomplete"),
        ("4,1.0,2.0,0.0,1,o", "incomplete"),
        ("4,1.0,2.0,0.0,1,,\n", "incomplete"),
        ("4,1e-\0\0\0", "incomplete"),
        ("Mean,1.5,2,1,9,,3\n", "'Mean', is left out"),
        ("4,,,,,failed,1\n", "1 row with no point"),
    ],
)
def test_a_last_row_that_is_no_evaluation_is_left_out_with_a_warning(saved, end, words):
    with pytest.warns(UserWarning, match=words):
        check(read(saved(LOG + end)))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (LOG.replace("load", "laod"), "no column for 'load'. It has 'laod'"),
        (LOG.replace("load", "area"), "has 'area' twice"),
        (LOG.replace("1.5", ""), "Line 2 of t.csv: width must be a finite number"),
        (LOG.replace("12.5", "12.5 kN"), "Line 2 of t.csv: load must be a number"),
        (LOG.replace("ok", "0"), "has '0' and never 'ok'"),
        (LOG.replace("ok", '"ok', 1), "Line 2 of t.csv has a quote"),
        ("1,2,3,4\n5,6,7,8", "needs the columns 'width', '=height', 'area', 'load'"),
    ],
)
def test_a_doubtful_table_is_refused(saved, text, words):
    with pytest.raises(ValueError, match=words):
        read(saved(text))


def test_other_columns_are_named_unless_a_log_has_them(saved):
    text = "x1,x0,fun,d/x0,d/x1,inequality1,inequality0,depth\n1,2,3,0,0,5,4,9\n6,7,,0,0,1,1,9\n"
    with pytest.warns(UserWarning, match="No use is made of 'depth' in t.csv"):
        found = read(saved(text), ["x0", "x1"], ["fun"], families=["inequality", "equality"])
    check(found, [[2, 1], [7, 6]], [[3], [nan]])
    np.testing.assert_equal(found.families, {"inequality": [[4, 5], [nan, nan]]})


def test_variables_without_names(saved):
    plain = (["x0", "x1"], ["fun"])
    check(read(saved("x2,x1,y\n1,2,3"), *plain), [[2, 1]], [[3]])
    with pytest.warns(UserWarning, match="in its order: 'b', 'a'"):
        check(read(saved("b,a,fun\n1,2,3"), *plain), [[1, 2]], [[3]])
    with pytest.raises(ValueError, match="has 'x2', and this problem 2 variables"):
        read(saved("x0,x1,x2,fun\n1,2,3,4"), *plain)


def test_residuals_are_as_many_as_there_are(saved):
    text = "width,=height,residual1,residual0,fun\n1,2,3,4,25"
    check(read(saved(text), outputs=[]), [[1, 2]], [[4, 3]])
    check(read((X, [Y[0], None, Y[2]]), outputs=[]))


def test_a_variable_may_have_the_name_of_a_logs_own_column(saved):
    text = "evaluation,seconds,status,fun,status,seconds\n1,5,6,7,ok,0.1\n"
    check(read(saved(text), ["status", "seconds"], ["fun"]), [[6, 5]], [[7]])


FRAME = pd.DataFrame(np.hstack([X, Y]), columns=[*NAMES, "area", "load"]).iloc[:, ::-1]


@pytest.mark.parametrize(
    "given",
    [
        (np.array(X), np.array(Y)),
        (X, [Y[0], None, Y[2]]),
        [X, [Y[0], nan, Y[2]]],
        (X, [Y[0], [5, None], Y[2]]),
        (X, [Y[0], [nan], tuple(Y[2])]),
        (X, np.ma.masked_equal([Y[0], [0, 1], Y[2]], 0)),
        (X, [{"load": 12.5, "area": 3}, None, {"area": -1, "load": inf}]),
        (X, {"load": [12.5, 0, inf], "area": [3, None, -1]}),
        (FRAME[NAMES[::-1]], FRAME[["load", "area"]]),
        (pd.DataFrame(X), pd.DataFrame(Y)),
        FRAME,
        FRAME.astype("Float64"),
        FRAME.to_dict("records"),
        FRAME.to_records(),
        pd.read_csv(io.StringIO(LOG)),
        pd.read_csv(io.StringIO(LOG.replace(",", ";").replace(".", ",")), sep=";"),
    ],
)
def test_arrays_lists_dicts_and_frames(given):
    check(read(given))


def test_one_value_a_point_and_the_users_arrays_stay_as_they_are():
    for values in ([1, None, 3], np.array([[1], [nan], [3]]), pd.Series([1, nan, 3], name="drag")):
        check(read((X, values), outputs=["fun"]), X, [[1], [nan], [3]])
    values = np.array([[1, nan]] * 3)
    assert np.isnan(read((X, values)).outputs).all() and (values[:, 0] == 1).all()
    assert read(([], [])).points.shape == (0, 2)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (np.ones((2, 4)), "must be a pair"),
        ((X, Y[:2]), "3 rows in one part and 2"),
        ((X, [1, 2, 3]), r"values has shape \(3,\).*2 outputs"),
        ((np.transpose(X), Y), r"X has shape \(2, 3\).*2 variables"),
        ((X, [[1, 2], [1, 2, 3], [1, 2]]), "row 1 of values"),
        (([[1, nan]], [[1, 2]]), "row 0 of evaluated, =height must be a finite"),
        ((FRAME[NAMES], FRAME[["area", "load"]][::-1]), "different orders"),
        (FRAME.drop(columns="width"), "no column for 'width'"),
        ((np.broadcast_to(0.0, (10**8, 2)), []), "limit is 20,000,000"),
    ],
)
def test_a_mistake_is_named(given, words):
    with pytest.raises((ValueError, TypeError), match=words):
        read(given)
