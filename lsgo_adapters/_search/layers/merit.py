"""The one value that stands for an objective and its constraints: an augmented Lagrangian."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._problem.evaluations import Evaluations, One, Told
from ..._problem.ranking import EQUALITY_TOLERANCE, Ranking
from ..._support.types import Floats
from ..protocol import FAILED

_LARGEST = 1e300
_FIRST_WEIGHT = 100.0
"""The first penalty, in the objective's spreads, of a constraint broken by its own spread."""
_CLOSING_PENALTY = 100.0
_FEWEST_BREACHES = 3


class Merit:
    """Rates tables, which have a row for each point: the objective, then the constraints.

    The merit is smooth where constraints become active, so that searches can follow them
    (Rockafellar, 1973). It is exactly the objective until `calibrate`, and afterwards wherever the
    inequalities are met that have no multiplier.
    """

    multipliers: Floats
    weights: Floats
    walls: NDArray[np.bool_]
    """The constraints whose breach counts as a failure, since no weight would lead along them."""
    _least: Floats
    _most: Floats

    def __init__(self, is_constrained: bool = True, ranking: Ranking | None = None) -> None:
        self.is_constrained, self.is_calibrated = is_constrained, False
        self.ranking = ranking or Ranking()
        self._lay_out(0, 0)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__init__(ranking=Ranking(EQUALITY_TOLERANCE))  # type: ignore[misc]
        self._lay_out(len(state["weights"]), 0)
        vars(self).update(state)

    @property
    def tolerances(self) -> Floats:
        """How far each constraint may be missed."""
        tolerances = np.zeros(len(self.is_equality))
        tolerances[self.is_equality] = self.ranking.tolerances
        tolerances[~self.is_equality] = self.ranking.slack
        return tolerances

    def tabulate(self, evaluations: Told | Sequence[One]) -> Floats:
        """Make a table. An evaluation that lacks the constraints has failed, and is NaN."""
        if isinstance(evaluations, np.ndarray):
            told = Evaluations.of(evaluations)
        else:
            told = (
                evaluations
                if isinstance(evaluations, Evaluations)
                else Evaluations.join(evaluations)
            )
        if not self.is_constrained:
            return told.values[:, None]
        table = told.table
        if table.shape[1] > 1 and not len(self.weights):
            self._lay_out(
                table.shape[1] - 1, 0 if told.equalities is None else told.equalities.shape[1]
            )
        if table.shape[1] <= len(self.weights):
            return np.full((len(table), 1 + len(self.weights)), np.nan)
        return table

    def __call__(self, table: Floats) -> Floats:
        """The merit of each row, as a search may be told it."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self.is_calibrated:
                excess = self.excess(table)
                terms = excess * (self.multipliers + self.weights / 2 * excess)
                if self.kinks.any():
                    terms += self.kinks * self.violations(table)
                merits = table[:, 0] + terms.sum(axis=1)
                if self.walls.any():
                    merits[(self.violations(table) > 0) @ self.walls] = np.nan
            else:
                merits = np.where(np.isnan(table.max(axis=1)), np.nan, table[:, 0])
        tamed = np.minimum(np.maximum(merits, -_LARGEST), _LARGEST)
        return np.where((merits < np.inf) & (merits != FAILED), tamed, FAILED)

    def of(self, evaluations: Sequence[One]) -> Floats:
        """Their merits. Without constraints, values are their own."""
        if all(isinstance(one, float) for one in evaluations) and not self.is_constrained:
            return np.asarray(evaluations)
        return self(self.tabulate(evaluations))

    def excess(self, table: Floats) -> Floats:
        """The constraints, with each inequality cut off where its term is least."""
        floor = np.where(self.is_equality, -np.inf, -self.multipliers / self.weights)
        return np.maximum(table[..., 1:], floor)

    def violations(self, table: Floats) -> Floats:
        """How far each constraint is beyond what counts as met."""
        constraints = table[..., 1:]
        beyond = np.where(self.is_equality, np.abs(constraints), constraints)
        return np.maximum(beyond - self.tolerances, 0.0)

    @property
    def verdicts(self) -> NDArray[np.bool_]:
        """The constraints that have only ever said no in one way, and so show no way in."""
        return (self._breaches >= _FEWEST_BREACHES) & (self._least == self._most)

    def note_breaches(self, table: Floats) -> None:
        if (self._breaches >= _FEWEST_BREACHES).all() and not self.verdicts.any():
            return
        is_breach, violations = self.violations(table) > 0, np.abs(table[:, 1:])
        self._breaches += is_breach.sum(axis=0)
        self._least = np.minimum(self._least, violations.min(0, initial=np.inf, where=is_breach))
        self._most = np.maximum(self._most, violations.max(0, initial=0.0, where=is_breach))

    def calibrate(self, table: Floats) -> None:
        """Choose the first weights from how the columns vary between random points."""
        spreads = np.array([_spread(column) for column in table.T])
        with np.errstate(over="ignore"):
            self._rates = np.minimum(spreads[0] / spreads[1:], _LARGEST)
            self.weights = np.clip(_FIRST_WEIGHT * self._rates / spreads[1:], 1e-300, _LARGEST)
        self.is_calibrated = True

    def shift(self, row: Floats) -> None:
        """Update the multipliers from the row of the least merit."""
        with np.errstate(over="ignore"):
            multipliers = np.clip(self.multipliers + self.weights * row[1:], -_LARGEST, _LARGEST)
        self.multipliers = np.where(self.is_equality, multipliers, np.maximum(multipliers, 0.0))

    def centre(self, multipliers: Floats, stiffness: Floats) -> None:
        """Take an optimum's multipliers, and weights that can hold a search near it."""
        self.multipliers = multipliers
        self.weights = np.maximum(self.weights, _FIRST_WEIGHT * np.minimum(stiffness, 1e290))

    def stiffen(self, factors: Floats) -> None:
        self.weights = np.minimum(self.weights, _LARGEST / factors) * factors

    def close(self, is_closing: bool) -> None:
        """Add or remove a penalty with a kink, which does not settle for a slight violation."""
        self.kinks = is_closing * _CLOSING_PENALTY * (np.abs(self.multipliers) + self._rates)

    def _lay_out(self, count: int, equalities: int) -> None:
        self.is_equality = np.arange(count) >= count - equalities
        self.multipliers, self.weights = np.zeros(count), np.ones(count)
        self.kinks, self._rates = np.zeros(count), np.ones(count)
        self.walls, self._breaches = np.zeros(count, dtype=bool), np.zeros(count, dtype=int)
        self._least, self._most = np.full(count, np.inf), np.zeros(count)


def _spread(column: Floats) -> float:
    """The median distance from the median, or 1 where that says nothing."""
    finite = column[np.abs(column) < _LARGEST]
    if not len(finite):
        return 1.0
    return float(np.median(np.abs(finite - np.median(finite))) or np.ptp(finite) or 1)
