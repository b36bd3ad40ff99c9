"""A local search by whole numbers."""

import numpy as np

from ..._problem.chart import Chart
from ..._problem.evaluations import One
from ..._problem.variables import Variables
from ..._support.memory import rows_per_piece
from ..._support.types import Floats, Indices
from ..protocol import FAILED
from .memo import Memo
from .merit import Merit

_MOST_PAIRED = 128
"""Pairs are made of so many single moves, the best."""
_LEAP_ATTEMPTS = 4


class Moves:
    """One round from a point: each integer up and down, and then those moves combined.

    Combinations are chosen as if the moves added up, in the objective and in each constraint.
    That finds exchanges along a constraint, where every single move is worse. Points that are
    known give way to random ones farther out, so a round always evaluates something new.
    """

    def __init__(
        self,
        variables: Variables,
        rng: np.random.Generator,
        merit: Merit,
        memo: Memo,
        batch_size: int,
    ) -> None:
        self.variables, self.rng, self.merit, self.memo = variables, rng, merit, memo
        self.integers = np.flatnonzero(variables.integer)
        self.strides = np.ones(len(variables.integer))
        """Each variable's step, which doubles while it gains."""
        self._size = min(len(self.integers), rows_per_piece(len(variables.integer)) // 2)
        self._combinations = max(min(self._size + 6, 32), batch_size)
        self.cost = 2 * self._size + self._combinations
        """About how many evaluations a round takes."""
        self._queue = self.integers[:0]
        self._leap_size = 1.0
        self._widest = min((variables.high / 2 - variables.low / 2)[self.integers].max(), 1e100)
        self._starts: list[Floats] = []
        """Of the last few rounds that began at new points, oldest first."""

    def begin(self, point: Floats, value: One) -> None:
        self.point, self.value, self.finished = point, value, False
        if not self._starts or (self._starts[-1] != point).any():
            self._starts, self._chart = [*self._starts[-4:], point], Chart(self.variables, point)
        if len(self._queue) < self._size:
            self._queue = self.rng.permutation(self.integers)
        chosen, self._queue = self._queue[: self._size], self._queue[self._size :]
        moved = np.repeat(chosen, 2)
        with np.errstate(over="ignore"):
            ends = point[moved] + self.strides[moved] * np.tile([1, -1], len(chosen))
        ends = self.variables.restrict(moved).nearest(ends)
        # Beyond 2**53, a step of one moves nothing.
        is_move = (ends != point[moved]) & np.isfinite(ends)
        self._moved, self._ends = moved[is_move], ends[is_move]
        self._points = np.array([point, *(self._apply([move]) for move in range(is_move.sum()))])
        self._is_combining = False

    def ask(self) -> Floats:
        return self._points

    def tell(self, values: list[One]) -> None:
        merits = self.merit.of([self.value, *values])
        points, self.finished = self._points, self._is_combining
        if not self._is_combining:
            self._is_combining = True
            gains = merits[1] - merits[2:]
            self._adapt_strides(gains)
            self._points = self._combine(self.merit.tabulate(values), gains)
        best = int(merits.argmin())
        if best:
            self.point, self.value = points[best - 1].copy(), values[best - 1]

    def _apply(self, moves: list[int] | Indices) -> Floats:
        point = self.point.copy()
        point[self._moved[moves]] = self._ends[moves]
        return point

    def _adapt_strides(self, gains: Floats) -> None:
        strides = np.maximum(self.strides // 4, 1)
        if not (gains > 0).any() and (self.strides[self._moved] == 1).all():
            # No neighbour is better, but a number farther off may be, as among unordered choices.
            widest = np.where(self.variables.logarithmic, self.point, self._chart.radius * 2)
            strides = np.ceil(np.clip(widest, 1, 1e300) ** self.rng.random(len(strides)))
        winners = self._moved[gains > 0]
        strides[winners] = np.minimum(2 * self.strides[winners], 1e300)
        self.strides[self._moved] = strides[self._moved]

    def _combine(self, table: Floats, gains: Floats) -> Floats:
        """Steps onward, the pairs that promise most, and then random points."""
        points = [self._apply(moves) for moves in self._pairs(table, gains)]
        points = [each for each in [*self._onward(gains), *points] if each not in self.memo]
        del points[self._combinations - 1 :]
        points += [self._leap() for _ in range(self._combinations - len(points))]
        return np.array(points)

    def _onward(self, gains: Floats) -> list[Floats]:
        """Many gaining moves at once, and the way that the last rounds went, real variables too."""
        winners = np.argsort(gains, kind="stable")[np.count_nonzero(gains <= 0) :]
        counts = [len(winners) >> shift for shift in range(3) if len(winners) >> shift > 2]
        # The best come last, so that of two moves of one variable the better one stays.
        points = [self._apply(winners[-count:]) for count in counts]
        with np.errstate(over="ignore", invalid="ignore"):
            ways = [self.point - start for start in self._starts[-3::-2]]
            points += [each + way / 2 for each in points[:2] for way in ways]
            points += [self.point + length * way for way in ways for length in (1, 2)]
        return [self.variables.nearest(point) for point in points if np.isfinite(point).all()]

    def _pairs(self, table: Floats, gains: Floats) -> Indices:
        order = np.argsort(-gains, kind="stable")
        order = order[: max(min(_MOST_PAIRED, int((2**19 / table.shape[1]) ** 0.5)), 2)]
        pairs = order[np.column_stack(np.triu_indices(len(order), 1))]
        pairs = pairs[self._moved[pairs[:, 0]] != self._moved[pairs[:, 1]]]
        with np.errstate(over="ignore", invalid="ignore"):
            promised = self.merit(table[1 + pairs[:, 0]] + table[1 + pairs[:, 1]] - table[0])
        ranked = np.argsort(promised, kind="stable")[: 3 * self._combinations]
        return pairs[ranked[promised[ranked] < FAILED]]

    def _leap(self) -> Floats:
        """A random point near the best one, or farther off for as long as that is a known one."""
        rng = self.rng
        for attempt in range(_LEAP_ATTEMPTS):
            count = 1 + attempt + rng.geometric(0.5)
            moved = self.integers[rng.random(len(self.integers)).argsort()[:count]]
            point = self.point.copy()
            point[moved] += rng.uniform(-1.5, 1.5, len(moved)) * 2**attempt * self._leap_size
            point = self.variables.nearest(point)
            if point not in self.memo:
                self._leap_size = max(self._leap_size * (1 if attempt else 0.8), 1.0)
                return point
        self._leap_size = 2 * self._leap_size if self._leap_size < self._widest else 1.0
        return self._chart.outward(rng.uniform(-1, 1, len(point)))
