"""A gradient by finite differences, which survives bounds and failed evaluations."""

from typing import Any

import numpy as np

from ..._grouping.base import usable
from ..._problem.box import Box
from ..._search.compose import Incumbent
from ..._search.probes import Probes
from ..._search.protocol import FAILED
from ..._support.jit import kernel
from ..._support.types import Floats

_JUMP = 100.0
"""A probe that rises by so many times the value and the usual rise has met a failure or a wall."""


class Differences(Probes):
    """Probes each variable on one side of a point, or on both. Lengths are shares of the ranges.

    Parameters
    ----------
    is_wary
        Whether a forward probe that fails or meets a wall is taken again on the other side.
        Otherwise a failure counts as no rise.
    """

    is_wary = True

    def __init__(
        self,
        box: Box,
        base: Incumbent,
        spacing: float,
        central: bool,
        rows: int,
        *,
        is_wary: bool = True,
    ) -> None:
        super().__init__(box, base.point, spacing * box.width, rows, central)
        self.base, self.is_wary = base, is_wary
        self.rises = np.full(self.probes.shape, np.inf)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Released pickles lack what `Probes` now holds."""
        vars(self).update({"point": state["base"].point, "count": len(state["rises"].T)} | state)

    @property
    def finished(self) -> bool:
        return not len(self.waiting)

    def tell(self, values: Floats) -> None:
        places, rises = self.take(len(values)), values - self.base.value
        self.rises.flat[places] = rises if self.is_wary else np.where(values < FAILED, rises, 0.0)
        if not self.finished:
            return
        self.trusted = np.isfinite(self.rises)
        if self.is_wary:
            usual = min(np.sort(np.abs(self.rises[0])).item(self.count // 2), 1e300)
            limit = _JUMP * (abs(self.base.value) + usual)
            self.trusted = usable(self.rises) & (self.rises <= limit)
            if places[-1] < self.count:
                self.waiting = self.count + np.flatnonzero(~self.trusted[0])

    @property
    def largest_rise(self) -> float:
        """In magnitude. It is 0 on a plateau, and where the base itself has failed."""
        value = self.base.value
        if not (usable(value) if self.is_wary else value < FAILED):
            return 0.0
        return float(np.abs(self.rises[self.trusted]).max(initial=0.0))

    def gradient(self, unit: float) -> Floats:
        """In this unit of value."""
        return _slopes(self.rises, unit, self.runs / self.box.width * self.trusted)


@kernel()
def _slopes(rises: Floats, unit: float, runs: Floats) -> Floats:
    """At the base, of the line or the parabola through it and the probes whose run is not 0."""
    slopes = np.zeros(runs.shape[1])
    for i in range(len(slopes)):
        a, b = runs[0, i], runs[1, i]
        first, second = rises[0, i] / unit, rises[1, i] / unit
        if a and b and a != b:
            slopes[i] = (first / a * b - second / b * a) / (b - a)
        elif a or b:
            slopes[i] = first / a if a else second / b
    return slopes
