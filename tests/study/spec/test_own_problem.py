"""A user's problem with more than a box: what each contestant makes of it, and what is refused."""

import sys

import numpy as np
import pytest

from lsgo_adapters._problem.user_file import load_object
from lsgo_adapters.study._contestants.baselines import BASELINES

MODEL = """
import numpy as np
from pymoo.core.problem import Problem
from scipy.optimize import LinearConstraint, minimize

seen = []

def bowl(x, centre=0):
    seen.append(x.copy())
    return float(((x - centre) ** 2).sum())

def decades(x):
    seen.append(x.copy())
    return float((x[0] - 3) ** 2 + (np.log10(x[1]) + 4) ** 2)

def above(x, least):
    return x[0] - least

line = [LinearConstraint([[1, 1]], 3, 3)]

class Knapsack(Problem):
    def __init__(self):
        super().__init__(n_var=3, n_ieq_constr=1, xl=0, xu=3, vtype=int)

    def _evaluate(self, x, out):
        out["F"], out["G"] = -x @ [5, 4, 1], x @ [4, 3, 2] - 7.5

def slsqp(f, bounds, budget, seed, x0, constraints):
    minimize(f, x0, method="SLSQP", bounds=bounds, constraints=constraints)

def plain(f, bounds, budget, seed):
    f(bounds[:, 0])
"""
BOWL = {"problem": "model.py:bowl", "dimension": 2, "bounds": [-5, 5]}
ABOVE = {"type": "ineq", "fun": "model.py:above", "args": [2]}
VIA = [{"method": "cma-es", "via": host} for host in ("pymoo", "deap", "scipy")]


@pytest.fixture
def run(compare, tmp_path):
    """One run's record, and the points that its objective saw."""
    (tmp_path / "model.py").write_text(MODEL)

    def run(problem, algorithm="cma-es", budget=400):
        seen = load_object("model.py:seen", tmp_path)
        seen.clear()
        keys = {"problems": [problem], "algorithms": [algorithm], "budget": budget, "runs": 1}
        (record,) = compare(keys)
        assert record["status"] == "ok", record["message"]
        return record["errors"][-1], np.array(seen)

    return run


def honouring(feature):
    return [
        {"method": name, "options": {"pop_size": 12} if name.endswith(("DE", "GA")) else {}}
        for name, solver in BASELINES.items()
        if feature in solver.honours and name != "random" and not solver.needs
    ]


@pytest.mark.parametrize(
    "algorithm", ["cma-es", "nevergrad:OnePlusOne", *VIA, *honouring("missing bounds")], ids=str
)
def test_an_answer_far_from_the_start_with_a_bound_missing(run, algorithm):
    problem = {"problem": "model.py:bowl", "args": [300], "x0": [1, 2], "scale": 10}
    error, seen = run(problem | {"bounds": [[None, 200], [0, "inf"]]}, algorithm, 500)
    assert error == pytest.approx(100**2, rel=1e-2)
    assert seen[0] == pytest.approx([1, 2], abs=1e-12) and seen[:, 0].max() <= 200


@pytest.mark.parametrize(
    "algorithm", ["cma-es", "nevergrad:OnePlusOne", *VIA, *honouring("integrality")], ids=str
)
def test_integers_and_logarithms(run, algorithm):
    problem = {"problem": "model.py:decades", "bounds": [[-9.5, 9.5], [1e-9, 1e3]]}
    kinds = {"integrality": [1, 0], "logarithmic": [False, "true"]}
    error, seen = run(problem | kinds, algorithm)
    assert (len(seen), error < 0.05) == (400, True)
    assert set(seen[:, 0]) <= set(range(-9, 10))
    assert seen[0] == pytest.approx(run(problem | kinds, "random", 1)[1][0], rel=1e-12)


@pytest.mark.parametrize("algorithm", ["cma-es", *VIA[1:], *honouring("constraints")], ids=str)
def test_the_best_feasible_point_is_credited(run, algorithm):
    error, seen = run(BOWL | {"constraints": ABOVE}, algorithm)
    assert len(seen) == 400
    assert 4 <= error == (seen[seen[:, 0] >= 2] ** 2).sum(axis=1).min() < 4.2


def test_a_users_optimiser_gets_the_constraints_in_scipys_form(run):
    error, _ = run(BOWL | {"constraints": [ABOVE, "model.py:line"]}, "model.py:slsqp")
    assert error == pytest.approx(2**2 + 1**2, abs=1e-3)


def test_a_pymoo_problem_keeps_its_integers_and_constraints(run):
    assert run("model.py:Knapsack", "random")[0] == -9


@pytest.mark.parametrize(
    ("keys", "algorithm", "message"),
    [
        ({"integrality": True}, "scipy:L-BFGS-B", "L-BFGS-B cannot honour the integrality of"),
        ({"bounds": [0, None], "x0": 1}, "pymoo:DE", "pymoo:DE cannot honour the missing bounds"),
        ({"x0": 1, "scale": 2}, "random", "random cannot honour the scale"),
        ({"constraints": ABOVE}, "cma:IPOP", "cma:IPOP cannot honour the constraints"),
        ({"constraints": ABOVE}, VIA[0], "via pymoo cannot honour the constr"),
        ({"x0": 1}, "model.py:plain", "plain cannot honour the x0.* a keyword"),
        ({"integrality": True}, "model.py:slsqp", "slsqp cannot honour the integrality"),
        ({"bounds": [0, None]}, "de", "model.py:bowl: .* or a start, x0"),
        ({"x0": [1, 2, 3]}, "de", "x0 has shape"),
        ({"x0": 9}, "de", "x0 is outside the bounds"),
        ({"constraints": "model.py:above"}, "de", 'write { type = "ineq"'),
        ({"constraints": {"type": "eq", "fun": len}}, "de", "names its constraints"),
        ({"args": [np.ones(2)]}, "de", "args must be text, finite numbers"),
        ({"timeout": 1}, "de", "timeout ends an evaluation of a command"),
        ({"command": "true"}, "de", "not both"),
        ({"dimension": 1e9}, "de", "dimension must be"),
    ],
)
def test_what_cannot_be_honoured_is_refused_before_any_run(run, tmp_path, keys, algorithm, message):
    with pytest.raises(ValueError, match=message):
        run(BOWL | keys, algorithm)
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(sys.platform == "win32", reason="needs sh")
def test_a_command_with_a_timeout(compare, tmp_path):
    """It hangs at the start, x0, and elsewhere its value is its whole number."""
    (tmp_path / "sim.sh").write_text('read n; echo $n > "$1"; [ $n = 9 ] && sleep 60; echo $n')
    (tmp_path / "log").touch()
    problem = {"command": ["sh", tmp_path / "sim.sh", "log"], "timeout": 1.5, "x0": [9]}
    problem |= {"bounds": [3, 9], "integrality": True}
    study = {"problems": [problem], "algorithms": "mts-ls1", "budget": 3, "runs": 1}
    (record,) = compare(study)
    assert (record["problem"], record["trace"][0]) == ("sh sim.sh log", None)
    assert record["errors"][-1] in range(3, 9)
    assert compare(study) == []

    (tmp_path / "sim.sh").write_text("echo No licence >&2; exit 3")
    (record,) = compare(study | {"algorithms": "random", "budget": 1000})
    assert "first 20 evaluations all failed" in record["message"]
    assert "No licence" in record["message"]
