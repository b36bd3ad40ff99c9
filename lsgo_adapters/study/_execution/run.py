"""One run, inside a worker process."""

import functools
import math
import random
import time
import traceback
import warnings

import numpy as np

from ..._problem.chart import Chart
from ..._support.types import Floats
from .._contestants import lookup, users
from .._contestants.constrained import ConstrainedCounter
from .._contestants.counter import BudgetSpent, Counter, NoisyCounter
from .._contestants.hits import LEVELS, Hits
from .._contestants.trial import Contestant, Trial
from .._spec import user_code
from .._spec.plan import Algorithm, PlannedRun
from .._spec.problems import LoadedProblem, load
from .._storage import records
from .._storage.records import FinishedRun


def failure(task: PlannedRun, status: str, message: str, details: str | None = None) -> FinishedRun:
    record = records.describe(task) | {"status": status, "message": message}
    if status == "timeout":
        record["time_limit"] = task.time_limit
    return FinishedRun(record | records.environment(task), traceback=details)


def _contestant(algorithm: Algorithm) -> Contestant:
    if algorithm.source is None:
        return lookup.load(algorithm.method, algorithm.options, algorithm.via)
    return functools.partial(users.run, user_code.load(algorithm.source), algorithm.options)


def _start(task: PlannedRun, problem: LoadedProblem) -> Floats | None:
    if problem.x0 is not None or task.start == "own":
        return problem.x0
    variables = problem.variables
    chart = None if variables.are_plain else Chart(variables)
    box = chart.cube if chart else variables.box
    # A stream of its own, or a contestant that draws from the seed would draw the point again.
    rng = np.random.default_rng([task.seed, 1])
    point = box.centre if task.start == "centre" else box.sample(rng, 1)[0]
    return chart.outward(point) if chart else point


def _trial(task: PlannedRun, marks: list[int], hits: Hits) -> Trial:
    problem = load(task.problem.name, task.problem.source)
    x0, keywords = _start(task, problem), dict(problem.keywords)
    # A user's function may be costly or keep count, so it gets no call beyond the budget.
    warm_up = problem.evaluate if task.problem.source is None else lambda points: [0.0]
    Counter(warm_up, problem.bounds, 1, [])(np.nan_to_num(problem.variables.low))
    rules = problem.bounds, task.problem.budget, marks, hits, problem.variables.integer
    counter: Counter
    if problem.constraint_kinds:
        counter = ConstrainedCounter(problem.evaluate, *rules)
        keywords["constraints"] = counter.constraints(problem.constraint_kinds)
    elif problem.noise_free is not None:
        counter = NoisyCounter(problem.noise_free, problem.evaluate, *rules)
    else:
        counter = Counter(problem.evaluate, *rules)
    return Trial(counter, task.seed, x0, keywords)


class ReadyRun:
    """Making one does the imports and compilation, which are no part of a run's time."""

    def __init__(self, task: PlannedRun) -> None:
        self._task = task
        problem = task.problem
        self._contestant = _contestant(task.algorithm)
        self._marks = records.trace_marks(problem.budget)
        self._hits = Hits(problem.optimum or 0.0, problem.targets)
        self._trial = _trial(task, [*self._marks, *problem.milestones], self._hits)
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
        if not math.isfinite(counter.best):
            reason = f"{counter.used:,} evaluations, {counter.outside:,} of them outside the box"
            wanted = "feasible point" if "constraints" in task.problem.features else "finite value"
            return failure(task, "error", f"No {wanted} in {reason}.")
        optimum = task.problem.optimum or 0.0
        unusual = [target for target in task.problem.targets if target not in LEVELS]
        record = records.describe(task) | {
            "status": "ok",
            "errors": [counter.best_at(mark) - optimum for mark in task.problem.milestones],
            "evaluations": counter.used,
            **({"outside": counter.outside} if counter.outside else {}),
            **({"own_start": True} if self._starts_apart else {}),
            "cpu": round(cpu, 4),
            "seconds": round(wall, 4),
            "trace": [counter.best_at(mark) - optimum for mark in self._marks],
            "hits": self._hits.found,
            **({"targets": unusual} if unusual else {}),
        }
        return FinishedRun(record | records.environment(task), counter.best_point)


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
        # Loky replaces a process whose memory has grown, and may have done so since `prepare`.
        return (_ready.pop() if _ready else ReadyRun(task)).finish()
    except BaseException as error:
        return _raised(task, error)


def _raised(task: PlannedRun, error: BaseException) -> FinishedRun:
    return failure(task, "error", records.public_message(error), traceback.format_exc())
