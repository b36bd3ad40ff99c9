"""Turns that share batches, and the merging of what they gain."""

import numpy as np

from ..._grouping.base import usable
from ..._problem.evaluations import Evaluations, Told
from ..._search.compose import Incumbent, Turn
from ..._search.protocol import Evaluate, Pieces
from ..._support.types import Floats

_ROUND_OFF = 1e-15


def true_gain(before: float, after: float) -> float:
    """The fall between two values, unless round-off explains it or the first is a failure."""
    return before - after if usable(before) and before - after > _ROUND_OFF * abs(before) else 0.0


class Lane:
    """A turn on its own copy of the incumbent, whose points go out as there is room for them."""

    def __init__(self, turn: Turn, label: tuple[str, str], base: float) -> None:
        self.turn, self.label = turn, label
        self.base = base
        """The incumbent's value when it began."""
        self.batch: Pieces | None = None
        self.rows = np.empty((0, 0))
        """The points that it last handed out."""

    @property
    def gain(self) -> float:
        return true_gain(self.base, self.turn.best.value)

    def take(self, room: int) -> Floats:
        if self.batch is None:
            self.batch = Pieces(self.turn.ask())
        self.rows = self.batch.next(room)
        return self.rows

    def give(self, told: Told) -> None:
        assert self.batch is not None
        if self.batch.fill(told):
            turn = self.turn
            (turn.tell_record if isinstance(told, Evaluations) else turn.tell)(self.batch.values)
            self.batch = None


class Merger:
    """Brings the lanes' gains into the incumbent.

    A block's gain was found beside values of the other variables that may have moved since. Such
    blocks are put into the incumbent together, and that point is evaluated.
    """

    taken: int | None = None
    """How many of those that wait are in the merged point."""

    def __init__(self, best: Incumbent) -> None:
        self.best = best
        self.waiting: list[Lane] = []
        self.merged: Lane | None = None

    def add(self, lane: Lane) -> None:
        if lane.turn.variables is None or (lane.base == self.best.value and not self.merged):
            self.best.offer(lane.turn.best.point, lane.turn.best.value)
        elif lane.gain:
            self.waiting.append(lane)

    def holds(self, part: str) -> bool:
        """Whether a new turn on a part would start without that part's last gain."""
        return any(lane.label[0] == part for lane in self.waiting)

    def begin(self) -> Lane:
        """The lane of the merged point: a new one, unless one is being evaluated."""
        if self.merged is not None:
            return self.merged
        point, self.taken = self.best.point.copy(), len(self.waiting)
        for lane in sorted(self.waiting, key=lambda lane: lane.gain):
            point[lane.turn.variables] = lane.turn.best.point[lane.turn.variables]
        self.merged = Lane(Turn(Evaluate(point), Incumbent(point), 1), ("all", "merge"), -np.inf)
        return self.merged

    def end(self) -> None:
        """Take the merged point, if one has just been evaluated."""
        if self.merged is None or not self.merged.turn.finished:
            return
        taken = self.waiting[: self.taken]
        # Where blocks overlap, one alone may be better than all together.
        for lane in [self.merged, *taken]:
            self.best.offer(lane.turn.best.point, lane.turn.best.value)
        self.waiting, self.merged = self.waiting[len(taken) :], None
