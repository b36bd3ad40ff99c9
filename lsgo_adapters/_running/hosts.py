"""What the adapters for pymoo, DEAP and nevergrad have in common."""

import dataclasses
import math
from collections import defaultdict, deque

import numpy as np

from .._problem.evaluations import Evaluations
from .._search.run import Run
from .._support.options import Options
from .._support.types import Floats

DEFAULT_PLAN = 100_000
"""The evaluations to plan for when a host names none: the most that pymoo spends by default."""


def generation_size(options: Options) -> int:
    """The evaluations that a host sees as one generation, however few points a step asks for."""
    return getattr(options, "pop_size", None) or 100


class Repairs:
    """Tells a run of points that a user has changed before their evaluation.

    The search learns the repair and the objective as one function, and the run records the points
    that were evaluated. When the best value comes up again, the search is on a plateau that the
    repair has made, and it is moved to the repaired point. To move it at every gain would cut its
    descents short.
    """

    def __init__(self) -> None:
        self._moved_at = math.inf

    def tell(self, run: Run, evaluated: Floats, told: Evaluations) -> None:
        """Answer the first asked points with the record of `evaluated`."""
        is_changed = (evaluated != run.ask()[: len(told)]).any(axis=1)
        best = run.best_value
        run.tell(told, len(told), evaluated if is_changed.any() else None)
        if not best == run.best_value < self._moved_at:
            return
        is_valid = (evaluated == run.nearest(evaluated)).all(axis=1)
        is_tied = run.archive.ranking.scores(told) == best
        for row in np.flatnonzero(is_changed & is_valid & is_tied)[:1].tolist():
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
