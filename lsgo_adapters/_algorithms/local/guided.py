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
from .metric import Metric
from .slope_search import SlopeSearch

_MISSES = 4
"""After so many values in a row without a gradient, finite differences take over."""
_NUDGE = 1e-6
"""A start that has no gradient, such as the tip of a cone, is moved by this share of the ranges."""
_LEVEL_STEPS = 10
"""So many steps in a row that round-off or noise hides end the descent."""
_NOISY = 1e-6
"""Under more relative noise than this, a gradient that keeps falling counts as a gain."""
_FADE = 0.03


class _Spot(NamedTuple):
    point: Floats
    value: float
    gradient: Floats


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
        self.model, self.metric = TwoLoop(spare.model.size), Metric(task)
        self.best = Incumbent(task.box.centre)
        self.unit = 0.0
        """Of the gradients that the model sees, so that their squares cannot overflow."""
        self.here: _Spot | None = None
        self.onward: _Spot | None = None
        """The best point of the line search under way."""
        self.line: SlopeSearch | None = None
        self.misses = self.poor_steps = self.level_steps = 0
        self.ease = 1.0
        """The share of its recent lines that took one trial. Kinks bring it down."""
        self.noise, self.flattest = 0.0, math.inf
        """Under noise, the error of its first value, and the size of its least gradient."""

    def adopt(self, point: Floats, value: float) -> None:
        if self.best.offer(point, value):
            self.here = self.line = None
            self.finished = self.busy = False
            self.poor_steps = self.level_steps = 0
            self.flattest = math.inf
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
        if gradients is not None and usable(value) and np.abs(gradients[row]).max() < math.inf:
            spot = _Spot(self.points[row].copy(), value, gradients[row].copy())
        with np.errstate(all="ignore"):
            self._go_on(values, value, spot)
        self.is_converging = not self.finished and self.misses < _MISSES and self.ease > 0.5

    def _go_on(self, values: Floats, value: float, spot: _Spot | None) -> None:
        if self.misses >= _MISSES:
            self._tell_spare(values, spot is not None)
        elif spot is None and usable(self.best.value if self.line is None else value):
            self._miss()
        elif self.line is not None:
            self._tell_line(self.line, spot)
        elif spot is None:
            self.finished, self.busy = True, False
        else:
            self._begin_line(spot)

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
        box, lens = self.task.box, self.task.lens
        self._learn(here)
        self.here, self.onward, self.line, self.misses, self.busy = here, None, None, 0, False
        units = self.metric.units
        gradient = here.gradient * units / self.unit
        room = (box.low - here.point) / units, (box.high - here.point) / units
        self.step = self.model.propose(gradient, *room) * units
        if lens is not None and lens.integer.any():
            whole = lens.snap(here.point + self.step) - here.point
            if self.poor_steps or self.level_steps or not whole[lens.integer].any():
                self.step = self.model.propose(gradient, *(~lens.integer * r for r in room)) * units
        if (slope := float(gradient @ (self.step / units))) < 0:
            error = self.spare.round_off * abs(here.value)
            if self.spare.round_off > _NOISY:
                error = self.noise = self.noise or error
            self.line = SlopeSearch(slope, 2 * error / self.unit)
        else:
            self.finished = True

    def _learn(self, here: _Spot) -> None:
        """From the step that has led here."""
        last, metric = self.here, self.metric
        if last is None and ((factors := metric.follow_window()) != 1).any():
            self.model.rescale(factors)
        largest = float(np.abs(here.gradient * metric.units).max())
        if not 1e-40 * largest <= self.unit <= 1e40 * largest or not self.unit:
            self.unit = largest or 1.0
            self.model.clear()
        elif last is not None and last is not here:
            step = (here.point - last.point) / metric.units
            change = (here.gradient - last.gradient) * metric.units / self.unit
            self.model.update(step, change)
            if (switch := metric.judge(step, change)) is not None:
                self.model.rescale(switch)

    def _tell_line(self, line: SlopeSearch, spot: _Spot | None) -> None:
        here, box = self.here, self.task.box
        assert here is not None
        self.busy = True
        if spot is None:
            line.tell(math.inf, math.nan)
        else:
            step, self.misses = self.step, 0
            if line.length > 1:
                step = step * ((box.low < spot.point) & (spot.point < box.high))
            slope = float(spot.gradient @ step) / self.unit
            if line.tell((spot.value - here.value) / self.unit, slope):
                self.onward = spot
        has_vanished = (here.point + line.length * self.step == here.point).all()
        if line.finished or has_vanished:
            self._end_line(here, line)

    def _end_line(self, here: _Spot, line: SlopeSearch) -> None:
        """After a line without a gain the curvature is dropped, and after two the descent ends."""
        self.poor_steps = 0 if self.onward else self.poor_steps + 1
        has_gained = line.short.change < -line.error
        if self.noise and self.onward:
            steepness = float(np.abs(self.onward.gradient * self.ranges).sum())
            has_gained = has_gained or steepness < self.flattest
            self.flattest = min(self.flattest, steepness)
        self.level_steps = 0 if has_gained else self.level_steps + 1
        self.ease += _FADE * ((line.trials == 1) - self.ease)
        self.streak = self.streak + 1 if has_gained and line.trials == 1 else self.streak / 2
        if self.poor_steps:
            self.model.clear()
        self._begin_line(self.onward or here)
        if self.poor_steps > 1 or self.level_steps >= _LEVEL_STEPS:
            self.finished = True


def guided(task: Task, descent: Driver) -> Driver | GuidedDescent:
    """`descent`, or one that follows the task's gradient and keeps it as a spare."""
    return GuidedDescent(task, descent) if task.columns.has_gradients else descent
