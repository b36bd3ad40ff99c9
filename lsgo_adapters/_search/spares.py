"""Points for the workers that a search has no use for."""

import numpy as np

from .._problem.box import Box
from .._problem.chart import Chart
from .._problem.variables import Variables
from .._support.types import Floats

_FIRST_STEP = 0.1


class Spares:
    """A (1+1) evolution strategy around the best point, which needs no value before its next."""

    def __init__(self, box: Box, variables: Variables | None, rng: np.random.Generator) -> None:
        self.box, self.variables, self.rng = box, variables, rng
        self.step = _FIRST_STEP

    def draw(self, best: Floats | None) -> tuple[Floats, float]:
        """A point near `best` or else anywhere, and the share of each range by which it moved."""
        if self.variables is None:
            return self._draw_near(best, self.box, self.step)
        chart = Chart(self.variables, best)
        centre = None if best is None else chart.inward(best)
        # A step that rounding undoes is tried again, larger.
        for growth in 4.0 ** np.arange(25):
            coordinates, step = self._draw_near(centre, chart.cube, growth * self.step)
            point = chart.outward(coordinates)
            if centre is None or (point != chart.outward(centre)).any():
                break
        return point, step

    def learn(self, step: float, has_improved: bool) -> None:
        """Move the typical step towards those that succeed, and slowly below those that fail."""
        if has_improved:
            self.step *= (3 * step / self.step) ** 0.2
        elif step > self.step / 3:
            self.step *= 0.98
        if self.step < 1e-15:
            self.step = _FIRST_STEP

    def _draw_near(self, best: Floats | None, box: Box, step: float) -> tuple[Floats, float]:
        rng = self.rng
        # Halves, as the width of a huge box overflows.
        half_width = box.high / 2 - box.low / 2
        if best is None:
            return box.clip(box.centre + half_width * rng.uniform(-1, 1, box.dimension)), step
        free = np.flatnonzero(half_width)
        # Few variables more often than many: such moves go on paying off in a thousand dimensions.
        count = round(len(free) ** (rng.random() ** 2)) if len(free) else 0
        moved = rng.choice(free, count, replace=False)
        step = min(step * 10 ** rng.uniform(-1, 1), 0.5)
        point = best.copy()
        with np.errstate(over="ignore"):
            point[moved] += half_width[moved] * (2 * step * rng.normal(size=count) / count**0.5)
        return box.clip(point), step
