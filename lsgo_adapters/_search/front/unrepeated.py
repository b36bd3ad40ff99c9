"""The layer for a front over integers."""

from typing import Any

import numpy as np

from ..._problem.evaluations import Evaluations, One, Told
from ..._problem.variables import Variables
from ..._support.types import Floats
from ..layers.layer import Layer
from ..layers.memo import Memo
from ..protocol import Extra, Search

_PATIENCE = 30
"""After so many batches with no new point, repeats are evaluated."""


class Unrepeated(Layer):
    """Answers from memory what one stint or brood asks for after another has."""

    def __init__(self, search: Search, variables: Variables) -> None:
        super().__init__(search)
        self.memo, self._size = Memo(), variables.count_points()

    def ask(self) -> Floats:
        for _ in range(_PATIENCE):
            points = self.search.ask()
            # A host may ask for more when every point has been tried.
            if len(unknown := self.memo.look_up(points, self.finished)):
                return points[unknown]
            self._pass_on(np.empty(0))
        points = self.search.ask()
        return points[self.memo.look_up(points, anew=True)]

    def tell_record(self, told: Evaluations) -> None:
        self._pass_on(told)
        self.finished = self.memo.is_trusted and len(self.memo) >= self._size

    def known(self, point: Floats) -> One | None:
        return self.memo.get(point)

    def tell_extra(self, extra: Extra, one: One) -> None:
        self.memo.add(extra.point, one)
        self.search.tell_extra(extra, one)

    def adopt_record(self, point: Floats, told: Evaluations) -> None:
        self.memo.keep(point, told)
        self.search.adopt_record(point, told)

    def details(self) -> dict[str, Any]:
        details = super().details()
        return {**details, "note": "Every point has been evaluated."} if self.finished else details

    def _pass_on(self, paid: Told) -> None:
        told = Evaluations.join(self.memo.complete(paid))
        self.search.charge(len(paid) - len(told))
        self.search.tell_record(told)
