"""The queue through which releases 40b4105 and 8a8f4e6 handed out points, as they pickled it."""

import math
from collections import deque
from typing import Any, NamedTuple

from .._search.dispatch import Dispatch
from .._search.run import Run
from .._support.types import Floats


class _Ticket(NamedTuple):
    point: Floats
    batch: int
    row: int
    step: float = 0.0


class _Spares:
    best: Floats
    best_value = math.inf


class PointQueue:
    run: Run
    _spares: _Spares
    _tickets: dict[str, _Ticket]
    _batch: int
    _values: Any
    _unsent: deque[int]
    _awaited: dict[int, Any]

    def hand_over(self, workers: int) -> dict[str, int]:
        """Bring the run's dispatch to the same state, and give the ticket of each candidate out."""
        run, spares = self.run, self._spares
        dispatch = Dispatch.of(run)
        dispatch.width = workers
        sent = len(self._values) - len(self._unsent) if run.is_waiting else 0
        jobs: list[Any] = [dispatch.ask() for _ in range(sent)]
        for row, (ticket, _) in enumerate(jobs):
            if row not in self._awaited:
                dispatch.tell(ticket, float(self._values[row]))
        if spares.best_value < math.inf and not run.best_value <= spares.best_value:
            run.adopt(spares.best, spares.best_value)
        rows = {
            out.row: uid
            for uid, out in self._tickets.items()
            if out.batch == self._batch and out.row in self._awaited
        }
        return {uid: jobs[row][0] for row, uid in rows.items()}
