"""One descent in a trust region, after Powell's NEWUOA (2006) and BOBYQA (2009)."""

import math
from collections import deque

import numpy as np

from ..._problem.box import Box
from ..._support.types import Floats
from .interpolation import Interpolation
from .step import least_point

MOST_VARIABLES = 100
"""A step's cost grows with the cube of the variables, and is about a millisecond at this many."""
_POINTS = 6
"""The most that a model keeps, for each variable. Powell's 2 learn the curvature more slowly."""
_ABOVE_NOISE = 64
"""Once the model's errors are noise, the resolution is raised by this factor."""
_WILD = 1e3
"""A value is cut off at so many times the spread of the others, as one huge one spoils a model."""
_POOR, _GOOD = 0.1, 0.7
"""The shares of the foretold fall under which a step is poor, and over which it is good."""


class Region:
    """Steps to the model's least point within `radius`, and puts each new point into the model.

    It asks as a search does, but is told tables, with the objective in the first column. A row
    with NaN or inf is a failure. Lengths are Euclidean, so the box should be near a cube.

    Parameters
    ----------
    row
        The values at `start`, if they are known.
    radius
        The distance of the first points from `start`: at most a third of any width.

    Attributes
    ----------
    resolution
        The least radius for now. It falls only when steps fail although the model's points are
        near, so those stay far enough apart not to mind rounding or noise.
    """

    finest = 1e-13
    """The resolution at which it ends."""
    hover = 12
    """The steps for each variable that it takes after it has met noise."""
    weights: Floats = np.ones(1)
    """How much each column counts in the model's errors and curvature."""

    def __init__(self, box: Box, start: Floats, row: Floats | None, radius: float) -> None:
        self.box, self.radius, self.resolution = box, radius, radius
        self.point, self.row = start.copy(), row
        """The best point and its values."""
        self.model: Interpolation | None = None
        self.finished = False
        self._best = 0
        self._errors: deque[float] = deque(maxlen=max(len(start), 6))
        """The model's latest errors at this resolution."""
        self._levels: deque[float] = deque(maxlen=3)
        """Their medians at the last resolutions."""
        self._doubts: Floats = np.zeros(1)
        """For each column, the logarithm of its errors over those of a model without a past."""
        self._replaced: int | None = None
        """The row whose place the asked point takes, unless that point is a step."""
        self._foretold = 0.0
        self._widest = radius
        self._hovering = 0
        """The steps left at a resolution that is well above the noise, once that has been met."""
        self._is_aside = False
        """Whether the asked point is too near the best one to teach the model more than noise."""
        self._asked = self._first_points()

    def ask(self) -> Floats:
        return self._asked

    def tell(self, table: Floats) -> None:
        model = self.model
        with np.errstate(all="ignore"):
            if model is None:
                self._begin(table)
            elif self._is_aside:
                self._refine()
                others = np.delete(np.arange(model.count), self._best)
                self._replace(model, others.item(self._hovering % len(others)), self.resolution)
            elif self._replaced is None:
                self._judge_step(model, table[0])
            else:
                self._include(model, self._asked[0], self._tamed(model, table[0]))
                self._plan(model)

    def adopt(self, point: Floats, row: Floats) -> bool:
        """Take in a point that was evaluated elsewhere, unless it is too far off to be of use."""
        model = self.model
        if model is None or self.finished or math.dist(point, self.point) > 10 * self.radius:
            return False
        with np.errstate(all="ignore"):
            self._replaced = None
            self._include(model, point, self._tamed(model, row))
            self._plan(model)
        return True

    def merits(self, table: Floats) -> Floats:
        """What is to be lowered, from rows in the model's units."""
        return table[..., 0]

    def propose(self, model: Interpolation) -> Floats:
        """The step from the best point, in the model's unit of length."""
        slope = model.slopes(self.point)[0]
        return least_point(slope, model.hessians[0], self.radius / model.unit, *self._room(model))

    def _room(self, model: Interpolation) -> tuple[Floats, Floats]:
        return (self.box.low - self.point) / model.unit, (self.box.high - self.point) / model.unit

    def _first_points(self) -> Floats:
        """A step to each side along each variable. Near a bound, both go inward."""
        start, box, radius = self.point, self.box, self.radius
        first = np.where(start + radius / 2 > box.high, -radius, radius)
        has_room = (box.low <= start - first / 2) & (start - first / 2 <= box.high)
        moves = np.vstack([np.diag(first), np.diag(np.where(has_room, -first, 2 * first))])
        return box.clip(np.vstack([start, start + moves])[self.row is not None :])

    def _begin(self, table: Floats) -> None:
        points, n = self._asked, len(self.point)
        if self.row is not None:
            points, table = np.vstack([self.point, points]), np.vstack([self.row, table])
        is_sound = np.isfinite(table).all(axis=1)
        if not is_sound.any():
            self.finished = True
            return
        sound = table[is_sound]
        middle = np.sort(sound, axis=0)[len(sound) // 2]
        gaps = np.sort(np.abs(sound - middle), axis=0)
        self.units = np.where(gaps[len(gaps) // 2], gaps[len(gaps) // 2], gaps[-1])
        self.finished = not self.units.any()
        self.units[self.units == 0] = 1.0
        scaled = np.minimum(table / self.units, middle / self.units + _WILD)
        scaled[~is_sound] = scaled[is_sound].max(axis=0)
        if self.finished or not (np.abs(scaled) < 1e100).all():
            self.finished = True
            return
        capacity = min((n + 1) * (n + 2) // 2, _POINTS * n + 1)
        self.model = model = Interpolation(points, scaled, capacity)
        self._doubts = np.zeros(table.shape[1])
        self._move_to(model, int(np.where(is_sound, self.merits(scaled), np.inf).argmin()))
        self._plan(model)

    def _move_to(self, model: Interpolation, best: int) -> None:
        self._best, self.point = best, model.points[best].copy()
        self.row = model.table[best] * self.units

    def _tamed(self, model: Interpolation, row: Floats) -> Floats:
        """A row in the model's units. A failure counts as the worst of the model's points."""
        scaled, table = row / self.units, model.table
        highest = table.max(axis=0)
        if not (np.abs(scaled) < 1e100).all():
            return highest
        return np.minimum(scaled, highest + _WILD * (highest - table.min(axis=0)))

    def _judge_step(self, model: Interpolation, row: Floats) -> None:
        point, values = self._asked[0], self._tamed(model, row)
        length, was_least = math.dist(point, self.point), self.radius <= self.resolution
        ratio = float(self.merits(model.table[self._best]) - self.merits(values)) / self._foretold
        if ratio <= _POOR:
            self._resize(min(self.radius / 2, length))
        else:
            self._resize(max(self.radius / 2, (2 if ratio > _GOOD else 1) * length))
        if np.isfinite(row).all() or was_least:
            self._include(model, point, values)
        if self.model is model and (ratio > _POOR or not self._mend(model)):
            if ratio <= 0 and was_least:
                self._refine()
            self._plan(model)

    def _resize(self, radius: float) -> None:
        self.radius = radius if radius > 1.5 * self.resolution else self.resolution

    def _plan(self, model: Interpolation) -> None:
        """Choose the next point: a step, or if that is too short, one that mends the model."""
        while not self.finished and self.model is model:
            drift = math.dist(self.point, model.base) / self.radius
            is_off = drift > 20 or not 0.03 < self.radius / model.unit < 30
            if is_off or model.changes > 2 * model.count:
                model.refresh(self._best, self.radius)
            step = self.propose(model)
            trial = self.box.clip(self.point + model.unit * step)
            now, then = self.merits(np.array([model.predict(self.point), model.predict(trial)]))
            self._foretold, length = float(now - then), math.dist(trial, self.point)
            if length >= self.resolution / 2 and self._foretold > 0:
                self._asked, self._replaced, self._is_aside = trial[None], None, False
                return
            self._resize(self.radius / 10)
            if self._hovering:
                self._asked, self._is_aside = trial[None], True
                return
            if not self._is_accurate(model, step) and self._mend(model):
                return
            if self.radius <= self.resolution:
                self._refine()

    def _is_accurate(self, model: Interpolation, step: Floats) -> bool:
        """Whether the last three errors are small beside the rise over the resolution."""
        if len(self._errors) < 3 or not step.any():
            return False
        bend = step @ model.hessians @ step @ self.weights / (step @ step)
        rise = bend * (self.resolution / model.unit) ** 2 / 4
        return bool(max(self._errors[-1], self._errors[-2], self._errors[-3]) < rise)

    def _refine(self) -> None:
        """Lower the resolution. If two lowerings have left the errors as large, they are noise."""
        if self._hovering:
            self._hovering -= 1
            self.finished = not self._hovering
            return
        if len(self._errors) > 2:
            self._levels.append(float(np.median(self._errors)))
            self._errors.clear()
        is_noise = len(self._levels) == 3 and self._levels[2] >= self._levels[0] / 2
        if is_noise and self._levels[2]:
            # A model of wide points places the least point far better than single values can.
            self.radius = self.resolution = min(_ABOVE_NOISE * self.resolution, self._widest)
            self._hovering, self.model = self.hover * len(self.point), None
            self._asked = self._first_points()
            return
        self.finished = self.resolution < self.finest or is_noise
        self.radius, self.resolution = self.resolution / 2, self.resolution / 4

    def _mend(self, model: Interpolation) -> bool:
        """Ask for a point in place of the farthest, if that is far. Returns whether it is."""
        distances = model.distances(self.point)
        row = int(distances.argmax())
        if distances[row] <= max(2 * self.radius, 10 * self.resolution):
            return False
        self._replace(model, row, max(min(distances[row] / 10, self.radius / 2), self.resolution))
        return True

    def _replace(self, model: Interpolation, row: int, reach: float) -> None:
        """Ask for the point within `reach` that best takes the place of a row."""
        reach /= model.unit
        slope, hessian = model.lagrange(row, self.point)
        towards = (model.points[row] - self.point) * (
            reach / (math.dist(model.points[row], self.point) or 1)
        )
        room = self._room(model)
        steps = [least_point(sign * slope, sign * hessian, reach, *room) for sign in (1, -1)]
        step = max([*steps, towards], key=lambda d: abs(d @ (slope + hessian @ d / 2)))
        self._asked, self._replaced = self.box.clip(self.point + model.unit * step)[None], row
        self._is_aside = False

    def _include(self, model: Interpolation, point: Floats, values: Floats) -> None:
        """Put a point into the model: beside the others, or in place of a far or needless one."""
        length = math.dist(point, self.point)
        weights, beta = model.weigh(point, self._best)
        if not beta > -1e-4 * (length / model.unit) ** 4 and model.changes:
            model.refresh(self._best, self.radius)
            weights, beta = model.weigh(point, self._best)
        self._compare(model, point, values, weights[-model.count :])
        is_better = self.merits(values) < self.merits(model.table[self._best])
        row, sizes = self._replaced, model.denominators(weights, beta)
        if row is None or not sizes[row] > 1e-14:
            if model.has_room(beta, length):
                row = model.count
            else:
                distances = model.distances(point if is_better else self.point)
                near = max(self.radius / 10, self.resolution)
                scores = sizes * np.maximum(distances / near, 1) ** 4
                scores[self._best] *= is_better
                row = int(scores.argmax())
                if not sizes[row] > 1e-14:
                    self._refine()
                    return
        model.put(row, point, values, weights, beta)
        if is_better:
            self._move_to(model, row)
        for column in np.flatnonzero(self._doubts > 1).tolist():
            self._doubts[column] = 0.0
            model.flatten(column)

    def _compare(self, model: Interpolation, point: Floats, values: Floats, shares: Floats) -> None:
        """Note the model's error, and whether one made from its points alone would err less."""
        level = model.table[self._best]
        errors = np.abs(values - model.predict(point))
        afresh = np.abs(values - level - shares @ (model.table - level))
        self._errors.append(float(errors @ np.abs(self.weights)))
        ratios = np.log((errors + 1e-300) / (afresh + 1e-300))
        self._doubts += (np.fmin(np.fmax(ratios, -5), 5) - self._doubts) / 5
