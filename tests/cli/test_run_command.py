import json
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import lsgo_adapters as lsgo
from lsgo_adapters._cli import app
from lsgo_adapters.benchmarks import generated

MODEL = """
import numpy as np
calls = []

def bowl(x):
    return float(((x - 1) ** 2).sum())

def rows(points):
    return ((points - 1) ** 2).sum(axis=1)

def chatty(x):
    print("evaluating")
    return bowl(x)

def boxed(x):
    return bowl(x)
boxed.bounds = [(0, 2), (3, 4)]

def cube(x):
    return bowl(x)
cube.bounds, cube.dimension = (2, 3), 4

def faulty(x):
    raise ValueError("my own fault")

def silent(x):
    pass

def hopeless(x):
    return np.nan

def interrupted(x):
    calls.append(x)
    if len(calls) == 31:
        raise KeyboardInterrupt
    return bowl(x)

number = 3
"""
SMALL = "--dimension 3 --bounds -5 5 --method shade --budget 2e2 --seed 1"
HOSTS = ["pymoo", "deap", "nevergrad", "scipy"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "model.py").write_text(MODEL)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def report(line, exit_code=0):
    outcome = command(f"run {line} --json")
    assert outcome.exit_code == exit_code, outcome.output
    return json.loads(outcome.stdout, parse_constant=pytest.fail)


def test_a_benchmark_run_is_the_librarys_run():
    line = "generated:4@50 --method SHADE --budget 3e2 --seed 0 --option pop-size=20"
    problem = generated(4, dimension=50)
    expected = lsgo.minimize(problem, problem.bounds, "shade", 300, 0, options={"pop_size": 20})
    found = report(line)
    assert (found["fun"], found["nfev"], found["x"]) == (expected.fun, 300, expected.x.tolist())
    assert found["error"] == expected.fun - problem.optimum_value
    outcome = command(f"run {line}")
    assert f"{expected.fun:.10g}" in outcome.stdout and "300/300" in outcome.stderr
    assert not command(f"run {line} --quiet").stderr


@pytest.mark.parametrize(
    "how",
    ["rows --vectorized", "chatty", "bowl --workers 2", "bowl --via pymoo", "bowl --via deap"],
)
def test_the_way_of_running_your_function_changes_nothing(how):
    assert report(f"model.py:{how} {SMALL}")["x"] == report(f"model.py:bowl {SMALL}")["x"]


@pytest.mark.parametrize("host", ["native", *HOSTS])
def test_each_host_spends_the_budget_or_stops_at_the_target(host):
    found = report(f"model.py:bowl {SMALL} --via {host}")
    assert found["history"][-1] == [200, found["fun"]] == [found["nfev"], found["fun"]]
    assert found["fun"] == ((np.array(found["x"]) - 1) ** 2).sum()
    for stop, word in [("--target 30", "target"), ("--max-time 0", "time limit")]:
        found = report(f"model.py:bowl {SMALL} --via {host} {stop}")
        assert 0 < found["nfev"] < 200 and word in found["message"]


def test_a_function_may_bring_its_bounds_and_a_drawn_seed_repeats_the_run():
    found = report("model.py:boxed --method shade --budget 50")
    assert found["dimension"] == 2 and found["x"][1] >= 3
    again = report(f"model.py:boxed --method shade --budget 50 --seed {found['seed']}")
    assert again["x"] == found["x"]


@pytest.mark.parametrize(
    ("flags", "best"), [("", [2] * 4), ("--dimension 2", [2] * 2), ("--bounds -3 0", [0] * 4)]
)
def test_one_pair_of_bounds_stands_for_every_variable_as_in_a_study(flags, best):
    assert report(f"model.py:cube --method mts-ls1 --budget 200 --seed 1 {flags}")["x"] == best


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_start_may_be_saved_by_a_windows_editor(folder, encoding):
    (folder / "start.txt").write_bytes("1\r\n2\r\n0.5\r\n".encode(encoding))
    assert report(f"model.py:bowl {SMALL} --budget 1 --x0 start.txt")["x"] == [1, 2, 0.5]


@pytest.mark.parametrize("name", ["best.npy", "best.txt"])
def test_the_saved_point_is_exact_and_can_start_a_run(name):
    found = report(f"model.py:bowl {SMALL} --save {name}")
    assert (np.load if name.endswith("npy") else np.loadtxt)(name).tolist() == found["x"]
    assert report(f"model.py:bowl {SMALL} --budget 1 --x0 {name}")["fun"] == found["fun"]


def test_ctrl_c_shows_and_saves_the_best_point_and_the_command_goes_on_from_its_checkpoint():
    line = f"model.py:interrupted {SMALL} --checkpoint run --save best.txt"
    stopped = report(line, exit_code=130)
    assert stopped["nfev"] == 30 and np.loadtxt("best.txt").tolist() == stopped["x"]
    assert report(line)["x"] == report(f"model.py:bowl {SMALL}")["x"]
    assert "problem is" in command(f"run model.py:bowl {SMALL} --checkpoint run").stderr


def test_no_finite_value_is_a_failure_in_valid_json():
    found = report(f"model.py:hopeless {SMALL}", exit_code=1)
    assert found["fun"] is None and not found["success"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run cec2031:4", "Did you mean 'cec2013'"),
        ("run generated:1 --dimension 5", "generated:8@200"),
        ("run generated:1-3", "one is needed"),
        ("run model.py", "model.py:objective"),
        (f"run model:bowl {SMALL}", "as in model.py:bowl"),
        (f"run model.py:bowl {SMALL} --x0 start.txt", "--x0: there is no file"),
        ("run model.py:bowl", "--dimension and --bounds"),
        ("run model.py:boxed --dimension 3", "has 2 variables"),
        (f"run modle.py:bowl {SMALL}", "Did you mean 'model.py'"),
        (f"run model.py:bwol {SMALL}", "Did you mean 'bowl'"),
        (f"run model.py:number {SMALL}", "not a function"),
        (f"run model.py:silent {SMALL}", "not NoneType"),
        (f"run model.py:bowl {SMALL} --bounds 5 -5", "reversed"),
        (f"run model.py:bowl {SMALL} --budget 2.5", "--budget"),
        (f"run model.py:bowl {SMALL} --method shaed", "Did you mean 'shade'"),
        (f"run model.py:bowl {SMALL} --option pop_size", "NAME=VALUE"),
        (f"run model.py:bowl {SMALL} --option pop_size=many", "'many'"),
        (f"run model.py:bowl {SMALL} --via pymo", "Did you mean 'pymoo'"),
        (f"run model.py:bowl {SMALL} --via pymoo --workers 2", "leave out --via"),
        (f"run model.py:faulty {SMALL} --save nowhere/best.txt", "no folder"),
        (f"run model.py:faulty {SMALL} --checkpoint model.py", "no checkpoint"),
        (f"run model.py:faulty {SMALL} --x0 model.py", "does not hold a point"),
    ],
)
def test_a_mistake_gets_one_line(line, words):
    outcome = command(f"{line} --quiet")
    assert outcome.exit_code == 1 and not outcome.stdout
    assert words in outcome.stderr and outcome.stderr.count("\n") == 1


@pytest.mark.parametrize("how", ["", "--workers 2", "--via pymoo"])
def test_the_users_own_exception_keeps_its_traceback(how):
    with pytest.raises(ValueError, match="my own fault"):
        command(f"run model.py:faulty {SMALL} {how}")


def test_so_does_one_raised_while_the_file_loads(folder):
    (folder / "needy.py").write_text("import a_package_that_is_missing")
    with pytest.raises(ImportError):
        command(f"run needy.py:f {SMALL}")


def test_methods_lists_every_method_and_documents_every_option():
    listed = [line.split()[0] for line in command("methods").stdout.splitlines() if line[0] != " "]
    assert listed == lsgo.methods()
    assert "pop_size = 100  (at least 4)" in command("methods SHADE").stdout
    for name in listed:
        options = command(f"methods {name}").stdout.partition("defaults:\n")[2]
        assert "\n\n" not in options, f"{name} has an option without a docstring"
    assert "Did you mean 'jso'" in command("methods js0").stderr


def test_the_package_runs_as_a_module_and_imports_no_host():
    printed = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "lsgo_adapters", "--version"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert printed.stdout.startswith("lsgo-adapters ")
    imported = {line.rpartition("|")[2].strip() for line in printed.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pymoo", "deap", "nevergrad", "pandas", "matplotlib"}
