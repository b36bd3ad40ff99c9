"""The size of a front, by which objectives of any units are made comparable."""

from dataclasses import dataclass

import numpy as np

from ..._support.types import Floats

_LARGEST, _FARTHEST = 2e307, 1e150
_CELLS = 32
_TRIALS = (0.97, 0.9, 0.75, 0.5)
"""The quantiles at which the worst values are cut off, on trial."""
_FINER = 2
"""A cut stands if what is left fills so many times the cells."""


@dataclass(frozen=True, eq=False)
class Extent:
    """The least value of each objective, and a positive range for it."""

    ideal: Floats
    ranges: Floats

    @classmethod
    def of(cls, values: Floats, otherwise: Floats | float = 1.0) -> "Extent":
        """Measure some rows of objectives. One that does not vary gets the range `otherwise`.

        Points that are best in one objective by a hair and awful in another would squeeze the
        others into a corner. They are left out if the others then spread much more evenly.
        """
        values = bounded(values)
        ideal = values.min(axis=0)
        heights = values - ideal
        ranges = heights.max(axis=0)
        varies = ranges > 0
        if varies.any() and len(values) > 2 * _FINER:
            heights = heights[:, varies]
            ordered, cells = np.sort(heights, axis=0), _cells(heights)
            for share in _TRIALS:
                if _FINER * cells > _CELLS:
                    break
                inside = heights[(heights <= 2 * ordered[int(share * len(heights))]).all(axis=1)]
                if (filled := _cells(inside)) >= _FINER * cells:
                    ranges[varies], cells = inside.max(axis=0), filled
        return cls(ideal, np.where(varies, ranges, otherwise))

    def normalise(self, values: Floats) -> Floats:
        """Give rows of objectives in units in which the front runs from 0 to 1."""
        with np.errstate(over="ignore"):
            return bounded((bounded(values) - self.ideal) / self.ranges, _FARTHEST)

    def is_near(self, other: "Extent", share: float) -> bool:
        corners = self.normalise(np.array([other.ideal, other.ideal + other.ranges]))
        return bool(np.abs(corners - [[0], [1]]).max() <= share)


def bounded(values: Floats, limit: float = _LARGEST) -> Floats:
    """Cut off numbers whose sums or differences could overflow. NaN stays."""
    return np.minimum(np.maximum(values, -limit), limit)


def _cells(heights: Floats) -> int:
    """How many equal parts of its range the least even objective fills."""
    if not len(heights) or not (tops := heights.max(axis=0)).all():
        return 0
    filled = np.zeros((_CELLS + 1, len(tops)), bool)
    filled[(heights / tops * _CELLS).astype(np.intp), np.arange(len(tops))] = True
    return int(filled.sum(axis=0).min())
