"""Evaluating points with what a user passes as `workers`."""

import concurrent.futures
import contextlib
import copy
import multiprocessing.pool
import numbers
from collections.abc import Iterator
from typing import Any

from ..._problem.objective import Objective
from ..._problem.program import Program, parse_timeout
from .cluster import Cluster
from .cores import available_cores
from .forking import forks
from .here import Here
from .pools import Executor, Job, Map, PoolExecutor
from .processes import Processes
from .protocol import Workers

MAX_PROCESSES = 4096
_SECONDS_AFTER_PROGRAM = 2.0


@contextlib.contextmanager
def open_workers(
    workers: Any, objective: Objective, timeout: float | None = None, *, asynchronous: bool = False
) -> Iterator[Workers | None]:
    """Give what evaluates points, or None for batches in this process. It ends what it starts."""
    timeout = parse_timeout(timeout)
    is_program = isinstance(objective.function, Program)
    if is_program and timeout is not None:
        objective.function = _within(objective.function, timeout)
        # The program's own comes first. The other is for the functions that are called after it.
        has_functions = objective.reader.constraints is not None or callable(objective.reader.jac)
        timeout = timeout + _SECONDS_AFTER_PROGRAM if has_functions else None
    count = _process_count(workers)
    # Only a worker can be ended, and only a worker's programs end with a run that is killed.
    if count == 1 and timeout is None and not (is_program and forks()):
        yield Here(objective) if asynchronous else None
    elif count:
        with contextlib.closing(
            Processes(objective, count, timeout, singly=asynchronous)
        ) as processes:
            yield processes
    elif timeout is not None:
        raise ValueError(
            f"timeout cannot be honoured, as a {type(workers).__name__} cannot end a task that is "
            "under way. Give workers a number of processes, or make the objective an "
            "lsgo.Program, which takes a timeout of its own on any pool."
        )
    elif hasattr(workers, "get_executor"):
        with contextlib.closing(Cluster(workers, objective, keeps_sent=asynchronous)) as cluster:
            yield cluster
    else:
        yield _users_pool(workers, objective, asynchronous)


def _users_pool(workers: Any, objective: Objective, asynchronous: bool) -> Workers:
    pool = workers if hasattr(workers, "submit") else _pool_behind(workers)
    size = getattr(pool, "_max_workers", None)
    # A map gives no result before all those ahead of it, and the log must not wait.
    if pool is workers or (pool is not None and (asynchronous or objective.is_timed)):
        return Executor(pool, Job(objective), objective, size)
    if asynchronous:
        raise ValueError(
            "asynchronous cannot be honoured with a map, which gives its results in order. Give "
            "workers a number of processes, an executor, a Pool or a Dask client."
        )
    return Map(getattr(workers, "map", workers), objective, size)


def _process_count(workers: Any) -> int:
    """How many processes are meant, or 0 for a pool of the user's own."""
    if workers is None or workers is map:
        return 1
    if isinstance(workers, numbers.Integral) and not isinstance(workers, bool):
        if workers == -1 or 0 < int(workers) <= MAX_PROCESSES:
            return available_cores() if workers == -1 else int(workers)
    elif hasattr(workers, "submit") or callable(getattr(workers, "map", workers)):
        return 0
    raise ValueError(
        f"workers must be a number of processes (up to {MAX_PROCESSES}, or -1 for one a core), a "
        f"map-like callable, an executor or a Dask client; got {workers!r:.80}."
    )


def _pool_behind(mapper: Any) -> Any:
    """As an executor, the pool of a `Pool` or of a bound `map`; None for any other map."""
    owner = getattr(mapper, "__self__", mapper)
    if isinstance(owner, concurrent.futures.Executor):
        return owner
    return PoolExecutor(owner) if isinstance(owner, multiprocessing.pool.Pool) else None


def _within(program: Any, timeout: float) -> Program:
    """The program with a timeout that it keeps itself, so that what it printed is not lost."""
    limited: Program = copy.copy(program)
    limited.timeout = min(timeout, program.timeout or timeout)
    return limited
