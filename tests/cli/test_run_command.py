import json
import shlex
import signal
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

import lsgo_adapters as lsgo
from lsgo_adapters._cli import app
from lsgo_adapters.benchmarks import generated, load

MODEL = """
import signal, sys, time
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

def interrupted(x, number):
    calls.append(x)
    if len(calls) == 31:
        assert callable(signal.getsignal(number))
        signal.raise_signal(number)
    return bowl(x)

def quits(x):
    sys.exit()

def hangs(x):
    time.sleep(100)

def shifted(x, shift):
    return bowl(x - shift)

limits = [{"type": "ineq", "fun": lambda x: x[0] - 2.5}]
impossible = {"type": "ineq", "fun": lambda x: -1}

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
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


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


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_shows_and_saves_the_best_point_and_the_command_goes_on(number, status):
    line = f"model.py:interrupted {SMALL} --arg {number} --checkpoint run --save best.txt"
    stopped = report(line, exit_code=status)
    assert stopped["nfev"] == 30 and np.loadtxt("best.txt").tolist() == stopped["x"]
    assert report(line)["x"] == report(f"model.py:bowl {SMALL}")["x"]
    assert "problem is" in command(f"run model.py:bowl {SMALL} --checkpoint run").stderr


@pytest.mark.parametrize("how", ["", "--via scipy"])
def test_sigterm_needs_no_checkpoint(how):
    line = f"model.py:interrupted {SMALL} --arg {signal.SIGTERM} --save best.txt {how}"
    assert report(line, exit_code=143)["x"] == np.loadtxt("best.txt").tolist()


def test_a_table_of_variables_with_constraints(folder):
    table = "name;low;high;start;type\nspan;0;;4;\nribs;1,5;9;;integer\ngap;1e-3;10;;log\n"
    (folder / "wing.csv").write_text(table)
    line = "model.py:bowl --variables wing.csv --method cma-es --budget 900 --seed 1"
    found = report(f"{line} --constraints model.py:limits")
    assert found["names"] == ["span", "ribs", "gap"] and found["violation"] == 0
    assert found["x"] == pytest.approx([2.5, 2, 1], abs=0.05)
    assert "ribs  2\n" in command(f"run {line}").stdout
    assert report(f"{line} --budget 5 --constraints model.py:impossible", 1)["violation"] == 1


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {}),
        ("--scale 9 --integrality", {"scale": 9, "integrality": True}),
        ("--bounds 0 inf --logarithmic", {"bounds": [(0, None)] * 2, "logarithmic": True}),
        ("--tol 1e9", {"tol": 1e9}),
    ],
)
def test_a_start_needs_no_bounds_and_flags_are_the_librarys_arguments(folder, flags, keywords):
    (folder / "start.txt").write_text("3 4")
    line = "model.py:shifted --arg 20 --x0 start.txt --method shade --budget 1300 --seed 1"
    call = {"x0": [3, 4], "method": "shade", "budget": 1300, "seed": 1, **keywords}
    found = report(f"{line} {flags}")
    expected = lsgo.minimize(lambda x: ((x - 20 - 1) ** 2).sum(), **call)
    assert (found["x"], found["nfev"]) == (expected.x.tolist(), expected.nfev)


def test_a_command_is_an_objective_and_one_that_fails_is_shown(folder):
    (folder / "my model").write_text('{ sum += ($1 - 1)^2 } END { printf "%.17g", sum }')
    line = f"{SMALL} --budget 30"
    found = report(f"""--command "awk -f 'my model'" {line} --workers 2 --timeout 60""")
    assert found["x"] == report(f"model.py:bowl {line}")["x"]
    outcome = command(f"run --command 'cat mesh.dat' {line}")
    assert outcome.exit_code == 1 and "\n  cat: mesh.dat" in outcome.stderr


def test_lsgo_group_does_not_replace_the_objective_either():
    assert "would replace model.py" in command("group model.py:boxed --save model.py").stderr


def test_timeouts_are_counted():
    found = report(f"model.py:hangs {SMALL} --budget 2 --timeout 0.05", exit_code=1)
    assert "2 evaluations timed out" in found["message"]


def test_workers_bring_a_pointer_to_asynchronous_which_keeps_the_budget(folder):
    line = f"model.py:bowl {SMALL} --method mts-ls1 --budget 9 --workers 2"
    assert "--asynchronous" in command(f"run {line}").stderr
    found = report(f"{line} --asynchronous --checkpoint run")
    assert found["asynchronous"] and found["nfev"] == 9
    assert "asynchronous" in command(f"run {line} --checkpoint run --quiet").stderr


def test_the_convergence_is_drawn(folder, monkeypatch):
    figure = pytest.importorskip("matplotlib.figure").Figure
    drawn, save = [], figure.savefig
    monkeypatch.setattr(
        figure, "savefig", lambda *given, **how: drawn.append(given[0]) or save(*given, **how)
    )
    found = report(f"model.py:bowl {SMALL} --plot run.SVG")
    assert drawn[0].axes[0].lines[0].get_xydata().tolist() == found["history"]
    assert "<svg" in (folder / "run.SVG").read_text()


def test_a_noisy_benchmarks_error_is_that_of_its_true_mean():
    found, problem = (
        report("applied:inventory@6 --method shade --budget 20"),
        load("applied:inventory@6"),
    )
    assert found["error"] == problem.noise_free(found["x"]) - problem.optimum_value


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
        (f"run model.py:quits {SMALL}", "sys.exit()"),
        (f"run model.py:quits {SMALL} --workers 2", "sys.exit()"),
        (f"run model.py:faulty {SMALL} --save ./model.py", "would replace model.py"),
        (f"run --command 'cat model.py' {SMALL} --save model.py", "would replace model.py"),
        (f"run model.py:faulty {SMALL} --save run --checkpoint ./run", "different files"),
        (f"run model.py:faulty {SMALL} --plot run.xyz", "--plot ending"),
        (f"run model.py:faulty {SMALL} --dimension 1000000000", "limit is 1,000,000"),
        (f"run model.py:faulty {SMALL} --command true", "not both"),
        (f"run model.py:faulty {SMALL} --variables model.py", "leave out --bounds"),
        (f"run model.py:faulty {SMALL} --constraints model.py:bowl", "SciPy's form"),
        (f"run model.py:faulty {SMALL} --bounds 0 inf", "start"),
        (f"run --command true {SMALL} --vectorized", "one point at a time"),
        ("run generated:1@20 --arg 1", "--arg is for"),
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
    assert printed.stdout == f"lsgo-adapters {lsgo.__version__}\n"
    imported = {line.rpartition("|")[2].strip() for line in printed.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pymoo", "deap", "nevergrad", "pandas", "matplotlib"}
