"""What a run keeps of its evaluations, and makes its result from."""

import copy
import math
from collections.abc import Callable
from typing import Any, Protocol, Self

import numpy as np

from .._problem.evaluations import Evaluations
from .._problem.outputs import Outputs, sign_of
from .._problem.ranking import Ranking, misses
from .._support.jit import kernel
from .._support.types import Floats
from .result import Result

Rows = Callable[[Any], Floats]
"""Gives the user's form of a point, or of several, by row. Most are never wanted."""
_BINS_PER_E_FOLD = 40
_HISTORY_BINS = 1000


class Archive(Protocol):
    ranking: Ranking
    value: float
    """What `target` is compared with: lower is better, and it is NaN before any evaluation."""
    to_beat: float
    """A plain value that is not under this one changes nothing, and need not be recorded."""

    def record(self, rows: Rows, told: Evaluations, spent: int, is_paid: bool) -> None:
        """Take evaluations. Paid ones follow the `spent` before them; others add nothing."""

    def copy(self) -> Self:
        """One that can record more, and leave this one as it is."""

    def gain_since(self, spent: float) -> float:
        """At least how much it has improved after so many evaluations, for `tol`."""

    def result(self, nfev: int, message: str, details: dict[str, Any]) -> Any: ...

    def restore(self, earlier: Any) -> None:
        """Hold what a result held."""


class Best:
    """The best point, with the history of its value.

    Attributes
    ----------
    point
        The best feasible point. With none, the least infeasible.
    value
        Its value as it is minimised. It is not finite until a point is feasible.
    """

    def __init__(
        self,
        dimension: int,
        ranking: Ranking,
        names: tuple[str, ...] | None = None,
        outputs: Outputs | None = None,
    ) -> None:
        self.ranking, self.names, self.outputs = ranking, names, outputs
        self.point, self.value, self.to_beat = np.full(dimension, math.nan), math.nan, math.inf
        self.history = np.zeros((_HISTORY_BINS, 2))
        self.evaluation: Evaluations | None = None
        """That of `point`, if it has more than a value."""
        self.closest: tuple[Floats, Evaluations] | None = None
        """Of the infeasible points that have a better value, the least infeasible."""

    def record(self, rows: Rows, told: Evaluations, spent: int, is_paid: bool) -> None:
        ranking = self.ranking
        if ranking.observe(told) and self.closest is not None:
            point, evaluation = self.closest
            self._improve(lambda row: point, evaluation, spent, False)
        self._improve(rows, told, spent, is_paid)
        if self.to_beat == math.inf or not (told.equalities is None or ranking.is_settled):
            self._come_closer(rows, told)

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.history, twin.ranking = self.history.copy(), copy.copy(self.ranking)
        return twin

    def gain_since(self, spent: float) -> float:
        # The thinned history can only overstate the gain.
        counts = self.history[:, 0]
        then = self.history[(counts > 0) & (counts <= spent), 1].min(initial=math.inf)
        return float(then) - self.value

    def result(self, nfev: int, message: str, details: dict[str, Any]) -> Result:
        value, evaluation, violation = self.value, self.evaluation, 0.0
        success = value < math.inf
        if not success and evaluation is not None:
            value = evaluation.objectives.item()
            violation = self.ranking.violations(evaluation).item()
            message = f"{lack(evaluation, violation)} {message}"
        history = self.history[self.history[:, 0] > 0]
        if success and history[-1, 0] < nfev:
            history = np.vstack([history, [nfev, value]])
        outputs = residuals = None
        if evaluation is not None:
            if evaluation.table.shape[1] > 1:
                details["maxcv"] = misses(evaluation).item()
            if evaluation.outputs is not None and self.outputs is not None:
                outputs = self.outputs.show(evaluation.outputs[0])
            residuals = None if evaluation.residuals is None else evaluation.residuals[0].copy()
        sign = self.sign
        history[:, 1] *= sign
        if "estimate" in details:
            details["estimate"]["fun"] *= sign
        return Result(
            *(self.point.copy(), sign * value, nfev, success, message, history, details),
            *(violation, self.names, outputs, residuals),
        )

    def restore(self, earlier: Result) -> None:
        sign = self.sign
        for count, value in earlier.history:
            _improvements(np.array([sign * value]), int(count), 0, self.to_beat, self.history)
            self.to_beat = sign * value
        told = Evaluations.of(sign * earlier.fun)
        if earlier.violation:
            told.inequalities = np.full((1, 1), earlier.violation)
        if earlier.outputs is not None:
            shown = earlier.outputs
            told.outputs = np.array([[*(shown.values() if isinstance(shown, dict) else shown)]])
        if earlier.residuals is not None:
            told.residuals = earlier.residuals[np.newaxis]
        self.point, self.value, self.evaluation = earlier.x, self.ranking.scores(told).item(), told
        if not earlier.success:
            self.closest = earlier.x, told

    @property
    def sign(self) -> float:
        return sign_of(self.outputs)

    def _improve(self, rows: Rows, told: Evaluations, spent: int, is_paid: bool) -> None:
        scores = self.ranking.scores(told)
        first = spent + 1 if is_paid else max(spent, 1)
        row = _improvements(scores, first, int(is_paid), self.to_beat, self.history)
        if row >= 0:
            self.point, self.value = rows(row), scores.item(row)
            self.to_beat, self.evaluation = self.value, told[row] if told.has_more else None

    def _come_closer(self, rows: Rows, told: Evaluations) -> None:
        is_lost = self.to_beat == math.inf
        if not (is_lost or (told.objectives < self.to_beat).any()):
            return
        ranking, closest = self.ranking, self.closest
        order = ranking.order(told)
        row = order[0] if is_lost else order[told.objectives[order, 0] < self.to_beat][0]
        if (
            closest is None
            or not (is_lost or closest[1].objectives.item() < self.to_beat)
            or ranking.key(told[row]) < ranking.key(closest[1])
        ):
            self.closest = closest = rows(row), told[row]
        if is_lost:
            self.point, self.evaluation = closest
            self.value = ranking.scores(closest[1]).item()


def lack(evaluation: Evaluations, violation: float) -> str:
    """Say why the best evaluation is no answer."""
    if evaluation.failed.item():
        return "No finite value was seen: the objective gave only NaN or inf."
    is_near = evaluation.equalities is not None and violation < 1e-3
    hint = " constraint_tol says how far an equality may be missed." * is_near
    return f"No feasible point was found: the least violation is {violation:g}.{hint}"


@kernel()
def _improvements(scores: Floats, first: int, step: int, to_beat: float, history: Floats) -> int:
    """Write improvements into `history`, and return the row of the last, or -1.

    The first row is evaluation number `first`, and each further row is `step` later.
    """
    best = -1
    for row in range(len(scores)):
        if scores[row] < to_beat:
            to_beat, best = scores[row], row
            count = first + step * row
            cell = min(int(_BINS_PER_E_FOLD * math.log(count)), len(history) - 1)
            history[cell, 0], history[cell, 1] = count, to_beat
    return best
