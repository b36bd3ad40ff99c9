"""This process as the one worker of an asynchronous run."""

from collections import deque
from collections.abc import Sequence

from ..._problem.objective import Objective
from ..._support.types import Floats
from .protocol import Deliver, Effort


class Here:
    """Evaluates the points in the order in which they were submitted."""

    size = 1

    def __init__(self, objective: Objective) -> None:
        self._objective, self.effort = objective, Effort()
        self._waiting: deque[tuple[int, Floats]] = deque()

    @property
    def is_at_work(self) -> bool:
        return bool(self._waiting)

    def submit(self, keys: Sequence[int], points: Floats) -> None:
        self._waiting += zip(keys, points, strict=True)

    def collect(self, deliver: Deliver) -> None:
        key, point = self._waiting.popleft()
        deliver(key, self._objective.evaluate_one(point))

    def cancel(self) -> list[int]:
        dropped, self._waiting = self._waiting, deque()
        return [key for key, _ in dropped]

    def salvage(self, deliver: Deliver) -> None:
        self.cancel()
