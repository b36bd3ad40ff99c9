"""Evaluating on a pool of the user's own: an executor, a Dask cluster or a map."""

import concurrent.futures
import functools
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._problem.evaluations import One, each_of
from ..._problem.objective import Objective
from ..._support.types import Floats
from .cores import available_cores
from .protocol import POLL_SECONDS, Deliver
from .transport import Failure, pack, unpack


@dataclass
class Finished:
    """A task's evaluations. It is no sequence, so that no pool makes an array of it."""

    ones: list[One]


class Job:
    """The objective for someone else's pool, which may pickle it again for every task."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self._packed: tuple[tuple[bytes, ...], str] | None = None

    def __call__(self, piece: Floats) -> Any:
        """Evaluate a point, or rows of a vectorized objective. An exception is returned."""
        try:
            if piece.ndim == 2:
                return Finished(each_of(self.objective.evaluate(piece)))
            return Finished([self.objective.evaluate_one(piece)])
        except (Exception, SystemExit) as error:
            return Failure(error)

    def itself(self) -> "Job":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        if self._packed is None:
            self._packed = pack(self.objective), uuid.uuid4().hex
        return _unpack, self._packed


@functools.lru_cache(maxsize=1)
def _unpack(payloads: tuple[bytes, ...], run: str) -> Job:
    """Unpickle the objective once in each worker for each `run`."""
    return Job(unpack(payloads))


def _call(job: Job, piece: Floats, token: str) -> Any:
    """`token` keeps Dask from taking two evaluations of one point for the same task."""
    return job(piece)


def _pieces(
    points: Floats, rows: list[int], vectorized: bool, workers: int
) -> list[tuple[list[int], Floats]]:
    """The rows of each task, and what the objective is to be called with."""
    if vectorized:
        shares = np.array_split(rows, workers)
        return [(share.tolist(), points[share]) for share in shares if len(share)]
    return [([row], points[row]) for row in rows]


def _store(rows: list[int], outcome: Finished | Failure, deliver: Deliver) -> Failure | None:
    if isinstance(outcome, Failure):
        return outcome
    for row, one in zip(rows, outcome.ones, strict=True):
        deliver(row, one)
    return None


class Executor:
    """One future for each point, or for each share of a vectorized batch."""

    def __init__(self, executor: Any, job: Any, objective: Objective, size: int | None) -> None:
        self._executor, self._job = executor, job
        self._vectorized = objective.vectorized
        self._size = size or available_cores()

    def evaluate(
        self, points: Floats, rows: list[int], deliver: Deliver, go_on: Callable[[], bool]
    ) -> None:
        pending: dict[concurrent.futures.Future[Any], list[int]] = {}
        try:
            for share, piece in _pieces(points, rows, self._vectorized, self._size):
                pending[self._executor.submit(_call, self._job, piece, uuid.uuid4().hex)] = share
            while pending:
                finished, _ = concurrent.futures.wait(pending, POLL_SECONDS, "FIRST_COMPLETED")
                for future in finished:
                    if failure := _store(pending.pop(future), future.result(), deliver):
                        raise failure.error
                if not go_on():
                    for future in [future for future in pending if future.cancel()]:
                        del pending[future]
        finally:
            for future, share in pending.items():
                if not future.cancel() and future.done() and future.exception() is None:
                    _store(share, future.result(), deliver)


class PoolExecutor:
    """The `submit` of an executor, for a `Pool` of `multiprocessing`."""

    def __init__(self, pool: Any) -> None:
        self._pool = pool

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        future: concurrent.futures.Future[Any] = concurrent.futures.Future()
        future.set_running_or_notify_cancel()
        self._pool.apply_async(function, arguments, {}, future.set_result, future.set_exception)
        return future


class Map:
    """A map cannot be told to stop, so each batch is evaluated and counted to its end."""

    def __init__(self, mapper: Callable[..., Any], objective: Objective) -> None:
        self._mapper, self._job = mapper, Job(objective)

    def evaluate(
        self, points: Floats, rows: list[int], deliver: Deliver, go_on: Callable[[], bool]
    ) -> None:
        tasks = _pieces(points, rows, self._job.objective.vectorized, available_cores())
        outcomes = iter(self._mapper(self._job, [piece for _, piece in tasks]))
        first_failure = None
        for share, _ in tasks:
            outcome = next(outcomes, None)
            if not isinstance(outcome, Finished | Failure):
                raise TypeError(
                    "workers must act like map(function, points), with one result for each "
                    f"point in their order, but gave {outcome!r:.80}."
                )
            failure = _store(share, outcome, deliver)
            first_failure = first_failure or failure
            go_on()
        if first_failure:
            raise first_failure.error
