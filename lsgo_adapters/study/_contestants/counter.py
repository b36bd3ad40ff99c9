"""The one place where a study's evaluations are counted, outside every contestant."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._problem.program import take_failure
from ..._support.jit import kernel
from ..._support.types import Floats
from .hits import Hits


class BudgetSpent(BaseException):
    """Ends a contestant that asks for too much. `except Exception` does not swallow it."""


@kernel()
def _all_inside(points: Floats, lower: Floats, upper: Floats) -> bool:
    inside = True
    for row in range(points.shape[0]):
        for i in range(points.shape[1]):
            inside &= (points[row, i] >= lower[i]) & (points[row, i] <= upper[i])
    return inside


@kernel()
def _clean(values: Floats) -> tuple[int, int]:
    """Make +inf of what is not finite. Gives the row of the least value, and how many were."""
    least = lost = 0
    for row in range(values.size):
        if not math.isfinite(values[row]):
            values[row] = np.inf
            lost += 1
        if values[row] < values[least]:
            least = row
    return least, lost


class Counter:
    """An objective that enforces the budget and the box, and notes the best value at each mark.

    A point outside the box, or with a fraction for an `integer` variable, costs an evaluation but
    is not evaluated. Its value is +inf, as is any value that is not finite.

    Attributes
    ----------
    failed, cause
        How many points were evaluated and gave no finite value, and why the last did, if known.
    overhead
        The seconds, on the clock and of CPU, that judging has taken: no part of a run's time.
    """

    objectives = 1
    cause = ""
    overhead = (0.0, 0.0)

    def __init__(
        self,
        evaluate: Callable[[Floats], Any],
        bounds: Floats,
        budget: int,
        marks: Iterable[int],
        hits: Hits | None = None,
        integer: NDArray[np.bool_] | None = None,
    ) -> None:
        self.lower, self.upper = bounds[:, 0].copy(), bounds[:, 1].copy()
        self.budget = budget
        self.used = 0
        self.outside = 0
        self.failed = 0
        self.best = math.inf
        self.best_point: Floats | None = None
        self._evaluate = evaluate
        self._point_shape = self.lower.shape
        # Where a bound is missing, a point must still be finite.
        self._least, self._most = np.nan_to_num(self.lower), np.nan_to_num(self.upper)
        self._integer = np.flatnonzero([] if integer is None else integer)
        self._marks_ahead = sorted({*marks, budget + 1}, reverse=True)
        self._best_at: dict[int, float] = {}
        self._hits = hits

    @property
    def bounds(self) -> Floats:
        """A (low, high) row for each variable, in a new array."""
        return np.column_stack([self.lower, self.upper])

    def __call__(self, x: Any) -> Any:
        """The value of one point, or the values of rows."""
        if np.ndim(x) != 1:
            return self.rows(x)
        value = self.rows([x])[0]
        return value if self.objectives > 1 else float(value)

    def rows(self, points: Any) -> Floats:
        return self._charge(points)

    def best_at(self, mark: int) -> float:
        """The best of the first `mark` values; a contestant that stopped early keeps its best."""
        return self._best_at.get(mark, self.best)

    def close(self) -> None:
        """The contestant has ended."""

    def _charge(self, points: Any) -> Any:
        points = np.ascontiguousarray(points, np.float64)
        if points.shape[1:] != self._point_shape:
            raise ValueError(
                f"Expected points of {self.lower.size} variables, got shape {points.shape}."
            )
        if len(points) > self.budget - self.used:
            self._spend(points[: self.budget - self.used])
            raise BudgetSpent
        return self._spend(points)

    def _spend(self, points: Floats) -> Any:
        if not len(points):
            return np.empty(0)
        inside = self._inside(points)
        if inside is None:
            values, outside = self._values(points), 0
        else:
            values, outside = np.full(len(points), np.inf), int((~inside).sum())
            if inside.any():
                values[inside] = self._values(points[inside])
        least, lost = _clean(values)
        if lost:
            self.outside += outside
            self.failed += lost - outside
            # The user's function may have called a program.
            self.cause = getattr(take_failure(), "report", self.cause)
        self._credit(points, values, least)
        return values

    def _inside(self, points: Floats) -> NDArray[np.bool_] | None:
        """Which points may be evaluated, or None if all may."""
        if not len(self._integer) and _all_inside(points, self._least, self._most):
            return None
        inside = ((points >= self._least) & (points <= self._most)).all(axis=1)
        inside &= (points[:, self._integer] == np.rint(points[:, self._integer])).all(axis=1)
        return None if inside.all() else inside

    def _values(self, points: Floats) -> Floats:
        values = np.array(self._evaluate(points), np.float64)
        if values.size != len(points):
            raise ValueError(
                f"The objective gave values of shape {values.shape} for {len(points)} points."
            )
        return values if values.ndim == 1 else values.reshape(-1)

    def _credit(self, points: Floats, values: Floats, least: int) -> None:
        while self._marks_ahead[-1] <= self.used + len(values):
            mark = self._marks_ahead.pop()
            self._best_at[mark] = min(self.best, float(values[: mark - self.used].min()))
        if values[least] < self.best:
            self.best = float(values[least])
            self.best_point = points[least].copy()
            if self._hits is not None:
                self._hits.note(values, self.best, self.used)
        self.used += len(values)


class NoisyCounter(Counter):
    """Credits the true value of the point that has looked best, which may rise again.

    The least of many noisy values is mostly luck, and may even lie under the optimum.
    """

    def __init__(self, noise_free: Callable[[Floats], Any], *args: Any) -> None:
        super().__init__(*args)
        self._noise_free = noise_free
        self._least_seen = math.inf

    def _credit(self, points: Floats, values: Floats, least: int) -> None:
        for point, value in zip(points, values.tolist(), strict=True):
            if value < self._least_seen:
                self._least_seen, self.best_point = value, point.copy()
                self.best = float(self._noise_free(point))
                if self._hits is not None:
                    self._hits.note(np.array([self.best]), self.best, self.used)
            self.used += 1
            if self._marks_ahead[-1] == self.used:
                self._best_at[self._marks_ahead.pop()] = self.best
