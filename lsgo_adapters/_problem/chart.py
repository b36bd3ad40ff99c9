"""The map from a search's cube onto a finite region of the user's variables."""

import math
import sys

import numpy as np
from numpy.typing import NDArray

from .._support.jit import kernel
from .._support.types import Floats
from .box import Box
from .variables import Variables

_LARGEST = sys.float_info.max
_LEAST_POSITIVE = sys.float_info.min
_RADIUS = 3.0
"""Half the region's width, in scales, and in distances travelled from the origin."""


class Chart:
    """Maps [-1, 1] in each variable onto its bounds, or onto a region around `point` within them.

    The map is affine in a variable or in its logarithm, so straight valleys stay straight and
    groups stay apart. An integer's range is half a unit wider on each side, and is then rounded,
    which gives its ends the same share as the numbers between them.

    Parameters
    ----------
    point
        By default the origin. The farther it is from there, the wider the region.
    widening
        Multiplies the variables' scales.
    """

    def __init__(
        self, variables: Variables, point: Floats | None = None, widening: float = 1.0
    ) -> None:
        self.variables = variables
        self._logarithms = np.flatnonzero(variables.logarithmic)
        half = variables.integer / 2
        least, most = self._straighten(np.array([variables.low - half, variables.high + half]))
        origin = self._straighten(variables.origin)
        centre = origin if point is None else self._straighten(point)
        with np.errstate(over="ignore"):
            radius = _RADIUS * _reach(np.abs(centre - origin), widening * variables.scale)
            radius = np.maximum(radius, 2**10 * np.spacing(np.abs(centre) / 2))
            is_whole = radius >= most / 2 - least / 2
            radius = np.where(is_whole, most / 2 - least / 2, radius)
            self.radius = radius = np.maximum(radius, _LEAST_POSITIVE)
            # Pushed off the bounds and not cut by them, which would change the proportions.
            self.centre = np.minimum(np.maximum(centre, least + radius), most - radius)
            self.limits = Box((least - self.centre) / radius, (most - self.centre) / radius)
            """The bounds in the cube's coordinates: beyond ±1 where the region is not all."""
        self.limits.low[is_whole | (self.centre == least + radius)] = -1.0
        self.limits.high[is_whole | (self.centre == most - radius)] = 1.0
        self._box = Box(
            np.maximum(variables.low, np.where(variables.logarithmic, _LEAST_POSITIVE, -_LARGEST)),
            np.minimum(variables.high, _LARGEST),
        )

    @property
    def cube(self) -> Box:
        return Box(-np.ones(len(self.centre)), np.ones(len(self.centre)))

    def outward(self, coordinates: Floats) -> Floats:
        """Give the user's form of a point or rows, in a new array."""
        variables, limits, box = self.variables, self.limits, self._box
        return _outward(
            coordinates.reshape(-1, len(self.centre)),
            (self.centre, self.radius, limits.low, limits.high, box.low, box.high),
            variables.logarithmic,
            variables.integer,
        ).reshape(coordinates.shape)

    def inward(self, points: Floats) -> Floats:
        """Give the coordinates of a user's point or rows, which may lie outside the cube."""
        with np.errstate(over="ignore"):
            return self.limits.clip((self._straighten(points) - self.centre) / self.radius)

    def rates(self, points: Floats) -> Floats:
        """How fast each of the user's variables changes with its coordinate, at a point or rows."""
        return np.where(self.variables.logarithmic, points, 1.0) * self.radius

    def _straighten(self, points: Floats) -> Floats:
        """Take logarithms where they are searched, and make everything finite."""
        straight = np.clip(points, -_LARGEST, _LARGEST)
        positive = np.maximum(straight[..., self._logarithms], _LEAST_POSITIVE)
        straight[..., self._logarithms] = np.log(positive)
        return straight


def _reach(travelled: Floats, scale: Floats) -> Floats:
    """How far the answer may yet be: as far as it has moved away, and a scale at least.

    All variables grow by what most have travelled, so that they keep their proportions.
    """
    hinted = scale < math.inf
    if not hinted.any():
        return scale
    scales = np.sort(travelled[hinted] / scale[hinted])
    return np.maximum(travelled, scale * max(scales.item(3 * (len(scales) - 1) // 4), 1.0))


@kernel()
def _outward(
    coordinates: Floats,
    numbers: tuple[Floats, ...],
    logarithmic: NDArray[np.bool_],
    integer: NDArray[np.bool_],
) -> Floats:
    centre, radius, first, last, low, high = numbers
    points = np.empty(coordinates.shape)
    for row in range(len(points)):
        for j in range(len(centre)):
            coordinate = coordinates[row, j]
            value = centre[j] + radius[j] * coordinate
            if logarithmic[j]:
                value = math.exp(value)
            if integer[j]:
                # Adding zero turns -0.0 into 0.0.
                value = np.rint(value) + 0.0
            # Round-off must neither cross a bound, nor keep a point off one.
            if coordinate <= first[j] or value < low[j]:
                value = low[j]
            elif coordinate >= last[j] or value > high[j]:
                value = high[j]
            points[row, j] = value
    return points
