import contextlib
import multiprocessing
import os
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from contract.kit import Log, bowl, box

import lsgo_adapters as lsgo

BOUNDS = box(-5, 5, 4)
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


class Journal:
    """An objective that appends each finished value to a file, from any process."""

    def __init__(self, path, f=bowl):
        self.path, self.f = path, f
        path.touch()

    def __call__(self, x):
        value = self.f(x)
        with self.path.open("a") as file:
            file.write(f"{value!r}\n")
        return value

    @property
    def values(self):
        return [float(line) for line in self.path.read_text().split()]


@contextlib.contextmanager
def open_pool(kind):
    if kind == "processes":
        yield 2
    elif kind == "map":
        yield lambda f, points: [f(x) for x in points]
    elif kind == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif kind == "executor":
        with ProcessPoolExecutor(2) as pool:
            yield pool
    else:
        with multiprocessing.Pool(2) as pool:
            yield pool.map


each_kind = pytest.mark.parametrize("kind", ["processes", "map", "threads", "executor", "pool"])


def same_run(workers, vectorized=False, budget=330):
    shift = np.arange(4)

    def closure(x):
        return ((x - shift) ** 2).sum(axis=-1)

    call = {"options": {"pop_size": 10, "local_evaluations": 20}, "vectorized": vectorized}
    results = [
        lsgo.minimize(closure, BOUNDS, "shade-ils", budget, 1, workers=count, **call)
        for count in (1, workers)
    ]
    np.testing.assert_array_equal(results[0].history, results[1].history)
    np.testing.assert_array_equal(results[0].x, results[1].x)


@each_kind
@pytest.mark.parametrize("vectorized", [False, True])
def test_workers_take_a_closure_and_change_nothing(kind, vectorized):
    with open_pool(kind) as workers:
        same_run(workers, vectorized)
    assert not multiprocessing.active_children()


@each_kind
def test_constraints_and_kinds_of_variable_travel_with_the_objective(kind, tmp_path):
    def f(x, centre):
        return bowl(x - centre)

    call = {"x0": [1, 1, 1, 1], "integrality": [1, 0, 0, 0], "args": (2,), "seed": 1}
    call["constraints"] = {"type": "ineq", "fun": lambda x: 5 - x.sum()}
    with open_pool(kind) as workers:
        shared = {"workers": workers, "checkpoint": tmp_path / "run"}
        lsgo.minimize(f, None, "shade", 250, **call, **shared, max_time=0)
        result = lsgo.minimize(f, None, "shade", 250, **call, **shared)
    assert result.x.tolist() == lsgo.minimize(f, None, "shade", 250, **call).x.tolist()
    assert result.x.sum() <= 5 and result.x[0] % 1 == 0


def test_spawned_processes_take_a_closure(monkeypatch):
    monkeypatch.setattr(multiprocessing, "get_start_method", lambda allow_none=False: "spawn")
    same_run(2, budget=50)
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to worker processes"):
        lsgo.minimize(lambda x: lock.locked(), BOUNDS, "shade", 10, workers=2)


def test_a_dask_client_or_its_executor_evaluates_every_point(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    cluster = distributed.LocalCluster(
        processes=False,
        n_workers=1,
        threads_per_worker=2,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        worker_dashboard_address="127.0.0.1:0",
        **local,
    )
    with cluster, distributed.Client(cluster) as client:
        for workers in (client, client.get_executor()):
            same_run(workers, budget=50)
            f = Journal(tmp_path / f"values-{workers is client}")
            lsgo.minimize(f, BOUNDS, "shade", 4, x0=np.zeros((4, 4)), workers=workers)
            assert len(f.values) == 4
        f = Journal(tmp_path / "values")
        result = lsgo.minimize(f, BOUNDS, "shade", 20, workers=client, asynchronous=True)
        assert result.nfev == len(f.values) == 20
        with pytest.raises(ZeroDivisionError):
            lsgo.minimize(lambda x: 1 / 0, BOUNDS, "shade", 4, workers=client)


def test_processes_work_at_the_same_time_and_draw_their_own_noise(tmp_path):
    def meet(x):
        (tmp_path / f"worker-{os.getpid()}").touch()
        deadline = time.monotonic() + 60
        while len(list(tmp_path.glob("worker-*"))) < 3 and time.monotonic() < deadline:
            time.sleep(0.01)
        return np.random.random()  # noqa: NPY002

    f = Journal(tmp_path / "values", meet)
    lsgo.minimize(f, BOUNDS, "shade", 3, workers=3)
    assert len(list(tmp_path.glob("worker-*"))) == len(set(f.values)) == 3


@each_kind
def test_a_stop_counts_every_evaluation(kind, tmp_path):
    f = Journal(tmp_path / "values", lambda x: time.sleep(0.005) or bowl(x))
    with open_pool(kind) as workers:
        result = lsgo.minimize(f, BOUNDS, "shade", 1000, 1, workers=workers, target=30)
    assert (result.nfev, result.fun) == (len(f.values), min(f.values))
    assert "target" in result.message
    assert result.nfev == 100 if kind in ("map", "pool") else result.nfev < 100


@each_kind
def test_an_exception_in_a_worker_loses_no_finished_evaluation(kind, tmp_path):
    """The first point fails, once the other worker has finished all the rest."""
    points = np.linspace(0, 1, 4)[:, None] * np.ones(4)
    call = {"bounds": BOUNDS, "method": "shade", "budget": 30, "seed": 1, "x0": points}
    call["checkpoint"] = tmp_path / "run"

    def faulty(x):
        if not x.any():
            time.sleep(0.4)
            raise ZeroDivisionError("mine")
        return bowl(x)

    f = Journal(tmp_path / "values", faulty)
    with open_pool(kind) as workers, pytest.raises(ZeroDivisionError, match="mine") as caught:
        lsgo.minimize(f, **call, workers=workers)
    result = caught.value.result
    assert (result.nfev, result.fun) == (len(f.values), min(f.values))
    if kind not in ("map", "threads"):
        assert "in faulty" in str(caught.value.__cause__)
    rest = Log(bowl)
    resumed = lsgo.minimize(rest, **call)
    assert len(rest.values) == 30 - result.nfev
    del call["checkpoint"]
    np.testing.assert_array_equal(resumed.history, lsgo.minimize(bowl, **call).history)


def test_an_exception_that_cannot_travel_is_described():
    class Awkward(Exception):
        def __init__(self, first, second):
            super().__init__(f"{first} and {second}")

    def f(x):
        raise Awkward("this", "that")

    with pytest.raises(RuntimeError, match="Awkward: this and that"):
        lsgo.minimize(f, BOUNDS, "shade", 10, workers=2)


def test_a_worker_that_dies_is_an_error_not_a_hang():
    with pytest.raises(RuntimeError, match="exit code 7"):
        lsgo.minimize(lambda x: os._exit(7), BOUNDS, "shade", 10, workers=2)
    assert not multiprocessing.active_children()


def test_a_callable_that_is_no_map_is_refused():
    with pytest.raises(TypeError, match="like map"):
        lsgo.minimize(bowl, BOUNDS, "shade", 10, workers=lambda f, points: [f(points[0])])
