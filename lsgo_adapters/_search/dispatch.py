"""A run handed out one point at a time, whose evaluations come back in any order."""

import math
import sys
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._problem.evaluations import Evaluations, One
from .._support.types import Floats
from .protocol import Extra
from .run import Run
from .spares import Spares
from .steady import Deal

_PATIENCE = 16
"""A point is overdue when each worker has finished so many others since it went out..."""
_MARGIN = 3
"""...and it has been out so many times as long as the slowest that has lately returned."""
_FADE = 0.01
"""The share of that longest wait which is forgotten while each worker finishes one point."""
_REVIEW = 3
"""A search may be handed a spare point after so many evaluations of its own for each variable."""


@dataclass
class _Progress:
    """The search's own, without the spare points."""

    spent: int = 0
    best: float = math.inf
    reviewed: float = math.inf
    """`best` at the last review."""
    review_at: int = 0


class _Job(NamedTuple):
    point: Floats
    source: int | Extra | float | None
    """A row of the search's batch, one more point of the search, or a spare point's step. None
    once the search has been told that it failed."""
    sent: int
    """The number of results when it went out."""


class Dispatch:
    """Always has a point for a free worker, and records each evaluation as it comes.

    The point is a row of the search's batch. When all those are out, it is one that the search
    offers beside them, and failing that a spare point near the best one. If the search waits for
    a point that is overdue, it is told that the point failed, and adopts the value if that comes
    after all. The point does not go out again, as it might hold another worker too. Time is counted
    in results, so one order of results gives one run.

    Attributes
    ----------
    width
        How many points are expected to be out at a time. It may be changed.
    running
        The jobs that are out by their tickets, oldest first.
    """

    def __init__(self, run: Run) -> None:
        self.run, self.width = run, run.width or 1
        self.running: dict[int, _Job] = {}
        self.tickets = 0
        """How many have been handed out."""
        self._spares = Spares(run.box, run.variables, run.rng or np.random.default_rng(run.nfev))
        self._deal: Deal | None = None
        self._awaited: dict[int, None] = {}
        """The tickets that the search waits for, oldest first."""
        self._results, self._longest = 0, 0.0
        self._find: tuple[Floats, Evaluations] | None = None
        """A spare point that is the best of all, and that the search does not know."""
        self._own = _Progress()

    @classmethod
    def of(cls, run: Run) -> "Dispatch":
        """The run's own, which travels with it. Nobody else may then ask or tell the run."""
        if run.dispatch is None:
            run.dispatch = cls(run)
            run.ask_whole_batches()
        dispatch: Dispatch = run.dispatch
        return dispatch

    @property
    def has_room(self) -> bool:
        """Whether `ask` would give a point."""
        run = self.run
        if run.limit == sys.maxsize:
            return True
        is_fixed = not len(run.frame.free) and self.tickets > 0
        return run.nfev + len(self.running) < run.limit and not (run.done or is_fixed)

    def ask(self) -> tuple[int, Floats] | None:
        """A ticket, and its point in a new array. None if the whole budget is out."""
        if not self.has_room:
            return None
        self._give_up_overdue()
        ticket, self.tickets = self.tickets, self.tickets + 1
        self.running[ticket] = job = _Job(*self._next_point(), self._results)
        if isinstance(job.source, int) or (isinstance(job.source, Extra) and job.source.is_awaited):
            self._awaited[ticket] = None
        if self.run.limit == sys.maxsize and len(self.running) > 1000 + 10 * self.width:
            # A host need not tell every point.
            self._forget(next(iter(self.running)))
        return ticket, job.point.copy()

    def fill(self) -> list[int]:
        """Hand out points until `width` are out, and give their tickets."""
        asked = (self.ask() for _ in range(self.width - len(self.running)))
        return [ticket for ticket, _ in filter(None, asked)]

    def point(self, ticket: int) -> Floats | None:
        """A copy of the point that is out under a ticket, if there is one."""
        return self.running[ticket].point.copy() if ticket in self.running else None

    def tell(self, ticket: int, one: One, point: Floats | None = None) -> None:
        """Take a ticket's evaluation: that of `point`, if the caller has repaired the asked one."""
        run, told = self.run, Evaluations.of(one)
        run.check(told)
        job = self.running.pop(ticket)
        self._awaited.pop(ticket, None)
        point, best = job.point if point is None else np.array(point, dtype=float), self._best
        if run.log is not None:
            run.log.write(point[np.newaxis], told)
        run.record(lambda rows: np.array(point[np.newaxis][rows]), told)
        self._results += 1
        self._longest = max(self._longest * (1 - _FADE / self._out), self._results - job.sent)
        if isinstance(job.source, float):
            run.spare_points += 1
            has_improved = self._best is not best
            self._spares.learn(job.source, has_improved)
            self._find = (point, told) if has_improved else self._find
            run.search.charge(1)
        elif job.source is None:
            run.suggest(point, told)
        else:
            self._own.spent += 1
            if run.spare_points and run.columns.objectives == 1:
                self._own.best = min(self._own.best, run.archive.ranking.scores(told).item())
            self._settle(job.source, told)

    def trim(self) -> None:
        """Take back the latest tickets, as far as the budget no longer has room for them."""
        while self.running and self.run.nfev + len(self.running) > self.run.limit:
            self._forget(next(reversed(self.running)))

    def _forget(self, ticket: int) -> None:
        if ticket in self._awaited:
            self._give_up(ticket)
        del self.running[ticket]

    @property
    def _out(self) -> int:
        """A caller may have more points out than it said. A host's may never be told, though."""
        return self.width if self.run.limit == sys.maxsize else max(self.width, len(self.running))

    @property
    def _best(self) -> Floats | None:
        """An archive keeps a new array for each new best point."""
        run = self.run
        return run.best_point if run.columns.objectives == 1 and not self._is_lost else None

    @property
    def _is_lost(self) -> bool:
        return not (self.run.best_value < math.inf or self.run.casualties.failures < self.run.nfev)

    def _give_up_overdue(self) -> None:
        too_early = self._results - max(_PATIENCE * self._out, _MARGIN * self._longest)
        while self._awaited and self.running[oldest := next(iter(self._awaited))].sent < too_early:
            self._give_up(oldest)

    def _next_point(self) -> tuple[Floats, int | Extra | float]:
        run = self.run
        # A host may refuse a whole region, from which a local search would not find its way out.
        if not (run.limit == sys.maxsize and self._results % 2 and self._is_lost):
            if self._deal is None:
                self._hand_over()
                self._deal = Deal(run.ask())
            if (row := self._deal.next_row()) is not None:
                return self._deal.points[row], row
            # The search is to start from the best of `x0`, so it is not asked before.
            if not run.is_starting and (extra := run.search.ask_extra(self._out)):
                return run.frame.outward(extra.point), extra
        return self._spares.draw(self._best)

    def _hand_over(self) -> None:
        """Give the search the spares' best point, if that beats its own by more than it has lately
        gained. A descent that was moved for each small gain would lose its way."""
        run, own = self.run, self._own
        if self._find is None or own.spent < own.review_at:
            return
        (point, told), self._find = self._find, None
        is_worth_it = not own.best - run.best_value <= own.reviewed - own.best < math.inf
        if is_worth_it and np.array_equal(point, run.best_point):
            run.suggest(point, told)
            own.best = min(own.best, run.best_value)
        own.reviewed, own.review_at = own.best, own.spent + _REVIEW * run.box.dimension

    def _give_up(self, ticket: int) -> None:
        job = self.running[ticket]
        assert isinstance(job.source, int | Extra)
        del self._awaited[ticket]
        self.running[ticket] = job._replace(source=None)
        self._settle(job.source, Evaluations.failure())

    def _settle(self, source: int | Extra, told: Evaluations) -> None:
        inward = self.run.inward(told)
        one = inward if isinstance(inward, Evaluations) else inward.item()
        if isinstance(source, Extra):
            self.run.search.tell_extra(source, one)
        elif self._deal is not None and (whole := self._deal.fill(source, one)) is not None:
            self._deal = None
            self.run.advance(whole)
