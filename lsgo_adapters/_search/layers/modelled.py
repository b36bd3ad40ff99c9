"""A descent along constraints whose values are too rounded or noisy for finite differences.

Like Powell's COBYLA (1994) and Ragonneau and Zhang's COBYQA (2022), it interpolates the objective
and every constraint at points that stay well apart.
"""

import numpy as np
from numpy.typing import NDArray

from ..._problem.box import Box
from ..._problem.chart import Chart
from ..._problem.variables import Variables
from ..._support.types import Floats
from ..model.interpolation import Interpolation
from ..model.need import CLOSE, is_coarse
from ..model.region import MOST_VARIABLES, Region
from .descent import Descent
from .merit import Merit
from .quadratic import Curvature, solve

_FIRST_RADIUS = 0.2
"""In the chart's coordinates: a tenth of its width."""
_MOST_NUMBERS = 2**21
"""In the models' Hessians together."""
_LONGEST = (60, 100)
"""A descent has so many evaluations for each variable, and so many more."""


def can_model(variables: int, constraints: int) -> bool:
    return variables <= MOST_VARIABLES and constraints * (variables + 8) ** 2 <= _MOST_NUMBERS


def close_points(variables: Variables, point: Floats, other: Floats) -> Floats:
    """Three points a tenth of the way from one point to another, with the first one's integers."""
    chart = Chart(variables, point)
    first, last = chart.inward(point), chart.inward(other)
    return chart.outward(first + (0.1 + CLOSE[:, None]) * (last - first) * ~variables.integer)


def needs_models(row: Floats, close: Floats) -> bool:
    """From the values at that first point, and at the three."""
    # A constraint may be cut off at 0, or depend on nothing that has moved.
    is_telling = (close[0] != row) & close.any(axis=0)
    with np.errstate(all="ignore"):
        return bool((is_coarse(close) & is_telling).any())


class ConstrainedRegion(Region):
    """Steps by sequential quadratic programming on the models, judged by an exact penalty.

    Its `weights` are 1 and the multipliers, so its errors and curvature are the Lagrangian's.
    """

    finest, hover = 1e-7, 3

    def __init__(
        self, box: Box, start: Floats, row: Floats | None, is_equality: NDArray[np.bool_]
    ) -> None:
        super().__init__(box, start, row, _FIRST_RADIUS)
        self.is_equality = is_equality
        self.weights = np.append(1.0, np.zeros(len(is_equality)))
        self.penalties = np.zeros(len(is_equality))

    def merits(self, table: Floats) -> Floats:
        constraints = table[..., 1:]
        misses = np.where(self.is_equality, np.abs(constraints), np.maximum(constraints, 0.0))
        return table[..., 0] + misses @ self.penalties

    def propose(self, model: Interpolation) -> Floats:
        # The penalties have changed since the best point was chosen.
        self._move_to(model, int(self.merits(model.table).argmin()))
        # Lengths are in radii from here on.
        ratio, values = self.radius / model.unit, model.table[self._best, 1:]
        slopes, hessians = model.slopes(self.point) * ratio, model.hessians * ratio**2
        hessian = np.tensordot(self.weights, hessians, 1)
        if not (np.isfinite(hessian).all() and np.isfinite(slopes).all()):
            self.finished = True
            return np.zeros(len(self.point))
        bends, axes = np.linalg.eigh(hessian)
        curvature = Curvature(1e-6 * np.abs(slopes[0]).max() or 1.0, len(self.point))
        curvature.vectors = (axes[:, bends > 0] * np.sqrt(bends[bends > 0])).T
        curvature.signs = np.ones(len(curvature.vectors))
        step, multipliers = self._solve(curvature, slopes, values)
        if (length := float(np.linalg.norm(step))) > 1:
            # The solver knows only a box. This much more curvature keeps a step near the ball.
            curvature.theta += float(np.linalg.norm(slopes[0] + multipliers @ slopes[1:])) / 2
            step /= length
        # The models say how the constraints will bend along that step, which the next allows for.
        step, multipliers = self._solve(curvature, slopes, values + hessians[1:] @ step @ step / 2)
        self.weights = np.append(1.0, multipliers)
        needed = 1.5 * np.abs(multipliers)
        self.penalties = np.maximum(needed, (self.penalties + needed) / 2)
        return ratio * step / max(float(np.linalg.norm(step)), 1.0)

    def _solve(self, curvature: Curvature, slopes: Floats, values: Floats) -> tuple[Floats, Floats]:
        norms = np.linalg.norm(slopes[1:], axis=1)
        reach = np.abs(slopes[1:]).sum(axis=1)
        rows = np.flatnonzero((norms > 0) & (self.is_equality | (values > -reach)))
        lower, upper = ((end - self.point) / self.radius for end in (self.box.low, self.box.high))
        # Of a constraint that is out of reach, a step makes up what it can, at a finite price.
        offsets = np.clip(values[rows] / norms[rows], None, 0.8)
        offsets[self.is_equality[rows]] = np.maximum(offsets, -0.8)[self.is_equality[rows]]
        step, found = solve(
            curvature, slopes[0], slopes[1 + rows] / norms[rows, None], offsets,
            self.is_equality[rows], np.maximum(lower, -1.0), np.minimum(upper, 1.0),
        )  # fmt: skip
        multipliers = np.zeros(len(values))
        multipliers[rows] = found / norms[rows]
        return np.nan_to_num(step), np.where(np.isfinite(multipliers), multipliers, 0.0)


class ModelledDescent(Descent):
    """Runs a `ConstrainedRegion`, and then repairs its end as any descent does, by the models."""

    def __init__(self, chart: Chart, merit: Merit, point: Floats, row: Floats | None) -> None:
        super().__init__(chart, merit, point, None)
        limits = chart.limits.restrict(self.free)
        self.region: ConstrainedRegion | None = ConstrainedRegion(
            limits, self.position, row, merit.is_equality
        )
        self.row = np.full(1 + len(merit.weights), np.nan) if row is None else row
        self._left = _LONGEST[0] * len(self.free) + _LONGEST[1]

    def stop(self) -> None:
        self._left = 0

    def ask(self) -> Floats:
        return super().ask() if self.region is None else self._points(self.region.ask())

    def tell(self, table: Floats) -> None:
        region = self.region
        if region is None:
            super().tell(table)
            return
        region.tell(table)
        self._left -= len(table)
        with np.errstate(all="ignore"):
            if region.model is not None and region.row is not None:
                self._stand_at(region, region.model, region.row)
            if region.finished or self._left <= 0:
                self.region, self.has_converged = None, region.finished
                if self._previous is None:
                    self.finished, self.has_converged = True, False
                else:
                    self._begin_repair()

    def _stand_at(self, region: ConstrainedRegion, model: Interpolation, row: Floats) -> None:
        units = region.units
        self.position, self.row = region.point, row
        self._slopes = model.slopes(region.point) * units[:, None] / model.unit
        self._previous = self.position, row, self._slopes
        self._norms = np.linalg.norm(self._slopes[1:], axis=1)
        self.multipliers = region.weights[1:] * units[0] / units[1:]
        self._little = 1e-6 * np.abs(self._slopes[0]).sum()
