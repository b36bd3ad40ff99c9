"""Evaluating on a Dask cluster, which may grow, shrink and lose workers."""

import math
from collections.abc import Sequence
from time import monotonic
from typing import Any

from ..._problem.evaluations import Evaluations
from ..._problem.objective import Objective
from ..._support.types import Floats
from .pools import Executor, Finished, Future, Job
from .protocol import Deliver
from .transport import Failure

_SECONDS_BETWEEN_COUNTS = 1.0
_MARGINS, _MARGIN_STEP = (1.0, 3.0), 0.25
"""The least and the most points to have out for each thread."""
_BUSY = (0.85, 0.95)
"""The margin grows while the threads are less busy than this, and shrinks while they are more."""
_REVIEW = 10
"""They are judged after so many evaluations each."""


class Cluster(Executor):
    """The objective becomes one task's result, which the cluster passes round.

    Dask itself gives the tasks of a worker that is lost to another one. It does not say which
    tasks have begun, so a batch is cancelled whole, and with `keeps_sent` no task is.
    """

    def __init__(self, client: Any, objective: Objective, *, keeps_sent: bool) -> None:
        super().__init__(client, client.submit(Job(objective).itself, pure=False), objective, None)
        self._client, self._keeps_sent, self._count_at = client, keeps_sent, 0.0
        self._unsent: list[tuple[list[int], Floats]] = []
        """Tasks go together where they can, which halves the scheduler's work for each."""
        self._margin, self._finished = _MARGINS[0] + _MARGIN_STEP, 0
        self._reviewed = monotonic(), 0.0
        """When the margin last was, and the seconds of evaluation until then."""

    @property
    def size(self) -> int:
        if monotonic() >= self._count_at:
            self._size = sum(self._client.nthreads().values())
            self._count_at = monotonic() + _SECONDS_BETWEEN_COUNTS
        return self._size or 0

    @property
    def width(self) -> int:
        """How many points keep its threads busy, as some are always on their way."""
        return math.ceil(self._margin * self.size)

    @property
    def is_at_work(self) -> bool:
        return bool(self._unsent or self._pending)

    def submit(self, keys: Sequence[int], points: Floats) -> None:
        self._unsent += self._tasks(keys, points)

    def collect(self, deliver: Deliver) -> None:
        import asyncio  # Slow to import, and Dask has done so already.

        tasks, self._unsent, client = self._unsent, [], self._client
        if tasks:
            jobs, pieces = [self._job] * len(tasks), [piece for _, piece in tasks]
            futures = client.map(_evaluate, jobs, pieces, pure=False)
            for (keys, _), future in zip(tasks, futures, strict=True):
                waiting = asyncio.run_coroutine_threadsafe(_wait(future), client.loop.asyncio_loop)
                self._watch(waiting, keys)
        super().collect(deliver)

    def cancel(self) -> list[int]:
        dropped, self._unsent = [key for keys, _ in self._unsent for key in keys], []
        return dropped if self._keeps_sent else dropped + super().cancel()

    def close(self) -> None:
        super().cancel()
        self._job.release()

    def _store(self, keys: list[int], finished: Finished, deliver: Deliver) -> None:
        super()._store(keys, finished, deliver)
        self._finished += 1
        if self._size and self._finished >= _REVIEW * self._size:
            (then, before), now = self._reviewed, monotonic()
            spent, offered = self.effort.seconds - before, self._size * (now - then)
            change = (spent < _BUSY[0] * offered) - (spent > _BUSY[1] * offered) / 2
            self._margin = min(max(self._margin + change * _MARGIN_STEP, _MARGINS[0]), _MARGINS[1])
            self._finished, self._reviewed = 0, (now, self.effort.seconds)

    def _outcome(self, future: Future) -> Finished | Failure:
        from distributed import KilledWorker

        try:
            return super()._outcome(future)
        except KilledWorker:
            lost = Evaluations.failure("Each Dask worker that took the point died.")
            return Finished([lost] * len(self._pending[future]))


def _evaluate(job: Job, piece: Floats) -> Any:
    return job(piece)


async def _wait(future: Any) -> Any:
    """Dask drops the task once nothing holds its future."""
    return await future
