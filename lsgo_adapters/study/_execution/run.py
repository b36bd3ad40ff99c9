"""One run, inside a worker process."""

import functools
import math
import random
import time
import traceback
import warnings
from collections.abc import Iterable

import numpy as np

from ..._running.signals import Terminated
from .._contestants import lookup, users
from .._contestants.counter import BudgetSpent
from .._contestants.fronts import FrontCounter
from .._contestants.hits import LEVELS, Hits
from .._contestants.recorded import RecordCounter
from .._contestants.trial import Contestant, Trial
from .._spec import user_code
from .._spec.plan import PlannedRun
from .._storage import records
from .._storage.records import FinishedRun, Record
from . import setting


def failure(task: PlannedRun, status: str, message: str, details: str | None = None) -> FinishedRun:
    record = records.describe(task) | {"status": status, "message": message}
    if status == "timeout":
        record["time_limit"] = task.time_limit
    return FinishedRun(record | records.environment(task), traceback=details)


def _contestant(task: PlannedRun, trial: Trial) -> Contestant:
    algorithm = task.algorithm
    if algorithm.source is None:
        return lookup.load(algorithm.method, algorithm.options, algorithm.via, trial)
    return functools.partial(users.run, user_code.load(algorithm.source), algorithm.options)


class ReadyRun:
    """Making one does the imports and compilation, which are no part of a run's time."""

    def __init__(self, task: PlannedRun) -> None:
        self._task = task
        self._hits = Hits(task.problem.offset, task.problem.targets)
        self._trial = setting.trial(task, self._hits)
        self._contestant = _contestant(task, self._trial)
        source = task.algorithm.source
        takes_x0 = source is None or "x0" in users.honours(user_code.load(source))
        self._starts_apart = self._trial.x0 is not None and not takes_x0

    def finish(self) -> FinishedRun:
        task, counter = self._task, self._trial.counter
        # DEAP and pycma draw from the global generators, as users' code may.
        random.seed(task.seed)
        np.random.seed(task.seed)  # noqa: NPY002
        wall, cpu = time.perf_counter(), time.process_time()
        try:
            with warnings.catch_warnings(action="ignore"):
                self._contestant(self._trial)
        except (BudgetSpent, Exception):
            # A solver in C++ turns `BudgetSpent` into an exception of its own.
            if counter.used < counter.budget:
                raise
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        times = {"cpu": cpu - counter.overhead[1], "seconds": wall - counter.overhead[0]}
        counter.close()
        if not math.isfinite(counter.best):
            return failure(task, "error", self._why_nothing_was_found())
        times = {name: round(seconds, 4) for name, seconds in times.items()}
        record = records.describe(task) | self._findings() | times | records.environment(task)
        return FinishedRun(record, counter.best_point)

    def _why_nothing_was_found(self) -> str:
        counter = self._trial.counter
        wanted = (
            "feasible point" if "constraints" in self._task.problem.features else "finite value"
        )
        reason = f"{counter.used:,} evaluations, {counter.outside:,} of them outside the box"
        reason += f" and {counter.failed:,} failed" * bool(counter.failed)
        return records.public_text(f"No {wanted} in {reason}. {counter.cause}")

    def _findings(self) -> Record:
        problem, counter = self._task.problem, self._trial.counter

        def errors(marks: Iterable[int]) -> list[float]:
            return [counter.best_at(mark) - problem.offset for mark in marks]

        if_any = {
            "outside": counter.outside,
            "failed": counter.failed,
            "cause": records.public_text(counter.cause),
            "own_start": self._starts_apart,
            "given": list(self._trial.given),
            "loose": isinstance(counter, RecordCounter) and counter.is_too_lenient,
            "hits": self._hits.found,
            "targets": [target for target in problem.targets if target not in LEVELS],
        }
        if isinstance(counter, FrontCounter) and problem.indicator:
            if_any["front"] = records.rounded_front(counter.front, problem.indicator)
        return {
            "status": "ok",
            "errors": errors(problem.milestones),
            "evaluations": counter.used,
            "trace": errors(records.trace_marks(problem.budget)),
            **{name: value for name, value in if_any.items() if value},
        }


_ready: list[ReadyRun] = []


def prepare(task: PlannedRun) -> FinishedRun | None:
    """Get this process ready for `finish`; only a failure gives an outcome."""
    try:
        _ready[:] = [ReadyRun(task)]
    except BaseException as error:
        return _raised(task, error)
    return None


def finish(task: PlannedRun) -> FinishedRun:
    try:
        return (_ready.pop() if _ready else ReadyRun(task)).finish()
    except BaseException as error:
        return _raised(task, error)


def _raised(task: PlannedRun, error: BaseException) -> FinishedRun:
    if isinstance(error, Terminated):
        # A scheduler is ending the job, which is no fault of the run's.
        raise error
    return failure(task, "error", records.public_message(error), traceback.format_exc())
