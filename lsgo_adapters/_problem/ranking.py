"""Which of two evaluations is the better."""

import math
from typing import Any

import numpy as np

from .._support.types import Floats, Indices
from .evaluations import Evaluations

EQUALITY_TOLERANCE = 1e-4
"""How far an equality of ordinary size may be from 0, as in pymoo and CEC 2006."""
_ORDINARY = 0.1
_ROUND_OFF = 1e-13
_LOPSIDED = 1e-3
"""An equality's size is at least this share of its larger side, or of 1 if that is less."""


class Ranking:
    """Puts evaluations that have a value first, then goes by violation, and then by value.

    An equality's size is how far its values have reached on the side where they reach less: a
    volume can exceed 33 ml by litres, but falls short of it by 33 ml at most. Unless the user gives
    tolerances, an equality of a size under 0.1 is met within 1e-4 of that size. Sizes only grow, so
    a point that was feasible stays so.

    Attributes
    ----------
    tolerances
        For the equalities.
    slack
        The round-off that is forgiven each inequality: none, unless they leave no interior.
    is_settled
        Whether the tolerances can grow no more.
    """

    def __init__(self, constraint_tol: float | tuple[float, ...] | None = None) -> None:
        self.is_settled = constraint_tol is not None
        self.tolerances: Floats = np.array(constraint_tol or 0.0, ndmin=1)
        self.slack: Any = 0.0
        self._reach: Any = 0.0
        self._least: Any = math.inf
        self._most: Any = 0.0
        self._has_met_each = False

    def check(self, equalities: int) -> None:
        """Refuse tolerances that do not pair up with so many equalities."""
        if len(self.tolerances) not in (1, equalities):
            raise ValueError(
                f"constraint_tol has {len(self.tolerances)} numbers, but the equalities number "
                f"{equalities}. Give one for all, or one for each."
            )

    def observe(self, told: Evaluations) -> bool:
        """Learn the constraints' sizes, and say whether a tolerance may have grown."""
        return self._observe_equalities(told) | self._observe_inequalities(told)

    def _observe_inequalities(self, told: Evaluations) -> bool:
        """Forgive one that has never been met, but is missed by round-off, as -|h| ≥ 0 is."""
        if told.inequalities is None or self._has_met_each:
            return False
        self._least = np.fmin(self._least, np.fmin.reduce(told.inequalities))
        self._most = np.fmax(self._most, np.fmax.reduce(told.inequalities))
        self._has_met_each = bool((self._least <= self.slack).all())
        round_off = _ROUND_OFF * np.minimum(self._most, 1e3)
        is_near = (self.slack < self._least) & (self._least <= round_off)
        self.slack = np.where(is_near, round_off, self.slack)
        return bool(is_near.any())

    def _observe_equalities(self, told: Evaluations) -> bool:
        if self.is_settled or told.equalities is None:
            return False
        sides = np.fmax.reduce([told.equalities, -told.equalities], axis=1)
        if not (sides > self._reach).any():
            return False
        self._reach = np.fmax(self._reach, sides)
        lesser, greater = np.sort(self._reach, axis=0)
        sizes = np.maximum(lesser, _LOPSIDED * np.minimum(greater, 1.0))
        self.tolerances = EQUALITY_TOLERANCE * np.where(sizes < _ORDINARY, sizes, 1.0)
        self.is_settled = bool((sizes >= _ORDINARY).all())
        return True

    def violations(self, told: Evaluations) -> Floats:
        """The most by which each point breaks a constraint: 0 if it is feasible, inf if unknown."""
        return misses(told, self.tolerances, self.slack)

    def scores(self, told: Evaluations) -> Floats:
        """Each point's value if it is feasible, and +inf if it is not."""
        values = told.objectives[:, 0]
        if told.inequalities is None and told.equalities is None:
            return values
        return np.where(self.violations(told) > 0, math.inf, values)

    def order(self, told: Evaluations) -> Indices:
        """The rows, best first. Of equals, the earlier comes first."""
        return np.lexsort(self._keys(told)[::-1])

    def key(self, one: Evaluations) -> tuple[Any, ...]:
        """What one evaluation is sorted by."""
        return tuple(column.item() for column in self._keys(one))

    def _keys(self, told: Evaluations) -> list[Any]:
        failed, violations = told.failed, self.violations(told)
        if told.inequalities is None and told.equalities is None:
            violations[failed] = math.inf
        values = np.where(failed, math.inf, told.objectives[:, 0])
        if told.objectives.shape[1] > 1 and (is_good := ~failed & (violations == 0)).any():
            values[is_good] = _standings(told.objectives[is_good])
        return [failed, violations, values]


def _standings(objectives: Floats) -> Floats:
    """With several objectives: first the rows that nothing dominates, each by its worst rank."""
    import moocore

    worst = objectives.argsort(axis=0, kind="stable").argsort(axis=0).max(axis=1)
    return worst + len(worst) * ~moocore.is_nondominated(objectives)


def misses(told: Evaluations, tolerances: Any = 0.0, slack: Any = 0.0) -> Floats:
    """The most by which each point misses a constraint, of those that it misses by too much."""
    worst = np.zeros(len(told))
    if told.inequalities is not None:
        # A run that was taken over from its result has one column for all: the violation.
        slack = slack if np.size(slack) == told.inequalities.shape[1] else 0.0
        worst = told.inequalities.max(axis=1, initial=0.0, where=~(told.inequalities <= slack))
    if told.equalities is not None:
        distances = np.abs(told.equalities)
        distances[distances <= tolerances] = 0.0
        worst = np.maximum(worst, distances.max(axis=1, initial=0.0))
    return np.fmin(worst, math.inf) + 0.0


def parse_tolerance(given: Any) -> float | tuple[float, ...] | None:
    """Check a user's `constraint_tol`."""
    if given is None:
        return None
    try:
        numbers = np.asarray(given)
        is_good = numbers.dtype.kind in "fiu" and numbers.ndim < 2 and numbers.size > 0
    except ValueError:
        is_good = False
    if not (is_good and ((numbers >= 0) & (numbers < math.inf)).all()):
        raise ValueError(
            "constraint_tol must be a number of 0 or more, or one for each equality; got "
            f"{given!r:.80}."
        )
    return tuple(numbers.astype(float).tolist()) if numbers.ndim else float(numbers)
