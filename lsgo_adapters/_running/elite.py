"""A host's own individuals for the best evaluations of a run."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._problem.evaluations import Evaluations, One
from .._search.run import Run

_LEAST_SURPLUS = 100


class Elite:
    """Keeps individuals as they are, since a user's objective may have left more on them."""

    def __init__(self, run: Run, size: int) -> None:
        self.run, self.size = run, size
        self._members: list[Any] = []
        self._told: Evaluations | None = None
        self._fresh: list[One] = []

    def add(self, members: Sequence[Any], told: Sequence[One]) -> None:
        """Take individuals that the run has recorded, with their values or records in order."""
        self._members += members
        self._fresh += told
        sorted_out = 0 if self._told is None else len(self._told)
        if len(self._members) - sorted_out > max(self.size, _LEAST_SURPLUS):
            self._sort()

    def everyone(self) -> tuple[list[Any], Evaluations | None]:
        """All that it holds, best first, and their record. None has failed, unless all have."""
        self._sort()
        return self._members.copy(), self._told

    def population(self) -> list[Any]:
        """The best `size` of them."""
        return self.everyone()[0][: self.size]

    def _sort(self) -> None:
        if not self._fresh:
            return
        parts: list[Any] = self._fresh
        if Evaluations not in map(type, parts):
            parts = [np.array(parts)]
        told = Evaluations.join(parts if self._told is None else [self._told, *parts])
        order = self.run.archive.ranking.order(told)[: self.size]
        if not (failed := told.failed[order]).all():
            order = order[~failed]
        self._members, self._told = [self._members[row] for row in order], told[order]
        self._fresh = []
