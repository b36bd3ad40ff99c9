"""Line searches along many axes, each of which goes on as soon as its own values are back."""

from collections import deque

import numpy as np

from ..._problem.evaluations import One
from ..._search.compose import Turn
from ..._search.protocol import Extra, Search
from ..._search.steady import Deal, value_of
from ..auto.lanes import Lane
from ..local.lines import Lines
from ..local.principal_axes import OnPrincipalAxes
from .feeds import BatchFeed


class _Chunk:
    """The points of a chunk of axes, by axis and by column of `Lines.offsets`."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        count, columns = lines.offsets.shape
        self.values = np.zeros((count, columns))
        self.ready = deque((row, c) for row in range(count) for c in range(1, lines.opening))
        self.next_columns = [1] * count
        """For each axis, one more than the number of its values."""
        self.missing = count * (columns - 1)

    def fill(self, row: int, column: int, value: float) -> None:
        lines = self.lines
        self.values[row, column], lines.rises[row, column] = value, value - lines.base.value
        self.missing -= 1
        self.next_columns[row] = column = self.next_columns[row] + 1
        if lines.opening <= column < self.values.shape[1]:
            lines.refine(slice(row, row + 1), column)
            self.ready.append((row, column))


class LinesFeed(BatchFeed):
    """Gathers a whole chunk's values, and then tells the lane's turn a batch at a time."""

    def __init__(self, lane: Lane) -> None:
        super().__init__(lane)
        self.chunk: _Chunk | None = None

    def ask(self, room: int) -> Extra | None:
        if self.chunk is None and self.deal is None:
            self._begin()
        if (chunk := self.chunk) is None:
            return super().ask(room)
        if not chunk.ready:
            return None
        row, column = chunk.ready.popleft()
        point = chunk.lines.points_at(slice(row, row + 1), column)[0]
        return Extra(self.embed(point), (row, column), is_awaited=True)

    def tell(self, extra: Extra, one: One) -> None:
        if (chunk := self.chunk) is None:
            super().tell(extra, one)
            return
        row, column = extra.tag
        chunk.fill(row, column, value_of(one))
        if not chunk.missing:
            self.chunk, self.deal = None, None
            self.replay(chunk.values[:, 1:].T.ravel())

    def _begin(self) -> None:
        self.deal = Deal(self.lane.turn.ask())
        lines = _lines_of(self.lane.turn.search)
        if lines is not None and lines.busy and lines.column == 1:
            self.chunk = _Chunk(lines)


def _lines_of(search: Search) -> Lines | None:
    if isinstance(search, OnPrincipalAxes) and isinstance(search.child, Turn):
        search = search.child.search
    return search if isinstance(search, Lines) else None
