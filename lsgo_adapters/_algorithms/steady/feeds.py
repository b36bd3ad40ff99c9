"""How a lane of `auto` gives its points singly."""

from abc import ABC, abstractmethod
from collections import deque

import numpy as np

from ..._problem.evaluations import Evaluations, One
from ..._search.protocol import Extra
from ..._search.steady import Deal, value_of
from ..._support.types import Floats
from ..auto.lanes import Lane
from .evolution import SteadyEvolution
from .strategy import SteadyStrategy

Stream = SteadyEvolution | SteadyStrategy

_MOST_NUMBERS = 2**20


class Feed(ABC):
    """Stands between a lane's turn and the workers."""

    def __init__(self, lane: Lane) -> None:
        self.lane = lane

    @abstractmethod
    def ask(self, room: int) -> Extra | None:
        """A point, unless it waits for values. It may fill up to `room` workers with rivals."""

    @abstractmethod
    def tell(self, extra: Extra, one: One) -> None: ...

    def embed(self, point: Floats) -> Floats:
        """A point of the lane's search, with the other variables as they are in this turn."""
        turn = self.lane.turn
        if turn.variables is None:
            return point
        whole = turn.best.point.copy()
        whole[turn.variables] = point
        return whole

    def replay(self, values: Floats) -> None:
        """Take the turn through its next batches, whose values are known already."""
        turn = self.lane.turn
        while len(values):
            count = len(turn.ask())
            turn.tell(values[:count])
            values = values[count:]


class BatchFeed(Feed):
    """Deals a lane's batch, and has nothing more until all its values are back."""

    def __init__(self, lane: Lane) -> None:
        super().__init__(lane)
        self.deal: Deal | None = None
        # Each piece of a batch would end with a wait.
        lane.turn.raise_rows(_MOST_NUMBERS // len(lane.turn.best.point))

    def ask(self, room: int) -> Extra | None:
        self.deal = deal = self.deal or Deal(self.lane.turn.ask())
        row = deal.next_row()
        return None if row is None else Extra(deal.points[row].copy(), row, is_awaited=True)

    def tell(self, extra: Extra, one: One) -> None:
        assert self.deal is not None
        if (told := self.deal.fill(extra.tag, one)) is not None:
            self.lane.rows, self.deal = self.deal.points, None
            turn = self.lane.turn
            turn.tell_record(told) if isinstance(told, Evaluations) else turn.tell(told)


class StreamFeed(Feed):
    """Runs a lane's turn on a population's asynchronous form, which outlasts the turn."""

    def __init__(self, lane: Lane, stream: Stream) -> None:
        super().__init__(lane)
        self.stream, self.out = stream, 0
        self._latest = deque[Floats](maxlen=stream.size)

    @property
    def load(self) -> float:
        """How many generations it has out."""
        return self.out / self.stream.size

    def ask(self, room: int) -> Extra | None:
        return self.ask_anyway() if self.load < 1 else None

    def ask_anyway(self) -> Extra:
        self.out += 1
        extra = self.stream.ask_extra(self.out)
        return Extra(self.embed(extra.point), extra)

    def tell(self, extra: Extra, one: One) -> None:
        turn = self.lane.turn
        self.out -= 1
        self.stream.tell_extra(extra.tag, one)
        self._latest.append(extra.point)
        turn.best.offer(extra.point, value_of(one))
        turn.spent += 1
        if turn.search.finished or turn.spent >= turn.evaluations:
            turn.finished, self.lane.rows = True, np.array(self._latest)

    def shares_context(self, lane: Lane) -> bool:
        """Whether a later turn's values can be ranked with this one's."""
        if lane.turn.variables is None:
            return True
        differs = self.lane.turn.best.point != lane.turn.best.point
        differs[lane.turn.variables] = False
        return not differs.any()
