"""Worker processes that get the objective once and end with the run.

Neither the standard library's pools nor loky can end one task and go on, and their workers
outlive a parent that is killed. Loky also needs an objective that can be pickled.
"""

import contextlib
import math
import multiprocessing.connection
import warnings
from collections.abc import Callable, Collection
from time import monotonic, sleep
from typing import NamedTuple

from ..._problem.evaluations import Evaluations
from ..._problem.objective import Objective
from ..._problem.reader import timed
from ..._support.family import end
from ..._support.types import Floats
from .cores import available_cores
from .forking import Locks, forks
from .guardian import Guardian
from .protocol import POLL_SECONDS, Deliver
from .transport import pack
from .worker import REPORT_SECONDS, Worker

_GRACE_SECONDS = 2.0
_GRACE_AFTER_TIMEOUT = 0.5


class _Share(NamedTuple):
    rows: list[int]
    """Empty while the worker is starting."""
    sent: float


class Processes:
    """Hands rows to whichever worker is idle: costly ones singly, and cheap ones in bulk.

    The workers start with the first batch, so a finished run that is resumed starts none.
    """

    def __init__(self, objective: Objective, count: int, timeout: float | None) -> None:
        self._objective = objective
        self._packed = None if forks() else pack(objective)
        self._count = count
        self._timeout = math.inf if timeout is None else timeout
        self._guardian: Guardian | None = None
        self._workers: list[Worker] = []
        self._busy: dict[Worker, _Share] = {}
        self._rows_per_report = 1

    def evaluate(
        self, points: Floats, rows: list[int], deliver: Deliver, go_on: Callable[[], bool]
    ) -> None:
        waiting = rows.copy()
        try:
            while waiting or any(share.rows for share in self._busy.values()):
                if waiting:
                    self._fill_vacancies()
                    self._hand_out(points, waiting)
                for worker in self._with_replies(min(POLL_SECONDS, self._timeout)):
                    waiting[:0] = self._receive(worker, deliver)
                self._end_overdue(deliver)
                if not go_on():
                    waiting = []
        except BaseException:
            for worker in self._with_replies(0):
                with contextlib.suppress(BaseException):
                    self._receive(worker, deliver)
            raise

    def close(self) -> None:
        try:
            # Idle workers leave by themselves, so that what they have printed is flushed.
            idle = [worker for worker in self._workers if worker not in self._busy]
            for worker in idle:
                worker.send(None)
            deadline = monotonic() + _GRACE_SECONDS
            while any(worker.process.is_alive() for worker in idle) and monotonic() < deadline:
                sleep(0.002)
        finally:
            self._end(list(self._workers), _GRACE_SECONDS)
            if self._guardian is not None:
                self._guardian.close()

    def _fill_vacancies(self) -> None:
        if len(self._workers) == self._count:
            return
        locks = Locks()
        if self._guardian is None:
            self._guardian = Guardian()
            if not locks.come_free():
                self._avoid_forks()
        while len(self._workers) < self._count:
            self._start(locks)

    def _start(self, locks: Locks) -> Worker:
        threads = max(available_cores() // self._count, 1)
        worker = Worker(self._packed or self._objective, threads, locks)
        self._workers.append(worker)
        self._busy[worker] = _Share([], math.inf)
        if self._guardian is not None:
            self._guardian.watch(worker.process.pid, worker.family.mark)
        return worker

    def _avoid_forks(self) -> None:
        """Use new interpreters, if a first one can load the objective."""
        try:
            self._packed = pack(self._objective)
            self._receive(self._start(Locks()), lambda row, one: None)
        except Exception:
            self._packed = None
            self._end(list(self._workers), _GRACE_SECONDS)
        else:
            warnings.warn(
                "Another thread holds a lock, so the workers are new interpreters, not forks. "
                "They import the objective's modules anew, without what was set in them since.",
                stacklevel=1,
            )

    def _hand_out(self, points: Floats, waiting: list[int]) -> None:
        size = math.ceil(len(waiting) / self._count)
        # With a log, a finished evaluation must not wait behind a slow one.
        if self._timeout < math.inf or (
            self._objective.is_timed and not self._objective.vectorized
        ):
            size = 1
        elif not self._objective.vectorized:
            size = min(size, self._rows_per_report)
        for worker in self._workers:
            if waiting and worker not in self._busy:
                rows = waiting[:size]
                del waiting[:size]
                worker.send(points[rows])
                self._busy[worker] = _Share(rows, monotonic())

    def _with_replies(self, seconds: float) -> list[Worker]:
        by_pipe = {worker.pipe: worker for worker in self._busy}
        return [by_pipe[pipe] for pipe in multiprocessing.connection.wait(by_pipe, seconds)]

    def _receive(self, worker: Worker, deliver: Deliver) -> list[int]:
        """Store a worker's values, and return the rows that it did not get to."""
        try:
            finished, failure = worker.pipe.recv()
        except (EOFError, OSError):
            worker.process.join(_GRACE_SECONDS)
            raise RuntimeError(
                f"A worker process ended with exit code {worker.process.exitcode}. The objective "
                "may have crashed or run out of memory; or, where processes are spawned, the "
                'script may lack an `if __name__ == "__main__":` guard.'
            ) from None
        rows, sent = self._busy.pop(worker)
        for row, one in zip(rows, finished, strict=False):
            deliver(row, one)
        if failure is not None:
            raise failure.error
        if finished:
            pace = len(finished) / max(monotonic() - sent, 1e-6)
            self._rows_per_report = max(int(pace * REPORT_SECONDS), 1)
        return rows[len(finished) :]

    def _end_overdue(self, deliver: Deliver) -> None:
        if self._timeout == math.inf:
            return
        late = monotonic() - self._timeout
        overdue = {
            worker: rows[0]
            for worker, (rows, sent) in self._busy.items()
            if sent < late and not worker.pipe.poll()
        }
        self._end(overdue, _GRACE_AFTER_TIMEOUT)
        for row in overdue.values():
            deliver(row, timed(Evaluations.failure(timed_out=True), self._timeout))

    def _end(self, workers: Collection[Worker], grace: float) -> None:
        for worker in workers:
            self._busy.pop(worker, None)
        end([worker.family for worker in workers], grace)
        for worker in workers:
            self._workers.remove(worker)
            worker.process.join()
            worker.pipe.close()
            if self._guardian is not None:
                self._guardian.forget(worker.family.mark)
