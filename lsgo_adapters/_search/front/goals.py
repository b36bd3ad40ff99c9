"""Ways to make one value of several objectives."""

from dataclasses import dataclass, replace

import numpy as np

from ..._support.types import Floats
from .extent import Extent, bounded

_GOALS_AN_OBJECTIVE = 100
_SHARPNESS = 0.02
_OVERHANG = 0.15


@dataclass(frozen=True, eq=False)
class Goal:
    """A weighted sum of the normalised objectives, or a smooth maximum of them less `aim`.

    A sum keeps the objectives' groups of variables apart, but misses the concave parts of a front.
    The maximum is a log-sum-exp, and reaches those that curve less tightly than `softness`.
    """

    extent: Extent
    weights: Floats
    aim: Floats | None = None
    softness: float = 0.0

    def __call__(self, values: Floats) -> Floats:
        """The value of each row of objectives. It is NaN unless they are all finite."""
        places = self.extent.normalise(np.where(np.isfinite(values), values, np.nan))
        if self.aim is None:
            return (places * self.weights).sum(axis=1)
        excess = places - self.aim
        top = excess.max(axis=1)
        terms = np.exp((excess - top[:, None]) / self.softness) * self.weights
        return top + self.softness * np.log(terms.sum(axis=1))

    def levelled(self, start: Floats) -> "Goal":
        """The same with each objective in units of how far it is above the ideal at `start`."""
        ideal, ranges = self.extent.ideal, self.extent.ranges
        heights = bounded(start) - ideal
        return replace(
            self, extent=Extent(ideal, np.where(heights > 1e-9 * ranges, heights, ranges))
        )


class Gauge:
    """Measures progress along the whole front, as the mean of the best values of many goals.

    This is the R2 indicator (Hansen and Jaszkiewicz, 1998) with smooth maxima. Unlike the
    hypervolume, it is cheap for ten objectives, and pays little for filling gaps that are already
    finer than any front that is returned.
    """

    def __init__(self, objectives: int, rng: np.random.Generator) -> None:
        aims = rng.dirichlet(np.ones(objectives), _GOALS_AN_OBJECTIVE * min(objectives, 4))
        # Some aims lie beyond the front's edges, so that widening it pays.
        self.factors = np.exp(-(1 + 2 * _OVERHANG) * aims / _SHARPNESS).T
        self.extent: Extent | None = None
        self.records = np.full(len(aims), np.inf)

    def align(self, extent: Extent, values: Floats) -> None:
        """Start again from the points `values`, if the front's extent has changed much."""
        if self.extent is None or not self.extent.is_near(extent, 0.1):
            self.extent = extent
            self.records = self._sums(values).min(axis=0)

    def credit(self, values: Floats) -> Floats:
        """What each row gains. Of several that beat a record, the best gets all."""
        sums = self._sums(values)
        rows = sums.argmin(axis=0)
        records = np.fmin(sums[rows, np.arange(len(rows))], self.records)
        gains = _SHARPNESS * np.log(self.records / records) / len(rows)
        self.records = records
        return np.bincount(rows, gains, len(values)).astype(float)

    def _sums(self, values: Floats) -> Floats:
        assert self.extent is not None
        places = np.clip(np.fmin(self.extent.normalise(values), 5), -3, 5)
        return np.exp(places / _SHARPNESS) @ self.factors
