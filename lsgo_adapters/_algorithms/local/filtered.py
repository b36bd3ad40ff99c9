"""L-BFGS that turns to wide central differences where narrow forward ones mislead it.

The wide ones see through noise, rounding and small kinks, as in Kelley's implicit filtering.
"""

import math

import numpy as np

from ..._search.compose import Incumbent
from ..._search.protocol import Task
from ..._support.memory import rows_per_piece
from ..._support.types import Floats
from .curvature import TwoLoop
from .differences import Differences
from .driver import Driver
from .line_search import LineSearch, WolfeSearch

_NARROW = (1e-14, 1e-4)
"""The limits of the forward spacing. Noise that asks for more gets central differences."""
_WIDEST = 0.03
_SHRINK = 0.25
"""The factor on the central spacing after a poor step."""
_FIRST_WAIT = 4
"""The central steps before forward ones are tried again, and the factor on that each time."""
_POOR_STEPS = 3
"""So many in a row end the descent."""
_SHALLOW = 0.05
"""A step is poor if it brings under this share of the fall that the slope foretold."""
_PARABOLIC = 0.15
"""At the bottom of a parabola that share is a half. A step within this of it was smooth."""
_FADE = 0.8
"""The factor on the streak after a step that was not."""
_LENGTHS = 2.0 ** np.array([0, -1, 1, -2, 2, -0.5, 0.5, -3, 3, -1.5, 1.5, -4, 4, -6, -8, -11, -14])
"""The steps that a line search tries at once, as far as `batch_size` goes."""


class FilteredDescent(Driver):
    """One descent, on forward or central differences.

    Parameters
    ----------
    round_off
        A value's relative error.
    """

    def __init__(self, task: Task, memory: int, round_off: float) -> None:
        super().__init__(task, TwoLoop(memory), round_off)
        self.onward: Incumbent | None = None
        """Where to take the next gradient, if not at the best point."""
        self.stride = _WIDEST
        """The length of the last good step."""
        self.spacing = _WIDEST
        """Of the central differences."""
        self.central = math.inf if math.sqrt(round_off) > 10 * _NARROW[1] else 0
        """The steps on central differences before forward ones are tried again."""
        self.misled = 0
        """How often in a row the forward ones have given a poor step."""
        self.poor_steps = 0

    def _drop_step(self) -> None:
        self.differences = self.line = self.onward = None

    def _place_probes(self) -> Differences:
        """The forward spacing balances the error from round-off against that from curvature."""
        self.base, self.onward = self.onward or Incumbent(self.best.point, self.best.value), None
        narrow = math.sqrt(self.round_off) / 3
        if self.model.theta:
            narrow *= 6 * math.sqrt(min(abs(self.base.value) / self.unit, 1e300) / self.model.theta)
        spacing = self.spacing if self.central else min(max(narrow, _NARROW[0]), _NARROW[1])
        rows = rows_per_piece(self.box.dimension, self.batch_size)
        return Differences(self.box, self.base, spacing, bool(self.central), rows)

    def _gradient(self, differences: Differences) -> Floats:
        largest = differences.largest_rise
        return differences.gradient(largest) * (largest / self.unit)

    def _begin_line(self, direction: Floats, slope: float, refinements: int) -> WolfeSearch:
        self.step = direction * self.ranges
        self.tried: dict[float, float] = {}
        return WolfeSearch(slope, refinements)

    def _trials(self, line: LineSearch) -> Floats:
        at_once = self.batch_size > 1 and len(line.changes) == 1
        self.lengths = _LENGTHS[: self.batch_size] if at_once else np.array([line.length])
        return self.box.clip(self.base.point + self.lengths[:, None] * self.step)

    def _tell_line(self, line: LineSearch, values: Floats, row: int) -> None:
        assert isinstance(line, WolfeSearch)
        changes = list(map(self._change, values.tolist()))
        self.tried.update(zip(self.lengths.tolist(), values.tolist(), strict=True))
        if len(changes) > 1:
            line.changes.update(zip(self.lengths.tolist(), changes, strict=True))
            # One more round costs little only where a gradient takes several.
            line.refinements = int(self.box.dimension > self.batch_size)
        line.length = self.lengths.item(row)
        line.tell(changes[row])
        if line.finished:
            if line.onward and line.onward != line.best:
                point = self.box.clip(self.base.point + line.onward * self.step)
                self.onward = Incumbent(point, self.tried[line.onward])
            foretold = line.slope * line.best
            share = line.changes[line.best] / foretold if foretold else 0.0
            smooth = abs(share - 0.5) < _PARABOLIC and not self.central
            self.streak = self.streak + 1 if smooth else _FADE * self.streak
            self._end_step(share < _SHALLOW or not line.onward)

    def _end_step(self, poor: bool) -> None:
        self.differences = self.line = None
        # A change of differences is tried at once, as the poor step says nothing of the new ones.
        self.busy = poor and not self.central
        if self.busy:
            self.misled += 1
            self.central = _FIRST_WAIT**self.misled
            if self.misled == 1:
                self.spacing = self.stride
                self.model.clear()
        elif self.central:
            self.central -= 1
            self.spacing *= _SHRINK if poor else 1.0
        else:
            self.misled = 0
        self.poor_steps = self.poor_steps + 1 if poor else 0
        if poor:
            self.previous, self.streak = None, 0.0
        else:
            moved = (self.best.point - self.base.point) / self.ranges
            self.stride = min(math.sqrt(moved @ moved / len(moved)), _WIDEST) or self.stride
        if self.poor_steps > 1:
            self.model.clear()
        if self.poor_steps >= _POOR_STEPS:
            self.finished, self.poor_steps, self.misled, self.spacing = True, 0, 0, self.stride
