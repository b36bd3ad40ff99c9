"""What release 8a8f4e6 stored opens whole and goes on. Its archive is never rewritten.

A run goes on exactly for as long as a new run would evaluate the release's points. Otherwise it
keeps its result, and spends the rest of its budget. `samples.py` wrote the archive.
"""

import functools
import json
import math
import pickle
import subprocess
import sys
import tarfile
import warnings
from pathlib import Path

import numpy as np
import pymoo.optimize
import pytest
import rich.console
import scipy.optimize
from contract.kit import finish
from release import problems
from release.problems import BOUNDS, SEED, objective
from release.samples import finish_nevergrad
from release.tape import OtherPoint, Player, Recorder

import lsgo_adapters as lsgo
from lsgo_adapters import _cli, study
from lsgo_adapters._algorithms.registry import lookup
from lsgo_adapters._problem.ranking import misses

with tarfile.open(Path(__file__).with_name("8a8f4e6.txz")) as archive:
    SAMPLES = {entry.name: archive.extractfile(entry).read() for entry in archive}
FACTS = json.loads(SAMPLES["facts.json"])
CONSTRAINED = ("constrained", "equality", "mixed")


def each(form, of_a_run=False):
    names = [name for name in FACTS if name.endswith(form) and ("/" in name or not of_a_run)]
    assert names
    return pytest.mark.parametrize("name", names)


def load(name):
    return pickle.loads(SAMPLES[name])


def player(kind, method, start, patch):
    """It also answers for the constraints, once those are made or unpickled."""
    tape = Player(SAMPLES[f"{kind}/{method}/whole.npy"], start)
    patch.setattr(problems, "loads", tape.loads)
    return tape


@functools.cache
def is_unchanged(kind, method, budget, revision):
    """Whether a new run evaluates the release's points. The layers have no revision to say so."""
    if revision != lookup(method).revision:
        return False
    if kind == "plain":
        return True
    with pytest.MonkeyPatch.context() as patch:
        tape = player(kind, method, 0, patch)
        try:
            lsgo.minimize(tape, method=method, budget=budget, seed=SEED, **problems.arguments(kind))
        except OtherPoint:
            return False
    return True


def assert_holds(result, facts):
    assert type(result) is lsgo.Result
    assert (result.nfev, result.success) == (facts["nfev"], facts["success"])
    for name in ("fun", "violation", "x"):
        np.testing.assert_array_equal(getattr(result, name), facts[name])
    assert result.history.tolist() == facts["history"]


def assert_is_feasible(kind, x):
    if kind in CONSTRAINED:
        first, second, third = problems.loads(x)
        assert max(first, second) <= 1e-9 and (kind != "equality" or abs(third) <= 1e-4)
    if kind in ("integer", "mixed"):
        assert not (x[problems.WHOLE] % 1).any()


def assert_goes_on(name, go_on):
    """`go_on(f)` opens the sample, spends its budget, and gives the best point and its value."""
    facts = FACTS[name]
    kind, method, budget, nfev = (facts[key] for key in ("kind", "method", "budget", "nfev"))
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        if is_unchanged(kind, method, budget, facts["revision"]):
            warnings.simplefilter("error", UserWarning)
            recorder = Recorder(player(kind, method, nfev, patch))
        else:
            warnings.filterwarnings("ignore", ".*cannot be continued exactly")
            recorder = Recorder(problems.function(kind))
        x, fun = go_on(recorder)
    assert len(recorder.points) == budget - nfev
    told = dict(zip(map(tuple, recorder.points), recorder.values, strict=True))
    assert fun == told.get(tuple(x)) or fun == problems.function(kind)(x)
    if facts.get("success", kind == "plain"):
        assert fun <= facts["fun"]
        assert_is_feasible(kind, x)
    if kind not in CONSTRAINED:
        assert fun == min(facts["fun"], *recorder.values)


@each(".checkpoint", of_a_run=True)
def test_a_checkpoint_goes_on(name, tmp_path):
    facts, path = FACTS[name], tmp_path / "run"

    def go_on(f):
        path.write_bytes(SAMPLES[name])
        settings = {key: facts[key] for key in ("method", "budget")}
        result = lsgo.minimize(
            f, **settings, **problems.arguments(facts["kind"]), seed=SEED, checkpoint=path
        )
        assert result.nfev == facts["budget"]
        earlier = facts["history"][:-2]
        assert result.history[: len(earlier)].tolist() == earlier
        return result.x, result.fun

    assert_goes_on(name, go_on)


@each(".optimizer")
def test_an_optimizer_between_ask_and_tell_goes_on(name):
    def go_on(f):
        optimizer = load(name)
        assert_holds(optimizer.result(), FACTS[name])
        # The user may be evaluating these, and must be able to tell their values.
        asked = optimizer.ask()
        np.testing.assert_allclose(asked[:3], FACTS[name]["asked"], rtol=1e-14)
        optimizer.tell([f(x) for x in asked])
        finish(optimizer, f)
        result = pickle.loads(pickle.dumps(optimizer)).result()
        return result.x, result.fun

    assert_goes_on(name, go_on)


@each(".pymoo")
def test_a_pymoo_algorithm_goes_on(name):
    def go_on(f):
        algorithm = load(name)
        assert algorithm.opt[0].X.tolist() == FACTS[name]["x"]
        algorithm.problem.f = f
        result = pymoo.optimize.minimize(algorithm.problem, algorithm, copy_algorithm=False)
        return result.X, result.F[0]

    assert_goes_on(name, go_on)


@each(".deap")
def test_a_deap_strategy_goes_on(name):
    def go_on(f):
        strategy = load(name)
        assert_holds(strategy.result(), FACTS[name])
        while not strategy.done:
            population = strategy.generate(problems.Individual)
            for individual in population:
                individual.fitness.values = (f(individual),)
            strategy.update(population)
        return strategy.result().x, strategy.result().fun

    assert_goes_on(name, go_on)


@each(".nevergrad")
@pytest.mark.filterwarnings("ignore:.*cannot be continued exactly")
def test_a_nevergrad_optimizer_with_candidates_out_goes_on(name):
    facts, (optimizer, out) = FACTS[name], load(name)
    best = optimizer.recommend()
    assert (best.value.tolist(), best.loss) == (facts["x"], facts["fun"])
    finish_nevergrad(optimizer, out, recorder := Recorder(), facts["kind"])
    assert optimizer.num_tell == optimizer.num_ask == 200
    allowed = [
        value
        for x, value in zip(recorder.points, recorder.values, strict=True)
        if facts["kind"] != "constrained" or problems.loads(x)[2] <= 0
    ]
    assert optimizer.recommend().loss == min(facts["fun"], *allowed)
    if facts["kind"] == "plain" and lookup(facts["method"]).revision == facts["revision"]:
        finish_nevergrad(*load(name), tape := Player(SAMPLES["nevergrad.npy"]))
        assert tape.is_done


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("program", {}),
        ("constrained-program", {"constraints": problems.arguments("constrained")["constraints"]}),
        ("timeout", {"options": {"pop_size": 18}}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*cannot be continued exactly")
def test_a_checkpoint_with_failures_and_timeouts_goes_on(name, more, tmp_path):
    facts, path, recorder = FACTS[f"{name}.checkpoint"], tmp_path / "run", Recorder(np.linalg.norm)
    path.write_bytes(SAMPLES[f"{name}.checkpoint"])
    result = lsgo.minimize(recorder, BOUNDS, "shade", 150, SEED, checkpoint=path, **more)
    assert (result.nfev, len(recorder.points)) == (150, 150 - facts["nfev"])
    assert result.violation <= facts["violation"]
    if "constraints" not in more:
        assert result.fun == min(facts["fun"], *recorder.values)
        (timeouts,) = [part for part in facts["message"].split(". ") if "timed out" in part]
        assert timeouts.rstrip(".") in result.message


@each(".result")
def test_a_result(name):
    result = load(name)
    assert_holds(result, FACTS[name])
    assert (result.message, sorted(result.details)) == tuple(
        FACTS[name][key] for key in ("message", "details")
    )
    assert_holds(pickle.loads(pickle.dumps(result)), FACTS[name])
    assert result.message in repr(result)


def test_every_pickle_opens_in_a_process_that_has_imported_nothing():
    """The older names must be found without the help of what other tests have imported."""
    forms = (".optimizer", ".result", "outcomes.pickle", "failed.pickle", "program.pickle")
    names = [name for name in SAMPLES if name.endswith(forms) and not name.startswith(CONSTRAINED)]
    code = "import pickle, sys; print(len([*map(pickle.loads, pickle.load(sys.stdin.buffer))]))"
    given = pickle.dumps([SAMPLES[name] for name in names])
    assert int(subprocess.check_output([sys.executable, "-c", code], input=given)) == len(names)


def test_outcomes():
    met, broken, failed = load("outcomes.pickle")
    assert (met.objectives, misses(met, 1e-4)) == (2, 0)
    assert (broken.objectives, broken.inequalities, broken.equalities) == (2, 0.5, -3)
    assert failed.failed


def test_failed_values():
    assert list(map(math.isnan, load("failed.pickle"))) == [True] * 3


def test_a_program():
    program = load("program.pickle")
    assert (type(program), program.cwd, program.timeout) == (lsgo.Program, Path("/"), 30)
    assert program([1.5, 2]) == 1.5
    assert lsgo.minimize(program, [(1, 2)], "shade", 3, SEED).success


@each(".pymoo-result")
def test_a_pymoo_result(name):
    result = load(name)
    assert (result.X.tolist(), result.F[0]) == (FACTS[name]["x"], FACTS[name]["fun"])
    assert result.algorithm.result().F == result.F == result.opt[0].F
    assert result.success and "300" in result.message


def test_deap_individuals_under_constraints():
    for individual in load("individuals.pickle"):
        outcome = individual.fitness.outcome
        assert individual.fitness.values == (objective(individual),) == (outcome.objectives,)
        assert misses(outcome, 1e-4) == max(0, *problems.loads(individual)[:2])


def test_a_scipy_method_and_its_result():
    method, stored = load("scipy.pickle")
    assert (stored.x.tolist(), stored.fun) == tuple(FACTS["scipy.pickle"].values())
    result = scipy.optimize.minimize(objective, np.zeros(6), bounds=BOUNDS, method=method)
    same = lsgo.minimize(
        objective, BOUNDS, "shade", 300, SEED, x0=[0] * 6, options={"pop_size": 20}
    )
    assert (result.nfev, result.fun) == (300, same.fun)


@each(".problem")
def test_a_benchmark_problem(name):
    problem, facts = load(name), FACTS[name]
    assert problem.name == facts["name"]
    assert problem(np.array(facts["x"])) == pytest.approx(facts["fun"], rel=1e-9)


def test_a_decomposition():
    found = load("decomposition.pickle")
    assert type(found) is lsgo.Decomposition
    assert [group.tolist() for group in found.groups] == [[0, 1], [2, 3]]


def test_a_report():
    report, console = load("report.pickle"), rich.console.Console(width=500)
    assert {"verdict": report.verdict, "mean_ranks": report.mean_ranks} == FACTS["report.pickle"]
    with console.capture() as printed:
        console.print(report)
    assert report.verdict.splitlines()[0] in printed.get()


def test_a_study_of_format_2_gives_the_same_ranks(tmp_path):
    for name in ("runs.jsonl", "study.json"):
        (tmp_path / name).write_bytes(SAMPLES[f"study/{name}"])
    report = study.report(tmp_path)
    assert (report.finished, report.failed, report.missing) == (12, 0, 0)
    assert report.mean_ranks == FACTS["report.pickle"]["mean_ranks"]
    assert (tmp_path / "runs.jsonl").read_bytes() == SAMPLES["study/runs.jsonl"]


def test_the_command_prints_its_json_again_from_its_checkpoint(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("command").write_bytes(SAMPLES["command.checkpoint"])
    monkeypatch.setattr(sys, "argv", ["lsgo", *FACTS["command.json"]["command"]])
    with pytest.raises(SystemExit) as end:
        _cli.main()
    assert not end.value.code
    printed, stored = json.loads(capsys.readouterr().out), json.loads(SAMPLES["command.json"])
    assert {key: printed[key] for key in stored} == stored | {"seconds": printed["seconds"]}
    assert np.loadtxt("best.txt").tolist() == np.loadtxt(SAMPLES["command.txt"].split()).tolist()
