"""The loop of L-BFGS on finite differences: a gradient, a direction, and a line search."""

import math
from abc import abstractmethod

from ..._search.compose import Incumbent
from ..._search.protocol import Search, Task
from ..._support.types import Floats
from .curvature import Model
from .differences import Differences
from .line_search import LineSearch

_INERTIA = 4
"""A move spoils the conjugacy of its steps, so it must gain as much as so many of them."""


class Driver(Search):
    """One descent. It finishes where it is stuck, until it adopts a better point.

    Steps and gradients are in units of each variable's range, and values in units of `unit`, so
    neither's size matters. Curvature is kept when a point is adopted. A subclass chooses the
    differences and the line search, and what follows a poor step.
    """

    base: Incumbent
    """Where the step under way began."""
    last_gain = 0.0
    """Of its last step, if it runs beside other searches."""

    def __init__(self, task: Task, model: Model, round_off: float) -> None:
        self.box, self.ranges, self.batch_size = task.box, task.box.width, task.batch_size
        self.model, self.round_off = model, round_off
        self.best = Incumbent(task.box.centre)
        self.unit = 0.0
        self.previous: tuple[Floats, Floats] | None = None
        """The last point and gradient."""
        self.differences: Differences | None = None
        self.line: LineSearch | None = None

    def adopt(self, point: Floats, value: float) -> None:
        is_worth_it = value <= self.best.value - _INERTIA * self.last_gain
        if is_worth_it and self.best.offer(point, value):
            self._drop_step()
            self.finished = self.busy = False

    def forget(self) -> None:
        self.best = Incumbent(self.best.point)
        self._drop_step()

    def ask(self) -> Floats:
        if not self.best.evaluated:
            self.points = self.best.point[None]
        elif self.line is not None:
            self.points = self._trials(self.line)
        else:
            self.differences = self.differences or self._place_probes()
            self.points = self.differences.ask()
        return self.points

    def tell(self, values: Floats) -> None:
        row, self.busy = int(values.argmin()) if len(values) > 1 else 0, True
        if (value := values.item(row)) < self.best.value and (
            self.differences is None or self.line is not None or self.differences.is_wary
        ):
            self.best.offer(self.points[row], value)
        if self.line is not None:
            self._tell_line(self.line, values, row)
        elif self.differences is not None:
            self.differences.tell(values)
            if self.differences.finished:
                self._take_gradient(self.differences)

    def _take_gradient(self, differences: Differences) -> None:
        point, box, largest = self.base.point, self.box, differences.largest_rise
        if not largest:
            self._end_step(poor=True)
            return
        if not 1e-40 * largest <= self.unit <= 1e40 * largest or not self.unit:
            self.unit, self.previous = largest, None
            self.model.clear()
        gradient = self._gradient(differences)
        if self.previous is not None:
            self.model.update((point - self.previous[0]) / self.ranges, gradient - self.previous[1])
        self.previous = point, gradient
        room = (box.low - point) / self.ranges, (box.high - point) / self.ranges
        direction = self.model.propose(gradient, *room)
        if (slope := float(gradient @ direction)) < 0:
            self.line = self._begin_line(direction, slope, min(len(point) // 8 + 1, 6))
        else:
            self._end_step(poor=True)

    def _change(self, value: float) -> float:
        """From the base's value, as a line search is told it."""
        change = (value - self.base.value) / self.unit
        return change if -1e150 < change < 1e150 else math.copysign(1e150, change)

    def _drop_step(self) -> None:
        self.differences = self.line = None

    @abstractmethod
    def _place_probes(self) -> Differences:
        """Set `base`, and begin its differences."""

    @abstractmethod
    def _gradient(self, differences: Differences) -> Floats:
        """In units of `unit`."""

    @abstractmethod
    def _begin_line(self, direction: Floats, slope: float, refinements: int) -> LineSearch: ...

    @abstractmethod
    def _trials(self, line: LineSearch) -> Floats:
        """The line's next points, in rows."""

    @abstractmethod
    def _tell_line(self, line: LineSearch, values: Floats, row: int) -> None:
        """Take the values of those points, of which `row` is the least."""

    @abstractmethod
    def _end_step(self, poor: bool) -> None: ...
