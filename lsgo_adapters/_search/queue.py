"""A run handed out one point at a time, to a host that cannot wait for values."""

import math
from collections import deque
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from .._problem.box import Box
from .._problem.chart import Chart
from .._problem.evaluations import Evaluations, One
from .._problem.variables import Variables
from .._support.types import Floats
from .run import Run

_SPARE = -1
_ATTEMPTS = 2


class _Ticket(NamedTuple):
    point: Floats
    batch: int
    """The number of the batch that the point is from, or `_SPARE`."""
    row: int
    step: float = 0.0


class PointQueue:
    """Hands out an open-ended run's points singly, and takes values late, in any order or never.

    While the search waits for the last values of a batch, further asks get spare points near
    the best one. A point whose value is overdue is handed out once more, and then counts as
    failed, so the search never stalls. With one ask before each tell, the points are the run's,
    except that every other one is random for as long as all the values told are NaN or inf.

    Parameters
    ----------
    workers
        How many points are expected to be out at a time.
    rng
        Draws the spare points.
    """

    def __init__(self, run: Run, workers: int, rng: np.random.Generator) -> None:
        self.run = run
        self._spares = _Spares(run.box, run.variables, rng)
        self._patience = 4 * workers
        self._most_tickets = 1000 + 10 * workers
        self._tickets: dict[Hashable, _Ticket] = {}
        self._tells = 0
        self._batch = 0
        self._points = np.empty((0, run.box.dimension))
        self._values: Any = []
        self._unsent: deque[int] = deque()
        # For each row that is out, oldest first: the tells until it was sent, and its attempts.
        self._awaited: dict[int, tuple[int, int]] = {}
        self._last_handover = 0

    def ask(self, key: Hashable) -> Floats:
        """Return a point, not to be written to, whose value will be told under `key`."""
        # A local search that starts where everything fails would not find its way out.
        is_lost = self.run.columns.are_plain and self._spares.best is None and self._tells % 2 == 1
        row = None if is_lost else self._next_row()
        if row is None:
            point, step = self._spares.draw()
            ticket = _Ticket(point, _SPARE, 0, step)
        else:
            ticket = _Ticket(self._points[row].copy(), self._batch, row)
        self._tickets[key] = ticket
        if len(self._tickets) > self._most_tickets:
            del self._tickets[next(iter(self._tickets))]
        return ticket.point

    def point(self, key: Hashable) -> Floats | None:
        """The point that is out under `key`: None if there is none, or it is long forgotten."""
        ticket = self._tickets.get(key)
        return None if ticket is None else ticket.point

    def tell(self, key: Hashable, one: One) -> None:
        """Take the value of the point that is out under `key`."""
        ticket = self._tickets.pop(key)
        self._tells += 1
        improved = self._spares.offer(ticket.point, self._score(one))
        if ticket.batch == _SPARE:
            self._spares.learn(ticket.step, improved)
        elif ticket.batch == self._batch and ticket.row in self._awaited:
            self._settle(ticket.row, one)

    def adopt(self, point: Floats, one: One) -> None:
        """Take a point that was never asked for. The search meets it after its current batch."""
        self._tells += 1
        self._spares.offer(point, self._score(one))
        self.run.adopt(point, one)

    def _score(self, one: One) -> float:
        return self.run.archive.ranking.scores(one).item() if isinstance(one, Evaluations) else one

    def _next_row(self) -> int | None:
        while not self._unsent and self._awaited:
            row, (sent, attempts) = next(iter(self._awaited.items()))
            if self._tells - sent < self._patience:
                return None
            if attempts < _ATTEMPTS:
                del self._awaited[row]
                self._awaited[row] = (self._tells, attempts + 1)
                return row
            self._settle(row, math.nan)
        if not self._unsent:
            self._start_batch()
        row = self._unsent.popleft()
        self._awaited[row] = (self._tells, 1)
        return row

    def _settle(self, row: int, value: One) -> None:
        del self._awaited[row]
        self._values[row] = value
        if not self._awaited and not self._unsent:
            self.run.tell(self._values)

    def _start_batch(self) -> None:
        run, spares = self.run, self._spares
        # A search that was moved at every small gain of the spares would never finish a gradient.
        wait = 5 * run.box.dimension if run.best_value < math.inf else 0
        is_due = run.nfev - self._last_handover >= wait
        is_due = is_due and run.columns.are_plain
        if is_due and spares.best is not None and not run.best_value <= spares.best_value:
            run.adopt(spares.best, spares.best_value)
            self._last_handover = run.nfev
        self._points = run.ask()
        self._values = [math.nan] * len(self._points)
        self._unsent.extend(range(len(self._points)))
        self._batch += 1


class _Spares:
    """A (1+1) evolution strategy around the best point, which needs no value before its next."""

    variables: Variables | None = None

    def __init__(self, box: Box, variables: Variables | None, rng: np.random.Generator) -> None:
        self.box, self.variables = box, variables
        self.rng = rng
        self.best: Floats | None = None
        self.best_value = math.inf
        self.step = 0.1

    def offer(self, point: Floats, value: float) -> bool:
        if not value < self.best_value:
            return False
        self.best, self.best_value = point, value
        return True

    def draw(self) -> tuple[Floats, float]:
        """A point, and the share of each range by which it was moved."""
        if self.variables is None:
            return self._draw_near(self.best, self.box, self.step)
        chart = Chart(self.variables, self.best)
        best = None if self.best is None else chart.inward(self.best)
        # A step that rounding undoes is tried again, larger.
        for growth in 4.0 ** np.arange(25):
            coordinates, step = self._draw_near(best, chart.cube, growth * self.step)
            point = chart.outward(coordinates)
            if best is None or (point != chart.outward(best)).any():
                break
        return point, step

    def _draw_near(self, best: Floats | None, box: Box, step: float) -> tuple[Floats, float]:
        rng = self.rng
        # Halves, as the width of a huge box overflows.
        half_width = box.high / 2 - box.low / 2
        if best is None:
            return box.clip(box.centre + half_width * rng.uniform(-1, 1, box.dimension)), step
        # Few variables more often than many: such moves go on paying off in a thousand dimensions.
        count = round(box.dimension ** (rng.random() ** 2))
        moved = rng.choice(box.dimension, count, replace=False)
        step = min(step * 10 ** rng.uniform(-1, 1), 0.5)
        point = best.copy()
        with np.errstate(over="ignore"):
            point[moved] += half_width[moved] * (2 * step / count**0.5 * rng.normal(size=count))
        return box.clip(point), step

    def learn(self, step: float, improved: bool) -> None:
        """Move the typical step towards those that succeed, and slowly below those that fail."""
        if improved:
            self.step *= (3 * step / self.step) ** 0.2
        elif step > self.step / 3:
            self.step *= 0.98
        if self.step < 1e-15:
            self.step = 0.1
