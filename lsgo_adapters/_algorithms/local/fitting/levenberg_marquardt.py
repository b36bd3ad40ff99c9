"""Levenberg-Marquardt in a trust region, with a Jacobian that is measured seldom."""

import math

import numpy as np

from ...._grouping.base import usable
from ...._problem.evaluations import Evaluations
from ...._search.compose import Incumbent
from ...._search.protocol import Search, Task
from ...._support.types import Floats
from .damping import Damping, norm
from .jacobian import Jacobian
from .measuring import Measuring, Sparsity

_NUDGE = 3e-6
"""The start is moved by this much, as round numbers hide entries of a Jacobian, as in x·y at 0."""
_FAILURES = 4
_FIRST_RADIUS = 0.05
"""For each variable, as a share of its range."""
_LEAST_RADIUS = 1e-15
_POOR, _GOOD = 0.1, 0.5
"""Shares of the foretold fall, under and over which the radius is halved and doubled."""
_WILD = 3.0
"""A step that makes the residuals so many times as large says nothing of the Jacobian."""
_PATIENCE = 8
"""The steps over which a Jacobian is judged, unless a new one costs less."""
_SLOW = 5e-4
"""It is measured anew if the norm of the residuals falls by under this share a step..."""
_LAGGING = 0.3
"""...or by under this share of its own mean pace, with the cost of measuring counted."""
_STUCK = 1e-11
"""A round, from one Jacobian to the next, that gains under this share ends the descent."""
_BRISK = 0.005
"""It is converging while a round gains this share, or half as much as the last one at most."""
_DITHER = (8, 2.5)
"""Under rounding, so many samples are taken at a distance of so many times the noise."""
_EXPLAINED = 1.5
"""Noise explains an error of the model up to so many times its usual size."""


class LevenbergMarquardt(Search):
    """One descent on the residuals, at one evaluation a step. It finishes where it is stuck.

    Each step corrects the Jacobian, until steps gain so little that measuring it anew pays. A
    Jacobian that comes with the residuals is used instead. Lengths are shares of the ranges.

    Where noise explains all that the model gets wrong, comparing two values says nothing. Each
    step is then taken, and its residuals are averaged with those foretold (Robbins and Monro).
    """

    def __init__(self, task: Task, sparsity: Sparsity) -> None:
        self.task, self.ranges, self.sparsity = task, task.box.width, sparsity
        self.batch_size = task.batch_size
        self.best = Incumbent(task.box.centre)
        self.point: Floats | None = None
        """Where it stands, with `residuals`. None if it has yet to evaluate `best`."""
        self.residuals = np.empty(0)
        self.samples = 1
        """How many evaluations `residuals` are the mean of."""
        self.jacobian: Jacobian | None = None
        self.is_fresh = self.is_given = False
        """Whether the Jacobian is this point's own, and whether it came with the residuals."""
        self.is_measured = False
        """Whether this round began with a Jacobian of its own."""
        self.measuring: Measuring | None = None
        self.rung = 0
        """Of the ladder of spacings, when the Jacobian was last measured."""
        self.failures = 0
        """How often in a row `best` has failed when it was evaluated again."""
        self.damping = Damping()
        self.radius = self.stride = 0.0
        """The trust region's, and the length of recent good steps."""
        self.noise, self.is_rounded = 0.0, False
        self.last_error: Floats | None = None
        self.trail: list[float] = []
        """The norm of the residuals after each step of this round."""
        self.last_gain = math.inf
        self.stretch = np.ones(1) if task.lens is None else task.lens.stretch
        """That of the lens when the Jacobian was last brought up to date."""

    def adopt(self, point: Floats, value: float) -> None:
        size, lead = norm(self.residuals), self.best.value - value
        # Neither luck nor another search's last digits are worth a new Jacobian.
        least = 1e-6 * size * size + 6 * self.noise * size / math.sqrt(len(self.residuals) or 1)
        is_new = not self.best.evaluated or lead > least
        if self.best.offer(point, value) and is_new:
            self.point = self.measuring = None
            self.finished = self.busy = False

    def forget(self) -> None:
        """The Jacobian is kept, as a guess."""
        self.best = Incumbent(self.best.point)
        self.point = self.measuring = None

    def ask(self) -> Floats:
        if self.point is None:
            task, start = self.task, self.best.point.copy()
            if self.jacobian is None and self.failures != 1 and not task.columns.has_gradients:
                nudge = task.rng.uniform(-_NUDGE, _NUDGE, len(start))
                start = task.box.clip(start + nudge * self.ranges)
            self.points = (start if task.lens is None else task.lens.snap(start))[None]
        elif self.measuring is not None:
            self.points = self.measuring.ask()
        else:
            self.points = self.trial[None]
        return self.points

    def tell(self, values: Floats) -> None:
        self.tell_record(Evaluations.of(values))

    def tell_record(self, told: Evaluations) -> None:
        values = told.values
        row = int(values.argmin())
        self.best.offer(self.points[row], values.item(row))
        residuals = np.full((len(told), len(self.residuals) or 1), math.nan)
        if told.residuals is not None:
            residuals = np.where(usable(values)[:, None], told.residuals, math.nan)
        with np.errstate(all="ignore"):
            if self.point is None:
                self._arrive(residuals[0], told.gradients)
            elif self.measuring is None:
                self._judge(self.point, residuals[0], told.gradients)
            else:
                self._measure(self.measuring, residuals)
            if self.point is not None and self.measuring is None and not self.finished:
                self._go_on(self.point)
        self.busy = self.measuring is not None
        self.is_converging = self.is_converging and not self.finished

    def _arrive(self, residuals: Floats, given: Floats | None) -> None:
        if not np.isfinite(residuals).all():
            self.failures += 1
            self.finished = self.failures >= _FAILURES or not usable(self.best.value)
            return
        self.failures = 0
        lens, point = self.task.lens, self.points[0]
        self.radius = self.stride = _FIRST_RADIUS * math.sqrt(len(point))
        if lens is not None:
            self.radius = max(self.radius, norm(lens.grain(point) / self.ranges))
            if self.jacobian is not None and (lens.stretch != self.stretch).any():
                self.jacobian = self.jacobian.scaled(lens.stretch / self.stretch)
            self.stretch = lens.stretch
        self._move(point, residuals, given)
        self.trail, self.last_gain, self.is_converging = [], math.inf, True
        self.is_measured = self.is_given

    def _move(self, point: Floats, residuals: Floats, given: Floats | None) -> None:
        self.point, self.residuals, self.samples = point, residuals, 1
        matrix = None if given is None else given[0] * self.ranges
        self.is_fresh = self.is_given = matrix is not None and bool(np.isfinite(matrix).all())
        if self.is_given:
            self.jacobian = Jacobian(matrix)

    def _measure(self, measuring: Measuring, residuals: Floats) -> None:
        measuring.tell(residuals)
        if measuring.finished:
            self.jacobian, self.noise = Jacobian(measuring.matrix), measuring.ladder.noise
            self.measuring, self.trail, self.rung = None, [], measuring.ladder.rung
            self.is_fresh = self.is_measured = True
            self.is_rounded = self.is_rounded or measuring.ladder.is_rounded
            self.radius = max(self.radius, self.stride)

    def _judge(self, point: Floats, residuals: Floats, given: Floats | None) -> None:
        """Learn from a trial, go there if it is better, and adjust the radius."""
        jacobian, step = self.jacobian, (self.trial - point) / self.ranges
        assert jacobian is not None
        length, before, after = norm(step), norm(self.residuals), norm(residuals)
        error = residuals - self.foretold
        missed = norm(error)
        if self.noise:
            self._lower_noise(error, after)
        noise = self.noise * math.sqrt(1 + 1 / self.samples)
        if missed < _EXPLAINED * noise:
            samples = self.samples + 1
            self._move(self.trial, self.foretold + error / samples, given)
            self.samples, self.radius = samples, max(self.radius, 2 * length)
            return
        if after < _WILD * before and not self.is_given:
            weight = 1 - (noise / missed) ** 2 if noise else 1.0
            jacobian.learn(step, residuals - self.residuals, weight)
        share = (1 - after / before) * (1 + after / before) / self.promise
        if share > _GOOD:
            self.radius = max(self.radius, 2 * length)
        elif not share >= _POOR:
            self.radius = length / (4 if after >= _WILD * before else 2)
        if after < before:
            self.stride = max(length, 0.7 * self.stride)
            self._move(self.trial, residuals, given)

    def _lower_noise(self, error: Floats, size: float) -> None:
        """Noise may fall with the residuals. What two errors in a row share is no noise."""
        limits = [size, norm(error)]
        if self.last_error is not None:
            limits.append(norm(error - self.last_error) / math.sqrt(2))
        self.last_error = error
        least = min((limit for limit in limits if limit >= 0), default=math.inf)
        if least < self.noise / _EXPLAINED:
            self.noise, self.samples = least, 1

    def _go_on(self, point: Floats) -> None:
        """Choose the next trial, or else end the round."""
        self.trail.append(size := norm(self.residuals))
        has_step = size > 0 and self.jacobian is not None and self._plan(point, self.jacobian)
        if has_step and not self._is_round_over(size):
            return
        gain = math.log(self.trail[0] / size) if size else 0.0
        self.is_converging = gain > _BRISK or gain < self.last_gain / 2 or not self.is_measured
        was_tried = self.is_fresh or self.is_measured
        if not size or (was_tried and gain < _STUCK) or (self.is_fresh and not has_step):
            self.finished = True
        elif self.is_given:
            self.trail = [size]
        else:
            self.measuring = Measuring(self.task, self.sparsity, point, self.residuals, self.rung)
        self.last_gain = gain if was_tried else math.inf

    def _is_round_over(self, size: float) -> bool:
        groups, trail = self.sparsity.groups, self.trail
        probes = len(self.ranges) if groups is None else int(groups.max()) + 1
        cost = math.ceil(probes / self.task.batch_size) + 1
        if self.samples > 1 and size < 2 * self.noise:
            return len(trail) > max(2 * cost, 3 * _PATIENCE)
        if self.is_given:
            return len(trail) > 3 * _PATIENCE and trail[0] > size
        steps = min(_PATIENCE, cost)
        if len(trail) <= steps or self.is_fresh:
            return False
        mean_pace = math.log(trail[0] / size) / (len(trail) + cost)
        return math.log(trail[-1 - steps] / size) / steps < max(_SLOW, _LAGGING * mean_pace)

    def _plan(self, point: Floats, jacobian: Jacobian) -> bool:
        """Set `trial`, with its `foretold` residuals, unless no step promises a fall."""
        box, lens, size = self.task.box, self.task.lens, norm(self.residuals)
        gradient = (self.residuals / jacobian.unit) @ jacobian.matrix
        while self.radius > _LEAST_RADIUS and np.isfinite(gradient).all():
            lower, upper = (box.low - point) / self.ranges, (box.high - point) / self.ranges
            step = self.damping.step(jacobian.normal, gradient, self.radius, lower, upper)
            is_cut = (((step == lower) | (step == upper)) & (step != 0)).any()
            if lens is not None and lens.integer.any():
                whole = (lens.snap(point + step * self.ranges) - point) / self.ranges
                lower, upper = (np.where(lens.integer, whole, side) for side in (lower, upper))
                is_cut |= whole[lens.integer].any()
                step = self.damping.step(jacobian.normal, gradient, self.radius, lower, upper)
            self.trial = box.clip(point + step * self.ranges)
            change = jacobian.matrix @ ((self.trial - point) / self.ranges) * jacobian.unit
            self.foretold = self.residuals + change
            self.promise = -float((self.residuals + self.foretold) / size @ (change / size))
            """The share of the sum of squares that the trial should take away."""
            if self.promise > 1e-15:
                if self.is_rounded and self.samples < _DITHER[0]:
                    self._dither(jacobian)
                return True
            if not is_cut:
                break
            # Bounds or whole numbers have spoilt this step, and may spare a shorter one.
            self.radius = min(self.radius, norm(step)) / 4
        return False

    def _dither(self, jacobian: Jacobian) -> None:
        """Shake the trial, so that rounding errors differ and their mean is small."""
        task, trial = self.task, self.trial
        shake = task.rng.uniform(-1, 1, len(trial))
        reach = (
            _DITHER[1] * self.noise / jacobian.unit / (norm(jacobian.matrix @ shake) or math.inf)
        )
        moved = task.box.clip(trial + min(reach, _FIRST_RADIUS) * shake * self.ranges)
        self.trial = moved if task.lens is None else task.lens.snap(moved)
        self.foretold += jacobian.matrix @ ((self.trial - trial) / self.ranges) * jacobian.unit
