"""Studies in real processes, which fail, hang and are killed."""

import contextlib
import json
import os
import subprocess
import sys
import time

import psutil
import pytest

from lsgo_adapters._support.family import is_alive
from lsgo_adapters.study._execution import runner
from lsgo_adapters.study._storage import store

TOOLS = """
import os, subprocess, time
from pathlib import Path
import numpy as np
from threadpoolctl import threadpool_info

HERE = Path(__file__).parent

def bowl(x):
    return x @ x

bowl.bounds = [(-1, 2)] * 4

def slow(f, bounds, budget, seed):
    holds = HERE / f"hold-{os.getppid()}"
    if (HERE / "holding").exists() and not holds.exists():
        program = subprocess.Popen(["sleep", "100"])
        (HERE / f"worker-{os.getppid()}-{os.getpid()}-{program.pid}").touch()
        holds.touch()
        program.wait()
    f(np.random.uniform(*bounds.T, (budget, len(bounds))))

def raises(f, bounds, budget, seed):
    f(bounds[:, 0])
    (HERE / "mended").read_text()

def hangs(f, bounds, budget, seed):
    time.sleep(60)

def dies(f, bounds, budget, seed, times):
    with (HERE / f"deaths-{times}").open("a") as log:
        log.write("x")
    if len((HERE / f"deaths-{times}").read_text()) <= times:
        os._exit(1)
    assert {pool["num_threads"] for pool in threadpool_info()} <= {1}
    f(bounds[:, 0])
"""
STUDY = """
problems = ["tools.py:bowl"]
algorithms = ["random", "tools.py:slow"]
budget = 150
runs = 8
"""
#: `lsgo compare` without the report, which other tests cover. It has no guard for its main part.
COORDINATOR = """
import multiprocessing, sys
from lsgo_adapters.study._execution import runner
multiprocessing.set_start_method(sys.argv.pop())
runner.run_missing(*runner.open_study(*sys.argv[1:]), jobs=1)
"""


def run(study, out=None, **flags):
    runner.run_missing(*runner.open_study(study, out), **flags)


def errors(folder):
    runs = list(map(json.loads, (folder / "runs.jsonl").read_text().splitlines()))
    return sorted((r["problem"], r["algorithm"], r["run"], r["errors"], r["trace"]) for r in runs)


def wait_for(condition):
    deadline = time.monotonic() + 80
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return found


@contextlib.contextmanager
def process(*arguments, cwd=None):
    started = subprocess.Popen([sys.executable, *map(str, arguments)], cwd=cwd)
    try:
        yield started
    finally:
        started.kill()
        started.wait()


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A study's folder, after the study was run there with one job."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "tools.py").write_text(TOOLS)
    (folder / "study.toml").write_text(STUDY)
    run(folder, jobs=1)
    assert len(errors(folder)) == 16
    return folder


@pytest.mark.skipif(os.name != "posix", reason="needs SIGKILL")
def test_kills_and_a_second_coordinator_lose_and_repeat_nothing(home, tmp_path):
    path = tmp_path / "runs.jsonl"
    (home / "holding").touch()
    (home / "script.py").write_text(COORDINATOR)
    for victim, method in (("coordinator", "fork"), ("worker", "spawn")):
        before = path.read_bytes() if path.exists() else b""
        with process(home / "script.py", home, tmp_path, method) as coordinator:
            mark = wait_for(lambda: list(home.glob(f"worker-{coordinator.pid}-*")))[0]
            worker, program = (psutil.Process(int(pid)) for pid in mark.name.split("-")[2:])
            wait_for((home / f"hold-{coordinator.pid}").exists)
            with pytest.raises(BlockingIOError, match="Another `lsgo compare` is working"):
                run(home, tmp_path)
            if victim == "worker":
                worker.kill()
                program.kill()
                assert coordinator.wait() == 0
        wait_for(lambda: not is_alive(worker) and not is_alive(program))  # noqa: B023
        assert path.read_bytes().startswith(before)
    (home / "holding").unlink()
    assert errors(tmp_path) == errors(home)


def test_a_dask_cluster_gives_the_same_errors(home, tmp_path):
    file = tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:

        def dask(*arguments):
            stack.enter_context(process("-m", "dask", *arguments, *local, cwd=tmp_path))

        dask("scheduler", "--port", 0, "--scheduler-file", file)
        wait_for(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        dask("worker", address, "--nthreads", 2, "--no-nanny", "--local-directory", tmp_path)
        run(home, tmp_path / "out", scheduler=address)
    assert errors(tmp_path / "out") == errors(home)


def test_failures_are_recorded_and_a_flag_retries_them(tmp_path, monkeypatch, stored):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")
    (tmp_path / "tools.py").write_text(TOOLS)
    dying = [{"method": "tools.py:dies", "options": {"times": times}} for times in (2, 1)]
    study = {"problems": "tools.py:bowl", "budget": 9, "runs": 1}
    limited = study | {"algorithms": "tools.py:hangs", "time_limit": 0.1}
    study["algorithms"] = ["tools.py:raises", *dying]
    for settings in (limited, study) * 2:
        run(settings, tmp_path, jobs=1)
    found = {run["algorithm"]: run for run in stored(tmp_path)}
    assert len(stored(tmp_path)) == 4
    assert {label: run["status"] for label, run in found.items()} == {
        "tools.py:hangs": "timeout",
        "tools.py:raises": "error",
        "tools.py:dies (times=2)": "died",
        "tools.py:dies (times=1)": "ok",
    }
    assert found["tools.py:raises"]["message"].endswith("No such file or directory: 'mended'")
    (traceback,) = (tmp_path / "local" / "failures").iterdir()
    assert "in raises" in traceback.read_text()

    (tmp_path / "mended").touch()
    run(study, tmp_path, jobs=1, retry_failed=True)
    assert len(stored(tmp_path)) == 6
    tasks = runner.open_study(study, tmp_path)[0].tasks()
    assert [store.Store(tmp_path).find(task)["status"] for task in tasks] == ["ok"] * 3
