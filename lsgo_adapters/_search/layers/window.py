"""The layer for missing and huge bounds, scales and logarithms."""

import math
from dataclasses import replace

import numpy as np

from ..._problem.chart import Chart
from ..._problem.evaluations import Evaluations, One
from ..._support.types import Floats
from ..lens import Lens
from ..protocol import FAILED, Extra, Measurement, Search
from ..steady import value_of
from .layer import Layer

_EDGE = 0.9
"""A best point beyond this coordinate, where the bounds leave room, moves the window."""
_WIDENING = 4.0
"""How much the window grows each time that it shows nothing but one value."""
_NEAREST = 1e-5
"""The least share of the first window at which a start that failed is looked around."""


class Window(Layer):
    """Shows a search a finite region as its cube, and moves that region with the best point.

    The search keeps its state across a move, so its steps grow with the region. While every
    evaluation fails, the region grows, and a third of the evaluations look near the start.
    """

    lens: Lens | None = None
    rng: np.random.Generator | None = None
    _until_scouting = 0
    _radii: Floats | None = None
    """Those of the points that it has asked for itself."""

    def __init__(
        self, search: Search, chart: Chart, rng: np.random.Generator, lens: Lens | None = None
    ) -> None:
        super().__init__(search)
        self.chart, self.rng, self.lens = chart, rng, lens
        self.best, self.best_value = chart.variables.origin, math.inf
        self._is_movable = bool((chart.variables.scale < math.inf).any())
        self._widening = 1.0
        self._is_flat = True
        self._is_at_edge = self._has_moved = False
        self._since_move = 0
        self._old_estimate: float | None = None

    def ask(self) -> Floats:
        if self._is_movable:
            if self._should_scout():
                self._points = self._scouts()
                return self._points
            self._consider_moving()
        self._points = self.chart.outward(self.search.ask())
        return self._points

    def tell(self, values: Floats) -> None:
        if self._radii is not None:
            return self._take_scouts(values, self._radii)
        self._watch(self._points, values)
        self.search.tell(values)
        self._follow_up()

    def tell_record(self, told: Evaluations) -> None:
        if self._radii is not None:
            return self._take_scouts(told.values, self._radii)
        self._watch(self._points, told.values)
        self.search.tell_record(self._inward(self._points, told))
        self._follow_up()

    def ask_extra(self, width: int) -> Extra | None:
        if (inner := self.search.ask_extra(width)) is None:
            return None
        return Extra(self.chart.outward(inner.point), (self.chart, inner), inner.is_awaited)

    def tell_extra(self, extra: Extra, one: One) -> None:
        (chart, inner), points = extra.tag, extra.point[None]
        if chart is not self.chart:
            # Its coordinates are gone, but the point may still be the best.
            self._has_moved |= self._offer(extra.point, value_of(one))
            self.search.charge(1)
            return
        self._watch(points, np.array([value_of(one)]))
        is_record = isinstance(one, Evaluations)
        self.search.tell_extra(
            inner, self._inward(points, Evaluations.of(one)) if is_record else one
        )

    def _inward(self, points: Floats, told: Evaluations) -> Evaluations:
        if told.gradients is None:
            return told
        with np.errstate(over="ignore", invalid="ignore"):
            rates = self.chart.rates(points)[..., np.newaxis, :]
            return replace(told, gradients=told.gradients * rates)

    def _watch(self, points: Floats, values: Floats) -> None:
        self._until_scouting -= len(values)
        self._since_move += len(values)
        if self._is_movable:
            row = values.argmin()
            self._is_flat = self._is_flat and values.max() == values[row]
            self._offer(points[row], values.item(row))

    def _follow_up(self) -> None:
        if self._has_moved and not self.search.busy:
            # An evolution strategy goes to an adopted point only once it has values to compare.
            self._has_moved = False
            self._hand_over()

    def adopt(self, point: Floats, value: float) -> None:
        is_best = self._offer(point, value)
        coordinates = self.chart.inward(point)
        if np.abs(coordinates).max() <= 1:
            self.search.adopt(coordinates, value)
        elif is_best:
            self._move()

    def forget(self) -> None:
        self.best_value = math.inf
        super().forget()

    def measured(self) -> Measurement | None:
        found = self.search.measured()
        # One from before a move is in coordinates that are gone.
        if found is None or found.fun == self._old_estimate:
            return None
        return found._replace(x=self.chart.outward(found.x))

    def _offer(self, point: Floats, value: float) -> bool:
        if value != self.best_value and self.best_value < math.inf:
            self._is_flat = False
        if value >= self.best_value:
            return False
        self.best, self.best_value = point.copy(), value
        coordinates, limits = self.chart.inward(point), self.chart.limits
        below, above = coordinates < -_EDGE, coordinates > _EDGE
        self._is_at_edge = bool(((below & (limits.low < -1)) | (above & (limits.high > 1))).any())
        return True

    def _consider_moving(self) -> None:
        # Long enough for a gradient and a step, or for a pass over the variables.
        stay = 2 * len(self.best) + 10
        # With derivatives a step is one evaluation, and the next may need the room.
        is_due = self._since_move >= stay or self.search.is_converging
        if self._is_flat and self._since_move >= 2 * stay + 100 and self.can_change:
            self._widening = min(self._widening * _WIDENING, 1e12)
            self._move()
        elif self._is_at_edge and is_due and self.can_change:
            self._move()

    def _should_scout(self) -> bool:
        is_lost = self._is_flat and FAILED <= self.best_value < math.inf and self.rng is not None
        return is_lost and self._until_scouting <= 0 and self.can_change

    def _scouts(self) -> Floats:
        """Points near a start that failed, at all distances up to the first window's edge."""
        assert self.rng is not None
        first, size = Chart(self.chart.variables), len(self.best)
        count = max(min(2 * size + 20, 128), self.batch_size)
        self._radii = _NEAREST ** self.rng.random(count)
        steps = self.rng.uniform(-1, 1, (count, size))
        # Zero is a usual start, and a usual edge of a model's domain.
        steps[::4] = np.abs(steps[::4]) * self.rng.choice([-1.0, 1.0], (len(steps[::4]), 1))
        start = first.inward(self.chart.variables.origin)
        return first.outward(first.limits.clip(start + self._radii[:, None] * steps))

    def _take_scouts(self, values: Floats, radii: Floats) -> None:
        self._radii, self._until_scouting = None, 2 * len(values)
        self.search.charge(len(values))
        row = values.argmin()
        if values[row] < FAILED:
            self._offer(self._points[row], values.item(row))
            self._widening = radii[values < FAILED].max()
            self._move()

    def _move(self) -> None:
        found = self.search.measured()
        self._old_estimate = None if found is None else found.fun
        self.chart = Chart(self.chart.variables, self.best, self._widening)
        if self.lens is not None:
            self.lens.source = self.chart
        self._since_move, self._is_at_edge = 0, False
        self.search.forget_places()
        self._hand_over()
        self._has_moved = True

    def _hand_over(self) -> None:
        coordinates = self.chart.cube.clip(self.chart.inward(self.best))
        self.search.adopt(coordinates, min(self.best_value, FAILED))
