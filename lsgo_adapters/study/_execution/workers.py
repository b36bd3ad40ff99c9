"""Where runs happen: in worker processes, here or on a Dask cluster.

They are new interpreters, which import users' files as they are now. A Dask worker starts such
processes too, as its threads would share the global random state that DEAP and pycma draw from.
"""

import contextlib
import functools
import itertools
import math
import signal
import threading
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from time import monotonic
from typing import Any

from ..._algorithms.registry import METHODS
from ..._running.workers.cores import limit_threads
from ..._running.workers.crew import Crew, WorkerDied
from ..._running.workers.worker import Worker
from ..._support.messages import require
from .._spec.plan import PlannedRun
from .._storage import records
from .._storage.records import FinishedRun
from .run import failure, finish, prepare

#: Seconds after which an unused process ends, so that none stays on a cluster.
_IDLE = 10
#: A run is done at most so many places before its turn.
_LOOK_AHEAD = 100

FinishedRuns = Generator[tuple[PlannedRun, FinishedRun], None, None]


@dataclass
class _Attempt:
    task: PlannedRun
    is_last: bool = False
    #: When the run itself must end. None while its worker is getting ready for it.
    deadline: float | None = None

    @property
    def is_ours(self) -> bool:
        return self.task.algorithm.method in METHODS


class Runs:
    """Hands runs to idle workers, and replaces a worker that dies or overruns."""

    def __init__(self, jobs: int) -> None:
        self._crew = Crew(_do, jobs, fresh=True)
        self._waiting: deque[_Attempt] = deque()
        #: With None for a worker that is starting.
        self._busy: dict[Worker, _Attempt | None] = {}

    def do(self, tasks: list[PlannedRun]) -> FinishedRuns:
        self._waiting += map(_Attempt, tasks)
        while self._waiting or any(self._busy.values()):
            self._hand_out()
            deadlines = [each.deadline for each in self._busy.values() if each and each.deadline]
            patience = min(min(deadlines, default=math.inf) - monotonic(), 60)
            for worker in self._crew.with_replies(self._busy, max(patience, 0)):
                yield from self._receive(worker)
            yield from self._end_overdue()

    def close(self) -> None:
        self._crew.close(self._busy)

    def _hand_out(self) -> None:
        if self._waiting:
            self._busy |= dict.fromkeys(self._crew.fill_vacancies())
        for worker in self._crew.workers:
            if self._waiting and worker not in self._busy:
                self._busy[worker] = attempt = self._next()
                worker.send((prepare, attempt.task))

    def _next(self) -> _Attempt:
        """The first in line. But two workers should not both compile this library's kernels."""
        if any(each and each.deadline is None and each.is_ours for each in self._busy.values()):
            for place, attempt in enumerate(itertools.islice(self._waiting, _LOOK_AHEAD)):
                if not attempt.is_ours:
                    del self._waiting[place]
                    return attempt
        return self._waiting.popleft()

    def _receive(self, worker: Worker) -> Iterator[tuple[PlannedRun, FinishedRun]]:
        attempt = self._busy.pop(worker)
        try:
            results, stopped = self._crew.receive(worker)
            if stopped:
                raise WorkerDied(f"A worker process could not go on: {stopped.error!r}")
        except WorkerDied:
            self._crew.end([worker])
            if attempt is None:
                raise
            if attempt.is_last:
                yield attempt.task, failure(attempt.task, "died", "Its worker process died twice.")
            else:
                self._waiting.appendleft(_Attempt(attempt.task, is_last=True))
            return
        if attempt and results[0]:
            yield attempt.task, results[0]
        elif attempt:
            attempt.deadline = monotonic() + (attempt.task.time_limit or math.inf)
            self._busy[worker] = attempt
            worker.send((finish, attempt.task))

    def _end_overdue(self) -> Iterator[tuple[PlannedRun, FinishedRun]]:
        for worker, attempt in list(self._busy.items()):
            if attempt and (attempt.deadline or math.inf) < monotonic() and not worker.pipe.poll():
                del self._busy[worker]
                self._crew.end([worker])
                task = attempt.task
                yield task, failure(task, "timeout", f"Passed the limit of {task.time_limit:g} s.")


def _do(message: tuple[Callable[[PlannedRun], Any], PlannedRun], results: list[Any]) -> None:
    _settle()
    step, task = message
    results.append(step(task))


@functools.cache
def _settle() -> None:
    """Ctrl-C is the coordinator's to act on, and must not be recorded as a run's failure."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    limit_threads(1, forked=False, insist=True)


def run_locally(tasks: list[PlannedRun], jobs: int) -> FinishedRuns:
    with contextlib.closing(Runs(min(jobs, len(tasks)))) as runs:
        yield from runs.do(tasks)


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


#: In a Dask worker: the processes between two runs, with the call of `compare` that each serves.
_resting: dict[Runs, tuple[str, threading.Timer]] = {}
_guard = threading.Lock()


def _run_in_dask(task: PlannedRun, call: str) -> FinishedRun:
    # A later call gets a new process, as the old one has imported users' files as they were.
    with _guard:
        runs = next((each for each, (served, _) in _resting.items() if served == call), None)
        if runs:
            _resting.pop(runs)[1].cancel()
    runs = runs or Runs(1)
    try:
        ((_, finished),) = runs.do([task])
    except BaseException:
        runs.close()
        raise
    timer = threading.Timer(_IDLE, _dismiss, [runs])
    timer.daemon = True
    with _guard:
        _resting[runs] = call, timer
    timer.start()
    return finished


def _dismiss(runs: Runs) -> None:
    with _guard:
        is_resting = _resting.pop(runs, None)
    if is_resting:
        runs.close()
