"""A problem as a baseline sees it, and the starts that it makes there."""

import itertools
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ...._problem.box import Box
from ...._problem.chart import Chart
from ...._problem.evaluations import Evaluations
from ...._problem.variables import Variables
from ...._support.types import Floats
from ..recorded import RecordCounter
from ..trial import Trial

#: The initial step of every CMA-ES, as a share of each variable's range.
STEP = 0.25
#: A bound this many scales away stands for none.
_FAR = 1e30
#: Among several objectives this stands for a failure, as solvers take distances between values.
_AWFUL = 1e30


class Arena:
    """A problem as a baseline sees it: real variables, none of them fixed, which most need.

    Attributes
    ----------
    lower, upper
        The box to draw points from and to size steps by.
    limits
        The bounds, which are wider for a solver that is told a `scale` or has missing bounds.
    """

    def __init__(self, trial: Trial, takes_scale: bool) -> None:
        self._counter = counter = trial.counter
        self._free = counter.lower < counter.upper
        variables = _variables(trial, takes_scale).restrict(np.flatnonzero(self._free))
        self._coordinates = None if variables.are_plain else _Coordinates(variables)
        region = self._coordinates.region if self._coordinates else variables.box
        self.lower, self.upper = region.low, region.high
        self.limits = self._coordinates.limits if self._coordinates else region
        self.integer = variables.integer & ~variables.logarithmic
        self.dimension = self.lower.size
        self.objectives, self.given = counter.objectives, trial.given
        #: In SciPy's form.
        self.constraints = [
            each | {"fun": lambda x, fun=each["fun"]: fun(self._outward(x[None])[0])}
            for each in trial.keywords.get("constraints", ())
        ]
        self.rng = np.random.default_rng(trial.seed)
        self.restarts = 0
        #: The study's point, for the first start only.
        self.x0 = None if trial.x0 is None else trial.x0[self._free]
        if self._coordinates and self.x0 is not None:
            self.x0 = self._coordinates.inward(self.x0)

    @property
    def left(self) -> int:
        return self._counter.budget - self._counter.used

    @property
    def failed(self) -> int:
        return self._counter.failed

    @property
    def pairs(self) -> list[tuple[float, float]]:
        return list(zip(self.limits.low.tolist(), self.limits.high.tolist(), strict=True))

    @property
    def ipop_size(self) -> int:
        """CMA-ES's default population, doubled at each restart."""
        return min((4 + int(3 * np.log(self.dimension))) * 2**self.restarts, max(self.left, 8))

    def new_seed(self) -> int:
        return int(self.rng.integers(1, 2**31 - 1))

    def from_unit(self, points: Any) -> Floats:
        return self.lower + np.asarray(points) * (self.upper - self.lower)

    def to_unit(self, points: Floats) -> Floats:
        return (points - self.lower) / (self.upper - self.lower)

    def sample(self, count: int) -> Floats:
        return self.from_unit(self.rng.random((count, self.dimension)))

    def population(self, count: int) -> Floats:
        """Uniform points to begin with, of which the first is `x0`."""
        points = self.sample(count)
        if self.x0 is not None:
            points[0] = self.x0
        return points

    def unit_mean(self) -> Floats:
        """A first mean in the unit box. `x0` is evaluated, so that all are credited with it."""
        if self.x0 is None:
            return self.rng.random(self.dimension)
        self.rows(self.x0[None])
        return self.to_unit(self.x0)

    def rows(self, points: Any) -> Floats:
        return self._tamed(self._counter.rows(self._outward(points)))

    def point(self, x: Floats) -> float:
        return float(self.rows(x[None])[0])

    def with_violations(self, points: Any) -> tuple[Floats, Floats]:
        """The values, and the sums of what each constraint is broken by."""
        told = self.told(points)
        excess = np.where(told.failed, np.inf, 0.0)
        if told.inequalities is not None:
            excess += np.maximum(told.inequalities, 0).sum(axis=1)
        if told.equalities is not None:
            tolerances = self._records.ranking.tolerances
            excess += np.maximum(np.abs(told.equalities) - tolerances, 0).sum(axis=1)
        return self._tamed(self._records.values_of(told)), np.nan_to_num(excess, nan=np.inf)

    def with_gradient(self, x: Floats) -> tuple[float, Floats]:
        told = self.told(x[None])
        gradient = self.slopes(x, told, of_residuals=False)
        return self._records.values_of(told).item(), np.where(np.isnan(gradient), 0, gradient)

    def told(self, points: Any) -> Evaluations:
        return self._records.told(self._outward(points))

    def slopes(self, x: Floats, told: Evaluations, of_residuals: bool) -> Floats:
        """The gradient or the Jacobian in the record of `x`, by the solver's variables."""
        slopes = self._records.slopes(told, of_residuals)[0][..., self._free]
        return slopes * self._coordinates.stretch(x) if self._coordinates else slopes

    @property
    def _records(self) -> RecordCounter:
        return cast(RecordCounter, self._counter)

    def _tamed(self, values: Floats) -> Floats:
        return np.where(values < np.inf, values, _AWFUL) if self.objectives > 1 else values

    def _outward(self, points: Any) -> Floats:
        # A solver that scales its points can miss the box by round-off, which is no fault of its
        # search.
        points = self.limits.clip(points)
        if self._coordinates:
            points = self._coordinates.outward(points)
        if self.dimension == self._free.size:
            return cast(Floats, points)
        whole = np.tile(self._counter.lower, (len(points), 1))
        whole[:, self._free] = points
        return whole


class _Coordinates:
    """The map that our own methods search through, but with integers in their own units."""

    def __init__(self, variables: Variables) -> None:
        self._chart = chart = Chart(variables)
        own_units = variables.integer & ~variables.logarithmic
        self._origin = np.where(own_units, chart.centre, 0.0)
        self._unit = np.where(own_units, chart.radius, 1.0)
        self.region = Box(self._origin - self._unit, self._origin + self._unit)
        with np.errstate(over="ignore"):
            low, high = self._origin + self._unit * chart.limits.pairs.T
        self.limits = Box(np.where(low < -_FAR, -np.inf, low), np.where(high > _FAR, np.inf, high))

    def inward(self, point: Floats) -> Floats:
        return self.limits.clip(self._origin + self._unit * self._chart.inward(point))

    def outward(self, points: Floats) -> Floats:
        return self._chart.outward((points - self._origin) / self._unit)

    def stretch(self, point: Floats) -> Floats:
        """The derivative of `outward`."""
        factor = np.where(self._chart.variables.logarithmic, self.outward(point), 1.0)
        return factor * self._chart.radius / self._unit


def _variables(trial: Trial, takes_scale: bool) -> Variables:
    given = [trial.keywords.get(name) for name in ("scale", "integrality", "logarithmic")]
    start = trial.x0[None] if takes_scale and trial.x0 is not None else None
    return Variables.parse(Box(trial.counter.lower, trial.counter.upper), start, *given)


def restart(solver: Callable[[Arena], None], trial: Trial, takes_scale: bool) -> None:
    """Start a solver again and again, until the budget is spent or it evaluates nothing."""
    if (trial.counter.lower == trial.counter.upper).all():
        trial.counter(trial.counter.lower)
        return
    arena = Arena(trial, takes_scale)
    for arena.restarts in itertools.count():
        before = arena.left
        solver(arena)
        if arena.left in (0, before):
            return
        arena.x0 = None
