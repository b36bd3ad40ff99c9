"""L-BFGS that turns to wide central differences where narrow forward ones mislead it.

The wide ones see through noise, rounding and small kinks, as in Kelley's implicit filtering.
"""

import math

import numpy as np

from ..._grouping.base import usable
from ..._search.compose import Incumbent
from ..._search.protocol import Search, Task
from ..._support.memory import rows_per_piece
from ..._support.types import Floats
from .curvature import TwoLoop
from .differences import Differences
from .line_search import WolfeSearch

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


class Descent(Search):
    """One descent. It finishes where it is stuck, until it adopts a better point.

    Steps are in units of each variable's range, and values in units of `unit`. Curvature is kept
    when a point is adopted.

    Parameters
    ----------
    round_off
        A value's relative error.
    """

    def __init__(self, task: Task, memory: int, round_off: float) -> None:
        self.box, self.ranges, self.round_off = task.box, task.box.width, round_off
        self.model = TwoLoop(memory)
        self.best = Incumbent(task.box.centre)
        self.unit = 0.0
        self.previous: tuple[Floats, Floats] | None = None
        """The last point and gradient."""
        self.differences: Differences | None = None
        self.line: WolfeSearch | None = None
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

    def adopt(self, point: Floats, value: float) -> None:
        if self.best.offer(point, value):
            self.differences = self.line = self.onward = None
            self.finished = self.busy = False

    def forget(self) -> None:
        self.best = Incumbent(self.best.point)
        self.differences = self.line = self.onward = None

    def ask(self) -> Floats:
        if not self.best.evaluated:
            self.points = self.best.point[None]
        elif self.line is not None:
            at_once = self.batch_size > 1 and len(self.line.changes) == 1
            self.lengths = _LENGTHS[: self.batch_size] if at_once else np.array([self.line.length])
            self.points = self.box.clip(self.base.point + self.lengths[:, None] * self.step)
        else:
            self.differences = self.differences or self._place_probes()
            self.points = self.differences.ask()
        return self.points

    def tell(self, values: Floats) -> None:
        row = int(values.argmin())
        self.best.offer(self.points[row], values.item(row))
        self.busy = True
        if self.line is not None:
            self._tell_line(self.line, values, row)
        elif self.differences is not None:
            self.differences.tell(values)
            if self.differences.finished:
                self._begin_line(*self.differences.gradient())

    def _place_probes(self) -> Differences:
        """The forward spacing balances the error from round-off against that from curvature."""
        self.base, self.onward = self.onward or Incumbent(self.best.point, self.best.value), None
        narrow = math.sqrt(self.round_off) / 3
        if self.model.theta:
            narrow *= 6 * math.sqrt(min(abs(self.base.value) / self.unit, 1e300) / self.model.theta)
        spacing = self.spacing if self.central else min(max(narrow, _NARROW[0]), _NARROW[1])
        rows = rows_per_piece(self.box.dimension, self.batch_size)
        return Differences(self.box, self.base, spacing, bool(self.central), rows)

    def _begin_line(self, gradient: Floats, unit: float) -> None:
        point, box = self.base.point, self.box
        if not unit or not usable(self.base.value):
            self._end_step(poor=True)
            return
        if not 1e-40 * unit <= self.unit <= 1e40 * unit or not self.unit:
            self.unit, self.previous = unit, None
            self.model.clear()
        gradient *= unit / self.unit
        if self.previous is not None:
            self.model.update((point - self.previous[0]) / self.ranges, gradient - self.previous[1])
        self.previous = point, gradient
        room = (box.low - point) / self.ranges, (box.high - point) / self.ranges
        direction = self.model.propose(gradient, *room)
        self.step = direction * self.ranges
        if (slope := float(gradient @ direction)) < 0:
            self.tried: dict[float, float] = {}
            self.line = WolfeSearch(slope, refinements=min(len(point) // 8 + 1, 6))
        else:
            self._end_step(poor=True)

    def _tell_line(self, line: WolfeSearch, values: Floats, row: int) -> None:
        unit, base = self.unit, self.base.value
        changes = [min(max((value - base) / unit, -1e150), 1e150) for value in values.tolist()]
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
