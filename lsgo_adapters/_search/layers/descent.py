"""Sequential quadratic programming on finite differences (Han, 1977; Powell, 1978)."""

import math
from typing import Any, Literal

import numpy as np

from ..._problem.chart import Chart
from ..._support.memory import rows_per_piece
from ..._support.types import Floats
from ..probes import Probes
from .merit import Merit
from .quadratic import Curvature, solve

_SPACINGS = (3e-8, 3e-5)
"""Of the differences, in the chart's coordinates. The second is for values with few digits."""
_FIRST_MOVE = 0.2
_REACH = 2.0
"""The longest step: across the chart."""
_MARGIN = 1e-10
"""Inequalities are aimed at from this far inside, since steps approach them from the outside."""
_GIVE = 3e-7
"""Those that leave no room between them may be broken by this much, until the repair."""
_ROUND_OFF = 1e-12
"""The share of their terms by which the repair may then leave them broken."""
_CLASH = 100.0
"""Multipliers this many times the model's slope can only be pulling against each other."""
_MOST_TRIALS = 10
_MOST_REPAIRS = 8
_MOST_CONSTRAINTS = 400
"""A step heeds only so many of the constraints, the nearest."""
_IDLE_ITERATIONS = 3
_HOPE = 3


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

    _is_pinched: Any = np.False_
    """For each constraint, whether it is an inequality that others hold at its limit."""
    _probes: Probes | None = None
    to_beat = math.inf
    """It gives up once a few more steps like the next would not bring it under this value."""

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
        bought += _GIVE * np.sum(self._is_pinched * self._norms * np.abs(self.multipliers))
        return float(self._little + 2 * bought + 1e-9 * abs(self.row[0]))

    @property
    def stiffness(self) -> Floats:
        """The weights at which a penalty would match each multiplier's pull across the chart."""
        return np.abs(self.multipliers) / np.where(self._norms > 0, self._norms, np.inf)

    def promise_at(self, row: Floats) -> tuple[float, float]:
        """The feasible value that its last slopes lead to from other values, or else inf.

        The first is by the slopes alone, and the second allows for the curvature that it has seen.
        """
        if self._previous is None or not np.isfinite(row).all():
            return math.inf, math.inf
        slopes, bend = self._slopes, 0.0 if self._curvature is None else self._curvature.bend
        found = []
        with np.errstate(all="ignore"):
            self._reach, gentle = _REACH, np.abs(slopes[0]).max() / 100 or 1.0
            for theta in (gentle, bend)[: 1 + (bend > gentle)]:
                step = self._solve(Curvature(theta, len(self.free)), slopes[0], row[1:], -_GIVE)[0]
                reached = row + slopes @ step
                if not (self.merit.violations(reached) <= 1e-4 * self._norms).all():
                    return math.inf, math.inf
                found.append((reached.item(0), float(step @ step)))
        return found[0][0], found[-1][0] + bend / 2 * found[-1][1]

    def stop(self) -> None:
        """End after the step under way, and after making the point feasible."""
        self._iterations_left = 0

    def ask(self) -> Floats:
        is_probing = self._phase == "differences"
        return self._points(self._probes_left().ask() if is_probing else self._trial[None])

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

    def take_gradients(self, gradients: Floats) -> None:
        """Those of each column at the point just told. If it has gone there, they save probes."""
        if self._phase == "differences" and self._probes is None and not self._failures:
            with np.errstate(all="ignore"):
                slopes = (gradients * self.chart.rates(self.point))[:, self.free]
                if not self.finished and (np.abs(slopes) < 1e150).all():
                    self._slopes = slopes
                    self._begin_line()

    def _points(self, positions: Floats) -> Floats:
        coordinates = np.tile(self._coordinates, (len(positions), 1))
        coordinates[:, self.free] = positions
        return self.chart.outward(coordinates)

    def _arrive(self, row: Floats) -> None:
        """Stand at the trial point, and begin its differences."""
        self.position, self.row = self._trial, row
        self.finished = not np.isfinite(row).all()
        self._slopes = np.zeros((len(row), len(self.free)))
        self._phase, self._probes, self._probed = "differences", None, 0

    def _probes_left(self) -> Probes:
        if self._probes is None:
            spacing = _SPACINGS[min(self._failures, 1)] * np.maximum(np.abs(self.position), 1)
            limits, rows = self.chart.limits.restrict(self.free), rows_per_piece(len(self.free))
            self._probes = Probes(limits, self.position, spacing, rows)
            self._probes.take(self._probed)  # A released pickle may be in the middle of them.
        return self._probes

    def _take_differences(self, table: Floats) -> None:
        probes = self._probes_left()
        columns = probes.take(len(table))
        slopes = (table - self.row) / probes.runs[0][columns, None]
        is_jump = self.merit.walls & (self.merit.violations(np.fmax(table, self.row)) > 0)
        slopes[:, 1:][is_jump] = 0.0
        self._slopes[:, columns] = np.where(np.abs(slopes) < 1e150, slopes, 0.0).T
        if not len(probes.waiting):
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
        model = self._curvature, gradient, self.row[1:]
        self._step, self.multipliers = self._solve(*model, self._margins)
        while self._find_pinched(gradient, self._curvature):
            self._step, self.multipliers = self._solve(*model, self._margins)
        needed = 1.5 * np.abs(self.multipliers)
        self._penalties = np.maximum(needed, (self._penalties + needed) / 2)
        self._promise = self._cost(self.row) - self._cost(self.row + self._slopes @ self._step)
        is_free = not self.multipliers.any() and self._reach == _REACH
        self._idle = self._idle + 1 if is_free else 0
        self.is_idle = self._idle > _IDLE_ITERATIONS or not self._norms.any()
        # What the value gains if every variable moves by a millionth of the chart.
        self._little = 1e-6 * np.abs(gradient).sum()
        self.has_converged = bool(abs(self._promise) <= self._little)
        hope = self._cost(self.row) - _HOPE * self._promise
        if (
            hope > self.to_beat
            and not self.merit.violations(self.row).any()
            and self._curvature.steps
        ):
            self.finished, self.has_converged = True, False
        elif self.is_idle or self._promise <= 1e-6 * self._little or self._slow > 4:
            self._begin_repair()
        elif self._promise < math.inf:
            self._phase, self._attempts, self._length = "line", 0, 1.0
            self._aim(self._step)
        else:
            self.finished = True

    @property
    def _margins(self) -> Any:
        return np.where(self._is_pinched, -_GIVE, _MARGIN)

    def _find_pinched(self, gradient: Floats, curvature: Curvature) -> bool:
        """Note inequalities that the step can meet only at their limits, and say if any is new.

        They clash over their margins, which drives their multipliers up.
        """
        pull = np.linalg.norm(gradient) + np.linalg.norm(curvature.times(self._step))
        reached = self.row[1:] + self._slopes[1:] @ self._step
        found = (self.multipliers * self._norms > _CLASH * pull) & ~self.merit.is_equality
        found &= (np.abs(reached) < _GIVE * self._norms) & ~self._is_pinched
        self._is_pinched = self._is_pinched | found
        return bool(found.any())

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
            self._aim(self._solve(self._curvature, self._slopes[0], bent, self._margins)[0])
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
            # If so, the point is evaluated once more, and is then feasible.
            self.finished = not self._forgive_round_off(violations)
            return
        distance = np.max(violations / self._norms, initial=0.0, where=self._norms > 0)
        margin = _MARGIN * 2**self._attempts + distance * self._attempts / 20
        plain = Curvature(1.0, len(self.free))
        margins = np.where(self._is_pinched, 0.0, margin)
        self._aim(self._solve(plain, np.zeros(len(self.free)), self.row[1:], margins)[0])

    def _forgive_round_off(self, violations: Floats) -> bool:
        """Let pinched inequalities be missed by round-off, if nothing else is wrong."""
        sizes = 1 + np.abs(self.chart.centre / self.chart.radius)[self.free] + np.abs(self.position)
        round_off = self._is_pinched * _ROUND_OFF * (np.abs(self._slopes[1:]) @ sizes)
        is_broken = violations != 0
        if not is_broken.any() or not (np.abs(self.row[1:]) <= round_off)[is_broken].all():
            return False
        ranking = self.merit.ranking
        ranking.slack = np.maximum(ranking.slack, round_off[~self.merit.is_equality])
        return True

    def _aim(self, step: Floats) -> None:
        limits = self.chart.limits.restrict(self.free)
        self._trial = limits.clip(self.position + np.nan_to_num(step))

    def _solve(
        self, curvature: Curvature, gradient: Floats, constraints: Floats, margin: Any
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
        return step, np.where(np.isfinite(multipliers), multipliers, 0.0)

    def _cost(self, row: Floats) -> float:
        """An exact penalty function, by which steps are judged."""
        return row.item(0) + self._penalty(row)

    def _penalty(self, row: Floats) -> float:
        if self.merit.violations(row)[self.merit.walls].any():
            return math.inf
        beyond = np.maximum(row[1:] + self._margins * self._norms, 0.0)
        return float(self._penalties @ np.where(self.merit.is_equality, np.abs(row[1:]), beyond))
