"""L-BFGS-B on finite differences (Byrd, Lu, Nocedal and Zhu, 1995)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._search.compose import Improver, Incumbent, Turn
from ..._search.protocol import Search, Task
from ..._support.memory import rows_per_piece
from ..._support.options import Options, option
from ..._support.types import Floats
from .curvature import LimitedMemory
from .differences import Differences
from .driver import Driver
from .guided import guided
from .line_search import LineSearch

_FIRST_SPACING = 1e-8
_SPACING_LIMITS = (1e-14, 1e-4)
_ROUND_OFF = 1e-15
"""The first guess at a value's relative error."""


@dataclass(frozen=True)
class LbfgsOptions(Options):
    memory: int = option(10, minimum=1, maximum=1000)
    """How many past steps shape the curvature."""


class QuasiNewton(Driver):
    """One descent of L-BFGS-B, on forward differences."""

    def __init__(self, task: Task, options: LbfgsOptions, round_off: float = _ROUND_OFF) -> None:
        super().__init__(task, LimitedMemory(options.memory), round_off)
        self.least_round_off = round_off
        self.failures = 0
        self.spacing = _FIRST_SPACING

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Released pickles hold the differences in attributes of their own."""
        vars(self).update(state)
        if "width" not in state:
            return
        self.ranges, self.differences = vars(self).pop("width"), None
        if self.line is not None:
            self.base, self.points = state["origin"], state.get("trial", self.best.point)[None]
        elif not self.best.evaluated:
            self.points = self.best.point[None]
        else:
            self.differences = self._place_probes()
            if probed := state["probed"]:
                self.differences.rises[0, self.differences.take(probed)] = state["rises"][:probed]

    def adopt(self, point: Floats, value: float) -> None:
        if value >= self.best.value:
            return
        moved = np.abs((point - self.best.point) / self.ranges).max() > 2 * self.spacing
        if moved or not self.best.evaluated:  # Otherwise it is one of our own probes.
            super().adopt(point, value)
            self.failures = 0

    def _place_probes(self) -> Differences:
        """Their spacing balances the error from round-off against the error from curvature."""
        self.base = Incumbent(self.best.point, self.best.value)
        if self.model.theta:
            noise = self.round_off * abs(self.best.value) / self.unit
            spacing = 2 * math.sqrt(noise / self.model.theta)
        else:
            spacing = _FIRST_SPACING * math.sqrt(self.round_off / _ROUND_OFF)
        self.spacing = min(max(spacing, _SPACING_LIMITS[0]), _SPACING_LIMITS[1])
        rows = rows_per_piece(self.box.dimension, self.batch_size)
        return Differences(self.box, self.base, self.spacing, False, rows, is_wary=False)

    def _gradient(self, differences: Differences) -> Floats:
        return differences.gradient(self.unit)

    def _begin_line(self, direction: Floats, slope: float, refinements: int) -> LineSearch:
        self.direction = direction
        return LineSearch(slope, refinements)

    def _trials(self, line: LineSearch) -> Floats:
        return self.box.clip(self.base.point + line.length * self.direction * self.ranges)[None]

    def _tell_line(self, line: LineSearch, values: Floats, row: int) -> None:
        line.tell(self._change(values.item()))
        if line.finished:
            self._end_step(poor=not line.best)

    def _end_step(self, poor: bool) -> None:
        """After a failure, try again on wider differences; after three, give up."""
        self._drop_step()
        self.busy = False
        self.failures = self.failures + 1 if poor else 0
        if self.failures:
            self.round_off = min(1e3 * self.round_off, max(1e-6, self.least_round_off))
            self.previous = None
        if self.failures > 1:
            self.model.clear()
        if self.failures > 2:
            self.finished, self.round_off = True, self.least_round_off


class LBFGSB(Improver):
    """L-BFGS-B: descents on a gradient or on differences, restarted from random points."""

    Options = LbfgsOptions
    uses = frozenset({"gradient"})

    def __init__(self, task: Task, options: LbfgsOptions) -> None:
        super().__init__(task.box.centre)
        self.task, self.options = task, options

    @property
    def is_converging(self) -> bool:  # type: ignore[override]
        return isinstance(self.child, Turn) and self.child.search.is_converging

    def next_child(self, last: Search | None) -> Search:
        descent = guided(self.task, QuasiNewton(self.task, self.options))
        if last is not None:
            start = self.task.box.sample(self.task.rng, 1)[0]
            self.best = Incumbent(start)
            descent.best = Incumbent(start)
        return Turn(descent, self.best, math.inf)
