"""Evaluating rows on worker processes that get the objective once and end with the run."""

import contextlib
import math
from collections.abc import Sequence
from functools import partial
from time import monotonic
from typing import Any, NamedTuple

import numpy as np

from ..._problem.evaluations import Evaluations, each_of
from ..._problem.objective import Objective
from ..._problem.reader import timed
from ..._support.types import Floats
from .crew import Crew
from .protocol import POLL_SECONDS, Deliver, Effort
from .worker import Worker

REPORT_SECONDS = 0.02
"""A worker reports after one costly evaluation, or after cheap ones that add up to this."""
_GRACE_AFTER_TIMEOUT = 0.5
_Row = tuple[int, Floats]
"""A point with its key."""


class _Share(NamedTuple):
    rows: list[_Row]
    """Empty while the worker is starting."""
    sent: float


class Processes:
    """Hands rows to whichever worker is idle: costly ones singly, and cheap ones in bulk.

    The workers start with the first batch, so a finished run that is resumed starts none.
    With `singly`, no row waits behind another at one worker.
    """

    def __init__(
        self, objective: Objective, count: int, timeout: float | None, *, singly: bool = False
    ) -> None:
        self._objective = objective
        self._crew = Crew(partial(_evaluate_for_a_while, objective), count)
        self.size, self.effort = count, Effort()
        self._timeout = math.inf if timeout is None else timeout
        # With a log, a finished evaluation must not wait behind a slow one.
        is_logged = objective.is_timed and not objective.vectorized
        self._singly = singly or timeout is not None or is_logged
        self._waiting: list[_Row] = []
        self._busy: dict[Worker, _Share] = {}
        self._rows_per_report = 1

    @property
    def is_at_work(self) -> bool:
        return bool(self._waiting) or any(share.rows for share in self._busy.values())

    def submit(self, keys: Sequence[int], points: Floats) -> None:
        self._waiting += zip(keys, points, strict=True)

    def collect(self, deliver: Deliver) -> None:
        if self._waiting:
            self._busy |= dict.fromkeys(self._crew.fill_vacancies(), _Share([], math.inf))
            self._hand_out()
        for worker in self._crew.with_replies(self._busy, min(POLL_SECONDS, self._timeout)):
            self._receive(worker, deliver)
        self._end_overdue(deliver)

    def cancel(self) -> list[int]:
        dropped, self._waiting = self._waiting, []
        return [key for key, _ in dropped]

    def salvage(self, deliver: Deliver) -> None:
        for worker in self._crew.with_replies(self._busy, 0):
            with contextlib.suppress(BaseException):
                self._receive(worker, deliver)

    def close(self) -> None:
        self._crew.close(self._busy)

    def _hand_out(self) -> None:
        waiting = self._waiting
        size = 1 if self._singly else math.ceil(len(waiting) / self.size)
        if not self._objective.vectorized:
            size = min(size, self._rows_per_report)
        for worker in self._crew.workers:
            if waiting and worker not in self._busy:
                rows = waiting[:size]
                del waiting[:size]
                worker.send(np.array([point for _, point in rows]))
                self._busy[worker] = _Share(rows, monotonic())

    def _receive(self, worker: Worker, deliver: Deliver) -> None:
        """Deliver a worker's values. The rows that it did not get to wait again."""
        replies, failure = self._crew.receive(worker)
        finished = replies[:-1]
        rows, sent = self._busy.pop(worker)
        self._waiting[:0] = rows[len(finished) :]
        if finished:
            self.effort.add(len(finished), replies[-1])
            pace = len(finished) / max(monotonic() - sent, 1e-6)
            self._rows_per_report = max(int(pace * REPORT_SECONDS), 1)
        for (key, _), one in zip(rows, finished, strict=False):
            deliver(key, one)
        if failure is not None:
            raise failure.error

    def _end_overdue(self, deliver: Deliver) -> None:
        if self._timeout == math.inf:
            return
        late = monotonic() - self._timeout
        overdue = {
            worker: rows[0][0]
            for worker, (rows, sent) in self._busy.items()
            if sent < late and not worker.pipe.poll()
        }
        for worker in overdue:
            del self._busy[worker]
        self._crew.end(overdue, _GRACE_AFTER_TIMEOUT)
        for key in overdue.values():
            self.effort.add(1, self._timeout)
            deliver(key, timed(Evaluations.failure(timed_out=True), self._timeout))


def _evaluate_for_a_while(objective: Objective, points: Floats, replies: list[Any]) -> None:
    """Reply with the first rows' evaluations, and then the seconds that they took."""
    began = monotonic()
    try:
        if objective.vectorized:
            replies += each_of(objective.evaluate(points))
            return
        for point in points:
            value = objective.evaluate_one(point)
            replies.append(float(value) if isinstance(value, np.floating) else value)
            if monotonic() >= began + REPORT_SECONDS:
                return
    finally:
        replies.append(monotonic() - began)
