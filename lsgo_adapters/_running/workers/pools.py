"""Evaluating on a pool of the user's own: an executor or a map."""

import concurrent.futures
import contextlib
import functools
import queue
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import numpy as np

from ..._problem.evaluations import One, each_of
from ..._problem.objective import Objective
from ..._support.types import Floats
from .cores import available_cores
from .protocol import POLL_SECONDS, Deliver, Effort
from .transport import Failure, pack, unpack

Future = concurrent.futures.Future[Any]


@dataclass
class Finished:
    """A task's evaluations. It is no sequence, so that no pool makes an array of it."""

    ones: list[One]
    seconds: float = 0.0


class Job:
    """The objective for someone else's pool, which may pickle it again for every task."""

    def __init__(self, objective: Objective) -> None:
        self.objective = objective
        self._packed: tuple[tuple[bytes, ...], str] | None = None

    def __call__(self, piece: Floats) -> Any:
        """Evaluate a point, or rows of a vectorized objective. An exception is returned."""
        objective, began = self.objective, perf_counter()
        try:
            is_one = piece.ndim == 1
            ones = [objective.evaluate_one(piece)] if is_one else each_of(objective.evaluate(piece))
        except (Exception, SystemExit) as error:
            return Failure(error)
        return Finished(ones, perf_counter() - began)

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


class _Pool:
    """What an executor and a map share: one task for a point, or for a vectorized share."""

    def __init__(self, objective: Objective, size: int | None) -> None:
        self._vectorized, self._size = objective.vectorized, size
        self.effort = Effort()

    @property
    def size(self) -> int | None:
        return self._size

    def _tasks(self, keys: Sequence[int], points: Floats) -> list[tuple[list[int], Floats]]:
        """The keys of each task, and what the objective is to be called with."""
        if not self._vectorized:
            return [([key], point) for key, point in zip(keys, points, strict=True)]
        shares = np.array_split(range(len(keys)), min(self.size or available_cores(), len(keys)))
        return [([keys[row] for row in share], points[share]) for share in shares]

    def _store(self, keys: list[int], finished: Finished, deliver: Deliver) -> None:
        self.effort.add(len(keys), finished.seconds)
        for key, one in zip(keys, finished.ones, strict=True):
            deliver(key, one)


class Executor(_Pool):
    """A future for each task. They are taken in the order in which they finish."""

    def __init__(self, executor: Any, job: Any, objective: Objective, size: int | None) -> None:
        super().__init__(objective, size)
        self._executor, self._job = executor, job
        self._pending: dict[Future, list[int]] = {}
        self._done: queue.SimpleQueue[Future] = queue.SimpleQueue()

    @property
    def is_at_work(self) -> bool:
        return bool(self._pending)

    def submit(self, keys: Sequence[int], points: Floats) -> None:
        for share, piece in self._tasks(keys, points):
            self._watch(self._executor.submit(_call, self._job, piece, uuid.uuid4().hex), share)

    def collect(self, deliver: Deliver) -> None:
        try:
            first = self._done.get(timeout=POLL_SECONDS)
        except queue.Empty:
            return
        for future in [first, *(self._done.get() for _ in range(self._done.qsize()))]:
            if future in self._pending:
                outcome = self._outcome(future)
                keys = self._pending.pop(future)
                if isinstance(outcome, Failure):
                    raise outcome.error
                self._store(keys, outcome, deliver)

    def cancel(self) -> list[int]:
        dropped = [future for future in self._pending if future.cancel()]
        return [key for future in dropped for key in self._pending.pop(future)]

    def salvage(self, deliver: Deliver) -> None:
        self.cancel()
        for future, keys in self._pending.items():
            with contextlib.suppress(Exception):
                if future.done() and isinstance(outcome := future.result(), Finished):
                    self._store(keys, outcome, deliver)

    def _watch(self, future: Future, keys: list[int]) -> None:
        self._pending[future] = keys
        future.add_done_callback(self._done.put)

    def _outcome(self, future: Future) -> Finished | Failure:
        outcome: Finished | Failure = future.result()
        return outcome


class PoolExecutor:
    """The `submit` of an executor, for a `Pool` of `multiprocessing`."""

    def __init__(self, pool: Any) -> None:
        self._pool, self._max_workers = pool, getattr(pool, "_processes", None)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future:
        future = Future()
        future.set_running_or_notify_cancel()
        self._pool.apply_async(function, arguments, {}, future.set_result, future.set_exception)
        return future


class Map(_Pool):
    """A map cannot be told to stop, so each batch is evaluated and counted to its end."""

    def __init__(self, mapper: Callable[..., Any], objective: Objective, size: int | None) -> None:
        super().__init__(objective, size)
        self._mapper, self._job = mapper, Job(objective)
        self._shares: deque[list[int]] = deque()
        self._outcomes: Iterator[Any] = iter(())
        self._first_failure: Failure | None = None

    @property
    def is_at_work(self) -> bool:
        return bool(self._shares)

    def submit(self, keys: Sequence[int], points: Floats) -> None:
        """It takes one batch at a time."""
        tasks = self._tasks(keys, points)
        self._shares = deque(share for share, _ in tasks)
        self._outcomes = iter(self._mapper(self._job, [piece for _, piece in tasks]))

    def collect(self, deliver: Deliver) -> None:
        keys, outcome = self._shares.popleft(), next(self._outcomes, None)
        if isinstance(outcome, Finished):
            self._store(keys, outcome, deliver)
        elif isinstance(outcome, Failure):
            self._first_failure = self._first_failure or outcome
        else:
            raise TypeError(
                "workers must act like map(function, points), with one result for each "
                f"point in their order, but gave {outcome!r:.80}."
            )
        if self._first_failure and not self._shares:
            raise self._first_failure.error

    def cancel(self) -> list[int]:
        return []

    def salvage(self, deliver: Deliver) -> None:
        pass
