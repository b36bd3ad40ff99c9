"""Quadratics through a changing set of points, whose Hessians change least (Powell, 2004)."""

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Floats

_NUGGET = 1e-13
"""The share by which the system's diagonal is raised, so that points may all but coincide."""
_NOVEL = 1e-6
"""A point can join the set if β is over this share of its distance's fourth power."""


class Interpolation:
    """A quadratic for each column of a table, all through the same points.

    Too few points fix a quadratic, so each new one changes the Hessian as little as it can, in the
    Frobenius norm. That is a linear system in the points alone, whose inverse is kept and updated:
    m points in n variables cost O((m + n)²) a change, and O(m·n²) for the Hessians. `refresh`
    inverts it anew.

    Powell's set has a fixed size. This one grows up to `capacity` before it gives up a point.

    Parameters
    ----------
    points
        Rows, of which n + 1 span the space.
    table
        Their values, with a column for each function. All are finite.

    Attributes
    ----------
    constants, gradients, hessians
        Of each column at `base`, with lengths in `unit`.
    """

    def __init__(self, points: Floats, table: Floats, capacity: int) -> None:
        (self.count, n), columns = points.shape, table.shape[1]
        self._points, self._table = np.zeros((capacity, n)), np.zeros((capacity, columns))
        self._points[: self.count], self._table[: self.count] = points, table
        self._offsets = np.zeros((capacity, n))
        self._inverse = np.zeros((1 + n + capacity,) * 2)
        """Its rows stand for the constant, the gradient and then the points."""
        self.base, self.unit = points[0].copy(), 1.0
        self.constants, self.gradients = np.zeros(columns), np.zeros((columns, n))
        self.hessians = np.zeros((columns, n, n))
        self.refresh(0, float(self.distances(self.base).max()))

    @property
    def points(self) -> Floats:
        return self._points[: self.count]

    @property
    def table(self) -> Floats:
        return self._table[: self.count]

    @property
    def is_full(self) -> bool:
        return self.count == len(self._points)

    def distances(self, point: Floats) -> Floats:
        return _distances(self._points, self.count, point)

    def predict(self, point: Floats) -> Floats:
        offset = (point - self.base) / self.unit
        return self.constants + (self.gradients + self.hessians @ offset / 2) @ offset

    def slopes(self, point: Floats) -> Floats:
        """Each column's gradient at a point, for each `unit` of length."""
        return self.gradients + self.hessians @ ((point - self.base) / self.unit)

    def lagrange(self, row: int, point: Floats) -> tuple[Floats, Floats]:
        """The gradient at `point` and the Hessian of the quadratic that is 1 at `row` only."""
        _, gradient, hessian = self._quadratic(self._column(row))
        return gradient + hessian @ ((point - self.base) / self.unit), hessian

    def weigh(self, point: Floats, near: int) -> tuple[Floats, float]:
        """Powell's Hw and β of a new point, worked out from the row `near` to spare round-off.

        The last `count` numbers of Hw are the points' Lagrange functions at the new one.
        """
        offset = (point - self.base) / self.unit
        return _weigh(self._inverse, self._offsets, self.count, offset, near)

    def denominators(self, weights: Floats, beta: float) -> Floats:
        """The factor on the system's determinant if a new point took the place of each row."""
        rows = slice(len(weights) - self.count, len(weights))
        return self._inverse.diagonal()[rows] * max(beta, 0.0) + weights[rows] ** 2

    def has_room(self, beta: float, distance: float) -> bool:
        """Whether a new point tells something that the others do not, and can join them."""
        return not self.is_full and beta > _NOVEL * (distance / self.unit) ** 4

    def put(self, row: int, point: Floats, values: Floats, weights: Floats, beta: float) -> None:
        """Put a point in place of a row, or after the last. `weigh` gives the last two."""
        errors, place = values - self.predict(point), 1 + len(point) + row
        if row == self.count:
            _border(self._inverse, weights, beta)
            self.count += 1
        else:
            _exchange(self._inverse, weights, max(beta, 0.0), place)
        self._points[row], self._table[row] = point, values
        self._offsets[row] = (point - self.base) / self.unit
        constant, gradient, hessian = self._quadratic(self._column(row))
        self.constants += errors * constant
        self.gradients += errors[:, None] * gradient
        self.hessians += errors[:, None, None] * hessian
        self.changes += 1

    def refresh(self, row: int, unit: float) -> None:
        """Move the base to a row and change the unit. This sheds the round-off of the updates."""
        point, n, ratio = self.points[row].copy(), len(self.base), unit / self.unit
        self.constants, self.gradients = self.table[row].copy(), self.slopes(point) * ratio
        self.hessians *= ratio**2
        self.base, self.unit, self.changes = point, unit, 0
        offsets = self._offsets[: self.count] = (self.points - point) / unit
        size = 1 + n + self.count
        system = np.zeros((size, size))
        system[1 + n :, 0], system[1 + n :, 1 : 1 + n] = 1.0, offsets
        system += system.T
        system[1 + n :, 1 + n :] = (offsets @ offsets.T) ** 2 / 2
        diagonal = system.diagonal() * (1 + _NUGGET) + _NUGGET
        diagonal[: 1 + n] *= -1
        np.fill_diagonal(system, diagonal)
        # Far points have huge entries, which would take all the pivots.
        scales = np.concatenate([np.ones(1 + n), (1 + diagonal[1 + n :]) ** -0.5])
        scales = scales[:, None] * scales
        inverse = np.linalg.inv(system * scales) * scales
        self._inverse[:size, :size] = (inverse + inverse.T) / 2
        self._correct()

    def flatten(self, column: int) -> None:
        """Forget a column's curvature, but for what the present points show."""
        self.hessians[column] = self.gradients[column] = 0.0
        self._correct()

    def _correct(self) -> None:
        """Change each quadratic as little as makes it pass through all the points."""
        n, offsets = len(self.base), self._offsets[: self.count]
        size = 1 + n + self.count
        bends = ((offsets @ self.hessians) * offsets).sum(axis=2).T / 2
        errors = self.table - self.constants - offsets @ self.gradients.T - bends
        for column, solution in enumerate((self._inverse[:size, 1 + n : size] @ errors).T):
            constant, gradient, hessian = self._quadratic(solution)
            self.constants[column] += constant
            self.gradients[column] += gradient
            self.hessians[column] += hessian

    def _column(self, row: int) -> Floats:
        first = 1 + len(self.base)
        return self._inverse[first + row, : first + self.count]

    def _quadratic(self, solution: Floats) -> tuple[float, Floats, Floats]:
        first, offsets = 1 + len(self.base), self._offsets[: self.count]
        return solution.item(0), solution[1:first], (offsets.T * solution[first:]) @ offsets


@kernel(fastmath={"reassoc", "contract"})
def _distances(points: Floats, count: int, point: Floats) -> Floats:
    squares = np.zeros(count)
    for row in range(count):
        for i in range(len(point)):
            squares[row] += (points[row, i] - point[i]) ** 2
    return np.sqrt(squares)


@kernel(fastmath={"reassoc", "contract"})
def _weigh(
    inverse: Floats, offsets: Floats, count: int, offset: Floats, near: int
) -> tuple[Floats, float]:
    """With w and v the system's columns for the new point and for `near`: Hw = H(w − v) + e."""
    n = len(offset)
    size, old = 1 + n + count, offsets[near]
    difference, weights = np.zeros(size), np.zeros(size)
    dd = od = oo = 0.0
    for i in range(n):
        difference[1 + i] = step = offset[i] - old[i]
        dd, od, oo = dd + step * step, od + old[i] * step, oo + old[i] * old[i]
    for row in range(count):
        along = across = 0.0
        for i in range(n):
            along += offsets[row, i] * difference[1 + i]
            across += offsets[row, i] * old[i]
        difference[1 + n + row] = along * (along / 2 + across)
    beta = od * od + dd * (oo + 2 * od + dd / 2)
    for row in range(size):
        total = 0.0
        for i in range(size):
            total += inverse[row, i] * difference[i]
        weights[row] = total
        beta -= total * difference[row]
    weights[1 + n + near] += 1
    return weights, beta


@kernel(fastmath={"reassoc", "contract"})
def _border(inverse: Floats, weights: Floats, beta: float) -> None:
    """The inverse of the system with one more row and column, whose Schur complement is β."""
    size = len(weights)
    for row in range(size):
        share = weights[row] / beta
        for i in range(size):
            inverse[row, i] += share * weights[i]
        inverse[row, size] = inverse[size, row] = -share
    inverse[size, size] = 1 / beta


@kernel(fastmath={"reassoc", "contract"})
def _exchange(inverse: Floats, weights: Floats, beta: float, place: int) -> None:
    """H += (α·uuᵀ − β·hhᵀ + τ·(huᵀ + uhᵀ)) / σ, where h = He, u = e − Hw and σ = αβ + τ²."""
    h, u = inverse[place].copy(), -weights
    alpha, tau = h[place], weights[place]
    sigma = alpha * beta + tau * tau
    u[place] += 1
    for row in range(len(u)):
        of_u = (alpha * u[row] + tau * h[row]) / sigma
        of_h = (tau * u[row] - beta * h[row]) / sigma
        for i in range(len(u)):
            inverse[row, i] += of_u * u[i] + of_h * h[i]
