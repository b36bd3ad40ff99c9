"""A host's own individuals for the best evaluations of a run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._problem.evaluations import Evaluations, One
from ..._search.run import Run
from ..._support.types import Floats, Indices

_LEAST_SURPLUS = 100


class Elite:
    """Keeps individuals as they are, since a user's objective may have left more on them.

    It holds those of the run's front, if there is one, and the best `size` of the others.
    """

    def __init__(self, run: Run, size: int) -> None:
        self.run, self.size = run, size
        self._members: list[Any] = []
        self._told: Evaluations | None = None
        self._fresh: list[One] = []
        self._on_front = 0

    def add(self, members: Sequence[Any], told: Sequence[One]) -> None:
        """Take individuals that the run has recorded, with their values or records in order."""
        if len(members):
            self._members += members
            self._fresh += told
        sorted_out = 0 if self._told is None else len(self._told)
        if len(self._members) - sorted_out > max(self.size, _LEAST_SURPLUS):
            self._sort()

    def everyone(self) -> tuple[list[Any], Evaluations | None]:
        """All that it holds, best first, and their record. None has failed, unless all have."""
        self._sort()
        return self._members.copy(), self._told

    def front(self) -> tuple[list[Any], Floats]:
        """The feasible individuals that nothing dominates, and their objectives."""
        members, told = self.everyone()
        count = self._on_front
        return members[:count], np.zeros((0, 1)) if told is None else told.objectives[:count]

    def population(self) -> list[Any]:
        """The best `size` of them. Of a larger front, those that the run's result has."""
        members, _ = self.everyone()
        if self._on_front > self.size and self._on_front == self.run.archive.members.count:
            return [members[row] for row in self.run.archive.chosen]
        return members[: self.size]

    def _sort(self) -> None:
        if not self._fresh:
            return
        parts: list[Any] = self._fresh
        if Evaluations not in map(type, parts):
            parts = [np.array(parts)]
        told = Evaluations.join(parts if self._told is None else [self._told, *parts])
        front = self._rows_on_front(told)
        others = np.delete(np.arange(len(told)), front)
        others = others[self.run.archive.ranking.order(told[others])[: self.size]]
        order = np.append(front, others)
        if not (failed := told.failed[order]).all():
            order = order[~failed]
        self._members, self._told = [self._members[row] for row in order], told[order]
        self._fresh, self._on_front = [], len(front)

    def _rows_on_front(self, told: Evaluations) -> Indices:
        """The first row for each member of the run's archive, in the archive's order."""
        archive = self.run.archive
        if self.run.columns.objectives == 1:
            return np.arange(0)
        feasible = np.flatnonzero(archive.ranking.violations(told) == 0)[::-1].tolist()
        row_of = {told.objectives[row].tobytes(): row for row in feasible}
        rows = (row_of.get(values.tobytes()) for values in archive.members.values)
        return np.array([row for row in rows if row is not None], dtype=int)
