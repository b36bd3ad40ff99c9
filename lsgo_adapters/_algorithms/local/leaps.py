"""How basin hopping leaves a minimum."""

import numpy as np

from ..._grouping.base import usable
from ..._search.compose import Incumbent
from ..._search.protocol import Task
from ..._support.types import Floats

_KINDS = (
    *(("all", size) for size in (0.012, 0.03, 0.07, 0.16)),
    ("few", 0.15),
    ("few", 1.0),
    ("run", 1.0),
    ("difference", 0.0),
    ("mean", 0.0),
)
"""What moves, and by about what share of its range: 1 is anywhere, and 0 is as the minima say."""
_KEPT, _FEWEST = 20, 4
"""The most minima to remember, and the fewest that differences and means are taken of."""
_FADE = 0.99
_PRIOR = 0.5
"""Each kind is credited with so many wins at the usual cost."""
_GREED = 1.5


class Leaps:
    """Draws each kind of leap the more often, the more it has lately won for its evaluations.

    A leap moves all variables a little, or a few of them far, or a run of neighbours such as one
    atom's coordinates. On regular ripples, the difference between two minima leads to a third
    (Locatelli, Maischberger and Schoen, 2014), and the mean of several lies down the funnel.
    """

    def __init__(self, task: Task) -> None:
        self.box, self.rng = task.box, task.rng
        self.wins, self.costs = np.zeros((2, len(_KINDS)))
        self.minima: list[Incumbent] = []
        """The lowest that the chain has met."""

    def draw(self, origin: Floats) -> tuple[int, Floats]:
        """A kind of leap, and where one of that kind lands."""
        expected = self.costs * (self.wins.sum() + 1) / (self.costs.sum() + 1)
        weights = ((self.wins + _PRIOR) / (expected + _PRIOR)) ** _GREED
        if len(self.minima) < _FEWEST:
            weights *= [size > 0 for _, size in _KINDS]
        kind = int(self.rng.choice(len(weights), p=weights / weights.sum()))
        point = self._leap(origin, *_KINDS[kind])
        # Mirrored at the bounds: cut to them, several atoms or units would coincide.
        return kind, self.box.clip(2 * self.box.clip(point) - point)

    def learn(self, kind: int, has_won: bool, cost: int) -> None:
        self.wins *= _FADE
        self.costs *= _FADE
        self.wins[kind] += has_won
        self.costs[kind] += cost

    def remember(self, minimum: Incumbent) -> None:
        if usable(minimum.value):
            self.minima = sorted([*self.minima, minimum], key=lambda each: each.value)[:_KEPT]

    def _leap(self, origin: Floats, what: str, size: float) -> Floats:
        rng, n = self.rng, len(origin)
        if not size:
            points = np.array([each.point for each in self.minima])
            rng.shuffle(points)
            if what == "mean":
                return points[: rng.integers(2, len(points) + 1)].mean(axis=0)
            return origin + rng.choice([0.5, 1.0]) * (points[0] - points[1])
        if size < 1:
            reach = size * 1.5 ** rng.uniform(-1, 1) * self.box.width
            moved = origin + reach * rng.uniform(-1, 1, n)
        else:
            moved = self.box.sample(rng, 1)[0]
        if what == "few":
            return np.where(rng.permutation(n) < rng.geometric(0.4), moved, origin)
        if what == "run":
            return np.where(
                (np.arange(n) - rng.integers(n)) % n < rng.integers(2, 9), moved, origin
            )
        return moved
