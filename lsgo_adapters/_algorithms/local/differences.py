"""A gradient by finite differences, which survives bounds and failed evaluations."""

import numpy as np

from ..._grouping.base import usable
from ..._problem.box import Box
from ..._search.compose import Incumbent
from ..._search.protocol import Search
from ..._support.jit import kernel
from ..._support.types import Floats

_JUMP = 100.0
"""A probe that rises by so many times the value and the usual rise has met a failure or a wall."""


class Differences(Search):
    """Probes each variable on one side of a point, or on both. Lengths are shares of the ranges.

    Probes turn inward at a bound. A forward probe that fails is taken again on the other side.

    Parameters
    ----------
    rows
        The most points to ask for at once.
    """

    def __init__(self, box: Box, base: Incumbent, spacing: float, central: bool, rows: int) -> None:
        self.box, self.base, self.central, self.rows = box, base, central, rows
        x = base.point
        offsets = np.maximum(spacing * box.width, np.spacing(np.abs(x)))
        offsets[x + offsets > box.high] *= -1
        has_room = (box.low <= x - offsets) & (x - offsets <= box.high)
        self.probes = box.clip(x + np.array([offsets, np.where(has_room, -1, 2) * offsets]))
        self.rises = np.full(self.probes.shape, np.inf)
        self.waiting = np.arange((1 + central) * len(x))
        """Places in `probes`, counted row by row."""

    def ask(self) -> Floats:
        places = self.waiting[: self.rows]
        points = np.repeat(self.base.point[None], len(places), axis=0)
        points[np.arange(len(places)), places % self.box.dimension] = self.probes.flat[places]
        return points

    def tell(self, values: Floats) -> None:
        places, self.waiting = self.waiting[: len(values)], self.waiting[len(values) :]
        self.rises.flat[places] = values - self.base.value
        if not len(self.waiting):
            usual = min(np.sort(np.abs(self.rises[0])).item(self.box.dimension // 2), 1e300)
            limit = _JUMP * (abs(self.base.value) + usual)
            self.trusted = usable(self.rises) & (self.rises <= limit)
            if places[-1] < self.box.dimension:
                self.waiting = self.box.dimension + np.flatnonzero(~self.trusted[0])
        self.finished = not len(self.waiting)

    def gradient(self) -> tuple[Floats, float]:
        """The gradient, and the unit of value that it is in, which is 0 on a plateau."""
        runs = (self.probes - self.base.point) / self.box.width
        rises = np.where(self.trusted, self.rises, 0.0)
        runs *= self.trusted
        unit = float(np.abs(rises).max())
        return _slopes(rises / (unit or 1.0), runs), unit


@kernel()
def _slopes(rises: Floats, runs: Floats) -> Floats:
    """At the base, of the line or the parabola through it and the probes whose run is not 0."""
    slopes = np.zeros(runs.shape[1])
    for i in range(len(slopes)):
        a, b = runs[0, i], runs[1, i]
        if a and b and a != b:
            slopes[i] = (rises[0, i] / a * b - rises[1, i] / b * a) / (b - a)
        elif a or b:
            slopes[i] = rises[0, i] / a if a else rises[1, i] / b
    return slopes
