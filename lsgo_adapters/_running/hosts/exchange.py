"""Batches of points for a host whose users may reorder, change or replace them."""

import dataclasses
import math
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._problem.evaluations import Evaluations, One
from ..._search.dispatch import Dispatch
from ..._search.run import Run
from ..._support.types import Floats

_MOST_OUT = 10
"""Of the batches that await their values, so many are remembered."""


class _Batch(NamedTuple):
    seen: Floats
    """The points as the host's user got them."""
    tickets: list[int]
    asked: Floats


class Exchange:
    """Hands out an open-ended run's points, and finds which of them an evaluation answers.

    Parameters
    ----------
    width
        The size of every batch, of which several may then be out. With None, a batch is one step
        of the method, and is given again until it is answered.
    """

    def __init__(self, run: Run, width: int | None = None) -> None:
        self.run, self.width = run, width
        self._out: list[_Batch] = []
        self._moved_at = math.inf

    def ask(self, most: float) -> Floats:
        """The next points, for the caller to read."""
        if self.width is None:
            points = self.run.ask()
            points = points if len(points) <= most else points[: int(most)]
            self._out = [_Batch(points, [], points)]
            return points
        jobs: list[Any] = [Dispatch.of(self.run).ask() for _ in range(int(min(self.width, most)))]
        points = np.array([point for _, point in jobs])
        self._out = [*self._out[1 - _MOST_OUT :], _Batch(points, [job[0] for job in jobs], points)]
        return points

    def show(self, seen: Floats) -> None:
        """Note that the host has rounded or repaired the last points before handing them on."""
        self._out[-1] = self._out[-1]._replace(seen=seen)

    def tell(self, told: Sequence[One] | Evaluations) -> None:
        """Take the evaluations of the last points, or of the first of them, as they were asked."""
        batch = self._out.pop()
        if self.width is not None:
            for ticket, one in zip(batch.tickets, told, strict=False):
                Dispatch.of(self.run).tell(ticket, one)
        elif len(told) == 1 and isinstance(told, list):
            self.run.tell_one(told[0])
        else:
            self.run.tell(told, len(told))

    def sort_out(self, points: Floats, told: Sequence[One], is_in_order: bool = False) -> None:
        """Take any evaluated points. An asked one that is left out has failed.

        If `is_in_order`, they are known to stand for the first of the last points, and the others
        of those are not yet evaluated.
        """
        rows: Sequence[int | None] = [None] * len(points)
        if self._out:
            batch = self._out.pop(-1 if is_in_order else self._likeliest(points))
            evaluated = np.array(batch.seen[: len(points) if is_in_order else None], dtype=float)
            rows = range(len(points)) if is_in_order else match_rows(evaluated, points)
            in_order: list[One] = [math.nan] * len(evaluated)
            for row, point, one in zip(rows, points, told, strict=True):
                if row is not None:
                    evaluated[row], in_order[row] = point, one
            self._tell_repaired(batch, evaluated, Evaluations.join(in_order))
        foreign = [index for index, row in enumerate(rows) if row is None]
        self.adopt(points[foreign], [told[index] for index in foreign])

    def adopt(self, points: Floats, told: Sequence[One]) -> None:
        """Take points that were not asked for, but for any that the problem does not allow."""
        for row in np.flatnonzero(self._are_allowed(points)).tolist():
            self.run.adopt(points[row], told[row])

    def _likeliest(self, points: Floats) -> int:
        keys = {point.tobytes() for point in points}
        shared = [sum(point.tobytes() in keys for point in batch.seen) for batch in self._out]
        return max(range(len(shared)), key=lambda index: (shared[index], index))

    def _are_allowed(self, points: Floats) -> Floats:
        return np.asarray((points == self.run.nearest(points)).all(axis=1))

    def _tell_repaired(self, batch: _Batch, evaluated: Floats, told: Evaluations) -> None:
        """The search learns a repair and the objective as one function of its own points.

        When the best value comes up again, it is on a plateau that the repair has made, and is
        moved to the repaired point. To move it at every gain would cut its descents short.
        """
        run, best = self.run, self.run.best_value
        if self.width is None:
            run.tell(told, len(told), evaluated)
        for ticket, one, point in zip(batch.tickets, told, evaluated, strict=False):
            Dispatch.of(run).tell(ticket, one, point)
        if not best == run.best_value < self._moved_at:
            return
        is_changed = (evaluated != batch.asked[: len(told)]).any(axis=1)
        is_tied = run.archive.ranking.scores(told) == best
        for row in np.flatnonzero(is_changed & is_tied & self._are_allowed(evaluated))[:1]:
            self._moved_at = best
            # A search takes a point only if it is better.
            better = np.nextafter(told[row].objectives, -math.inf)
            run.suggest(evaluated[row], dataclasses.replace(told[row], objectives=better))


def match_rows(asked: Floats, told: Floats) -> list[int | None]:
    """Find the row of `asked` that each row of `told` answers, or None for a foreign one.

    Equal rows pair up. So do the others, in order, if as many are left on each side: the user
    has repaired them.
    """
    rows_of: defaultdict[bytes, deque[int]] = defaultdict(deque)
    for row, point in enumerate(asked):
        rows_of[point.tobytes()].append(row)
    equal = (rows_of.get(point.tobytes()) for point in told)
    matches = [rows.popleft() if rows else None for rows in equal]
    if len(asked) != len(told):
        return matches
    left = iter(sorted(row for rows in rows_of.values() for row in rows))
    return [next(left) if row is None else row for row in matches]
