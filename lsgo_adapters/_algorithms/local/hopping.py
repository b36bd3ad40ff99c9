"""Basin hopping, after Leary (2000): leave a minimum, descend, and keep what is lower."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._grouping.base import usable
from ..._problem.evaluations import Evaluations, Told
from ..._search.compose import Incumbent
from ..._search.protocol import Search, Task
from ..._support.types import Floats
from .leaps import Leaps

_RECENT = 0.25
"""A descent is judged by its fall in this last share of its steps."""
_HOPE = (2.0, 12.0)
"""It is given up when it trails by so many times that fall: on differences, and on derivatives,
where a step is cheap."""
_SETTLED = 0.01
"""One that leads has settled when that fall is this share of its lead."""
_BACK = 0.1
"""One that is within this share of its leap from where it left has found nothing new."""
_PETTY = 1e-6
"""A smaller relative gain is no win."""
_PATIENCE = (150, 3)
"""A chain ends after so many hops, and so many times those up to its last win."""
_SIDESTEP = (15, 1e-4)
"""On a gradient, after so many failures the chain moves to the least of them that is higher by
this share. Hops on differences are too few to go back on."""
_NEAR = 0.01
"""An adopted point within this share of each range from the best one is in its basin."""


class Walk:
    """A descent from one leap, and the values by which it is judged."""

    def __init__(
        self, descent: Any, start: Floats, kind: int | None, origin: Floats, ranges: Floats
    ) -> None:
        self.descent, self.kind, self.origin = descent, kind, origin
        descent.best = Incumbent(start)
        self.start, self.ranges = start, ranges
        self.spent = 0
        self.trail: list[float] = []
        """Its best value after each step."""

    @property
    def is_back(self) -> bool:
        """Whether it has all but returned to the minimum that it left."""
        ranges = self.ranges
        now, leap = ((x - self.origin) / ranges for x in (self.descent.best.point, self.start))
        return bool(now @ now < _BACK**2 * (leap @ leap))

    def is_over(self, bar: float, steps: int, hope: float) -> bool:
        """Whether it will not get under `bar`, or has got under it and is slowing down."""
        if self.descent.finished:
            return True
        if self.descent.busy:
            return False
        self.trail.append(value := self.descent.best.value)
        if value >= bar and self.is_back:
            return True
        back = max(steps, int(_RECENT * len(self.trail)))
        if len(self.trail) <= back:
            return False
        fall = self.trail[-1 - back] - value
        if value >= bar:
            return hope * fall <= value - bar
        return fall <= _SETTLED * min(bar - value, self.trail[len(self.trail) // 4] - value)


class BasinHopping(Search):
    """Leaps from a local minimum, descends, and moves to the new minimum if that is lower.

    A descent is given up as soon as it falls too slowly to win. After many failures in a row, a
    new chain of minima begins at a random point. It never finishes, and does not polish.

    Parameters
    ----------
    descend
        Makes a descent: a search that starts at its `best`, an `Incumbent`, is `busy` within a
        step, and finishes where it is stuck. It is kept, so it must be picklable. Its task
        should have one walk's share of the batch size.
    steps
        The fewest steps over which a descent is judged.
    walks
        How many descents go on side by side.
    """

    def __init__(
        self, task: Task, descend: Callable[[], Search], steps: int = 5, walks: int = 1
    ) -> None:
        self.task, self.descend, self.steps, self.width = task, descend, steps, walks
        self.leaps = Leaps(task)
        self.best = Incumbent(task.box.centre)
        """Of all the chains."""
        self.minimum = Incumbent(task.box.centre)
        """Where the chain stands."""
        self.walks: list[Walk] = []
        self.hops = self.last_win = 0
        """Counted from the start of the chain."""
        self.failures, self.left_at = 0, math.inf
        """The hops since the chain last moved, and the least value that it has stepped up from."""
        self.runner_up: Incumbent | None = None

    def adopt(self, point: Floats, value: float) -> None:
        # While another chain is under way, polishing of the best one's end must not end it.
        distance = np.abs((point - self.best.point) / self.task.box.width).max()
        is_elsewhere = self.minimum.value > self.best.value and distance < _NEAR
        if self.best.offer(point, value) and not is_elsewhere:
            self.minimum.offer(point, value)

    def forget(self) -> None:
        self.best, self.minimum = Incumbent(self.best.point), Incumbent(self.best.point)
        self.walks, self.leaps.minima, self.busy = [], [], False
        self.failures, self.left_at, self.runner_up = 0, math.inf, None

    def ask(self) -> Floats:
        while len(self.walks) < self.width:
            self.walks.append(self._leap())
        batches = [walk.descent.ask() for walk in self.walks]
        self.counts = [len(batch) for batch in batches]
        return batches[0] if len(batches) == 1 else np.concatenate(batches)

    def tell(self, values: Floats) -> None:
        self._tell(values)

    def tell_record(self, told: Evaluations) -> None:
        self._tell(told)

    def _tell(self, told: Told) -> None:
        first, walks, self.walks = 0, self.walks, []
        for walk, count in zip(walks, self.counts, strict=True):
            part = told if count == len(told) else told[first : first + count]
            (walk.descent.tell_record if isinstance(part, Evaluations) else walk.descent.tell)(part)
            first += count
            walk.spent += count
            self.best.offer(walk.descent.best.point, walk.descent.best.value)
            if walk.is_over(
                self.minimum.value, self.steps, _HOPE[self.task.columns.has_derivatives]
            ):
                self._land(walk)
            else:
                self.walks.append(walk)
        self.busy = self.width == 1 and any(walk.descent.busy for walk in self.walks)

    def _leap(self) -> Walk:
        origin, kind = self.minimum.point.copy(), None
        if usable(self.minimum.value):
            kind, start = self.leaps.draw(origin)
        elif self.minimum.evaluated or self.walks:
            start = self.task.box.sample(self.task.rng, 1)[0]
        else:
            start = origin
        return Walk(self.descend(), start, kind, origin, self.task.box.width)

    def _land(self, walk: Walk) -> None:
        end, bar, is_new = walk.descent.best, self.minimum.value, not walk.is_back
        self.minimum.offer(end.point, end.value)
        has_won = is_new and bar - end.value > _PETTY * abs(bar)
        if is_new:
            self.leaps.remember(end)
        if walk.kind is not None:
            self.leaps.learn(walk.kind, has_won, walk.spent)
        self.hops += 1
        if self.task.columns.has_gradients:
            self._sidestep(end if is_new else None, has_won)
        if has_won and self.left_at - end.value > _PETTY * abs(end.value):
            self.last_win = self.hops
        elif self.hops > _PATIENCE[0] + _PATIENCE[1] * self.last_win:
            self.minimum = Incumbent(self.task.box.sample(self.task.rng, 1)[0])
            self.hops = self.last_win = 0
            self.leaps.minima = []
            self.failures, self.left_at, self.runner_up = 0, math.inf, None

    def _sidestep(self, end: Incumbent | None, has_won: bool) -> None:
        """Leave a minimum that has no lower neighbour, by its lowest one."""
        bar, (patience, share) = self.minimum.value, _SIDESTEP
        self.failures += 1
        if end is not None and usable(end.value) and end.value > bar + share * abs(bar):
            self.runner_up = min(self.runner_up or end, end, key=lambda each: each.value)
        if has_won:
            self.failures, self.runner_up = 0, None
        elif self.failures >= patience and self.runner_up is not None:
            self.minimum = Incumbent(self.runner_up.point, self.runner_up.value)
            self.failures, self.left_at, self.runner_up = 0, min(self.left_at, bar), None
