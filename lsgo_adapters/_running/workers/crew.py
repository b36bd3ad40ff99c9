"""Starting, guarding and ending worker processes, whatever their job is.

Neither the standard library's pools nor loky can end one task and go on, and their workers
outlive a parent that is killed. Loky also needs a job that can be pickled.
"""

import contextlib
import multiprocessing.connection
import warnings
from collections.abc import Collection, Iterable
from time import monotonic, sleep
from typing import Any

from ..._support.family import end
from .cores import available_cores
from .forking import Locks, forks, without_the_main_script
from .guardian import Guardian
from .transport import Failure, pack
from .worker import Work, Worker

_GRACE_SECONDS = 2.0


class WorkerDied(RuntimeError):
    """A worker process has ended unasked."""


class Crew:
    """Up to `count` processes that do `work`, and end when the process that started them does.

    Parameters
    ----------
    fresh
        Whether they are new interpreters that know nothing of the main script, on any platform.
    """

    def __init__(self, work: Work, count: int, *, fresh: bool = False) -> None:
        self.workers: list[Worker] = []
        self._work, self._count, self._fresh = work, count, fresh
        self._packed = pack(work) if fresh or not forks() else None
        self._guardian: Guardian | None = None

    def fill_vacancies(self) -> list[Worker]:
        """Start the missing workers. Gives those whose first reply, which is empty, is due."""
        if len(self.workers) == self._count:
            return []
        locks = Locks()
        with without_the_main_script() if self._fresh else contextlib.nullcontext():
            if self._guardian is None:
                self._guardian = Guardian()
                if self._packed is None and not locks.come_free():
                    self._avoid_forks()
            return [self._start(locks) for _ in range(self._count - len(self.workers))]

    def with_replies(self, workers: Iterable[Worker], seconds: float | None) -> list[Worker]:
        """Those that have replied or died, after a wait of at most `seconds` for the first."""
        by_pipe = {worker.pipe: worker for worker in workers}
        return [by_pipe[pipe] for pipe in multiprocessing.connection.wait(by_pipe, seconds)]

    def receive(self, worker: Worker) -> tuple[list[Any], Failure | None]:
        """A worker's results, and the exception that came after them."""
        try:
            return worker.pipe.recv()
        except (EOFError, OSError):
            worker.process.join(_GRACE_SECONDS)
            raise WorkerDied(
                f"A worker process ended with exit code {worker.process.exitcode}. The objective "
                "may have crashed or run out of memory; or, where processes are spawned, the "
                'script may lack an `if __name__ == "__main__":` guard.'
            ) from None

    def end(self, workers: Collection[Worker], grace: float = _GRACE_SECONDS) -> None:
        """End some workers with all that they have started, which leaves vacancies."""
        end([worker.family for worker in workers], grace)
        for worker in workers:
            self.workers.remove(worker)
            worker.process.join()
            worker.pipe.close()
            if self._guardian is not None:
                self._guardian.forget(worker.family.mark)

    def close(self, busy: Collection[Worker] = ()) -> None:
        try:
            # Idle workers leave by themselves, so that what they have printed is flushed.
            idle = [worker for worker in self.workers if worker not in busy]
            for worker in idle:
                worker.send(None)
            deadline = monotonic() + _GRACE_SECONDS
            while any(worker.process.is_alive() for worker in idle) and monotonic() < deadline:
                sleep(0.002)
        finally:
            self.end(list(self.workers))
            if self._guardian is not None:
                self._guardian.close()

    def _start(self, locks: Locks) -> Worker:
        threads = max(available_cores() // self._count, 1)
        worker = Worker(self._packed or self._work, threads, locks)
        self.workers.append(worker)
        if self._guardian is not None:
            self._guardian.watch(worker.process.pid, worker.family.mark)
        return worker

    def _avoid_forks(self) -> None:
        """Use new interpreters, if a first one can load the work."""
        try:
            self._packed = pack(self._work)
            if failure := self.receive(self._start(Locks()))[1]:
                raise failure.error
        except Exception:
            self._packed = None
            self.end(list(self.workers))
        else:
            warnings.warn(
                "Another thread holds a lock, so the workers are new interpreters, not forks. "
                "They import the objective's modules anew, without what was set in them since.",
                stacklevel=1,
            )
