"""A Jacobian by finite differences, which survives bounds, failures, noise and rounding."""

from typing import Any

import numpy as np
from scipy import sparse

from ...._search.probes import Probes
from ...._search.protocol import Task
from ...._support.jit import kernel
from ...._support.memory import rows_per_piece
from ...._support.types import Floats, Indices
from .damping import norm
from .jacobian import is_sparse
from .spacing import Ladder

_EXACT = 1e-3
"""Where a difference's relative error is under this, its zeros are taken to be true ones."""
_ROUGH = 0.1
"""Where it is over this, every variable is probed on both sides."""
_FAINT = 5.0
"""A variable whose probe moves the residuals by under so many times the noise is probed wider..."""
_WIDE = (0.01, 0.2)
"""...by a share of its range: the first if there is no noise, and the second at most."""
_MEDIAN_TO_DEVIATION = 1.48
_CLEAR = 3.5
"""A rise of so many standard deviations is no noise."""
_JUMP = (100.0, 1e6)
"""A rise of so many times the residuals, and so many times the usual rise, has met a wall."""


class Sparsity:
    """Where a Jacobian has had entries. The descents of one problem share it.

    Variables that share no residual are probed together (Curtis, Powell and Reid, 1974).
    """

    def __init__(self) -> None:
        self.pattern: Any = None
        self.groups: Indices | None = None
        """The number of each variable's group. None while that would save little."""

    def add(self, matrix: Floats) -> None:
        self.groups, found = None, matrix != 0
        if is_sparse(np.count_nonzero(found), found.shape):
            pattern = sparse.csc_array(found)
            if self.pattern is not None and self.pattern.shape == pattern.shape:
                pattern = pattern + self.pattern
            groups = _colour(pattern.indptr, pattern.indices, len(found))
            self.pattern, self.groups = pattern, groups if groups.max() < len(groups) / 2 else None


class Measuring:
    """Chooses a spacing, probes each variable or group, and probes the doubtful ones again.

    A zero in the pattern may have been an accident. So a Jacobian from groups is checked against
    the ladder's step, and if that fails, every variable is probed alone.

    Attributes
    ----------
    matrix
        When it has finished, the Jacobian by shares of the ranges, dense or sparse.
    """

    def __init__(
        self, task: Task, sparsity: Sparsity, point: Floats, residuals: Floats, rung: int
    ) -> None:
        self.task, self.sparsity, self.point, self.residuals = task, sparsity, point, residuals
        self.rows = rows_per_piece(len(point), task.batch_size)
        self.ladder = Ladder(task, point, residuals, rung)
        self.matrix: Any = None

    @property
    def finished(self) -> bool:
        return self.matrix is not None

    def ask(self) -> Floats:
        return self.probes.ask() if self.ladder.finished else self.ladder.ask()

    def tell(self, residuals: Floats) -> None:
        """Take the residuals of the last points, which are NaN where one has failed."""
        if not self.ladder.finished:
            self.ladder.tell(residuals)
            if self.ladder.finished:
                self._begin(self.sparsity.groups if self.ladder.error < _EXACT else None)
            return
        probes, rises = self.probes, residuals - self.residuals
        sides, members = np.divmod(probes.take(len(rises)), probes.count)
        worked = np.abs(rises).max(axis=1) < (self.limit if sides.item(0) else np.inf)
        # The two sides are taken from each other, which gives the secant through both.
        self.rises[members[worked]] += (1 - 2 * sides.item(0)) * rises[worked]
        self.worked[sides, members] = worked
        if not len(probes.waiting) and not sides.item(0):
            self._probe_again()
        if not len(self.probes.waiting):
            self._end()

    def _begin(self, groups: Indices | None) -> None:
        self.probes = probes = self._place(np.full(len(self.point), self.ladder.spacing), groups)
        self.first_runs = probes.runs[0] / self.task.box.width
        self.rises = np.zeros((probes.count, len(self.residuals)))
        self.worked = np.zeros((2, probes.count), dtype=bool)

    def _place(self, spacings: Floats, groups: Indices | None) -> Probes:
        box, lens = self.task.box, self.task.lens
        offsets = spacings * box.width
        if lens is None:
            return Probes(box, self.point, offsets, self.rows, groups=groups)
        offsets = np.maximum(offsets, lens.grain(self.point))
        probes = Probes(box, self.point, offsets, self.rows, groups=groups)
        probes.probes = lens.snap(probes.probes)
        return probes

    def _probe_again(self) -> None:
        ladder, groups = self.ladder, self.probes.groups
        sizes = np.maximum(self.rises.max(axis=1), -self.rises.min(axis=1))
        usual = np.median(sizes)
        self.worked[0] &= sizes <= _JUMP[0] * np.abs(self.residuals).max() + _JUMP[1] * usual
        self.limit = _JUMP[0] * (np.abs(self.residuals).max() + usual / ladder.spacing)
        self.rises[~self.worked[0]] = 0.0
        again, spacings = ~self.worked[0], np.full(len(self.point), ladder.spacing)
        if groups is None and ladder.noise:
            signals = np.array([norm(rise) for rise in self.rises])
            again |= (signals < _FAINT * ladder.noise) | (ladder.error > _ROUGH)
            wanted = np.fmin(ladder.spacing * norm(ladder.rise) / signals, _WIDE[1])
            spacings = np.where(self.worked[0], np.maximum(wanted, ladder.spacing), spacings)
        elif groups is None:
            spacings[self.worked[0]] = max(_WIDE[0], ladder.spacing)
            again |= sizes == 0
        self.probes = self._place(spacings, groups)
        self.probes.waiting = self.probes.count + np.flatnonzero(again)

    def _end(self) -> None:
        groups, ladder = self.probes.groups, self.ladder
        first, second = self.worked if groups is None else self.worked[:, groups]
        runs = first * self.first_runs - second * self.probes.runs[1] / self.task.box.width
        runs[runs == 0] = np.inf
        if groups is None:
            if ladder.noise:
                _sift(self.rises, ladder.noise)
            self.rises /= runs[:, None]
            self.matrix = np.nan_to_num(self.rises, copy=False, posinf=0.0, neginf=0.0).T
            if ladder.error < _EXACT:
                self.sparsity.add(self.matrix)
            return
        pattern = self.sparsity.pattern
        columns = np.repeat(np.arange(len(runs)), np.diff(pattern.indptr))
        entries = self.rises[groups[columns], pattern.indices] / runs[columns]
        matrix = sparse.csc_array((entries, pattern.indices, pattern.indptr), pattern.shape)
        if norm(matrix @ ladder.step - ladder.rise) <= (_EXACT + ladder.error) * norm(ladder.rise):
            self.matrix = matrix
        else:
            self._begin(None)


def _sift(rises: Floats, noise: float) -> None:
    """If most rises, of which each variable has a row, are only noise, set those to 0."""
    spreads = _MEDIAN_TO_DEVIATION * np.median(np.abs(rises), axis=0)
    is_clear = np.abs(rises) > _CLEAR * spreads
    is_noise = norm(spreads) < 2 * noise
    if is_noise and is_sparse(is_clear.sum(), rises.shape) and is_clear.any(axis=1).all():
        rises *= is_clear


@kernel()
def _colour(starts: Indices, rows: Indices, row_count: int) -> Indices:
    """Fill one group after another with the columns, of a compressed matrix, that still fit."""
    groups = np.full(len(starts) - 1, -1)
    taken_by = np.full(row_count, -1)
    for group in range(len(groups)):
        is_empty = True
        for column in range(len(groups)):
            fits = groups[column] < 0
            entry = starts[column]
            while fits and entry < starts[column + 1]:
                fits, entry = taken_by[rows[entry]] != group, entry + 1
            if fits:
                groups[column], is_empty = group, False
                for entry in range(starts[column], starts[column + 1]):
                    taken_by[rows[entry]] = group
        if is_empty:
            break
    return groups
