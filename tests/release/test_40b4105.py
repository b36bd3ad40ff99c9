"""What release 40b4105 stored still opens. Its archives are never rewritten."""

import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.optimize
from contract.kit import finish
from hosts.drivers import individual_class
from release.problems import BOUNDS, SEED, objective
from release.tape import Player, Recorder

import lsgo_adapters as lsgo
from lsgo_adapters._algorithms.registry import lookup
from lsgo_adapters.benchmarks import generated


def read(name):
    with zipfile.ZipFile(Path(__file__).with_name(name)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


SAMPLES = read("40b4105.zip")
TAPES = read("40b4105-tapes.zip")
"""How the release itself went on from each checkpoint."""
BUDGET, STOP = 400, 231
METHODS = [name.removesuffix(".checkpoint") for name in SAMPLES if name.endswith(".checkpoint")]
UNCHANGED = [method for method in METHODS if lookup(method).revision == 1]


def load(name):
    return pickle.loads(SAMPLES[f"{name}.pickle"])


def budget(method):
    return BUDGET // 2 if method == "l-bfgs-b" else BUDGET


@pytest.mark.parametrize("method", UNCHANGED)
@pytest.mark.filterwarnings("error")
def test_a_checkpoint_goes_on_exactly(method, tmp_path):
    path, tape = tmp_path / "run", Player(TAPES[f"{method}.npy"])
    path.write_bytes(SAMPLES[f"{method}.checkpoint"])
    result = lsgo.minimize(tape, BOUNDS, method, budget(method), SEED, checkpoint=path)
    assert tape.is_done and result.nfev == budget(method)


@pytest.mark.parametrize("method", UNCHANGED)
def test_an_optimizer_goes_on_exactly(method):
    optimizer, tape = pickle.loads(SAMPLES[f"{method}.optimizer"]), Player(TAPES[f"{method}.npy"])
    # It stopped at the end of the batch in which the checkpoint did.
    tape.count = len(tape.rows) - (budget(method) - optimizer.result().nfev)
    finish(optimizer, tape)
    assert tape.is_done and optimizer.result().nfev == budget(method)


def test_a_result():
    result = load("result")
    assert type(result) is lsgo.Result
    assert (result.fun, result.nfev) == (objective(result.x), BUDGET)
    assert result.history[-1].tolist() == [BUDGET, result.fun]
    assert {"groups", "parts", "noisy", "searches"} <= set(result.details)
    assert "budget" in repr(result)


def test_a_result_in_a_process_that_has_imported_nothing():
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).nfev)"
    output = subprocess.check_output([sys.executable, "-c", code], input=SAMPLES["result.pickle"])
    assert int(output) == BUDGET


def test_a_decomposition():
    found = load("decomposition")
    assert type(found) is lsgo.Decomposition
    assert [group.tolist() for group in found.groups] == [[0, 1], [2, 3]]


def test_a_benchmark_problem():
    stored, made = load("problem"), generated(4, dimension=100, seed=3)
    assert stored.name == made.name and stored(np.ones(100)) == made(np.ones(100))


def test_a_scipy_method():
    result = scipy.optimize.minimize(objective, np.zeros(6), bounds=BOUNDS, method=load("scipy"))
    assert result.nfev == 300


@pytest.mark.parametrize("name", ["Auto", "SHADE", "SHADEILS"])
def test_a_pymoo_result(name):
    result = load(f"pymoo-{name}")
    assert result.problem.evaluate(result.X, return_values_of=["F"]) == pytest.approx(result.F)
    assert result.algorithm.result().F == result.F


def test_a_nevergrad_optimizer():
    optimizer = load("nevergrad")
    before = optimizer.recommend().loss
    assert optimizer.minimize(objective).loss <= before
    assert optimizer.num_tell == BUDGET


def test_a_deap_strategy():
    asked = load("deap").generate(individual_class())
    np.testing.assert_allclose(asked, lsgo.optimizer("shade", BOUNDS, BUDGET, SEED).ask(), 1e-12)


def test_a_report():
    assert load("report").mean_ranks == {"shade": 1.0, "random": 2.0}


def test_a_checkpoint_of_an_earlier_revision_goes_on_from_its_best_point(tmp_path):
    path, recorder = tmp_path / "run", Recorder()
    path.write_bytes(SAMPLES["auto.checkpoint"])
    with pytest.warns(UserWarning, match="revision 1"):
        result = lsgo.minimize(recorder, BOUNDS, "auto", BUDGET, SEED, checkpoint=path)
    assert (result.nfev, len(recorder.points)) == (BUDGET, BUDGET - STOP)


def test_an_optimizer_of_an_earlier_revision_keeps_its_result_and_goes_on():
    optimizer = pickle.loads(pickle.dumps(pickle.loads(SAMPLES["auto.optimizer"])))
    before = optimizer.result()
    assert before.fun == objective(before.x)
    assert [group.tolist() for group in before.details["groups"]] == [[0, 1], [2, 3]]
    with pytest.warns(UserWarning, match="revision 1"):
        finish(optimizer, objective)
    assert optimizer.result().nfev == BUDGET and optimizer.result().fun < before.fun
