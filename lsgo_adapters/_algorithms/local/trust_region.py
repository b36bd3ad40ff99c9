"""Descents on a quadratic model of the values, for budgets that are too short for gradients."""

import math
from dataclasses import dataclass

import numpy as np

from ..._problem.box import Box
from ..._search.compose import Improver, Incumbent, Turn
from ..._search.model.region import MOST_VARIABLES, Region
from ..._search.protocol import FAILED, Evaluate, Search, Task
from ..._support.options import Options, option
from ..._support.types import Floats

_SUBSET = 30
"""The variables that are modelled at once, in a problem too large for one model."""
_SUBSET_TURN = 6
"""The evaluations for each variable of a subset."""


@dataclass(frozen=True)
class TrustRegionOptions(Options):
    initial_step: float = option(0.1, minimum=1e-9, maximum=0.3)
    """The distance of the first points from the start, as a share of each range."""


class ModelDescent(Search):
    """One `Region` on a box, in units of each range. A better point from outside revives it."""

    def __init__(self, task: Task, radius: float) -> None:
        self.box, self.radius = task.box, radius
        self.best = Incumbent(task.box.centre)
        self.region: Region | None = None

    def adopt(self, point: Floats, value: float) -> None:
        before = self.best.point.copy()
        if not self.best.offer(point, value):
            return
        self.finished = False
        region = self.region
        if region is not None and not region.adopt(
            self._inward(point), _table(np.array([value]))[0]
        ):
            moved = float(np.linalg.norm((point - before) / self.box.width))
            self.region, self.radius = None, min(max(region.radius, moved / 2), 0.1)

    def forget(self) -> None:
        self.best = Incumbent(self.best.point)
        if self.region is not None:
            self.radius, self.region = min(10 * self.region.radius, 0.1), None

    def ask(self) -> Floats:
        box, best = self.box, self.best
        if self.region is None:
            self.origin = best.point.copy()
            row = _table(np.array([best.value]))[0] if best.evaluated else None
            cube = Box(self._inward(box.low), self._inward(box.high))
            self.region = Region(cube, np.zeros(box.dimension), row, self.radius)
        places, cube = self.region.ask(), self.region.box
        # Round-off must not keep a point off a bound.
        points = np.where(places <= cube.low, box.low, self.origin + places * box.width)
        self.points = box.clip(np.where(places >= cube.high, box.high, points))
        return self.points

    def tell(self, values: Floats) -> None:
        assert self.region is not None
        row = values.argmin()
        self.best.offer(self.points[row], values.item(row))
        self.region.tell(_table(values))
        self.finished = self.region.finished

    def _inward(self, point: Floats) -> Floats:
        return (point - self.origin) / self.box.width


def _table(values: Floats) -> Floats:
    return np.where(values < FAILED, values, np.inf)[:, None]


class TrustRegion(Improver):
    """Powell's trust region: steps on a quadratic model that interpolates the values.

    Descents start from the best point and from random ones by turns. Past 100 variables, it models
    30 of them at a time.
    """

    Options = TrustRegionOptions
    is_modelled = True

    def __init__(self, task: Task, options: TrustRegionOptions) -> None:
        super().__init__(task.box.centre)
        self.task, self.options, self.descents = task, options, 0
        self.waiting = np.arange(0)
        """The variables that this pass has yet to put in a subset."""
        self.radii = np.full(task.box.dimension, options.initial_step)
        """The radius at which each variable's last subset ended."""

    def next_child(self, last: Search | None) -> Search:
        task, step = self.task, self.options.initial_step
        if task.box.dimension > MOST_VARIABLES:
            return self._on_a_subset(last)
        self.descents += 1
        if self.descents > 1:
            step *= task.rng.uniform(0.3, 1)
        descent = ModelDescent(task, step)
        turn = Turn(descent, self.best, math.inf)
        is_lost = self.descents > 1 and self.best.value >= FAILED
        if self.descents % 3 == 0 or is_lost:
            descent.best = Incumbent(task.box.sample(task.rng, 1)[0])
        elif not self.best.evaluated:
            descent.best = Incumbent(self.best.point)
        return turn

    def _on_a_subset(self, last: Search | None) -> Search:
        task = self.task
        if isinstance(last, Turn) and isinstance(last.search, ModelDescent):
            region = last.search.region
            radius = (
                self.options.initial_step if region is None or region.finished else region.radius
            )
            self.radii[last.variables] = min(radius, self.options.initial_step)
        if self.best.value >= FAILED:
            start = self.best.point if last is None else task.box.sample(task.rng, 1)[0]
            return Turn(Evaluate(start), self.best, 1)
        if not len(self.waiting):
            self.waiting = task.rng.permutation(task.box.dimension)
        variables, self.waiting = np.sort(self.waiting[:_SUBSET]), self.waiting[_SUBSET:]
        descent = ModelDescent(task.restrict(variables), float(np.median(self.radii[variables])))
        return Turn(descent, self.best, _SUBSET_TURN * len(variables), variables)
