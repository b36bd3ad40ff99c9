"""Changes of the integers that pay only once the real variables have followed."""

import numpy as np

from ..._support.types import Floats
from .descent import Descent
from .memo import key_of

_MOST_A_ROUND = 48
_MOST_REMEMBERED = 10_000


class Switches:
    """Proposes starts for descents: the end of a descent, with a few integers changed by one.

    Switching a generator off breaks its limits and the demand, so no search would keep that step.
    Here each such point is evaluated once, and is judged by what the descent's last slopes say
    that the real variables could make of it.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.base: Descent | None = None
        self.starts: list[tuple[Floats, Floats]] = []
        """Points with their rows, the most promising last."""
        self._tried: set[bytes] = set()

    def begin_at(self, descent: Descent) -> None:
        self.base, self.starts, self._tried = descent, [], set()

    def neighbour(self) -> Floats:
        """The base with an integer changed, or a few: one up for each one down, where possible."""
        assert self.base is not None
        point, variables, rng = self.base.point, self.base.chart.variables, self.rng
        step = rng.choice([-1.0, 1.0])
        for _ in range(rng.geometric(0.45)):
            is_free = variables.integer & (point == self.base.point)
            can = is_free & (point + step >= variables.low) & (point + step <= variables.high)
            if can.any():
                point[rng.choice(np.flatnonzero(can))] += step
            step = step if rng.random() < 0.25 else -step
        return point

    def propose(self) -> Floats | None:
        """Neighbours that have not been tried from this base, if some can be found."""
        assert self.base is not None
        integer, found = self.base.chart.variables.integer, list[Floats]()
        if len(self._tried) > _MOST_REMEMBERED:
            self._tried = set()
        self._tried.add(key_of(self.base.point[integer]))
        wanted = min(_MOST_A_ROUND, 4 * int(integer.sum()))
        for _ in range(4 * wanted):
            point = self.neighbour()
            if len(found) < wanted and (key := key_of(point[integer])) not in self._tried:
                self._tried.add(key)
                found.append(point)
        return np.array(found) if found else None

    def judge(self, points: Floats, table: Floats, to_beat: float) -> None:
        """Keep those that promise a feasible value under `to_beat`."""
        assert self.base is not None
        hopes, guesses = np.array([self.base.promise_at(row) for row in table]).T
        order = np.argsort(-guesses, kind="stable")
        self.starts = [(points[i], table[i]) for i in order if hopes[i] < to_beat]
