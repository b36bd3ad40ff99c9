"""Sequential quadratic programming on finite differences (Han, 1977; Powell, 1978)."""

import math
from typing import Literal

import numpy as np

from ..._problem.chart import Chart
from ..._support.memory import rows_per_piece
from ..._support.types import Floats
from .merit import Merit
from .quadratic import Curvature, solve

_SPACINGS = (3e-8, 3e-5)
"""Of the differences, in the chart's coordinates. The second is for values with few digits."""
_FIRST_MOVE = 0.2
_REACH = 2.0
"""The longest step: across the chart."""
_MARGIN = 1e-10
"""Inequalities are aimed at from this far inside, since steps approach them from the outside."""
_MOST_TRIALS = 10
_MOST_REPAIRS = 8
_MOST_CONSTRAINTS = 400
"""A step heeds only so many of the constraints, the nearest."""
_IDLE_ITERATIONS = 3


class Descent:
    """Follows the constraints from one point to a local optimum, and ends on a feasible point.

    The differences that give the objective's gradient give every constraint's too. That lets it
    meet them exactly, which a search that sees one value a point does only slowly. Integers stay
    as they are. It asks as a search does, but is told tables: see `Merit`.

    Attributes
    ----------
    multipliers
        Those of the last step.
    has_converged
        Whether that step was down to nothing, which makes `multipliers` the optimum's.
    is_idle
        Whether it ended as no constraint was in its way. A method does such work better.
    """

    def __init__(self, chart: Chart, merit: Merit, point: Floats, row: Floats | None) -> None:
        self.chart, self.merit = chart, merit
        self.free = np.flatnonzero(~chart.variables.integer)
        self._coordinates = chart.inward(point)
        self.position = self._trial = self._coordinates[self.free]
        self.finished = self.has_converged = self.is_idle = False
        self.multipliers = np.zeros(len(merit.weights))
        self._penalties = np.zeros(len(merit.weights))
        self._little, self._norms = 0.0, np.zeros(len(merit.weights))
        self._curvature: Curvature | None = None
        self._previous: tuple[Floats, Floats, Floats] | None = None
        self._reach = _REACH
        self._failures = self._idle = self._slow = self._attempts = 0
        self._iterations_left = 100 + 2 * len(self.free)
        self._phase: Literal["start", "differences", "line", "repair"] = "start"
        if row is not None:
            self._arrive(row)

    @property
    def point(self) -> Floats:
        """Where it stands. `row` holds the values there."""
        return self._points(self.position[None])[0]

    @property
    def leeway(self) -> float:
        """The gain that is too small to tell two ends apart, as equalities are met only nearly."""
        bought = self.merit.tolerances @ np.abs(self.multipliers)
        return float(self._little + 2 * bought + 1e-9 * abs(self.row[0]))

    @property
    def stiffness(self) -> Floats:
        """The weights at which a penalty would match each multiplier's pull across the chart."""
        return np.abs(self.multipliers) / np.where(self._norms > 0, self._norms, np.inf)

    def stop(self) -> None:
        """End after the step under way, and after making the point feasible."""
        self._iterations_left = 0

    def ask(self) -> Floats:
        if self._phase == "differences":
            size = len(self.free)
            probed = np.arange(self._probed, min(self._probed + rows_per_piece(size), size))
            positions = np.tile(self.position, (len(probed), 1))
            positions[probed - self._probed, probed] += self._runs[probed]
        else:
            positions = self._trial[None]
        return self._points(positions)

    def tell(self, table: Floats) -> None:
        with np.errstate(all="ignore"):
            match self._phase:
                case "start":
                    self._arrive(table[0])
                case "differences":
                    self._take_differences(table)
                case "line":
                    self._judge_trial(table[0])
                case "repair":
                    self._judge_repair(table[0])

    def _points(self, positions: Floats) -> Floats:
        coordinates = np.tile(self._coordinates, (len(positions), 1))
        coordinates[:, self.free] = positions
        return self.chart.outward(coordinates)

    def _arrive(self, row: Floats) -> None:
        """Stand at the trial point, and begin its differences."""
        self.position, self.row = self._trial, row
        self.finished = not np.isfinite(row).all()
        spacing = _SPACINGS[min(self._failures, 1)] * np.maximum(np.abs(self.position), 1)
        fits = self.position + spacing <= self.chart.limits.high[self.free]
        self._runs = np.where(fits, spacing, -spacing)
        self._slopes = np.zeros((len(row), len(self.free)))
        self._phase, self._probed = "differences", 0

    def _take_differences(self, table: Floats) -> None:
        columns = slice(self._probed, self._probed + len(table))
        slopes = (table - self.row).T / self._runs[columns]
        self._slopes[:, columns] = np.where(np.abs(slopes) < 1e150, slopes, 0.0)
        self._probed += len(table)
        if self._probed == len(self.free):
            self._begin_line()

    def _retreat_from_plateau(self) -> bool:
        """Take a step back if it ended where a broken constraint has no slope to follow."""
        is_flat = ~self._slopes[1:].any(axis=1) & (self.merit.violations(self.row) > 0)
        if self._previous is None or not self._previous[2][1:][is_flat].any():
            return False
        self._reach = np.abs(self.position - self._previous[0]).max() / 4
        self.position, self.row, self._slopes = self._previous
        return True

    def _begin_line(self) -> None:
        has_retreated = self._retreat_from_plateau()
        gradient, self._norms = self._slopes[0], np.linalg.norm(self._slopes[1:], axis=1)
        if self._curvature is None:
            self._curvature = Curvature(np.abs(gradient).max() / _FIRST_MOVE or 1.0, len(gradient))
        elif self._previous is not None and not has_retreated:
            position, _, slopes = self._previous
            change = np.append(1.0, self.multipliers) @ (self._slopes - slopes)
            self._curvature.update(self.position - position, change)
            self._reach = min(1.5 * self._reach, _REACH)
        self._previous = self.position, self.row, self._slopes
        self._step, self.multipliers = self._solve(self._curvature, gradient, self.row[1:], _MARGIN)
        needed = 1.5 * np.abs(self.multipliers)
        self._penalties = np.maximum(needed, (self._penalties + needed) / 2)
        self._promise = self._cost(self.row) - self._cost(self.row + self._slopes @ self._step)
        is_free = not self.multipliers.any() and self._reach == _REACH
        self._idle = self._idle + 1 if is_free else 0
        self.is_idle = self._idle > _IDLE_ITERATIONS
        # What the value gains if every variable moves by a millionth of the chart.
        self._little = 1e-6 * np.abs(gradient).sum()
        self.has_converged = bool(abs(self._promise) <= self._little)
        if self.is_idle or self._promise <= 1e-6 * self._little or self._slow > 4:
            self._begin_repair()
        elif self._promise < math.inf:
            self._phase, self._attempts, self._length = "line", 0, 1.0
            self._aim(self._step)
        else:
            self.finished = True

    def _judge_trial(self, row: Floats) -> None:
        gain, wanted = self._cost(self.row) - self._cost(row), self._length * self._promise
        self._attempts += 1
        if gain >= 1e-4 * wanted and (self._trial != self.position).any():
            self._slow = self._slow + 1 if gain < 1e-3 * self._little else 0
            self._iterations_left -= 1
            if self._iterations_left > 0:
                self._arrive(row)
            else:
                self.position, self.row = self._trial, row
                self._begin_repair()
        elif self._attempts == 1 and self.row[0] - row[0] + self._penalty(self.row) > 0:
            # Curved constraints spoil even a good step: allow for them (Fletcher, 1982).
            assert self._curvature is not None
            bent = np.nan_to_num(row[1:] - self._slopes[1:] @ self._step)
            self._aim(self._solve(self._curvature, self._slopes[0], bent, _MARGIN)[0])
        elif self._attempts < _MOST_TRIALS:
            vertex = wanted / (2 * (wanted - gain)) if wanted > gain else 0.1
            self._length *= min(max(vertex, 0.1), 0.5)
            self._aim(self._length * self._step)
        elif self._failures or self.has_converged or self._iterations_left <= 0:
            self._begin_repair()
        else:
            self._failures, self._curvature, self._trial = 1, None, self.position
            self._arrive(self.row)

    def _begin_repair(self) -> None:
        self._phase, self._attempts = "repair", 0
        self._judge_repair(None)

    def _judge_repair(self, row: Floats | None) -> None:
        """Step to the nearest point that the last slopes call feasible, and a little beyond."""
        if row is not None:
            self.position, self.row = self._trial, row
        violations = self.merit.violations(self.row)
        self._attempts += 1
        if not 0 < violations.max(initial=0.0) < math.inf or self._attempts > _MOST_REPAIRS:
            self.finished = True
            return
        distance = np.max(violations / self._norms, initial=0.0, where=self._norms > 0)
        margin = _MARGIN * 2**self._attempts + distance * self._attempts / 20
        plain = Curvature(1.0, len(self.free))
        self._aim(self._solve(plain, np.zeros(len(self.free)), self.row[1:], margin)[0])

    def _aim(self, step: Floats) -> None:
        limits = self.chart.limits.restrict(self.free)
        self._trial = limits.clip(self.position + np.nan_to_num(step))

    def _solve(
        self, curvature: Curvature, gradient: Floats, constraints: Floats, margin: float
    ) -> tuple[Floats, Floats]:
        """The model's step, and the multipliers."""
        is_equality, limits = self.merit.is_equality, self.chart.limits.restrict(self.free)
        reach = self._reach * np.maximum(np.abs(self.position), 1)
        offsets = constraints / self._norms + margin * ~is_equality
        nearness = np.where(is_equality, np.inf, offsets)
        rows = np.flatnonzero((self._norms > 0) & (nearness > -np.linalg.norm(reach)))
        rows = rows[np.argsort(-nearness[rows], kind="stable")[:_MOST_CONSTRAINTS]]
        step, found = solve(
            curvature,
            gradient,
            self._slopes[1 + rows] / self._norms[rows, None],
            offsets[rows],
            is_equality[rows],
            np.maximum(limits.low - self.position, -reach),
            np.minimum(limits.high - self.position, reach),
        )
        multipliers = np.zeros(len(constraints))
        multipliers[rows] = found / self._norms[rows]
        return step, multipliers

    def _cost(self, row: Floats) -> float:
        """An exact penalty function, by which steps are judged."""
        return row.item(0) + self._penalty(row)

    def _penalty(self, row: Floats) -> float:
        beyond = np.maximum(row[1:] + _MARGIN * self._norms, 0.0)
        return float(self._penalties @ np.where(self.merit.is_equality, np.abs(row[1:]), beyond))
