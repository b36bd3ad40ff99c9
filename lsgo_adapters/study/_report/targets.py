"""Fixed targets: how many evaluations an algorithm needs to reach an error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from .._spec.plan import Case
from .._storage.records import hitting_time
from .published.built_in import ARCHIVE_TARGETS
from .results import Cell


@dataclass(frozen=True)
class RunningTime:
    """The expected running time (ERT): all runs' evaluations for each run that succeeded."""

    successes: int
    runs: int
    ert: float


def targets_of(problem: Case) -> tuple[float, ...]:
    """The study's targets, or else those that are usual in the problem's suite."""
    in_bbob = problem.suite in ("bbob", "bbob-largescale")
    return problem.targets or (ARCHIVE_TARGETS if in_bbob else ())


def running_time(cells: Sequence[Cell], target: float) -> RunningTime | None:
    """Of the cells' runs together; None if one was stored without its exact hitting time."""
    # To leave out a failed run would reward failing, so it is charged the whole budget.
    spent: list[float] = [cell.problem.budget for cell in cells for _ in cell.failed]
    successes = 0
    for run in (run for cell in cells for run in cell.finished):
        if (time := hitting_time(run, target)) is None:
            return None
        spent.append(min(time, run["evaluations"]))
        successes += time < math.inf
    return RunningTime(successes, len(spent), sum(spent) / successes if successes else math.inf)
