"""What the loop expects of any kind of workers."""

from collections.abc import Callable
from typing import Protocol

from ..._problem.evaluations import One
from ..._support.types import Floats

POLL_SECONDS = 0.1
"""The longest wait for workers before the clock and the checkpoint get their turn."""
Deliver = Callable[[int, One], None]
"""Takes the evaluation of a row."""


class Workers(Protocol):
    """Evaluates the points of a batch somewhere else."""

    def evaluate(
        self, points: Floats, rows: list[int], deliver: Deliver, go_on: Callable[[], bool]
    ) -> None:
        """Evaluate these rows, and deliver each as soon as it has finished.

        `go_on` is called after each arrival, and now and then while waiting. Once it is false,
        nothing new is started and what is under way is waited for. After an exception, all that
        had finished has been delivered.
        """
