"""L-BFGS that does not wait for its slowest points.

A step needs every probe of its gradient, and then a few points of a line in turn. Where times are
uneven, most of that is waiting. So a point that is awaited gets *rivals*, slightly nearer to the
base, which would serve as well. Whichever returns first is used.
"""

from collections import Counter

import numpy as np

from ..._problem.evaluations import One
from ..._search.protocol import FAILED, Extra
from ..._search.steady import value_of
from ..._support.types import Floats
from ..auto.lanes import Lane
from ..local.filtered import FilteredDescent
from .feeds import Feed

_TRIES, _WORKERS_A_TRY = (4, 8), 32
"""A point has so many tries at most, its own included: more where workers are plentiful."""
_ROOM_A_TRY = 3 / 16
"""Rivals go out while a round has under so many times the workers, and its own points, for each
try that is allowed."""
_PROBE_SHORTENING, _LINE_SHORTENING = 1 / 16, 1 / 200
"""Each rival is nearer to the base by this share. A line's vertex has to be met closely."""


class _Round:
    """Points that are all needed before the descent can go on."""

    def __init__(self, count: int) -> None:
        self.values, self.factors = np.zeros(count), np.ones(count)
        self.dealt = 0
        self.tries: dict[int, int] = {}
        """Of the rows that are out, and have no value."""
        self.failures: Counter[int] = Counter()

    def next(self, workers: int) -> tuple[int, int] | None:
        """A row, and the number of its try. With no `workers` to spare there are no rivals."""
        most = min(max(workers // _WORKERS_A_TRY, _TRIES[0]), _TRIES[1])
        share = most * _ROOM_A_TRY
        room = min(int(share * workers), max(int(share * len(self.values)), most))
        if self.dealt < len(self.values):
            row, self.dealt = self.dealt, self.dealt + 1
        elif room < 2 * len(self.tries):
            return None
        else:
            row = min(self.tries, key=self.tries.__getitem__)
            if self.tries[row] >= min(room // len(self.tries), most):
                return None
        self.tries[row] = self.tries.get(row, 0) + 1
        return row, self.tries[row] - 1

    def fill(self, row: int, factor: float, value: float) -> bool:
        """Take a try's value, and say whether that has completed the round."""
        self.failures[row] += value >= FAILED
        # Failures tend to be quick, so one does not win while another try is out.
        if row not in self.tries or (value >= FAILED and self.failures[row] < self.tries[row]):
            return False
        del self.tries[row]
        self.values[row], self.factors[row] = value, factor
        return not self.tries and self.dealt == len(self.values)


class DescentFeed(Feed):
    """Gathers a whole gradient or one point of a line, and then tells the lane's turn."""

    def __init__(self, lane: Lane, descent: FilteredDescent) -> None:
        super().__init__(lane)
        self.descent = descent
        # Rivals take the place of its many steps at once, which would wait for the slowest.
        descent.batch_size = 1
        self.round: _Round | None = None

    def ask(self, room: int) -> Extra | None:
        descent = self.descent
        if self.round is None:
            descent.ask()
            probes = descent.differences if descent.line is None else None
            self.round = _Round(1 if probes is None else len(probes.waiting))
        if (found := self.round.next(room if descent.best.evaluated else 0)) is None:
            return None
        row, tries = found
        factor = 1 - tries * (_PROBE_SHORTENING if descent.line is None else _LINE_SHORTENING)
        point = self.embed(self._point(row, factor))
        return Extra(point, (self.round, row, factor), is_awaited=True)

    def tell(self, extra: Extra, one: One) -> None:
        asked, row, factor = extra.tag
        if asked.fill(row, factor, value_of(one)):
            self.round = None
            self._conclude(asked)

    def _point(self, row: int, factor: float) -> Floats:
        descent = self.descent
        if descent.line is not None:
            return descent.box.clip(
                descent.base.point + descent.line.length * factor * descent.step
            )
        if descent.differences is None:
            return descent.best.point.copy()
        point, place = descent.base.point.copy(), descent.differences.waiting.item(row)
        point[place % len(point)] = self._probe(place, factor)
        return point

    def _probe(self, place: int, factor: float) -> float:
        """The value that a probe gives its variable."""
        descent = self.descent
        assert descent.differences is not None
        start = descent.base.point.item(place % descent.box.dimension)
        end = descent.differences.probes.item(place)
        nearer = start + factor * (end - start)
        return float(end if factor == 1 or nearer == start else nearer)

    def _conclude(self, asked: _Round) -> None:
        """Let the descent ask for the points that won, and tell it their values."""
        descent = self.descent
        was_on_line = descent.line is not None
        if descent.line is not None:
            descent.line.length *= asked.factors.item()
        elif (differences := descent.differences) is not None:
            for row in np.flatnonzero(asked.factors < 1):
                place = differences.waiting.item(row)
                differences.probes.flat[place] = self._probe(place, asked.factors.item(row))
        self.replay(asked.values)
        if was_on_line and descent.line is None:
            descent.last_gain = max(descent.base.value - descent.best.value, 0.0)
        if descent.finished:
            descent.last_gain = 0.0
