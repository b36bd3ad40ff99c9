"""Counting on a problem with several objectives."""

import time
from typing import Any

import moocore
import numpy as np

from ..._support.types import Floats
from .judge import Judge
from .recorded import RecordCounter

#: The archive is tidied after every so many evaluations, whatever the contestant's batches.
_TIDY_EVERY = 1000
#: It then keeps at most this many times the points that are judged, chosen by the same rule.
_SPARE = 10


class FrontCounter(RecordCounter):
    """Keeps the feasible points that no other dominates, and notes their error at each mark.

    Attributes
    ----------
    best, best_point, front
        After `close`: the error, and the rows of the judged points and of their objectives.
    """

    def __init__(self, judge: Judge, *args: Any) -> None:
        super().__init__(*args)
        self.judge = judge
        self.front = np.empty((0, self.objectives))
        self._points, self._objectives = [np.empty((0, self.lower.size))], [self.front]

    def close(self) -> None:
        values, rows = self._chosen(self.judge.size)
        self.front, self.best_point = values, np.concatenate(self._points)[rows]
        self.best = self.judge.error(values)

    def _credit(self, points: Floats, values: Floats, least: int) -> None:
        while len(points):
            room = min(self._marks_ahead[-1] - self.used, _TIDY_EVERY - self.used % _TIDY_EVERY)
            feasible = values[:room, 0] < np.inf
            self._points.append(points[:room][feasible])
            self._objectives.append(values[:room][feasible])
            self.used += len(feasible)
            if len(feasible) == room:
                self._take_stock()
            points, values = points[room:], values[room:]

    def _take_stock(self) -> None:
        wall, cpu = time.perf_counter(), time.process_time()
        if self.used % _TIDY_EVERY == 0:
            values, rows = self._chosen(_SPARE * self.judge.size)
            self._points, self._objectives = [np.concatenate(self._points)[rows]], [values]
        if self.used == self._marks_ahead[-1]:
            error = self.judge.error(self._chosen(self.judge.size)[0])
            self._best_at[self._marks_ahead.pop()] = error
        self.overhead = (
            self.overhead[0] + time.perf_counter() - wall,
            self.overhead[1] + time.process_time() - cpu,
        )

    def _chosen(self, most: int) -> tuple[Floats, Any]:
        """The objectives and the rows of at most so many points that nothing dominates."""
        values = np.concatenate(self._objectives)
        rows = np.flatnonzero(moocore.is_nondominated(values) if len(values) else [])
        rows = rows[self.judge.choose(values[rows], most)]
        return values[rows], rows
