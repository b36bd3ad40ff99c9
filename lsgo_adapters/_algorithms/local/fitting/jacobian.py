"""A Jacobian that learns from each step, and keeps JᵀJ beside it."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dger

from ...._support.types import Floats

_SPARSE = 0.2
"""A matrix with under this share of entries is kept as sparse, and its zeros stay zeros."""
_SMALL = 200
"""Up to so many variables, dense algebra is the faster."""
_SPARSE_COST = 50
"""How many operations of a dense product one of a sparse product takes the time of."""
_ALONG_ROWS = 100.0
"""How many times as likely the rival thinks a row's change along itself as one in any direction."""
_FADE = 0.7
_CANCELLED = 1e-3
"""JᵀJ is computed anew when updates have brought a diagonal entry under this share of its peak."""


def is_sparse(entries: Any, shape: tuple[int, ...]) -> bool:
    return entries < _SPARSE * shape[0] * shape[1]


class Jacobian:
    """The derivatives of the residuals, with a row for each, in units of the largest.

    A step corrects it by the least change that explains the step (Broyden, 1965), within the
    entries of a sparse one (Schubert, 1970). A dense one has a rival that prefers to scale whole
    rows, which is right where a residual is a function of one weighted sum of the variables, as in
    a regression. The one that has lately foretold better is used.

    Parameters
    ----------
    matrix
        A dense or sparse array, which it takes over.
    """

    matrix: Any
    normal: Any
    """JᵀJ, dense or sparse."""

    def __init__(self, matrix: Any) -> None:
        if isinstance(matrix, np.ndarray) and is_sparse(np.count_nonzero(matrix), matrix.shape):
            matrix = sparse.csr_array(matrix)
        self.is_dense = isinstance(matrix, np.ndarray)
        self.matrix = np.asfortranarray(matrix) if self.is_dense else sparse.csr_array(matrix)
        entries = self.matrix if self.is_dense else self.matrix.data
        self.unit = max(float(entries.max(initial=0.0)), -float(entries.min(initial=0.0))) or 1.0
        entries /= self.unit
        self._rival: Floats | None = None
        self._scales_rows, self._lead = False, 0.0
        """Which of the two `matrix` is, and the faded logarithm of its advantage."""
        self._multiply()

    def scaled(self, factors: Floats) -> "Jacobian":
        """The Jacobian for variables that are measured in units `factors` times as large."""
        return Jacobian(self.matrix * (self.unit * factors))

    def learn(self, step: Floats, change: Floats, weight: float) -> None:
        """Take this share of the way to a matrix by which `step` makes this `change`."""
        change = change / self.unit
        error = weight * (change - self.matrix @ step)
        if not self.is_dense:
            self._learn_by_rows(step, error)
            return
        if self._rival is None:
            self._rival = self.matrix.copy(order="F")
        other = weight * (change - self._rival @ step)
        self._lead = _FADE * self._lead + np.log(
            (other @ other + 1e-300) / (error @ error + 1e-300)
        )
        if self._lead < 0:
            self.matrix, self._rival, error, other = self._rival, self.matrix, other, error
            self._lead, self._scales_rows = -self._lead, not self._scales_rows
            self._peaks = np.full(len(step), np.inf)
        along = step / (step @ step)
        if self._scales_rows:
            self.matrix = _scale_rows(self.matrix, step, error)
            self._rival = _add_outer(self._rival, other, along)
            self._multiply()
            return
        pull = error @ self.matrix + (error @ error) / 2 * along
        self.matrix = _add_outer(self.matrix, error, along)
        self._rival = _scale_rows(self._rival, step, other)
        self.normal = _add_outer(_add_outer(self.normal, pull, along), along, pull)
        self._peaks = np.maximum(self._peaks, self.normal.diagonal())
        if (self.normal.diagonal() < _CANCELLED * self._peaks).any():
            self._multiply()

    def _learn_by_rows(self, step: Floats, error: Floats) -> None:
        matrix = self.matrix
        rows = np.repeat(np.arange(len(error)), np.diff(matrix.indptr))
        moves = step[matrix.indices]
        # A row whose variables hardly moved would take round-off for a huge slope.
        squares = np.bincount(rows, moves * moves, len(error)) + 1e-16 * (step @ step)
        matrix.data += (error / squares)[rows] * moves
        self._multiply()

    def _multiply(self) -> None:
        matrix, (m, n) = self.matrix, self.matrix.shape
        if not self.is_dense:
            work = np.square(np.diff(matrix.indptr), dtype=float).sum()
            if _SPARSE_COST * work > m * n * n or m * n <= _SMALL**2:
                matrix = matrix.toarray()
        normal = matrix.T @ matrix
        if not isinstance(normal, np.ndarray) and (
            n <= _SMALL or not is_sparse(4 * normal.nnz, normal.shape)
        ):
            normal = normal.toarray()
        # It is symmetric, and BLAS updates Fortran's order in place.
        self.normal = np.asfortranarray(normal.T) if isinstance(normal, np.ndarray) else normal
        self._peaks = np.array(normal.diagonal())


def _add_outer(matrix: Floats, column: Floats, row: Floats) -> Floats:
    return dger(1.0, column, row, a=matrix, overwrite_a=True)


def _scale_rows(matrix: Floats, step: Floats, error: Floats) -> Floats:
    """The least change that makes up for `error`, if a row's change along itself counts little."""
    reached, sizes = matrix @ step, np.einsum("ij,ij->i", matrix, matrix) / len(step) + 1e-200
    shares = error / (_ALONG_ROWS * reached * reached + sizes * (step @ step))
    matrix *= (1 + _ALONG_ROWS * reached * shares)[:, np.newaxis]
    return _add_outer(matrix, shares * sizes, step)
