"""Evaluating on a Dask cluster, which may grow, shrink and lose workers."""

from time import monotonic
from typing import Any

from ..._problem.evaluations import Evaluations
from ..._problem.objective import Objective
from .pools import Executor, Finished, Future, Job
from .transport import Failure

_SECONDS_BETWEEN_COUNTS = 0.5


class Cluster(Executor):
    """The objective becomes one task's result, which the cluster passes round.

    Dask itself gives the tasks of a worker that is lost to another one.
    """

    can_grow = True

    def __init__(self, client: Any, objective: Objective) -> None:
        shared = client.submit(Job(objective).itself, pure=False)
        super().__init__(client.get_executor(pure=False), shared, objective, None)
        self._client, self._count_at = client, 0.0

    @property
    def size(self) -> int:
        if monotonic() >= self._count_at:
            self._size = sum(self._client.nthreads().values())
            self._count_at = monotonic() + _SECONDS_BETWEEN_COUNTS
        return self._size or 0

    def close(self) -> None:
        self._job.release()

    def _outcome(self, future: Future) -> Finished | Failure:
        from distributed import KilledWorker

        try:
            return super()._outcome(future)
        except KilledWorker:
            lost = Evaluations.failure("Each Dask worker that took the point died.")
            return Finished([lost] * len(self._pending[future]))
