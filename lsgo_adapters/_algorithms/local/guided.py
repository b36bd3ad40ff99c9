"""L-BFGS on a gradient that comes with each value."""

import math
from typing import NamedTuple

import numpy as np

from ..._grouping.base import usable
from ..._problem.evaluations import Evaluations
from ..._search.compose import Incumbent
from ..._search.protocol import Search, Task
from ..._support.types import Floats
from .curvature import TwoLoop
from .driver import Driver
from .slope_search import SlopeSearch

_MISSES = 4
"""After so many values in a row without a gradient, finite differences take over."""
_NUDGE = 1e-6
"""A start that has no gradient, such as the tip of a cone, is moved by this share of the ranges."""
_LEVEL_STEPS = 10
"""So many steps in a row that round-off or noise hides end the descent."""


class _Spot(NamedTuple):
    point: Floats
    value: float
    gradient: Floats
    """By shares of the ranges."""


class GuidedDescent(Search):
    """One descent at about one evaluation a step. It finishes where it is stuck.

    Parameters
    ----------
    spare
        Descends on finite differences for as long as values come without a gradient.
    """

    def __init__(self, task: Task, spare: Driver) -> None:
        self.task, self.ranges, self.spare = task, task.box.width, spare
        self.batch_size = task.batch_size
        self.model = TwoLoop(spare.model.size)
        self.best = Incumbent(task.box.centre)
        self.unit = 0.0
        """Of the gradients that the model sees, so that their squares cannot overflow."""
        self.here: _Spot | None = None
        self.onward: _Spot | None = None
        """The best point of the line search under way."""
        self.line: SlopeSearch | None = None
        self.misses = self.poor_steps = self.level_steps = 0

    def adopt(self, point: Floats, value: float) -> None:
        if self.best.offer(point, value):
            self.here = self.line = None
            self.finished = self.busy = False
            self.poor_steps = self.level_steps = 0
            self.spare.adopt(point, value)

    def forget(self) -> None:
        self.best = Incumbent(self.best.point)
        self.here = self.line = None
        self.spare.forget()

    def ask(self) -> Floats:
        if self.misses >= _MISSES:
            self.points = self.spare.ask()
            return self.points
        if self.here is not None and self.line is not None:
            point = self.here.point + self.line.length * self.step
        elif self.misses:
            nudge = self.task.rng.uniform(-_NUDGE, _NUDGE, len(self.ranges))
            point = self.best.point + nudge * self.ranges
        else:
            point = self.best.point
        point, lens = self.task.box.clip(point), self.task.lens
        self.points = (point if lens is None else lens.snap(point))[None]
        return self.points

    def tell(self, values: Floats) -> None:
        self.tell_record(Evaluations.of(values))

    def tell_record(self, told: Evaluations) -> None:
        values, gradients = told.values, told.value_gradients
        row = int(values.argmin())
        self.best.offer(self.points[row], value := values.item(row))
        spot = None
        if gradients is not None and usable(value):
            with np.errstate(over="ignore"):
                gradient = gradients[row] * self.ranges
            if np.abs(gradient).max() < math.inf:
                spot = _Spot(self.points[row].copy(), value, gradient)
        if self.misses >= _MISSES:
            self._tell_spare(values, spot is not None)
        elif spot is None and usable(value):
            self._miss()
        elif self.line is not None:
            self._tell_line(self.line, spot)
        elif spot is None:
            self.finished, self.busy = True, False
        else:
            self._begin_line(spot)
        self.is_converging = not self.finished and self.misses < _MISSES

    def _miss(self) -> None:
        self.misses += 1
        self.busy = self.misses < _MISSES
        if self.line is not None:
            self.line.length *= 0.9
        if not self.busy:
            self.here = self.line = None
            self.spare.forget()
            self.spare.adopt(self.best.point, self.best.value)

    def _tell_spare(self, values: Floats, has_gradient: bool) -> None:
        self.spare.tell(values)
        self.finished, self.busy = self.spare.finished, self.spare.busy
        self.streak = self.spare.streak
        if has_gradient and not self.busy:
            self.misses = 0

    def _begin_line(self, here: _Spot) -> None:
        last, box, largest = self.here, self.task.box, float(np.abs(here.gradient).max())
        self.here, self.onward, self.line, self.misses, self.busy = here, None, None, 0, False
        if not 1e-40 * largest <= self.unit <= 1e40 * largest or not self.unit:
            self.unit, last = largest or 1.0, None
            self.model.clear()
        gradient = here.gradient / self.unit
        if last is not None and last is not here:
            step = (here.point - last.point) / self.ranges
            self.model.update(step, gradient - last.gradient / self.unit)
        room = (box.low - here.point) / self.ranges, (box.high - here.point) / self.ranges
        self.direction = self.model.propose(gradient, *room)
        if (lens := self.task.lens) is not None and lens.integer.any():
            whole = lens.snap(here.point + self.direction * self.ranges) - here.point
            if self.poor_steps or self.level_steps or not whole[lens.integer].any():
                self.direction = self.model.propose(gradient, *(~lens.integer * r for r in room))
        self.step = self.direction * self.ranges
        if (slope := float(gradient @ self.direction)) < 0:
            self.line = SlopeSearch(slope, 2 * self.spare.round_off * abs(here.value) / self.unit)
        else:
            self.finished = True

    def _tell_line(self, line: SlopeSearch, spot: _Spot | None) -> None:
        here, box = self.here, self.task.box
        assert here is not None
        self.busy = True
        if spot is None:
            line.tell(math.inf, math.nan)
        else:
            direction, self.misses = self.direction, 0
            if line.length > 1:
                direction = direction * ((box.low < spot.point) & (spot.point < box.high))
            with np.errstate(over="ignore", invalid="ignore"):
                slope = float(spot.gradient @ direction) / self.unit
            if line.tell((spot.value - here.value) / self.unit, slope):
                self.onward = spot
        has_vanished = (here.point + line.length * self.step == here.point).all()
        if line.finished or has_vanished:
            self._end_line(here, line)

    def _end_line(self, here: _Spot, line: SlopeSearch) -> None:
        """After a line without a gain the curvature is dropped, and after two the descent ends."""
        self.poor_steps = 0 if self.onward else self.poor_steps + 1
        self.level_steps = 0 if line.short.change < -line.error else self.level_steps + 1
        self.streak = 0.0 if self.level_steps else self.streak + 1
        if self.poor_steps:
            self.model.clear()
        self._begin_line(self.onward or here)
        if self.poor_steps > 1 or self.level_steps >= _LEVEL_STEPS:
            self.finished = True


def guided(task: Task, descent: Driver) -> Driver | GuidedDescent:
    """`descent`, or one that follows the task's gradient and keeps it as a spare."""
    return GuidedDescent(task, descent) if task.columns.has_gradients else descent
