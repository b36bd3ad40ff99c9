"""The points of finite differences, for a gradient or a Jacobian."""

import numpy as np

from .._problem.box import Box
from .._support.jit import kernel
from .._support.types import Floats, Indices


class Probes:
    """Points that each leave `point` in one variable, or in one group of variables.

    A probe goes forward, or turns inward at a bound. Each has a second probe on its other side,
    or twice as far where that side has no room. Of n variables or groups, the first probes have
    the *places* 0 to n − 1, and the second ones n to 2n − 1.

    Parameters
    ----------
    offsets
        How far to move each variable. It moves by one floating-point number at least.
    rows
        The most points to ask for at once.
    central
        Whether the second probes are asked for too.
    groups
        The number of each variable's group, from 0. None to move one variable at a time.

    Attributes
    ----------
    probes
        The value that each variable takes in its first probe, and in its second.
    waiting
        The places that have no value yet. The caller may add those that it wants.
    """

    groups: Indices | None = None

    def __init__(
        self,
        box: Box,
        point: Floats,
        offsets: Floats,
        rows: int,
        central: bool = False,
        groups: Indices | None = None,
    ) -> None:
        self.box, self.point, self.rows, self.groups = box, point, rows, groups
        self.probes = _place(
            point, np.maximum(offsets, np.spacing(np.abs(point))), box.low, box.high
        )
        self.count = len(point) if groups is None else int(groups.max()) + 1
        self.waiting = np.arange((1 + central) * self.count)

    @property
    def runs(self) -> Floats:
        """How far each variable moves in its first probe, and in its second."""
        return self.probes - self.point

    def ask(self) -> Floats:
        places = self.waiting[: self.rows]
        if self.groups is not None:
            sides, members = np.divmod(places, self.count)
            return np.where(members[:, None] == self.groups, self.probes[sides], self.point)
        return _one_by_one(self.point, self.probes, places)

    def take(self, count: int) -> Indices:
        """Strike off the places of the next `count` probes, which have their values."""
        places, self.waiting = self.waiting[:count], self.waiting[count:]
        return places


@kernel()
def _place(point: Floats, offsets: Floats, low: Floats, high: Floats) -> Floats:
    probes = np.empty((2, len(point)))
    for j, x in enumerate(point):
        offset = -offsets[j] if x + offsets[j] > high[j] else offsets[j]
        other = x - offset if low[j] <= x - offset <= high[j] else x + 2 * offset
        probes[0, j] = min(max(x + offset, low[j]), high[j])
        probes[1, j] = min(max(other, low[j]), high[j])
    return probes


@kernel()
def _one_by_one(point: Floats, probes: Floats, places: Indices) -> Floats:
    points = np.empty((len(places), len(point)))
    for row, place in enumerate(places):
        for j in range(len(point)):
            points[row, j] = point[j]
        side, variable = divmod(place, len(point))
        points[row, variable] = probes[side, variable]
    return points
