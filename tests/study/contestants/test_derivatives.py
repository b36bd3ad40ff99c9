"""Residuals and gradients: who gets them, and what they cost."""

import numpy as np
import pytest

from lsgo_adapters._problem.user_file import load_object
from lsgo_adapters.study._storage.folder import open_folder

MODEL = """
import numpy as np

seen = []
TRUE = np.array([3.0, 0.5, 1e-3, 20])

def misfit(x):
    seen.append(x.copy())
    return np.r_[np.log(x / TRUE), 0.0]

def jacobian(x):
    return np.vstack([np.diag(1 / x), np.zeros(4)])

def flaky(x):
    residuals = misfit(x)
    return np.nan if len(seen) in (1, 4) else residuals

def peak(x):
    residuals = misfit(x)
    return 7 - residuals @ residuals, -2 * residuals[:4] / x

def newton(f, bounds, budget, seed, x0, logarithmic, residuals, jac):
    f(x0 * np.exp(-np.linalg.lstsq(jac(x0), residuals(x0))[0] / x0))
"""
BOX = {"bounds": [[1, 9], [0.5, 0.5], [1e-6, 1], [1, 50]], "logarithmic": [0, 0, 1, 0]}
FIT = BOX | {"problem": "model.py:misfit", "residuals": True}


@pytest.fixture
def run(compare, tmp_path):
    (tmp_path / "model.py").write_text(MODEL)

    def run(algorithm, problem, budget):
        seen = load_object("model.py:seen", tmp_path)
        seen.clear()
        keys = {"problems": [problem], "algorithms": [algorithm], "budget": budget, "runs": 1}
        (record,) = compare(keys)
        assert record["status"] == "ok", record["message"]
        assert record["evaluations"] == len(seen)
        return record, np.array(seen)

    return run


def differences(seen):
    """How many points lie a tiny step from the first."""
    return int((np.abs(seen[1:] / seen[0] - 1).max(axis=1) < 1e-5).sum())


@pytest.mark.parametrize("name", ["scipy:L-BFGS-B", "scipy:basinhopping"])
def test_a_gradient_comes_with_the_value_in_any_sign_and_coordinates(run, name):
    peak = BOX | {"problem": "model.py:peak", "jac": True, "maximize": True, "optimum": 7}
    record, seen = run(name, peak, 40)
    assert (record["given"], differences(seen)) == (["jac"], 0)
    assert 0 <= record["errors"][-1] < 1e-7
    record, seen = run({"method": name, "jac": False}, peak, 40)
    assert ("given" in record, differences(seen)) == (False, 3)


def test_least_squares_pays_for_its_differences_unless_it_has_the_jacobian(run):
    record, seen = run("scipy:least_squares", FIT, 60)
    assert (record["given"], differences(seen)) == (["residuals"], 3)
    assert record["errors"][-1] < 1e-12
    record, seen = run("scipy:least_squares", FIT | {"jac": "model.py:jacobian"}, 15)
    assert (record["given"], differences(seen)) == (["residuals", "jac"], 0)
    assert record["errors"][-1] < 1e-12


def test_our_methods_get_what_they_use(run):
    both = FIT | {"jac": "model.py:jacobian"}
    for method, problem, given in [
        ("auto", FIT, ["residuals"]),
        ("auto", both, ["residuals", "jac"]),
        ("l-bfgs-b", both, ["jac"]),
        ("cma-es", both, None),
    ]:
        record, _ = run(method, problem, 100)
        assert (record.get("given"), record["errors"][-1] < 1e-9) == (given, bool(given))


def test_a_jacobian_gives_the_gradient_to_those_that_take_no_residuals(run):
    record, seen = run("scipy:L-BFGS-B", FIT | {"jac": "model.py:jacobian"}, 40)
    assert (record["given"], differences(seen), record["errors"][-1] < 1e-8) == (["jac"], 0, True)


def test_least_squares_is_started_again_after_a_failure(run):
    record, _ = run("scipy:least_squares", FIT | {"problem": "model.py:flaky"}, 80)
    assert (record["failed"], record["evaluations"], record["errors"][-1] < 1e-12) == (2, 80, True)


def test_a_users_optimiser_gets_both_for_one_evaluation(run):
    record, _ = run(
        "model.py:newton", FIT | {"jac": "model.py:jacobian", "x0": [2, 0.5, 0.1, 5]}, 9
    )
    assert (record["evaluations"], record["errors"][-1] < 1e-20) == (2, True)


def test_a_benchmark_offers_them_and_other_runs_are_told_apart(compare, tmp_path):
    algorithms = ["scipy:least_squares", "scipy:L-BFGS-B", "random"]
    study = {"problems": "fits:rosenbrock@12", "algorithms": algorithms, "budget": 20, "runs": 1}
    with pytest.raises(ValueError, match="least_squares is for problems with residuals = true"):
        compare(study)
    with pytest.raises(ValueError, match="generated:1@10 has no gradient"):
        compare(study | {"problems": "generated:1@10", "jac": True})
    runs = compare(study | {"residuals": True, "jac": True})
    assert [run.get("given") for run in runs] == [["residuals"], ["jac"], None]
    assert [run["trace"][0] for run in runs] == pytest.approx([runs[0]["trace"][0]] * 3, rel=1e-3)
    assert len(compare(study | {"residuals": True})) == 3
    assert open_folder(tmp_path / "out").set_aside == {"the keys residuals or jac have changed": 3}
