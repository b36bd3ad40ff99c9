"""The units in which a descent measures its steps."""

import numpy as np

from ..._search.protocol import Task
from ..._support.types import Floats

_FADE = 0.95
_DOUBT = 1.0
"""The evidence, as a logarithm, that it takes to change units."""


class Metric:
    """Chooses between each variable's range, and one length for all in the user's own units.

    Ranges tell the scales of a model's parameters, but may also be loose guesses around a problem
    that is well scaled as it stands. In the better units, a step and the change of the gradient
    over it point more nearly the same way.
    """

    def __init__(self, task: Task) -> None:
        self.ranges, self.lens = task.box.width, task.lens
        self.is_even, self.doubt = False, 0.0
        self.stretch = np.ones(len(self.ranges)) if self.lens is None else self.lens.stretch
        self._lay_out()

    def follow_window(self) -> Floats:
        """Catch up with the lens. Gives the factors by which the units have grown."""
        before = self.units * self.stretch
        self.stretch = self.stretch if self.lens is None else self.lens.stretch
        self._lay_out()
        return self.units * self.stretch / before

    def judge(self, step: Floats, change: Floats) -> Floats | None:
        """Take a pair in today's units. If those change, give the factors by which they grow."""
        if (factors := self._factors) is None:
            return None
        ours = (step @ step) * (change @ change)
        step, change = step / factors, change * factors
        if 0 < (theirs := (step @ step) * (change @ change)) < np.inf and ours > 0:
            self.doubt = _FADE * self.doubt + np.log(ours / theirs)
        if self.doubt <= _DOUBT:
            return None
        self.is_even, self.doubt = not self.is_even, -self.doubt
        self._lay_out()
        return factors

    def _lay_out(self) -> None:
        logarithms = np.log(self.ranges) + np.log(self.stretch)
        evening = np.exp(np.clip(logarithms.mean() - logarithms, -100, 100))
        self.units = self.ranges * evening if self.is_even else self.ranges
        self._factors = None if np.ptp(logarithms) < 0.1 else evening ** (1 - 2 * self.is_even)
