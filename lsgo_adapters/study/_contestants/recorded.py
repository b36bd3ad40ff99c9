"""Counting where an evaluation is a record: with constraints, derivatives or a cause of failure."""

import hashlib
import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..._problem.evaluations import Columns, Evaluations, Shapes
from ..._problem.ranking import EQUALITY_TOLERANCE, Ranking
from ..._support.types import Floats
from .counter import Counter

#: Records are remembered of this many points, which is enough for a solver's finite differences,
#: or of as many as hold this many numbers.
_REMEMBERED, _NUMBERS = 20_000, 10**7


class RecordCounter(Counter):
    """Credits feasible points only. Its `evaluate` gives `Evaluations`.

    The value, the constraints and the gradient at a point are one evaluation, in whichever order
    a contestant asks for them.

    Attributes
    ----------
    ranking
        Says which points are feasible. Its tolerance is fixed, so all are held to the same one.
    """

    def __init__(self, columns: Columns, *args: Any) -> None:
        super().__init__(*args)
        self.objectives, self.is_constrained = columns.objectives, columns.is_constrained
        given = columns.constraint_tol
        self.ranking = Ranking(EQUALITY_TOLERANCE if given is None else given)
        self._by_size = Ranking(given)
        self._remembers = columns.is_constrained or columns.has_gradients
        self._shapes: Shapes = {"objectives": (columns.objectives,)}
        self._recent: dict[bytes, tuple[Evaluations, int]] = {}
        #: Points that were evaluated for something else, and whose value is thus paid for.
        self._paid: set[bytes] = set()

    @property
    def is_too_lenient(self) -> bool:
        """Whether an equality's values were so small that the usual tolerance means little."""
        sized = self._by_size.tolerances
        return "equalities" in self._shapes and bool((sized < self.ranking.tolerances / 100).any())

    def rows(self, points: Any) -> Floats:
        return self.values_of(self.told(points))

    def values_of(self, told: Evaluations) -> Floats:
        """A value for each point, or a row of them for several objectives; +inf where it failed."""
        works = np.isfinite(told.objectives).all(axis=1, keepdims=True)
        values = np.where(works, told.objectives, math.inf)
        return values if self.objectives > 1 else values[:, 0]

    def told(self, points: Any) -> Evaluations:
        """All that rows of points give."""
        if not self._remembers:
            return self._charge(points)
        points = np.ascontiguousarray(points, np.float64)
        keys = list(map(_key, points))
        new = [row for row, key in enumerate(keys) if key not in self._paid]
        told = self._charge(points[new])
        self._forget_the_oldest(told)
        for place, row in enumerate(new):
            self._recent.pop(keys[row], None)
            self._recent[keys[row]] = told, place
        self._paid.difference_update(keys)
        return told if len(new) == len(keys) else Evaluations.join(map(self._recall, keys))

    def residuals(self, x: Any) -> Floats:
        """Of one point or of rows, at the price of their values. NaN where one failed."""
        told = self.told(np.atleast_2d(x))
        residuals = np.full((len(told), 1), math.nan) if told.residuals is None else told.residuals
        return (residuals[0] if np.ndim(x) == 1 else residuals).copy()

    def slopes(self, told: Evaluations, of_residuals: bool) -> Floats:
        """For each point its Jacobian, or else the gradient of its value. NaN where unknown."""
        rows = told.residuals.shape[1] if told.residuals is not None else 1
        slopes = told.gradients
        if slopes is None:
            slopes = np.full((len(told), rows, self.lower.size), math.nan)
        if of_residuals:
            return slopes.copy()
        if told.residuals is None:
            return slopes[:, 0].copy()
        return 2 * np.einsum("pr,prv->pv", told.residuals, slopes)

    def jac(self, x: Any, *, of_residuals: bool = False) -> Floats:
        """The same of one point."""
        return self.slopes(self._at(x), of_residuals)[0]

    def constraints(self, kinds: tuple[str, ...]) -> list[dict[str, Any]]:
        """The constraints in SciPy's form: a dict for "ineq", "eq" or both."""
        return [{"type": k, "fun": self._equal if k == "eq" else self._at_least} for k in kinds]

    def _at_least(self, x: Any) -> Floats:
        return -_first_row(self._at(x).inequalities)

    def _equal(self, x: Any) -> Floats:
        return _first_row(self._at(x).equalities)

    def _at(self, x: Any) -> Evaluations:
        key = _key(x)
        if key not in self._recent:
            self.told([x])
            self._paid.add(key)
        return self._recall(key)

    def _recall(self, key: bytes) -> Evaluations:
        told, row = self._recent[key]
        return told if len(told) == 1 else told[row]

    def _forget_the_oldest(self, latest: Evaluations) -> None:
        most = max(2, min(_REMEMBERED, _NUMBERS * len(latest) // max(latest.numbers, 1)))
        if len(latest) and len(self._recent) > 2 * most:
            newer = dict(itertools.islice(self._recent.items(), len(self._recent) - most, None))
            self._recent = {key: self._recent[key] for key in self._paid} | newer

    def _spend(self, points: Floats) -> Evaluations:
        if not len(points):
            return self._refused(0)
        inside = self._inside(points)
        if inside is None:
            told = self._record(points)
        else:
            parts = [self._record(points[inside])] if inside.any() else []
            outside = int((~inside).sum())
            self.outside += outside
            places = np.argsort(np.argsort(~inside, kind="stable"))
            told = Evaluations.join([*parts, self._refused(outside)])[places]
        values = self.values_of(told)
        if self.is_constrained:
            values[self.ranking.violations(told) > 0] = math.inf
        self._credit(points, values, int(values.argmin()))
        return told

    def _record(self, points: Floats) -> Evaluations:
        told: Evaluations = self._evaluate(points)
        if len(told) != len(points):
            raise ValueError(f"The objective gave {len(told)} values for {len(points)} points.")
        told.check(self._shapes)
        if lost := int((~np.isfinite(told.objectives).all(axis=1)).sum()):
            self.failed += lost
            self.cause = told.report or self.cause
            told = told.padded(self._shapes)
        if told.equalities is not None:
            self.ranking.check(told.equalities.shape[1])
            self._by_size.observe(told)
        return told

    def _refused(self, count: int) -> Evaluations:
        """Stands for points that were not evaluated."""
        blank = Evaluations(np.full((count, self.objectives), math.inf)).padded(self._shapes)
        sides = {"inequalities", "equalities"} & self._shapes.keys()
        broken: Any = {name: np.full((count, *self._shapes[name]), math.inf) for name in sides}
        return replace(blank, **broken)


def _first_row(column: Floats | None) -> Floats:
    """Until an evaluation has worked, nobody knows how many constraints there are."""
    return np.full(1, math.nan) if column is None else column[0].copy()


def _key(point: Any) -> bytes:
    return hashlib.blake2b(np.asarray(point, np.float64).tobytes(), digest_size=16).digest()
