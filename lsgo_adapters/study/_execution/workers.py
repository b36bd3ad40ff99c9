"""Where runs happen: in worker processes, here or on a Dask cluster.

A pool shared by all jobs could not tell whose worker died, nor end one run that hangs. So every
job has a joblib (loky) executor of one process. On Dask too: its threads would share the global
random state that DEAP and pycma draw from.
"""

import concurrent.futures
import contextlib
import multiprocessing
import os
import queue
import signal
import threading
import time
import uuid
from collections.abc import Callable, Generator
from typing import Any

import psutil

from ..._support.messages import require
from .._spec.plan import PlannedRun
from .._storage import records
from .._storage.records import FinishedRun
from .run import failure, finish, prepare

_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
#: Seconds after which an unused process ends, so that none stays on a cluster.
_IDLE = 60

FinishedRuns = Generator[tuple[PlannedRun, FinishedRun], None, None]


class Worker:
    """One process, replaced when it dies or overruns."""

    def __init__(self) -> None:
        self._loky = require("joblib.externals.loky", "compare")
        self._executor: Any = None
        self._closed = False
        self._guard = threading.Lock()

    def run(self, task: PlannedRun) -> FinishedRun:
        for _attempt in range(2):
            try:
                failed = self._submit(prepare, task).result()
                return failed or self._submit(finish, task).result(task.time_limit)
            except TimeoutError:
                self._kill()
                return failure(task, "timeout", f"Passed the limit of {task.time_limit:g} s.")
            except concurrent.futures.BrokenExecutor:
                self._kill()
        return failure(task, "died", "Its worker process died twice.")

    def close(self) -> None:
        self._closed = True
        self._kill()

    def _submit(self, function: Callable[[PlannedRun], Any], task: PlannedRun) -> Any:
        with self._guard:
            if self._closed:
                raise concurrent.futures.CancelledError
            if self._executor is None:
                self._executor = self._loky.ProcessPoolExecutor(
                    1, timeout=_IDLE, initializer=_follow, initargs=(os.getpid(),), env=_ONE_THREAD
                )
            return self._executor.submit(function, task)

    def _kill(self) -> None:
        with self._guard:
            executor, self._executor = self._executor, None
        if executor is not None:
            executor.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end when the parent does, even if it was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        # An objective's program may be under way.
        for child in psutil.Process().children(recursive=True):
            with contextlib.suppress(psutil.Error):
                child.kill()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows a dead parent keeps its id, and a live one may stand behind a launcher.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def run_locally(tasks: list[PlannedRun], jobs: int) -> FinishedRuns:
    workers = [Worker() for _ in range(min(jobs, len(tasks)))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(task: PlannedRun) -> tuple[PlannedRun, FinishedRun]:
        worker = idle.get()
        try:
            return task, worker.run(task)
        finally:
            idle.put(worker)

    threads = concurrent.futures.ThreadPoolExecutor(len(workers))
    try:
        for future in concurrent.futures.as_completed([threads.submit(run, t) for t in tasks]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.close()


def run_on_dask(tasks: list[PlannedRun], scheduler: str) -> FinishedRuns:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=15, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"No Dask scheduler answers at {scheduler}.") from error
    call = uuid.uuid4().hex
    with client:
        futures = {
            client.submit(_run_in_dask, task, call, key=f"lsgo-{call}-{i}", priority=-i): task
            for i, task in enumerate(tasks)
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            task = futures[future]
            try:
                yield task, future.result()
            except distributed.KilledWorker:
                yield task, failure(task, "died", "Its Dask workers died.")
            except Exception as error:
                # The fault is the cluster's, so the run stays missing instead of failed.
                raise ConnectionError(
                    f"The Dask cluster could not run the study ({records.public_message(error)}). "
                    "It must stay up, and its workers need this release of lsgo-adapters with "
                    "the same extras. Finished runs are kept."
                ) from error


_dask_thread = threading.local()


def _run_in_dask(task: PlannedRun, call: str) -> FinishedRun:
    # A later call gets a new process, as the old one has imported users' files as they were.
    if getattr(_dask_thread, "call", None) != call:
        if hasattr(_dask_thread, "worker"):
            _dask_thread.worker.close()
        _dask_thread.call, _dask_thread.worker = call, Worker()
        # Python denies a daemon children lest they outlive it, which `_follow` prevents.
        multiprocessing.current_process().daemon = False
    return _dask_thread.worker.run(task)
