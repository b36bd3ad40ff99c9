"""Moves of two variables that keep their sum."""

import numpy as np

from ..._search.compose import Incumbent
from ..._search.protocol import Search, Task
from ..._support.types import Floats

_ROWS = 16
_SHORTEST = 1e-4
"""The least amount, as a share of the greatest that the bounds allow."""
_NEIGHBOURS = 4


class Exchange(Search):
    """Takes a random amount from one variable and gives it to another, and keeps what is lower.

    Where a penalty holds a total in place, as in an allocation, no variable can move alone, and
    few moves of them all keep to the crease. Half the pairs are near each other in the order of
    the variables, where a user tends to put those that share a total.
    """

    def __init__(self, task: Task) -> None:
        self.box, self.rng, self.batch_size = task.box, task.rng, task.batch_size
        self.best = Incumbent(task.box.centre)

    def adopt(self, point: Floats, value: float) -> None:
        self.best.offer(point, value)

    def forget(self) -> None:
        self.best = Incumbent(self.best.point)

    def ask(self) -> Floats:
        box, rng, point = self.box, self.rng, self.best.point
        n, rows = box.dimension, np.arange(max(_ROWS, self.batch_size))
        givers = rng.integers(n, size=len(rows))
        reach = np.where(rows % 2, min(_NEIGHBOURS, n - 1), n - 1)
        takers = (givers + rng.choice([-1, 1], len(rows)) * rng.integers(1, reach + 1)) % n
        room = np.minimum(point[givers] - box.low[givers], box.high[takers] - point[takers])
        amounts = room * _SHORTEST ** (rng.random(len(rows)) ** 2)
        points = np.tile(point, (len(rows), 1))
        points[rows, givers] -= amounts
        points[rows, takers] += amounts
        self.points = box.clip(points)
        return self.points

    def tell(self, values: Floats) -> None:
        row = values.argmin()
        self.best.offer(self.points[row], values.item(row))
