"""Line searches along the eigenvectors of a measured Hessian, after Brent's PRAXIS (1973)."""

import numpy as np

from ..._grouping.base import usable
from ..._search.compose import Improver, Turn
from ..._search.protocol import Search, Task
from ..._support.memory import rows_per_piece
from ..._support.types import Floats
from .lines import Basis, Lines

_SPACING = 2e-6
_OFFSET = 2e-2
"""It measures so far from the point, clear of any kink or ripple that descents have run into."""
_WIDEST = 1e-2
_CLEARANCE = 1e5
"""A second difference should be so many times a value's error."""


def measuring_cost(dimension: int) -> int:
    return dimension * (dimension + 3) + 2


class PrincipalAxes(Basis):
    """A basis that is measured anew once its searches have cost about as much as measuring."""

    credit = 0.0
    """The evaluations left before the next measurement."""
    patience = 1.0
    """Doubles with each measurement that only confirms the axes."""

    def __init__(self, round_off: float) -> None:
        self.round_off = round_off


class Hessian(Search):
    """Measures central second differences along a basis, and turns it to their eigenvectors."""

    busy = True

    def __init__(self, task: Task, basis: PrincipalAxes, point: Floats) -> None:
        self.box, self.basis, self.point = task.box, basis, point.copy()
        self.batch_size, dimension = task.batch_size, len(point)
        self.point += _OFFSET * task.rng.standard_normal(dimension) * task.box.width
        self.axes = np.eye(dimension) if basis.axes is None else basis.axes
        self.trial = True
        """A first pass along the axes alone chooses their spacings."""
        self._plan(np.full(dimension, _SPACING))

    def _plan(self, spacings: Floats) -> None:
        box, dimension = self.box, len(spacings)
        self.spacings, self.told = spacings, 0
        # The last row is no step at all.
        self.steps = np.vstack([spacings[:, None] * self.axes * box.width, np.zeros(dimension)])
        margin = 2 * np.abs(self.steps).max(axis=0)
        self.centre = np.clip(self.point, box.low + margin, box.high - margin)
        # The pairs of steps to add: none, then each alone, and after the trial each with another.
        first, second = np.triu_indices(0 if self.trial else dimension, 1)
        self.first = np.concatenate([[dimension], np.arange(dimension), first])
        self.second = np.concatenate([np.full(dimension + 1, dimension), second])
        self.values = np.zeros(2 * len(self.first) - 1)

    def ask(self) -> Floats:
        dimension = len(self.point)
        end = self.told + rows_per_piece(dimension, self.batch_size)
        rows = np.arange(self.told, min(end, len(self.values)))
        pairs, signs = (rows + 1) // 2, 1 - 2 * (rows % 2)
        steps = self.steps[self.first[pairs]] + self.steps[self.second[pairs]]
        return self.box.clip(self.centre + signs[:, None] * steps)

    def tell(self, values: Floats) -> None:
        self.values[self.told : self.told + len(values)] = values
        self.told += len(values)
        if self.told < len(self.values):
            return
        dimension, rises = len(self.point), self.values[1:] - self.values[0]
        bends = rises[::2] + rises[1::2]
        if not usable(self.values).all() or (not self.trial and not bends.any()):
            self._finish()
        elif self.trial:
            wanted = min(_CLEARANCE * self.basis.round_off, 1.0) * abs(self.values[0])
            short = wanted / np.maximum(np.abs(bends), max(1e-6 * wanted, 5e-324))
            self.trial = False
            self._plan(np.clip(_SPACING * np.sqrt(short), _SPACING, _WIDEST))
        else:
            bends /= np.abs(bends).max()
            first, second = self.first[dimension + 1 :], self.second[dimension + 1 :]
            hessian = np.diag(bends[:dimension])
            hessian[second, first] = (bends[dimension:] - bends[first] - bends[second]) / 2
            _, vectors = np.linalg.eigh(hessian / np.outer(self.spacings, self.spacings))
            self.basis.axes = vectors.T @ self.axes
            confirmed = np.abs(vectors).max(axis=0).min() > 0.999
            self._finish()
            self.basis.patience = 2 * self.basis.patience if confirmed else 1.0

    def _finish(self) -> None:
        """Credit comes only now, so a measurement that is cut short stays due."""
        dimension = len(self.point)
        self.basis.credit = self.basis.patience * (measuring_cost(dimension) + 50 * dimension)
        self.finished = True


class OnPrincipalAxes(Improver):
    """Runs line searches on principal axes, and measures those when they are due.

    On such axes a quadratic is separable, and so is any rotation of a separable function.
    """

    def __init__(self, task: Task, lines: Lines, basis: PrincipalAxes) -> None:
        super().__init__(task.box.centre)
        self.task, self.lines, self.basis = task, lines, basis
        self.batch_size = task.batch_size
        self.length = lines.cost * max(task.box.dimension, 8) * 2
        """Two passes over the axes."""

    def next_child(self, last: Search | None) -> Search:
        if self.basis.credit <= 0:
            return Turn(Hessian(self.task, self.basis, self.best.point), self.best, np.inf)
        if isinstance(last, Turn) and isinstance(last.search, Hessian):
            self.lines.reorient()
        self.basis.credit -= self.length
        return Turn(self.lines, self.best, self.length, stale=True)

    def tell(self, values: Floats) -> None:
        super().tell(values)
        turn = self.child
        assert isinstance(turn, Turn)
        self.busy = not turn.finished or isinstance(turn.search, Hessian)
