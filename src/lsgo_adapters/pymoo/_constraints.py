"""Constraints, folded into the one value that a search minimises: an augmented Lagrangian."""

import numpy as np

from .._core.run import Run
from .._core.types import Floats

_PROBES = 30


def probes(run: Run, rng: np.random.Generator, with_centre: bool) -> Floats:
    """Random points, whose values give the scales of the objective and of each constraint."""
    points = run.box.sample(rng, min(_PROBES, max(3, run.budget // 10)))
    return np.vstack([run.box.centre, points]) if with_centre else points


class Lagrangian:
    """Stands between a run and a table with a row of F, G and H for each point."""

    def __init__(self, run: Run, inequalities: int, equalities: int) -> None:
        self.run = run
        self.is_equality = np.arange(inequalities + equalities) >= inequalities
        self.scales: Floats | None = None

    def adopt(self, points: Floats, table: Floats) -> None:
        if self.scales is None:
            self.scales = np.maximum(np.nanstd(table, axis=0), 1e-300)
        for point, merit in zip(points, self._merit(table), strict=True):
            self.run.adopt(point, merit)

    def tell(self, table: Floats, count: int) -> None:
        self.run.tell(self._merit(table), count)

    def _merit(self, table: Floats) -> Floats:
        scaled = table / (1 if self.scales is None else self.scales)
        excess = np.where(self.is_equality, np.abs(scaled[:, 1:]), np.maximum(scaled[:, 1:], 0))
        return scaled[:, 0] + 1000 * excess.sum(axis=1)
