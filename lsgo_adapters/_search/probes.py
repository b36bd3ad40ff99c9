"""The points of finite differences, for a gradient or a Jacobian."""

import numpy as np

from .._problem.box import Box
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
        offsets = np.maximum(offsets, np.spacing(np.abs(point)))
        offsets[point + offsets > box.high] *= -1
        has_room = (box.low <= point - offsets) & (point - offsets <= box.high)
        self.probes = box.clip(point + np.array([offsets, np.where(has_room, -1, 2) * offsets]))
        self.count = len(point) if groups is None else int(groups.max()) + 1
        self.waiting = np.arange((1 + central) * self.count)

    @property
    def runs(self) -> Floats:
        """How far each variable moves in its first probe, and in its second."""
        return self.probes - self.point

    def ask(self) -> Floats:
        places = self.waiting[: self.rows]
        sides, members = np.divmod(places, self.count)
        if self.groups is not None:
            return np.where(members[:, None] == self.groups, self.probes[sides], self.point)
        points = np.repeat(self.point[None], len(places), axis=0)
        points[np.arange(len(places)), members] = self.probes.flat[places]
        return points

    def take(self, count: int) -> Indices:
        """Strike off the places of the next `count` probes, which have their values."""
        places, self.waiting = self.waiting[:count], self.waiting[count:]
        return places
