"""What the evolution strategies share: one run's mean and step size, and when it ends."""

import math
from abc import abstractmethod

import numpy as np

from ..._search.protocol import FAILED, Search, Task
from ..._support.draws import new_stream, normals
from ..._support.types import Floats, Indices
from .folding import unfold

_SMALLEST_STEP = 1e-17
_FLAT_GENERATIONS = 5


def default_population(dimension: int) -> int:
    return 4 + int(3 * math.log(dimension))


class Gaussian(Search):
    """One run of an evolution strategy, in units of each variable's range.

    Parameters
    ----------
    step
        The first standard deviation, as a share of each range.
    """

    mirrored = False
    """Whether the second half of each generation is the first half's mirror image."""
    normals: Floats
    steps: Floats
    """The rows that `sample` gave for the generation that is to be told."""

    def __init__(self, task: Task, mean: Floats, step: float, population: int) -> None:
        self.box, self.width, self.stream = task.box, task.box.width, new_stream(task.rng)
        self.population, self.step, self.batch_size = population, step, task.batch_size
        self.mean = unfold(mean, task.box)
        self.paths = np.zeros((2, len(mean)))
        """Recent steps of the mean, which adapt the step size and the shape."""
        self.generation = 0
        self.level: float | None = None
        """The last generation's median value."""
        self.spread = 0.0
        """How far the last generation's best value was under its median."""
        self.lowest = FAILED
        self._flat = 0
        self._drift = 0.0

    def sample(self) -> tuple[Floats, Floats]:
        """Draw a generation: its standard normal rows z, and the steps that they stand for."""
        count = self.population // 2 if self.mirrored else self.population
        z = normals(self.stream, count * len(self.mean)).reshape(count, -1)
        steps = self.shape(z)
        return (_with_images(z), _with_images(steps)) if self.mirrored else (z, steps)

    @abstractmethod
    def shape(self, z: Floats) -> Floats:
        """Stretch and turn standard normal rows by what has been learned."""

    def mass(self, order: Indices, weights: Floats) -> float:
        """μ_eff: the mean's step has 1/μ_eff of a sample's variance. Mirror images cancel."""
        if self.mirrored:
            by_row = np.zeros(len(order))
            by_row[order[: len(weights)]] = weights
            weights = by_row[: len(order) // 2] - by_row[len(order) // 2 :]
        return 1 / max(float(weights @ weights), 1e-9)

    def move_to(self, point: Floats) -> None:
        self.mean = unfold(point, self.box)
        self.paths[:] = 0
        self.level = None

    def adopt(self, point: Floats, value: float) -> None:
        if value < self.lowest and self.level is not None:
            self.lowest = value
            self.move_to(point)

    def forget(self) -> None:
        self.level, self.lowest = None, FAILED

    def watch(self, values: Floats, order: Indices) -> None:
        """Finish when values or steps are down to round-off, or the median has stopped falling."""
        lowest, median = values.item(order[0]), values.item(order[len(order) // 2])
        self.lowest = min(self.lowest, lowest)
        self.spread = median - lowest
        self._flat = self._flat + 1 if self.spread <= 4e-16 * abs(median) else 0
        if self.level is not None and max(median, self.level) < FAILED:
            self._drift += median - self.level
        self.level = median
        if self.generation % (120 + 60 * len(self.mean) // self.population) == 0:
            self.finished |= self._drift >= 0
            self._drift = 0.0
        self.finished |= self._flat >= _FLAT_GENERATIONS or self.step < _SMALLEST_STEP


def _with_images(rows: Floats) -> Floats:
    both = np.empty((2, *rows.shape))
    both[0] = rows
    np.negative(rows, out=both[1])
    return both.reshape(-1, rows.shape[1])
