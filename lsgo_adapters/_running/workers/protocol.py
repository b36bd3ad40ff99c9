"""What the loops expect of any kind of workers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..._problem.evaluations import One
from ..._support.types import Floats

POLL_SECONDS = 0.1
"""The longest wait for workers before the clock and the checkpoint get their turn."""
Deliver = Callable[[int, One], None]
"""Takes a point's key and its evaluation."""
_COSTLY_SECONDS = 0.002


@dataclass
class Effort:
    """What the finished evaluations have taken."""

    seconds: float = 0.0
    costly: int = 0
    """How many took much longer than it takes to send a point."""

    def add(self, evaluations: int, seconds: float) -> None:
        self.seconds += seconds
        self.costly += evaluations * (seconds >= _COSTLY_SECONDS * evaluations)


class Workers(Protocol):
    """Evaluates points somewhere else."""

    effort: Effort

    @property
    def size(self) -> int | None:
        """How many points it evaluates at once, if that is known."""

    @property
    def is_at_work(self) -> bool:
        """Whether a point that was submitted has been neither delivered nor cancelled."""

    def submit(self, keys: Sequence[int], points: Floats) -> None:
        """Add rows of points to its work, and do not wait. `deliver` may call it."""

    def collect(self, deliver: Deliver) -> None:
        """Wait a little for evaluations, and deliver those that have finished."""

    def cancel(self) -> list[int]:
        """Drop the points whose evaluation has not begun, and give their keys."""

    def salvage(self, deliver: Deliver) -> None:
        """After an exception: start nothing more, deliver what has finished, and do not wait."""
