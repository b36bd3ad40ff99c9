"""How far apart finite differences must be, for the noise and the curvature at a point."""

import math

import numpy as np

from ...._search.protocol import Task
from ...._support.types import Floats
from .damping import norm

_RUNGS = np.array([3e-8, 1e-6, 1e-5, 1e-4, 1e-3, 4e-3, 0.015, 0.05, 0.2])
"""The spacings that are tried, as shares of the ranges."""
_CLEAN = 1e-4
"""If the first one's relative error is under this, no other is tried."""
_UNRESOLVED = 0.5
"""If none has a smaller relative error, a wide one is taken on trust."""
_WALL = 1e6


class Ladder:
    """Takes one step and two steps along a random line, for steps of several lengths.

    Noise and rounding spoil the short steps, and curvature the long ones. Both show in the second
    difference, so the best spacing is where that is least beside the first difference.

    Parameters
    ----------
    last
        The rung that was best last time. Unless it is 0, only those around it are tried.

    Attributes
    ----------
    rung, spacing, error
        The best rung, its spacing, and the relative error of a difference there.
    step, rise
        The step of that length, and how it changed the residuals.
    noise
        The norm of the error in one evaluation's residuals. It is 0 if that does no harm.
    is_rounded
        Whether that error is rounding, as the shortest step changed few residuals at all.
    """

    def __init__(self, task: Task, point: Floats, residuals: Floats, last: int) -> None:
        box = task.box
        self.box, self.point, self.residuals = box, point, residuals
        moves = np.ones(len(point)) if task.lens is None else 1.0 - task.lens.integer
        line = moves * task.rng.choice([-1, 1], len(point)) * task.rng.uniform(0.5, 1.5, len(point))
        line *= box.width / (norm(line) or 1.0)
        far = point + 2 * _RUNGS[-1] * line
        self.line = np.where((far < box.low) | (far > box.high), -line, line)
        self.rises = np.empty((0, len(residuals)))
        self.rungs = list(range(max(last - 2, 0), min(last + 2, len(_RUNGS)))) if last else [0]
        self.finished = False

    def ask(self) -> Floats:
        lengths = np.outer(_RUNGS[self.rungs[len(self.rises) // 2 :]], [1, 2])
        return self.box.clip(self.point + np.outer(lengths, self.line))

    def tell(self, residuals: Floats) -> None:
        self.rises = rises = np.vstack([self.rises, residuals - self.residuals])
        first = np.array([norm(rise) for rise in rises[::2]])
        second = np.array([norm(bend) for bend in rises[1::2] - 2 * rises[::2]])
        # Rounding can hide at one length, but never gets less with it.
        is_sound = second < _WALL * (first + norm(self.residuals))
        usual = np.maximum.accumulate(np.where(is_sound, second, 0.0))
        errors = np.where((first > 0) & is_sound, usual / first, math.inf)
        self.finished = errors[0] < _CLEAN or len(errors) > 1
        best = int(errors.argmin())
        if not errors[best] < _UNRESOLVED:
            best, noise = max(len(errors) - 2, 0), usual.item(0)
        else:
            noise = usual.item(max(best - 1, 0)) if self.rungs[best] else 0.0
        self.rung, self.error = self.rungs[best], min(errors.item(best), _UNRESOLVED)
        self.spacing, self.noise = _RUNGS.item(self.rung), noise / math.sqrt(6)
        self.step, self.rise = self.spacing * self.line / self.box.width, rises[2 * best]
        self.is_rounded = self.noise > 0 and np.mean(rises[0] == 0) > 0.5
        if not self.finished:
            self.rungs = list(range(len(_RUNGS)))
