"""`minimize` with workers that do not wait for each other."""

import shutil
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool
from types import SimpleNamespace

import numpy as np
import pytest

import lsgo_adapters as lsgo
from lsgo_adapters._running import asynchronous
from lsgo_adapters._running.idleness import idle_notice
from lsgo_adapters._running.workers.protocol import Effort

BOX = [(-5, 4)] * 5


def bowl(x):
    return float((x - 1) @ (x - 1))


def rows_of(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, usecols=range(7))


@pytest.mark.parametrize("kind", [ThreadPoolExecutor, ThreadPool])
def test_the_others_spend_the_budget_while_the_first_is_held(kind):
    calls, lock, rest_done = [], threading.Lock(), threading.Event()

    def f(x):
        with lock:
            calls.append(x)
            number = len(calls)
        if number == 300:
            rest_done.set()
        assert number > 1 or rest_done.wait(60)
        return bowl(x)

    with kind(4) as pool:
        result = lsgo.minimize(f, BOX, "auto", 300, 1, workers=pool, asynchronous=True)
    assert result.nfev == len(calls) == 300 and result.fun == min(map(bowl, calls))


def test_a_stopped_run_leaves_an_evaluation_that_never_returns(monkeypatch):
    monkeypatch.setattr(asynchronous, "_LEAST_GRACE_SECONDS", 0.2)
    first, released = iter([True]), threading.Event()

    def f(x):
        if next(first, False):
            released.wait(60)
        return bowl(x)

    with ThreadPoolExecutor(3) as pool:
        result = lsgo.minimize(f, BOX, "cma-es", 9000, 1, workers=pool, asynchronous=3, target=1)
        released.set()
    assert result.fun <= 1 and "1 evaluation had not returned" in result.message


def test_processes_end_a_slow_evaluation_and_go_on(tmp_path):
    def f(x):
        time.sleep(60 * (x == -5).all())
        return bowl(x)

    call = {"workers": 2, "asynchronous": True, "timeout": 1, "log": tmp_path / "log.csv"}
    result = lsgo.minimize(f, BOX, "de", 60, 1, x0=[-5] * 5, **call)
    assert result.nfev == 60 and "1 evaluation timed out" in result.message
    assert (tmp_path / "log.csv").read_text().count("timeout") == 1


def test_a_map_cannot_be_asynchronous():
    with pytest.raises(ValueError, match="asynchronous cannot be honoured"):
        lsgo.minimize(bowl, BOX, workers=lambda f, xs: map(f, xs), asynchronous=4)


def test_a_checkpoint_hands_the_running_points_out_again(tmp_path):
    def run(seen, stop=None, **keywords):
        def f(x):
            if len(seen) == stop:
                raise KeyboardInterrupt
            seen.append(x.copy())
            return bowl(x)

        return lsgo.minimize(f, BOX, "auto", 300, 1, asynchronous=5, **keywords)

    expected, seen = [], []
    run(expected)
    with pytest.raises(KeyboardInterrupt) as error:
        run(seen, 123, checkpoint=tmp_path / "run")
    assert error.value.result.nfev == 123
    assert run(seen, checkpoint=tmp_path / "run").nfev == 300 and np.array_equal(seen, expected)
    with pytest.raises(ValueError, match="asynchronous differs"):
        lsgo.minimize(bowl, BOX, "auto", 300, 1, checkpoint=tmp_path / "run")


@pytest.mark.parametrize("strays", [False, True])
def test_what_reached_the_log_after_the_checkpoint_is_not_evaluated_again(tmp_path, strays):
    files, calls = {"checkpoint": tmp_path / "run", "log": tmp_path / "log.csv"}, []

    def run(width, stop):
        return lsgo.minimize(
            *(lambda x: calls.append(x) or bowl(x), BOX, "auto", 300, 1),
            asynchronous=width,
            callback=lambda result: result.nfev == stop,
            **files,
        )

    run(5, 40)
    shutil.copy(files["checkpoint"], tmp_path / "earlier")
    # With another number running, the log takes a way that the earlier checkpoint does not.
    run(2 if strays else 5, 298)
    shutil.copy(tmp_path / "earlier", files["checkpoint"])
    result, rows = run(5, None), rows_of(files["log"])
    assert result.nfev == len(calls) == 300 and [*rows[:, 0]] == [*range(1, 301)]
    assert result.fun == rows[:, 6].min() and ("out of turn" in result.message) == strays


def test_idle_workers_are_reported_with_the_remedy():
    def notice(busy, seconds=10, evaluations=200):
        return idle_notice(SimpleNamespace(size=8, effort=Effort(busy, 200)), seconds, evaluations)

    assert "busy 25 %" in notice(20) and "asynchronous=True" in notice(20)
    assert not notice(50) and not notice(20, evaluations=10**6)
    with pytest.warns(UserWarning, match="busy 2 %"):
        notice(20, seconds=125)
