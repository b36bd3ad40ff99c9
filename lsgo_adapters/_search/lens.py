"""What a search may know of the variables behind its cube."""

import numpy as np
from numpy.typing import NDArray

from .._problem.chart import Chart
from .._support.types import Floats, Indices


class Lens:
    """Shows a search that follows derivatives where the integers are, and how its cube has grown.

    Parameters
    ----------
    source
        The chart, which the window replaces when it moves, or the lens of all the variables.
    variables
        Those of the source that this one shows.
    """

    def __init__(self, source: "Chart | Lens", variables: Indices | slice = slice(None)) -> None:
        self.source, self.variables = source, variables

    @property
    def chart(self) -> Chart:
        return self.source.chart if isinstance(self.source, Lens) else self.source

    @property
    def integer(self) -> NDArray[np.bool_]:
        return self.chart.variables.integer[self.variables]

    @property
    def stretch(self) -> Floats:
        """The length in each variable, or in its logarithm, that a coordinate of 1 stands for."""
        return self.chart.radius[self.variables].copy()

    def restrict(self, variables: Indices) -> "Lens":
        whole = self.source if isinstance(self.source, Lens) else self
        return Lens(whole, np.arange(len(self.chart.radius))[self.variables][variables])

    def snap(self, points: Floats) -> Floats:
        """Move the integers of a point, or of rows, to where their whole numbers lie."""
        if not self.integer.any():
            return points.copy()
        exact = self.chart.inward(self._outward(points))[..., self.variables]
        return np.where(self.integer, np.clip(exact, -1, 1), points)

    def grain(self, point: Floats) -> Floats:
        """About the distance from a point to the next whole number of each integer, else 0."""
        with np.errstate(divide="ignore", over="ignore"):
            units = 1 / self.chart.rates(self._outward(point))[self.variables]
        return np.where(self.integer, units, 0.0)

    def _outward(self, points: Floats) -> Floats:
        coordinates = np.zeros((*points.shape[:-1], len(self.chart.radius)))
        coordinates[..., self.variables] = points
        return self.chart.outward(coordinates)
