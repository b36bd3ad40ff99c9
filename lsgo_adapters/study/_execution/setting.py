"""What one run is given: its counter, its start, and what the problem offers."""

from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from ..._problem.chart import Chart
from ..._problem.evaluations import Evaluations
from ..._problem.reader import timed
from ..._search.log import Log
from ..._support.types import Floats
from .._contestants import lookup, users
from .._contestants.counter import Counter, NoisyCounter
from .._contestants.fronts import FrontCounter
from .._contestants.hits import Hits
from .._contestants.judge import Judge
from .._contestants.recorded import RecordCounter
from .._contestants.trial import Trial
from .._spec import user_code
from .._spec.loaded import LoadedProblem
from .._spec.plan import PlannedRun
from .._spec.problems import load
from .._storage import records


def trial(task: PlannedRun, hits: Hits) -> Trial:
    case, given = task.problem, _given(task)
    problem = load(case.name, case.source, given)
    corner = np.nan_to_num(problem.described.variables.low)
    # A user's function may be costly or keep count, so it gets no call beyond the budget.
    if case.source is None:
        problem.evaluate(corner[np.newaxis])
    Counter(lambda points: [0.0], problem.bounds, 1, [])(corner)
    evaluate = _logged(problem, task.log, case.budget) if task.log else problem.evaluate
    counter, keywords = _counter(task, problem, evaluate, hits), dict(problem.keywords)
    if isinstance(counter, RecordCounter) and problem.constraint_kinds:
        keywords["constraints"] = counter.constraints(problem.constraint_kinds)
        if (tolerance := problem.described.columns.constraint_tol) is not None:
            keywords["constraint_tol"] = tolerance
    return Trial(counter, task.seed, _start(task, problem), keywords, given)


def _given(task: PlannedRun) -> tuple[str, ...]:
    algorithm = task.algorithm
    if algorithm.source is None:
        takes = set(lookup.takes(algorithm.method, algorithm.via))
    else:
        takes = users.takes(user_code.load(algorithm.source))
    given = tuple(offer for offer in task.problem.offers if offer in takes - {*algorithm.withheld})
    # A benchmark has the gradient of its value, and no Jacobian to go with its residuals.
    return ("residuals",) if "residuals" in given and task.problem.source is None else given


def _logged(problem: LoadedProblem, path: Path, budget: int) -> Callable[[Floats], Any]:
    # What is there is of an attempt that did not finish, or that is being done again.
    path.unlink(missing_ok=True)
    log = Log(path, problem.described, budget)

    def evaluate(points: Floats) -> Any:
        if len(points) > 1 and not problem.vectorized:
            each = [evaluate(point) for point in points[:, np.newaxis]]
            return Evaluations.join(each) if problem.gives_records else np.concatenate(each)
        began = perf_counter()
        found = problem.evaluate(points)
        log.write(points, timed(found, perf_counter() - began))
        return found

    return evaluate


def _counter(
    task: PlannedRun, problem: LoadedProblem, evaluate: Callable[[Floats], Any], hits: Hits
) -> Counter:
    case, columns = task.problem, problem.described.columns
    marks = [*records.trace_marks(case.budget), *case.milestones]
    rules = evaluate, problem.bounds, case.budget, marks, hits, problem.described.variables.integer
    if case.indicator and problem.reference:
        return FrontCounter(Judge(case.indicator, problem.reference), columns, *rules)
    if problem.gives_records:
        return RecordCounter(columns, *rules)
    return NoisyCounter(problem.noise_free, *rules) if problem.noise_free else Counter(*rules)


def _start(task: PlannedRun, problem: LoadedProblem) -> Floats | None:
    if problem.x0 is not None or task.start == "own":
        return problem.x0
    variables = problem.described.variables
    chart = None if variables.are_plain else Chart(variables)
    box = chart.cube if chart else variables.box
    # A stream of its own, or a contestant that draws from the seed would draw the point again.
    rng = np.random.default_rng([task.seed, 1])
    point = box.centre if task.start == "centre" else box.sample(rng, 1)[0]
    return chart.outward(point) if chart else point
