"""Remembering the values of points, so that none is paid for twice."""

import hashlib

import numpy as np

from ..._problem.evaluations import Evaluations, One, Told
from ..._support.types import Floats

_MOST_NUMBERS = 2**21
_NUMBERS_AN_ENTRY = 16


class Memo:
    """The values of the latest points, in about 16 MB.

    The first repeat is evaluated all the same, and so are the 4th, the 16th and so on. If one gives
    another value, the objective is noisy, and nothing more is answered from memory.
    """

    def __init__(self) -> None:
        self.is_trusted = True
        self._values: dict[bytes, One] = {}
        self._repeats, self._next_check = 0, 1

    def __len__(self) -> int:
        return len(self._values)

    def __contains__(self, point: Floats) -> bool:
        return self.is_trusted and key_of(point) in self._values

    def keep(self, point: Floats, value: One) -> None:
        self._values[key_of(point)] = value

    def get(self, point: Floats) -> One | None:
        return self._values.get(key_of(point)) if self.is_trusted else None

    def add(self, point: Floats, value: One) -> None:
        """Take the value of a point that was evaluated, known or not."""
        self._add(key_of(point), value)

    def _add(self, key: bytes, value: One) -> None:
        if (first := self._values.setdefault(key, value)) is not value and _differ(first, value):
            self.is_trusted = False

    def look_up(self, points: Floats, anew: bool) -> list[int]:
        """The rows that have to be evaluated: all of them if `anew`. `complete` must follow."""
        self._keys = [key_of(point) for point in points]
        self._unknown: list[int] = []
        asked = set()
        for row, key in enumerate(self._keys):
            if key in self._values or key in asked:
                self._repeats += 1
                if self._repeats == self._next_check:
                    self._next_check *= 4
                elif self.is_trusted and not anew:
                    continue
            asked.add(key)
            self._unknown.append(row)
        return self._unknown

    def complete(self, paid: Told) -> list[One]:
        """Take the values of those rows, and give the values of all."""
        ones = paid if isinstance(paid, Evaluations) else paid.tolist()
        known, fresh = self._values, dict(zip(self._unknown, ones, strict=True))
        for row, value in fresh.items():
            self._add(self._keys[row], value)
        values = [fresh[row] if row in fresh else known[key] for row, key in enumerate(self._keys)]
        size = _NUMBERS_AN_ENTRY
        if isinstance(values[0], Evaluations):
            size += 4 * _NUMBERS_AN_ENTRY + values[0].numbers
        if len(known) * size > _MOST_NUMBERS:
            self._values = dict(list(known.items())[len(known) // 2 :])
        return values


def _differ(first: One, second: One) -> bool:
    """By more than round-off, which in a vectorized objective depends on the batch."""
    one, other = Evaluations.join([first, second]).table
    return not np.allclose(one, other, 1e-6, 1e-12, equal_nan=True)


def key_of(point: Floats) -> bytes:
    return hashlib.sha256(point.tobytes()).digest()[:12]
