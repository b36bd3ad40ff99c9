"""The layer for evaluations that were made before the run."""

import itertools
from typing import Any

import numpy as np

from ..._problem.evaluations import Evaluations, One, Told
from ..._support.types import Floats
from ..protocol import Search
from .layer import Layer
from .memo import key_of

_PATIENCE = 10_000
"""After so many batches with no new point the search may be stuck, and repeats are evaluated."""


class Recall(Layer):
    """Answers for the points that are known, so that only new ones are evaluated."""

    def __init__(self, search: Search, points: Floats, told: Told) -> None:
        super().__init__(search)
        self._known = {key_of(point + 0.0): row for row, point in enumerate(points)}
        self._told = told

    def knows(self, point: Floats) -> bool:
        return key_of(point + 0.0) in self._known

    def forget_point(self, point: Floats) -> None:
        self._known.pop(key_of(point + 0.0), None)

    def known(self, point: Floats) -> One | None:
        row = self._known.pop(key_of(point + 0.0), None)
        return None if row is None else self._told[row]

    def ask(self) -> Floats:
        for stale in itertools.count():
            points = self.search.ask()
            look_up = self._known.get if stale < _PATIENCE else self._known.pop
            self._rows = np.array([look_up(key_of(x), -1) for x in points + 0.0])
            if (self._rows < 0).any():
                return points[self._rows < 0]
            self._pass_on(self._told[self._rows], len(points))
            if self.finished:
                break
        return points[:1]

    def tell(self, values: Floats) -> None:
        self._complete(values)

    def tell_record(self, told: Evaluations) -> None:
        self._complete(told)

    def adopt_record(self, point: Floats, told: Evaluations) -> None:
        self.search.adopt_record(point, told)

    def _complete(self, paid: Told) -> None:
        is_known = self._rows >= 0
        if is_known.all():  # The search has finished.
            return
        told: Any = paid
        if is_known.any():
            both = [paid, self._told[self._rows[is_known]]]
            told = Evaluations.join(both)[np.argsort(np.argsort(is_known, kind="stable"))]
            told = told if isinstance(paid, Evaluations) else told.values
        self._pass_on(told, int(is_known.sum()))

    def _pass_on(self, told: Told, saved: int) -> None:
        if isinstance(told, Evaluations):
            self.search.tell_record(told)
        else:
            self.search.tell(told)
        self.search.charge(-saved)
        self.finished = self.search.finished
