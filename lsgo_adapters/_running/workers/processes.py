"""Evaluating rows on worker processes that get the objective once and end with the run."""

import contextlib
import math
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import NamedTuple

import numpy as np

from ..._problem.evaluations import Evaluations, One, each_of
from ..._problem.objective import Objective
from ..._problem.reader import timed
from ..._support.types import Floats
from .crew import Crew
from .protocol import POLL_SECONDS, Deliver
from .worker import Worker

REPORT_SECONDS = 0.02
"""A worker reports after one costly evaluation, or after cheap ones that add up to this."""
_GRACE_AFTER_TIMEOUT = 0.5


class _Share(NamedTuple):
    rows: list[int]
    """Empty while the worker is starting."""
    sent: float


class Processes:
    """Hands rows to whichever worker is idle: costly ones singly, and cheap ones in bulk.

    The workers start with the first batch, so a finished run that is resumed starts none.
    """

    def __init__(self, objective: Objective, count: int, timeout: float | None) -> None:
        self._objective = objective
        self._crew = Crew(partial(_evaluate_for_a_while, objective), count)
        self._count = count
        self._timeout = math.inf if timeout is None else timeout
        self._busy: dict[Worker, _Share] = {}
        self._rows_per_report = 1

    def evaluate(
        self, points: Floats, rows: list[int], deliver: Deliver, go_on: Callable[[], bool]
    ) -> None:
        waiting = rows.copy()
        try:
            while waiting or any(share.rows for share in self._busy.values()):
                if waiting:
                    self._busy |= dict.fromkeys(self._crew.fill_vacancies(), _Share([], math.inf))
                    self._hand_out(points, waiting)
                for worker in self._crew.with_replies(self._busy, min(POLL_SECONDS, self._timeout)):
                    waiting[:0] = self._receive(worker, deliver)
                self._end_overdue(deliver)
                if not go_on():
                    waiting = []
        except BaseException:
            for worker in self._crew.with_replies(self._busy, 0):
                with contextlib.suppress(BaseException):
                    self._receive(worker, deliver)
            raise

    def close(self) -> None:
        self._crew.close(self._busy)

    def _hand_out(self, points: Floats, waiting: list[int]) -> None:
        size = math.ceil(len(waiting) / self._count)
        # With a log, a finished evaluation must not wait behind a slow one.
        if self._timeout < math.inf or (
            self._objective.is_timed and not self._objective.vectorized
        ):
            size = 1
        elif not self._objective.vectorized:
            size = min(size, self._rows_per_report)
        for worker in self._crew.workers:
            if waiting and worker not in self._busy:
                rows = waiting[:size]
                del waiting[:size]
                worker.send(points[rows])
                self._busy[worker] = _Share(rows, monotonic())

    def _receive(self, worker: Worker, deliver: Deliver) -> list[int]:
        """Store a worker's values, and return the rows that it did not get to."""
        finished, failure = self._crew.receive(worker)
        rows, sent = self._busy.pop(worker)
        for row, one in zip(rows, finished, strict=False):
            deliver(row, one)
        if failure is not None:
            raise failure.error
        if finished:
            pace = len(finished) / max(monotonic() - sent, 1e-6)
            self._rows_per_report = max(int(pace * REPORT_SECONDS), 1)
        return rows[len(finished) :]

    def _end_overdue(self, deliver: Deliver) -> None:
        if self._timeout == math.inf:
            return
        late = monotonic() - self._timeout
        overdue = {
            worker: rows[0]
            for worker, (rows, sent) in self._busy.items()
            if sent < late and not worker.pipe.poll()
        }
        for worker in overdue:
            del self._busy[worker]
        self._crew.end(overdue, _GRACE_AFTER_TIMEOUT)
        for row in overdue.values():
            deliver(row, timed(Evaluations.failure(timed_out=True), self._timeout))


def _evaluate_for_a_while(objective: Objective, points: Floats, values: list[One]) -> None:
    if objective.vectorized:
        values += each_of(objective.evaluate(points))
        return
    deadline = monotonic() + REPORT_SECONDS
    for point in points:
        value = objective.evaluate_one(point)
        values.append(float(value) if isinstance(value, np.floating) else value)
        if monotonic() >= deadline:
            return
