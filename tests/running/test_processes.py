"""Our own worker processes: how they start, time out and end."""

import ctypes
import importlib
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl
from contract.kit import bowl, box

import lsgo_adapters as lsgo
from lsgo_adapters._running.workers import cores, crew, forking

BOUNDS = box(-5, 5, 2)
pytestmark = [
    pytest.mark.skipif(not forking.forks(), reason="needs forks and POSIX signals"),
    pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning"),
]


def hang_with_children():
    """One child is an orphan in a session of its own. Then hang in C, deaf and holding the GIL."""
    subprocess.run(["sh", "-c", "sleep 100 &"], start_new_session=True)
    subprocess.Popen(["sleep", "100"], env={"PATH": os.defpath})
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    ctypes.PyDLL(None).sleep(100)


@pytest.mark.parametrize(("workers", "vectorized"), [(1, False), (3, True)])
def test_an_evaluation_that_hangs_fails_and_the_run_goes_on(
    workers, vectorized, survivors, tmp_path
):
    def run(trouble, **how):
        def f(x):
            return trouble() if (x == 4).all() else (x * x).sum(axis=-1)

        return lsgo.minimize(f, BOUNDS, "shade", 150, 1, x0=[[1, 1], [4, 4], [2, 2]], **how)

    how = {"workers": workers, "vectorized": vectorized, "checkpoint": tmp_path / "run"}
    result = run(hang_with_children, timeout=1, **how)
    assert not survivors()
    np.testing.assert_array_equal(result.history, run(lambda: np.nan).history)
    assert result.message.endswith("spent. 1 evaluation timed out.")
    assert run(pytest.fail, **how).message == result.message


def test_a_pool_that_cannot_end_a_task_refuses_a_timeout():
    with ThreadPoolExecutor(1) as pool:
        for workers in (pool, pool.map):
            with pytest.raises(ValueError, match=r"timeout.*number of processes"):
                lsgo.minimize(pytest.fail, BOUNDS, "shade", 9, workers=workers, timeout=1)


def test_a_slow_evaluation_holds_up_no_other(tmp_path):
    """The first waits until the other worker has done all the rest."""

    def f(x):
        (tmp_path / str(x[0])).touch()
        deadline = time.monotonic() + 30
        while x[0] == 0 and len(os.listdir(tmp_path)) < 6 and time.monotonic() < deadline:
            time.sleep(0.01)
        return -len(os.listdir(tmp_path)) if x[0] == 0 else 0

    starts = np.arange(6)[:, None] * [1, 0]
    assert lsgo.minimize(f, BOUNDS, "shade", 6, x0=starts, workers=2).fun == -6


def test_workers_get_a_large_batch_whole():
    sizes = []

    def spy(f, points):
        sizes.append(len(points))
        return map(f, points)

    lsgo.minimize(np.sum, box(0, 1, 1000), "shade", 512, options={"pop_size": 256}, workers=spy)
    assert sizes == [256, 256]


SOLVER = """
import threading
lock, state = threading.Lock(), {"offset": 0}
def f(x):
    with lock:
        return state["offset"]
"""


@pytest.fixture
def solver(tmp_path, monkeypatch):
    (tmp_path / "locking_solver.py").write_text(SOLVER)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(forking, "_PATIENCE_SECONDS", 0.2)
    yield importlib.import_module("locking_solver")
    del sys.modules["locking_solver"]


@pytest.fixture
def hold():
    """Makes another thread hold a lock until the test ends."""
    held, over = threading.Event(), threading.Event()

    def keep(lock):
        with lock:
            held.set()
            over.wait()

    with ThreadPoolExecutor(1) as pool:
        yield lambda lock: pool.submit(keep, lock) and held.wait()
        over.set()


def test_workers_do_not_see_what_another_thread_is_changing_under_a_lock(solver, hold):
    hold(solver.lock)
    solver.state["offset"] = -1
    with pytest.warns(UserWarning, match="new interpreters"):
        assert lsgo.minimize(solver.f, BOUNDS, "shade", 1, timeout=30).fun == 0


@pytest.mark.parametrize("kind", [threading.Lock, threading.RLock])
def test_nor_do_they_wait_for_it_when_the_objective_cannot_be_pickled(kind, solver, hold):
    def f(x):
        with lock:
            return 3

    hold(lock := kind())
    assert lsgo.minimize(f, BOUNDS, "shade", 2, workers=2, timeout=30).fun == 3


def test_beside_an_idle_thread_workers_still_see_what_the_script_has_set(tmp_path):
    """In a new process, as the test runner's own threads may hold locks."""
    (tmp_path / "solver.py").write_text(SOLVER)
    script = """
import threading, solver, lsgo_adapters as lsgo
threading.Thread(target=threading.Event().wait, daemon=True).start()
solver.state["offset"] = 5
print("once")
print(lsgo.minimize(solver.f, [(0, 1)], "shade", 4, workers=2).fun)
"""
    (tmp_path / "unguarded.py").write_text(script)
    done = subprocess.run(
        [sys.executable, tmp_path / "unguarded.py"], capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("once\n5.0\n", "")


def fit(seed):
    return lsgo.minimize(bowl, BOUNDS, "shade", 20, seed, workers=2).fun


def test_workers_start_inside_a_pools_worker():
    ours, theirs = multiprocessing.Pipe()
    daemon = multiprocessing.Process(target=lambda: theirs.send(fit(1)), daemon=True)
    daemon.start()
    theirs.close()
    assert ours.recv() == fit(1)
    daemon.join()


@pytest.mark.parametrize(("chosen", "threads"), [(None, 2), ("3", 3)])
def test_workers_share_the_cores_unless_the_user_has_chosen(chosen, threads, monkeypatch):
    def f(x):
        pools = threadpoolctl.ThreadpoolController().select(user_api="blas").info()
        return 10 * int(os.environ["OMP_NUM_THREADS"]) + max(pool["num_threads"] for pool in pools)

    monkeypatch.setattr(crew, "available_cores", lambda: 5)
    for name in cores._VARIABLES:
        monkeypatch.delenv(name, raising=False)
    if chosen:
        monkeypatch.setenv("OMP_NUM_THREADS", chosen)
    with threadpoolctl.threadpool_limits(3, "blas"):
        assert lsgo.minimize(f, BOUNDS, "shade", 2, workers=2).fun == 11 * threads


HANGING_RUN = """
import ctypes, os, signal, subprocess, sys
import lsgo_adapters as lsgo

def f(x):
    subprocess.Popen(["sleep", "100"], start_new_session=True)
    if sys.argv[1] == "deaf":
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    os.write(1, b"hanging\\n")
    ctypes.PyDLL(None).sleep(100)

try:
    lsgo.minimize(f, [(0, 1)], "shade", 100, workers=2)
except KeyboardInterrupt as error:
    print("interrupted after", error.result.nfev)
"""


@pytest.mark.parametrize(
    ("send", "number", "manner"),
    [
        (os.killpg, signal.SIGINT, "hears"),
        (os.kill, signal.SIGINT, "hears"),
        (os.kill, signal.SIGKILL, "deaf"),
        (os.killpg, signal.SIGKILL, "deaf"),
    ],
)
def test_nothing_outlives_the_run_even_in_mid_evaluation(send, number, manner, survivors):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", HANGING_RUN, manner]
    with subprocess.Popen(command, start_new_session=True, **pipes) as run:
        assert [run.stdout.readline(), run.stdout.readline()] == ["hanging\n"] * 2
        send(run.pid, number)
        assert not survivors(patience=30)
        printed, errors = run.communicate()
    assert not errors
    assert number == signal.SIGKILL or "interrupted after 0" in printed
