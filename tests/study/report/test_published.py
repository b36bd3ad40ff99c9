import pytest

from lsgo_adapters.study import report
from lsgo_adapters.study._report import published, results
from lsgo_adapters.study._report.effort import Effort
from lsgo_adapters.study._report.published import own
from lsgo_adapters.study._report.published.field import fields
from lsgo_adapters.study._spec.plan import Case, Study

OFFICIAL = (120_000, 600_000, 3_000_000)
MEANS = {("cec2013:1", 100): {"A": 1.5e-3, "B": 2500.0}, ("cec2013:4", 100): {"A": 7.0}}


@pytest.fixture
def read(tmp_path):
    def read(text, names=("cec2013:1", "cec2013:4"), encoding="utf-8"):
        path = tmp_path / "paper.csv"
        path.write_text(text, encoding=encoding)
        problems = [Case(n, n, int(n.partition("@")[2] or 9), 100, (20, 100), 0) for n in names]
        return own.read(Study("", tuple(problems), (), 1, 1, "", published_files=(path,)))[0]

    return read


def test_later_results_are_among_the_means():
    assert published.means("cec2013:4", 3_000_000)["DG2-CMAES"] == 989
    assert "DG2-CMAES" not in published.means("cec2013:5", 3_000_000)
    assert list(published.means("cec2011:12", 150_000).values()) == [1_073_112]
    assert published.means("mirrored:cec2013:4", 3_000_000) == {}


def test_published_results_are_marked_and_altered_functions_left_out(invent, undrawn, table):
    folder = invent({"a": [[0], [1e99]]}, ["cec2013:3", "cec2013:4"], OFFICIAL)
    report(folder)
    by_name = {row[0]: row for row in table("published-cec2013-ranks")[1:]}
    # First of the 10 that are comparable on F3, and last of all 12 on F4.
    assert by_name.pop("a")[-1] == "6.5"
    assert all(name.endswith(" (published)") for name in by_name)
    assert (by_name["MOS (published)"][1], by_name["SHADE-ILS (published)"][1]) == ("1", "2")
    # Known only where it is best, it would lead the ranks.
    assert "DG2-CMAES (published)" not in by_name
    assert table("published-cec2013-least")[2][3:] == ["989.0", "DG2-CMAES (published)"]
    assert "Molina, LaTorre and Herrera" in (folder / "report.md").read_text("utf-8")
    assert not (folder / "tacolab").exists()


def test_cec2017_has_fourteen_milestones_and_no_f2(invent):
    milestones = tuple(1000 * p for p in [1, 2, 3, 5, *range(10, 101, 10)])
    names = [f"cec2017:{k}@10" for k in range(1, 31)]
    found = results.load(invent({"a": [[9e-9]] * 30}, names, milestones))
    (stages,) = fields(found, list(found.study.problems), []).values()
    assert (len(stages), stages[Effort(100_000)].means.shape) == (14, (29, 12))
    assert next(iter(stages[Effort(100_000)].mean_ranks)) == "a"


def test_cec2011_compares_values(invent, unsaved, table):
    names = ["cec2011:3", "cec2011:18", "cec2011:20"]
    found = report(invent({"a": [[1], [937_551], [937_742]]}, names, (150_000,), optimum=None))
    assert [row[1:] for row in table("published-cec2011-ranks")[1:]] == [["2", "1.5"]] * 2
    assert "same function" in found.verdict


@pytest.mark.parametrize(
    "text",
    [
        "problem,A,B\ncec2013:1,0.0015,2500\nCEC2013:4,7,\n",
        "Table II;;\n\nFunction;A;B\nF1;1,5E-03;2.500\nf_4;7;n/a\nF5;1;1\nMean rank;1;2\n",
        "\tA\tB\n1\t1.50e-03 ± 2e-4 +\t2.50e+03 (1.0e+02)≈\n4\t7.00e+00−\t–\n",
        "#,Problem,A,A std,B,Notes\n1,F01,1.5e-3,9,2.5e3,from Table 2\n2,F04,7,9,-,\n",
        "algorithm,evaluations,F1,F4,F9\nA,100,1.5e-3,7,1\nB,1e2,2500,,1\nB,50,1,1,1\n",
        "Method,Function,Mean,Std\nA,F1,1.5e-3,9\nB,F1,2500,9\nA,F4,7,9\n",
    ],
    ids=["plain", "german", "printed", "other columns", "sideways", "a row a mean"],
)
def test_a_users_table_in_the_usual_layouts(read, text):
    assert read(text, encoding="utf-16").means == MEANS


def test_a_dimension_and_a_milestone_place_a_mean(read):
    text = "function,D,FEs,A\n1,10,20,3\n1,30,100,4.1234\n1,50,100,5\n"
    paper = read(text, ["cec2017:1@10", "cec2017:1@30"])
    assert paper.means == {("cec2017:1@10", 20): {"A": 3}, ("cec2017:1@30", 100): {"A": 4.1234}}
    assert (paper.unused, paper.digits) == (["'1' with D = 50"], 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("problem,A\ncec2013:1,1.2.3\n", "Line 2 of paper.csv: A must be a number"),
        ("problem;A\ncec2013:1;1,250\n", "ambiguous"),
        ("problem,A\ncec2013:1,1\ncec2013:1,2\n", "Line 3 .* second mean of A on cec2013:1"),
        ("problem,A\ncec2031:1,1\n", "no mean for this study.*It has 'cec2031:1'"),
        ("problem,A\nF1,1\n", "'F1' could be more than one problem"),
        ("problem,A,\ncec2013:1,1,2\n", "column 3 needs an algorithm's name"),
        ("1,2\n3,4\n", "no header"),
    ],
)
def test_an_unclear_table_is_refused(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, ["cec2013:1", "generated:4@10"])


def test_a_users_table_joins_the_ranks_at_its_own_digits(invent, unsaved, table, tmp_path):
    path = tmp_path / "paper.csv"
    path.write_text("problem,B\ngenerated:1@10,1.23\ngenerated:2@10,5\ngenerated:7@10,1\n")
    report(invent({"a": [[1.2345], [4], [9]]}, published_files=(path,)))
    assert table("published-own-ranks")[1:] == [["a", "2", "1.25"], ["B (paper.csv)", "2", "1.75"]]
    assert "Left out of it: 'generated:7@10'" in (tmp_path / "report.md").read_text("utf-8")


@pytest.mark.parametrize(("size", "shown"), [({}, True), ({"size": 200}, False)])
def test_lsmop_stands_beside_the_published_igd_of_as_many_points(compare, tmp_path, size, shown):
    names = ["lsmop:2@1000", "lsmop:2x3@1000", "lsmop-disguised:2@1000"]
    (tmp_path / "one.py").write_text("def f(f, bounds, budget, seed, objectives): f(bounds[:, 0])")
    compare({"problems": names, "algorithms": "one.py:f", "runs": 1, "milestones": []} | size)
    found = results.load(tmp_path / "out")
    best = {
        about: stages[Effort(100_000)].means[0, 1:].min()
        for (_, about), stages in fields(found, list(found.study.problems), []).items()
    }
    assert best == (
        {", D = 1000, 2 objectives": 0.011, ", D = 1000, 3 objectives": 0.037} if shown else {}
    )
