"""Searches along many axes at once: a line search on each against one point, then all together."""

from abc import abstractmethod

import numpy as np

from ..._search.compose import Incumbent
from ..._search.protocol import Search, Task
from ..._support.jit import kernel
from ..._support.types import Floats, Indices

_WINDOWS = 0.6 / 3.0 ** np.arange(6)


class Basis:
    """Orthonormal axes in rows, in units of each range. None stands for the variables' own."""

    axes: Floats | None = None


class Lines(Search):
    """Takes the axes a chunk at a time, and tries one point on each of them in every batch.

    A subclass gives the first offsets. Parabolas then refine the best offset on each axis, and a
    last batch combines the axes that gained: all, the better ones, and all with shorter steps.
    """

    chunk_size: int
    refinements: int
    cost: int
    """The evaluations on each axis."""
    first_column: int
    """0 to refine around the best offset, or 1 to leave the base point out of that choice."""

    def __init__(self, task: Task, basis: Basis) -> None:
        self.box, self.width, self.rng, self.basis = task.box, task.box.width, task.rng, basis
        self.best, self.batch_size = Incumbent(task.box.centre), task.batch_size
        self.waiting = np.arange(0)

    @abstractmethod
    def open(self, chunk: Indices) -> Floats:
        """The first offsets to try, with a row for each axis."""

    @abstractmethod
    def close(self, chunk: Indices, moves: Floats) -> None:
        """Learn from each axis's best offset, which is 0 where none gained."""

    def reorient(self) -> None:
        """Called when the basis has new axes."""

    def adopt(self, point: Floats, value: float) -> None:
        if self.best.offer(point, value):
            self.busy = False

    def forget(self) -> None:
        self.best, self.busy = Incumbent(self.best.point), False

    def ask(self) -> Floats:
        if not self.best.evaluated:
            self.points = self.best.point[None]
            return self.points
        if not self.busy:
            self._begin_chunk()
        if self.column == self.offsets.shape[1]:
            self.points = self._combine()
            return self.points
        if self.column >= self.opening:
            self.refine(slice(None), self.column)
        self.points = self.points_at(slice(None), self.column)
        return self.points

    def refine(self, rows: slice, column: int) -> None:
        """Choose the offsets in a column for some of the chunk's axes, from the earlier columns."""
        low, high = (side[rows] for side in self.room)
        _refine(self.offsets[rows], self.rises[rows], column, self.first_column, low, high)

    def points_at(self, rows: slice, column: int) -> Floats:
        box, offsets, chunk = self.box, self.offsets[rows, column], self.chunk[rows]
        if self.axes is not None:
            return box.clip(self.base.point + offsets[:, None] * self.axes[rows])
        steps = offsets * self.width[chunk]
        return _along_variables(self.base.point, chunk, steps, box.low, box.high)

    def tell(self, values: Floats) -> None:
        row = values.argmin()
        self.best.offer(self.points[row], values.item(row))
        if not self.busy:
            return
        if self.column == self.offsets.shape[1]:
            self.busy = False
            return
        self.rises[:, self.column] = values - self.base.value
        self.column += 1
        if self.column == self.offsets.shape[1]:
            rows, columns = np.arange(len(self.chunk)), self.rises.argmin(axis=1)
            self.moves, self.gains = self.offsets[rows, columns], -self.rises[rows, columns]
            self.close(self.chunk, self.moves)
            self.busy = int(np.count_nonzero(self.moves)) > 1

    def _begin_chunk(self) -> None:
        dimension = self.box.dimension
        if not len(self.waiting):
            self.waiting = self.rng.permutation(dimension)
        size = -(-dimension // -(-dimension // max(self.chunk_size, self.batch_size)))
        self.chunk, self.waiting = np.sort(self.waiting[:size]), self.waiting[size:]
        chunk = self.chunk
        self.base = Incumbent(self.best.point, self.best.value)
        if self.basis.axes is None:
            self.axes = None
            place = ((self.base.point - self.box.low) / self.width)[chunk]
            self.room = -place, 1 - place
        else:
            self.axes = self.basis.axes[chunk] * self.width
            reach = np.full(len(chunk), dimension**0.5)
            self.room = -reach, reach
        first = np.clip(self.open(chunk), self.room[0][:, None], self.room[1][:, None])
        self.column, self.opening = 1, 1 + first.shape[1]
        self.offsets = np.zeros((len(chunk), self.opening + self.refinements))
        self.offsets[:, 1 : self.opening] = first
        self.rises = np.zeros(self.offsets.shape)
        self.busy = True

    def _combine(self) -> Floats:
        ranks = (-self.gains).argsort(kind="stable").argsort()
        count = np.count_nonzero(self.moves)
        shares = [np.ones(len(ranks)), np.full(len(ranks), 0.5)]
        if count >= 8:
            shares += [np.full(len(ranks), 0.2), ranks < count // 2, ranks < count // 4]
        moves = self.moves * np.array(shares)
        if self.axes is not None:
            return self.box.clip(self.base.point + moves @ self.axes)
        points = np.repeat(self.base.point[None], len(moves), axis=0)
        points[:, self.chunk] += moves * self.width[self.chunk]
        return self.box.clip(points)


class Sweep(Lines):
    """Descends: a step to either side on each axis, then the vertex of their parabola."""

    chunk_size, refinements, cost, first_column = 128, 1, 3, 0

    def __init__(self, task: Task, basis: Basis, longest: float = 0.25) -> None:
        super().__init__(task, basis)
        self.longest = longest
        self.steps = np.full(task.box.dimension, self.longest)

    def reorient(self) -> None:
        self.steps[:] = min(10 * self.steps.max(), self.longest)

    def adopt(self, point: Floats, value: float) -> None:
        if value < self.best.value:
            moved = (point - self.best.point) / self.width
            if self.basis.axes is not None:
                moved = self.basis.axes @ moved
            self.steps = np.clip(0.1 * np.abs(moved), self.steps, self.longest)
        super().adopt(point, value)

    def open(self, chunk: Indices) -> Floats:
        steps = self.steps[chunk]
        # At a bound, both steps go inward.
        down = np.where(self.room[0] < 0, -steps, steps / 2)
        return np.column_stack([down, np.where(self.room[1] > 0, steps, -steps / 2)])

    def close(self, chunk: Indices, moves: Floats) -> None:
        steps, lengths = self.steps[chunk], np.abs(moves)
        flat = ~self.rises[:, 1:3].any(axis=1)
        steps = np.where(lengths >= steps, 1.5 * lengths, np.maximum(0.5 * lengths, 0.15 * steps))
        steps[flat] *= 50
        self.steps[chunk] = np.clip(steps, 1e-30, self.longest)


class Hop(Lines):
    """Looks for another basin on each axis: scans a window, and refines the best point in it.

    Each axis draws its window's width, and widths that have led to gains are drawn more often.
    """

    chunk_size, refinements, cost, first_column = 50, 7, 13, 1
    samples = 6

    def __init__(self, task: Task, basis: Basis) -> None:
        super().__init__(task, basis)
        self.wins, self.tries = np.ones(len(_WINDOWS)), np.ones(len(_WINDOWS))

    def open(self, chunk: Indices) -> Floats:
        odds = self.wins / self.tries
        odds = odds / odds.sum() + 0.3 / len(odds)
        self.rungs = self.rng.choice(len(odds), len(chunk), p=odds / odds.sum())
        windows = _WINDOWS[self.rungs]
        low, high = np.maximum(-windows, self.room[0]), np.minimum(windows, self.room[1])
        strata = np.arange(self.samples) + self.rng.random((len(chunk), self.samples))
        return low[:, None] + (high - low)[:, None] * strata / self.samples

    def close(self, chunk: Indices, moves: Floats) -> None:
        hopped = np.abs(moves) > _WINDOWS[self.rungs] / 8
        self.wins = 0.9 * self.wins + np.bincount(self.rungs, hopped, len(_WINDOWS)) + 1e-3
        self.tries = 0.9 * self.tries + np.bincount(self.rungs, None, len(_WINDOWS)) + 1e-3


@kernel()
def _along_variables(
    base: Floats, variables: Indices, offsets: Floats, low: Floats, high: Floats
) -> Floats:
    points = np.empty((len(variables), len(base)))
    for row, variable in enumerate(variables):
        point = points[row]
        for i in range(len(base)):
            point[i] = base[i]
        point[variable] = min(max(base[variable] + offsets[row], low[variable]), high[variable])
    return points


@kernel()
def _refine(
    offsets: Floats, rises: Floats, column: int, first: int, low: Floats, high: Floats
) -> None:
    """Fill `column` with the vertex of the parabola through each best offset and its nearest two.

    Where that is no minimum between the best offset's neighbours, take a golden section of the
    wider side, or go further out where the best offset is the outermost.
    """
    for row in range(len(offsets)):
        t, f = offsets[row], rises[row]
        best = first + f[first:column].argmin()
        left, right = -np.inf, np.inf
        near, next_near, near_rise, next_rise = np.inf, np.inf, 0.0, 0.0
        for other in range(first, column):
            gap, rise = t[other] - t[best], f[other] - f[best]
            if gap in (0.0, near, next_near):
                continue
            left, right = (max(left, gap), right) if gap < 0 else (left, min(right, gap))
            if abs(gap) < abs(near):
                near, next_near, near_rise, next_rise = gap, near, rise, near_rise
            elif abs(gap) < abs(next_near):
                next_near, next_rise = gap, rise
        if near == np.inf:
            step = 0.0
        elif left == -np.inf or right == np.inf:
            left, right = max(left, -30 * abs(near)), min(right, 30 * abs(near))
            step = -4 * near
        else:
            step = 0.382 * (left if -left > right else right)
        size = max(near_rise, next_rise)
        if next_near < np.inf and size > 0:
            slope = near_rise / size / near
            bend = (next_rise / size / next_near - slope) / (next_near - near)
            if bend > 0:
                vertex = (near - slope / bend) / 2
                if left < vertex < right and vertex != 0:
                    step = vertex
        t[column] = min(max(t[best] + step, low[row]), high[row])
