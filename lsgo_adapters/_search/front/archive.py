"""What a run with several objectives keeps of its evaluations."""

import copy
import math
from typing import Any, Self

import numpy as np

from ..._problem.evaluations import Evaluations
from ..._problem.problem import Description
from ..._problem.ranking import Ranking
from ..._support.types import Floats, Indices
from ..archive import Rows, lack
from .choice import choose, hypervolumes
from .members import Members, feasible_values
from .result import Front, Snapshots

_ROOM = 6
"""It holds up to so many times the points that are returned, and at least twice as many..."""
_NUMBERS = 2**20
"""...as far as that takes no more numbers than this."""
_GHOSTS = 8000
_SNAPSHOT_FACTOR = 1.25


class Nondominated:
    """The feasible points that nothing dominates, or while there are none, the least infeasible."""

    value, to_beat = math.nan, math.inf

    def __init__(self, problem: Description, ranking: Ranking) -> None:
        self.dimension, self.size, self.ranking = problem.box.dimension, problem.size, ranking
        self.names, self.outputs = problem.names, problem.outputs
        self._width = self.dimension + (0 if self.outputs is None else len(self.outputs.roles))
        self._lay_out(problem.columns.objectives)
        self.closest: tuple[Floats, Evaluations] | None = None
        self.snapshots: Snapshots = ()
        self._next_snapshot = 1
        self._chosen: tuple[int, Indices] = 0, np.arange(0)

    @property
    def chosen(self) -> Indices:
        """The rows of `members` that a result has, in its order."""
        members = self.members
        if self._chosen[0] != members.entries:
            rows = choose(members.values, self.size)
            self._chosen = members.entries, rows[np.lexsort(members.values[rows].T[::-1])]
        return self._chosen[1]

    def record(self, rows: Rows, told: Evaluations, spent: int, is_paid: bool) -> None:
        if told.objectives.shape[1] == 1:  # A failure.
            return
        if not len(self.signs):
            self._lay_out(told.objectives.shape[1])
        if self.ranking.observe(told) and self.closest is not None:
            point, evaluation = self.closest
            self._offer(point[None], evaluation, feasible_values(evaluation, self.ranking))
        values, done = feasible_values(told, self.ranking), 0
        while done < len(told):
            while is_paid and self._next_snapshot <= spent + done:
                self._take_snapshot()
            end = min(self._next_snapshot - spent, len(told)) if is_paid else len(told)
            if len(new := self.members.unbeaten(values[done:end]) + done):
                self._offer(rows(new), told[new], values[new])
            done = end if is_paid else len(told)
        if not self.members.count:
            self._come_closer(rows, told)

    def copy(self) -> Self:
        return copy.deepcopy(self)

    def gain_since(self, spent: float) -> float:
        earlier = [values for count, values in self.snapshots if count <= spent]
        if not earlier:
            return math.inf
        return np.diff(hypervolumes([earlier[-1], self.members.values])).item()

    def result(self, nfev: int, message: str, details: dict[str, Any]) -> Front:
        members, violation = self.members, 0.0
        loads, values = members.loads(self.chosen), members.values[self.chosen]
        snapshots: Snapshots = ()
        if members.count:
            snapshots = (*self.snapshots, (nfev, members.values.copy()))
        elif self.closest is not None:
            point, evaluation = self.closest
            loads, values = self._loads(point[None], evaluation), evaluation.objectives
            violation = self.ranking.violations(evaluation).item()
            message = f"{lack(evaluation, violation)} {message}"
        elif nfev:
            message = f"{lack(Evaluations.failure(), math.inf)} {message}"
        points, outputs = loads[:, : self.dimension].copy(), loads[:, self.dimension :].copy()
        return Front(
            *(points, self.signs * values, nfev, members.count > 0, message, details),
            *(violation, self.names, self._show(outputs), snapshots),
        )

    def restore(self, earlier: Front) -> None:
        if not len(earlier.F):
            return
        self._lay_out(earlier.F.shape[1])
        told = Evaluations(self.signs * earlier.F, np.full((len(earlier.F), 1), earlier.violation))
        shown = earlier.outputs
        told.outputs = np.column_stack(list(shown.values())) if isinstance(shown, dict) else shown
        self.record(earlier.X.__getitem__, told, earlier.nfev, False)

    def _lay_out(self, objectives: int) -> None:
        outputs, least = self.outputs, max(self.size, 2 * objectives)
        has_signs = outputs is not None and len(outputs.signs) == objectives
        self.signs = outputs.signs if outputs and has_signs else np.ones(objectives)
        capacity = max(min(_ROOM * max(least, 50), _NUMBERS // self._width), 2 * least)
        self.members = Members(objectives, self._width, capacity, _GHOSTS)

    def _offer(self, points: Floats, told: Evaluations, values: Floats) -> None:
        self.members.offer(self._loads(points, told), values)

    def _loads(self, points: Floats, told: Evaluations) -> Floats:
        loads = np.empty((len(points), self._width))
        loads[:, : self.dimension] = points
        loads[:, self.dimension :] = math.nan if told.outputs is None else told.outputs
        return loads

    def _take_snapshot(self) -> None:
        if self.members.count:
            self.snapshots += ((self._next_snapshot, self.members.values.copy()),)
        self._next_snapshot = math.ceil(self._next_snapshot * _SNAPSHOT_FACTOR)

    def _come_closer(self, rows: Rows, told: Evaluations) -> None:
        violations = self.ranking.violations(told)
        violations[~np.isfinite(told.objectives).all(axis=1)] = math.inf
        least = (
            math.inf if self.closest is None else self.ranking.violations(self.closest[1]).item()
        )
        if violations[row := int(violations.argmin())] < least:
            self.closest = rows(row), told[row]

    def _show(self, table: Floats) -> dict[str, Floats] | Floats | None:
        if self.outputs is None or not self.outputs.roles:
            return None
        names = self.outputs.names
        return table if names is None else dict(zip(names, table.T, strict=True))
