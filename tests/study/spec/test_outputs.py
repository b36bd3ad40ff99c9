"""A user's problem with names, several outputs, a maximum, a log, and evaluations that fail."""

import csv
import sys

import numpy as np
import pytest

from lsgo_adapters.study import report
from lsgo_adapters.study._report.figures import canvas

MODEL = """
def beam(x):
    return {"stress": 8 / x[1], "stiffness": 10 - x[0] - x[1], "mass": x[0] * x[1]}

def hill(x):
    return 5 - x @ x

def tin(x):
    return x[0], 1e-6 * (x[0] - 3)

def steps(f, bounds, budget, seed):
    f([[2], [1], [0.5]])

def far(f, bounds, budget, seed):
    f([[2]])

def near(f, bounds, budget, seed, constraints):
    f([[1], [2.95]])
"""
ROLES = {"stiffness": "max", "stress": "<= 4", "mass": "note"}
BEAM = {"problem": "model.py:beam", "bounds": {"width": [1, 3], "height": [1, 4]}, "outputs": ROLES}
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs sh")


@pytest.fixture
def run(compare, tmp_path, monkeypatch):
    (tmp_path / "model.py").write_text(MODEL)
    monkeypatch.setattr(canvas, "save", lambda picture, pdf: picture.draw() and {"svg": b""})

    def run(problem, algorithms="random", **keys):
        study = {"problems": [problem], "algorithms": algorithms, "budget": 60, "runs": 1}
        return compare(study | keys)

    return run


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


def test_names_outputs_and_a_log_for_every_contestant(run, tmp_path):
    problem = BEAM | {"x0": {"height": 4, "width": 3}, "optimum": 7}
    records = run(problem, ["cma-es", "scipy:COBYQA", "pymoo:DE"], log=True)
    assert records[1]["errors"][-1] < 1e-3
    for record in records:
        (path,) = tmp_path.glob(f"out/local/logs/*{record['method'][-2:]}_run1*.csv")
        logged = rows(path)
        assert (len(logged), logged[0]["width"], float(logged[0]["mass"])) == (60, "3.0", 12)
        best = max(float(row["stiffness"]) for row in logged if float(row["stress"]) <= 4)
        assert record["errors"][-1] == 7 - best


def test_a_benchmark_and_a_plain_function_have_logs_too(run, tmp_path):
    plain = {"problem": "model.py:hill", "bounds": [[-3, 3]]}
    for problem, stem in (("generated:1@10", "generated"), (plain, "model")):
        (record,) = run(problem, log=True)
        logged = rows(*tmp_path.glob(f"out/local/logs/{stem}*"))
        assert [int(row["evaluation"]) for row in logged] == list(range(1, 61))
        assert min(float(row["fun"]) for row in logged) == record["errors"][-1]


@pytest.mark.parametrize("via", [{}, {"via": "deap"}, {"via": "scipy"}], ids=str)
def test_our_methods_are_told_the_tolerance(run, via):
    tin = {"problem": "model.py:tin", "bounds": [[0, 5]], "outputs": ["min", "== 0"]}
    (record,) = run(tin | {"constraint_tol": 1e-6}, [{"method": "cma-es", **via}], budget=300)
    assert 2 <= record["errors"][-1] <= 3 + 1e-6


def test_the_order_of_names_is_part_of_the_problem(run):
    turned = BEAM | {"bounds": dict(reversed(BEAM["bounds"].items()))}
    assert len(run(BEAM)) == len(run(turned)) == 1
    assert run(BEAM | {"maximize": False, "log": True}) == []


def test_a_maximum_is_shown_in_the_users_sign(run, tmp_path):
    hill = {"problem": "model.py:hill", "bounds": [[-3, 3]], "maximize": True}
    run(hill, ["model.py:far", "model.py:steps"], budget=3, milestones=[], targets=4)
    found, tables = report(tmp_path / "out"), tmp_path / "out/tables"
    assert list(found.mean_ranks) == ["model.py:steps", "model.py:far"]
    assert list(rows(tables / "errors-at-3.csv")[0].values())[1:] == ["1.0", "4.75"]
    assert [row["error"] for row in rows(tables / "runs.csv")] == ["1.0", "4.75"]
    assert [row["median"] for row in rows(tables / "tests-at-3.csv")] == ["1.0", "4.75"]
    reached = [(row["target"], row["ert"]) for row in rows(tables / "targets.csv")]
    assert reached == [("4.0", "inf"), ("4.0", "2.0")]
    assert "**4.75**" in (found.folder / "report.md").read_text("utf-8")


def test_a_small_equality_is_a_caution_until_it_has_a_tolerance(run, tmp_path):
    tin = {"problem": "model.py:tin", "bounds": [[0, 5]], "outputs": ["min", "== 0"]}
    assert run(tin, "model.py:near")[0]["errors"][-1] == 1
    assert "Set constraint_tol" in report(tmp_path / "out").verdict
    assert run(tin | {"constraint_tol": 1e-7}, "model.py:near")[0]["errors"][-1] == 2.95
    assert "constraint_tol" not in report(tmp_path / "out").verdict


@posix
def test_a_program_runs_once_for_all_its_outputs(run, tmp_path):
    (tmp_path / "sim.sh").write_text("read n; echo $n >> calls; echo $n $((10 - n))")
    problem = {"command": "sh sim.sh", "bounds": [[0, 9]], "integrality": True}
    (record,) = run(problem | {"outputs": ["min", "<= 6"]}, "mts-ls1", budget=8)
    calls = np.loadtxt(tmp_path / "calls")
    assert (len(calls), record["errors"][-1]) == (record["evaluations"], calls[calls >= 4].min())


@posix
def test_many_failures_are_in_the_record_on_the_console_and_in_the_report(run, tmp_path, capsys):
    script = '[ -e once ] && { echo "licence server down" >&2; exit 1; }; touch once; echo 5'
    (tmp_path / "sim.sh").write_text(script)
    (record,) = run({"command": "sh sim.sh", "bounds": [[0, 1]]})
    assert (record["status"], record["failed"]) == ("ok", 59)
    for said in (capsys.readouterr().err, report(tmp_path / "out").verdict):
        assert "random on sh sim.sh, run 1: 59 of 60 evaluations failed." in said
        assert "licence server down" in said


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"evaluated": "log.csv"}, "the terms would be unequal"),
        ({"log": "log.csv"}, "each run gets a file of its own"),
        ({"maximize": True}, "outputs or maximize"),
        ({"residuals": True}, "outputs or its residuals"),
        ({"outputs": {"mass": "mni"}}, "outputs"),
        ({"x0": {"widht": 1, "height": 1}}, "Did you mean 'width'"),
        ({"dimension": 3}, "bounds"),
        ({"jac": "gradient"}, "jac is true, false or the name"),
    ],
)
def test_refusals(run, tmp_path, keys, message):
    with pytest.raises(ValueError, match=message):
        run(BEAM | keys)
    assert not (tmp_path / "out").exists()
