"""A (1+1) evolution strategy that learns where constraints lie from yes and no alone."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._problem.chart import Chart
from ..._support.types import Floats
from .merit import Merit

MOST_VARIABLES = 200
_FIRST_STEP, _LEAST_STEP = 0.1, 1e-13
_SUCCESS_RATE = 2 / 11
_FLATTENING = 0.3
"""The paper has 0.1, which needs about twice the evaluations on walls that are flat or round."""


class WallFollower:
    """Slides a feasible point along constraints that have no slope (Arnold and Hansen, 2012).

    The steps that a constraint stops average to its normal, and the distribution of steps is
    flattened in that direction. A failed evaluation is one more wall. Integers stay as they are.
    It asks as a search does, but is told tables: see `Merit`.
    """

    def __init__(self, chart: Chart, merit: Merit, rng: np.random.Generator, batch: int) -> None:
        self.chart, self.merit, self.rng, self.batch = chart, merit, rng, batch
        self.free = np.flatnonzero(~chart.variables.integer)
        size = len(self.free)
        self.value, self.left, self._began_at = math.inf, 0, math.inf
        self._coordinates = chart.inward(chart.variables.origin)
        self._factor, self._path = np.eye(size), np.zeros(size)
        self._normals = np.zeros((len(merit.weights) + 1, size))
        self._sigma, self._successes = _FIRST_STEP, _SUCCESS_RATE

    @property
    def finished(self) -> bool:
        return self.left <= 0 or self._sigma * np.abs(self._factor).max() < _LEAST_STEP

    @property
    def is_gaining(self) -> bool:
        """Whether its last turn found a better point. So it is taken to be before the first."""
        return self._began_at == math.inf or self.value < self._began_at

    def resume(self, point: Floats, value: float, evaluations: int) -> None:
        """Go on for a while, from `point` if that is better than its own."""
        self.left, self._began_at = evaluations, min(value, self.value)
        if value >= self.value:
            return
        coordinates = self.chart.inward(point)
        if self.value < math.inf:
            distance = np.abs(coordinates - self._coordinates).max()
            self._sigma = max(self._sigma, distance / np.abs(self._factor).max() / 3)
        self._coordinates, self.value = coordinates, value

    def ask(self) -> Floats:
        steps = self.rng.standard_normal((self.batch, len(self.free))) @ self._factor.T
        trials = np.tile(self._coordinates, (self.batch, 1))
        trials[:, self.free] += self._sigma * steps
        self._trials = self.chart.limits.clip(trials)
        self._steps = (self._trials - self._coordinates)[:, self.free] / self._sigma
        return self.chart.outward(self._trials)

    def tell(self, table: Floats) -> None:
        self.left -= len(table)
        size = len(self.free)
        is_stopped = np.column_stack([self.merit.violations(table) > 0, ~(table[:, 0] < np.inf)])
        to_beat = self.value
        for trial, step, value, walls in zip(
            self._trials, self._steps, table[:, 0].tolist(), is_stopped, strict=True
        ):
            if walls.any() and step.any():
                self._flatten(step, walls)
                continue
            is_success = value < to_beat and step.any()
            self._successes += (is_success - self._successes) / 12
            excess = (self._successes - _SUCCESS_RATE) / (1 - _SUCCESS_RATE)
            self._sigma = min(self._sigma * math.exp(excess / (1 + size / 2)), 1e100)
            if is_success and value < self.value:
                self._coordinates, self.value = trial, value
                self._stretch(step)

    def _flatten(self, step: Floats, walls: NDArray[np.bool_]) -> None:
        rate = 1 / (len(step) + 2)
        self._normals[walls] += rate * (step - self._normals[walls])
        normals = self._normals[walls].T
        whitened = self._whiten(normals)
        self._factor -= (
            _FLATTENING
            * rate
            / walls.sum()
            * normals
            @ (whitened / np.square(whitened).sum(axis=0)).T
        )

    def _stretch(self, step: Floats) -> None:
        fade, rate = 2 / (len(step) + 2), 2 / (len(step) ** 2 + 6)
        self._path = (1 - fade) * self._path + math.sqrt(fade * (2 - fade)) * step
        whitened = self._whiten(self._path)
        # A step that a bound has cut can be very long by the flattened measure.
        length = float(whitened @ whitened)
        gain = math.sqrt(1 + rate * min(length, 4 * len(step) + 20) / (1 - rate)) - 1
        self._factor = math.sqrt(1 - rate) * (
            self._factor + gain / length * np.outer(self._path, whitened)
        )

    def _whiten(self, vectors: Floats) -> Floats:
        try:
            return np.asarray(np.linalg.solve(self._factor, vectors), dtype=float)
        except np.linalg.LinAlgError:
            self._factor = np.abs(self._factor).max() * np.eye(len(vectors))
            return self._whiten(vectors)
