"""The layer for integers."""

from typing import Any

import numpy as np

from ..._problem.evaluations import Evaluations, One, Told
from ..._problem.variables import Variables
from ..._support.types import Floats
from ..protocol import FAILED, Extra, Search, Task
from .lagrangian import Lagrangian
from .layer import Layer
from .memo import Memo
from .merit import Merit
from .moves import Moves

_SHARES = (0.05, 0.5)
"""The least and the most evaluations that the moves earn by each of the search's."""
_PATIENCE = 1000
"""After so many batches with no new point, there may be none left, and repeats are evaluated."""


class Lattice(Layer):
    """Keeps integers moving, and spends no evaluation on a point whose value is known.

    A search whose steps have shrunk below one sees a flat function, and asks for the same points
    again. Those are answered from memory. The evaluations so saved, and a share of the others, go
    to `Moves` by whole numbers from the best point, whose gains the search adopts.
    """

    def __init__(self, search: Search, task: Task, variables: Variables) -> None:
        super().__init__(search)
        self.merit = search.merit if isinstance(search, Lagrangian) else Merit(False)
        self.memo = Memo()
        self.moves = Moves(variables, task.rng, self.merit, self.memo, self.batch_size)
        self.best: tuple[Floats, One] | None = None
        self._size = variables.count_points()
        self._credit, self._share = 0.0, _SHARES[1]
        self._is_moving = False
        self._stale_batches = 0

    def ask(self) -> Floats:
        while True:
            if not self._is_moving and self.best and self._credit >= self.moves.cost:
                self._is_moving = not self.finished
                self.moves.begin(*self.best)
            self._points = self.moves.ask() if self._is_moving else self.search.ask()
            # A host may ask for more when every point has been tried.
            anew = self.finished or self._stale_batches > _PATIENCE
            unknown = self.memo.look_up(self._points, anew)
            if len(unknown):
                return self._points[unknown]
            self._pass_on(np.empty(0))

    def tell(self, values: Floats) -> None:
        self._take(values)

    def tell_record(self, told: Evaluations) -> None:
        self._take(told)

    def known(self, point: Floats) -> One | None:
        known = self.memo.get(point)
        self._credit += known is not None
        return known

    def tell_extra(self, extra: Extra, one: One) -> None:
        self.memo.add(extra.point, one)
        self._credit += self._share
        self._offer(extra.point[None], [one])
        self.search.tell_extra(extra, one)

    def adopt(self, point: Floats, value: One) -> None:
        self.memo.keep(point, value)
        self._hand_over(point, value)
        self._offer(point[None], [value])

    def adopt_record(self, point: Floats, told: Evaluations) -> None:
        self.adopt(point, told)

    def details(self) -> dict[str, Any]:
        details = super().details()
        return {**details, "note": "Every point has been evaluated."} if self.finished else details

    def _take(self, paid: Told) -> None:
        self._pass_on(paid)
        self.finished = self.memo.is_trusted and len(self.memo) >= self._size

    def _hand_over(self, point: Floats, one: One) -> None:
        if isinstance(one, Evaluations):
            self.search.adopt_record(point, one)
        else:
            self.search.adopt(point, one)

    def _pass_on(self, paid: Told) -> None:
        known = len(self.memo)
        values = self.memo.complete(paid)
        self._stale_batches = self._stale_batches + 1 if len(self.memo) == known else 0
        if not self._is_moving:
            self._credit += len(values) - len(paid) + self._share * len(paid)
            self._offer(self._points, values)
            if isinstance(values[0], Evaluations) or self.merit.is_constrained:
                self.search.tell_record(Evaluations.join(values))
            else:
                self.search.tell(np.array(values))
            self.search.charge(len(paid) - len(values))
            return
        self.search.charge(len(paid))
        self._credit -= len(values)
        self.moves.tell(values)
        if self.moves.finished:
            self._is_moving = False
            has_gained = self._offer(self.moves.point[None], [self.moves.value])
            if has_gained:
                self._hand_over(self.moves.point, self.moves.value)
            self._share = _SHARES[1] if has_gained else max(self._share / 2, _SHARES[0])

    def _offer(self, points: Floats, values: list[One]) -> bool:
        """Keep the best of some points if it is better, by today's merit."""
        merits = self.merit.of([FAILED if self.best is None else self.best[1], *values])
        row = int(merits[1:].argmin())
        if self.best is None or merits[row + 1] < merits[0]:
            self.best = points[row].copy(), values[row]
            return True
        return False
