"""Parts for searches whose points go out singly, and whose values come in any order."""

from abc import abstractmethod

import numpy as np

from .._problem.evaluations import Evaluations, One, Told
from .._support.types import Floats
from .protocol import Extra, Search


class Deal:
    """One batch, handed out a row at a time and valued in any order."""

    def __init__(self, points: Floats) -> None:
        self.points, self.dealt, self.missing = points, 0, len(points)
        self._ones: list[One] = [0.0] * len(points)

    def next_row(self) -> int | None:
        if self.dealt == len(self.points):
            return None
        self.dealt += 1
        return self.dealt - 1

    def fill(self, row: int, one: One) -> Told | None:
        """Store a row's evaluation. With the last one, return those of the whole batch."""
        self._ones[row] = one
        self.missing -= 1
        if self.missing:
            return None
        has_records = Evaluations in map(type, self._ones)
        return Evaluations.join(self._ones) if has_records else np.array(self._ones)


class Steady(Search):
    """A search that always has another point. Each of its batches is one such point."""

    @abstractmethod
    def ask_extra(self, width: int) -> Extra: ...

    def ask(self) -> Floats:
        self._extra = self.ask_extra(self.batch_size)
        return self._extra.point[np.newaxis]

    def tell(self, told: Told) -> None:
        self.tell_extra(self._extra, told if isinstance(told, Evaluations) else told.item())

    def tell_record(self, told: Evaluations) -> None:
        self.tell(told)


def value_of(one: One) -> float:
    return one.values.item() if isinstance(one, Evaluations) else one
