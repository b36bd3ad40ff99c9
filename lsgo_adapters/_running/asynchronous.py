"""The loop in which no worker waits for another."""

import math
from collections.abc import Callable
from time import monotonic
from typing import Any

import numpy as np

from .._problem.evaluations import One
from .._problem.objective import Objective
from .._search.dispatch import Dispatch
from .._support.messages import count
from .._support.options import parse_number
from .loop import Limits, Loop
from .workers.cluster import Cluster
from .workers.here import Here
from .workers.protocol import Workers

MOST_RUNNING = 65_536
_GRACE = 3.0
"""After an early stop, it waits so many times as long as the slowest evaluation has taken..."""
_LEAST_GRACE_SECONDS = 2.0
"""...and at least this long."""


def parse_asynchronous(asynchronous: Any) -> bool | int:
    """False, True, or how many evaluations to keep running."""
    if asynchronous is None or isinstance(asynchronous, bool | np.bool_):
        return bool(asynchronous)
    width: int = parse_number(
        "asynchronous", asynchronous, whole=True, minimum=1, maximum=MOST_RUNNING
    )
    return width


def width_for(asynchronous: bool | int, workers: Workers | None) -> int | None:
    """How many evaluations are to be out at once, or None for a synchronous run."""
    if asynchronous is not True:
        return asynchronous or None
    if workers is None or (size := workers.size) is None:
        raise ValueError(
            "asynchronous=True means as many evaluations as there are workers, and their number "
            "is not known here. Give it, as in asynchronous=16."
        )
    # A cluster may have no worker so far, and 1 would ask for the method's plain form.
    return max(workers.width, 2) if isinstance(workers, Cluster) else size


class AsynchronousLoop(Loop):
    """Hands out a new point straight after each result, so that their order decides the run.

    Parameters
    ----------
    width
        How many evaluations to keep running, or True for as many as there are workers.
    """

    def __init__(
        self,
        objective: Objective,
        limits: Limits,
        callback: Callable[[Any], Any] | None,
        width: bool | int,
    ) -> None:
        super().__init__(objective, limits, callback)
        self._width = width
        self._sent: dict[int, float] = {}
        self._slowest, self._give_up_at = 0.0, math.inf

    def _steps(self, workers: Workers | None) -> None:
        assert workers is not None
        run = self._run
        self._workers, self._dispatch = workers, Dispatch.of(run)
        if self._go_on() and not run.done:
            # Those that were running when its checkpoint was written.
            for ticket in self._dispatch.running:
                self._submit(ticket)
            self._top_up()
        try:
            while workers.is_at_work and monotonic() < self._give_up_at:
                workers.collect(self._replace)
                if self._go_on() and not run.done:
                    self._top_up()
                else:
                    self._wind_down()
        except BaseException:
            if not self._shield.is_up:
                workers.salvage(self._arrive)
            raise
        workers.salvage(self._arrive)
        if self._sent:
            self._closing = f"{count(len(self._sent), 'evaluation')} had not returned."
        elif isinstance(workers, Here) and self._dispatch.width > 1:
            self._closing = "With no workers, the asynchronous evaluations ran one at a time."
        self._conclude()

    def _store(self, key: int, one: One) -> None:
        self._dispatch.tell(key, one)
        self._slowest = max(self._slowest, monotonic() - self._sent.pop(key))

    def _replace(self, ticket: int, one: One) -> None:
        self._arrive(ticket, one)
        self._failures.check()
        self._check_limits()
        if self._callback is not None:
            self._call_back(self._callback)
        self._top_up()

    def _top_up(self) -> None:
        dispatch = self._dispatch
        dispatch.width = width_for(self._width, self._workers) or 1
        self._shield.is_up = True
        tickets = dispatch.fill()
        self._shield.is_up = False
        for ticket in tickets:
            self._submit(ticket)

    def _submit(self, ticket: int) -> None:
        self._sent[ticket] = monotonic()
        self._workers.submit([ticket], np.array([self._dispatch.point(ticket)]))

    def _wind_down(self) -> None:
        """An evaluation that never returns must not keep a run that has stopped."""
        for ticket in self._workers.cancel():
            del self._sent[ticket]
        if self._sent:
            grace = max(_GRACE * self._slowest, _LEAST_GRACE_SECONDS)
            self._give_up_at = max(self._sent.values()) + grace
