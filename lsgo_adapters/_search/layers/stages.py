"""The stages in which a search works under constraints, and the merit of each."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._problem.chart import Chart
from ..._problem.evaluations import Evaluations, One
from ..._problem.ranking import Ranking
from ..._problem.variables import Variables
from ..._support.types import Floats
from ..protocol import FAILED, Extra, Measurement, Search, Task
from .layer import Layer
from .merit import Merit
from .merit_record import merit_record

_STAGES = 25
"""How many stages of full length the budget has room for."""
_CLOSING_SHARE = 0.15
"""In this last share of the budget, a search that is still outside is pushed in."""
_GROWTH = 10.0


class Seen(NamedTuple):
    point: Floats
    row: Floats


class Optimum(NamedTuple):
    """Where a descent has converged."""

    seen: Seen
    multipliers: Floats
    stiffness: Floats
    leeway: float
    """By how much a feasible point nearby may be better, through round-off and tolerances."""

    def accounts_for(self, value: float) -> bool:
        return abs(value - self.seen.row.item(0)) <= self.leeway


class Stages(Layer):
    """Gives a search the merit of each evaluation, and improves that merit from stage to stage.

    Until the best point breaks a constraint, the search sees the objective, and nothing else
    happens. Groups that it finds first are therefore the objective's. From then on, each stage
    ends with new multipliers and weights.
    """

    _begins_feasible = False

    def __init__(self, search: Search, task: Task, variables: Variables) -> None:
        super().__init__(search)
        self.variables, self.rng, self.budget = variables, task.rng, task.budget
        self.merit = Merit(ranking=task.ranking or Ranking(task.columns.constraint_tol))
        self.spent = 0
        self.best: Seen | None = None
        """Of the points that the search knows, the one with the least merit."""
        self.best_merit = FAILED
        self.feasible: Seen | None = None
        """The best feasible point."""
        self._stage_end = 0
        self._has_met_all = True
        self._last_violations: Any = math.inf
        self._growth = _GROWTH
        self._optimum: Optimum | None = None
        """It is kept for as long as no feasible point is better."""

    def tell_extra(self, extra: Extra, one: One) -> None:
        points, told = extra.point[None], Evaluations.of(one)
        table = self._take(points, told)
        merits, self.spent = self._rate(points, table), self.spent + 1
        has_more = self.uses and (told.residuals is not None or told.gradients is not None)
        one = merit_record(self.merit, told, table, merits) if has_more else merits.item()
        self.search.tell_extra(extra, one)

    def adopt(self, point: Floats, value: float) -> None:
        self.adopt_record(point, Evaluations.of(value))

    def adopt_record(self, point: Floats, told: Evaluations) -> None:
        table = self._take(point[None], told)
        if not self.merit.is_calibrated and self.feasible is not None:
            self._begins_feasible = True
            if self.merit.violations(table).any():
                return  # Nothing weighs its violation yet, so it would displace the feasible one.
        self.search.adopt(point, self._rate(point[None], table).item())

    def extend(self, factor: float) -> None:
        self.budget = round(self.budget * factor)
        super().extend(factor)

    def measured(self) -> Measurement | None:
        # It would be the merit's, at a point that may be infeasible.
        return self.search.measured() if self._has_met_all else None

    def _tell_search(self, points: Floats, told: Evaluations, table: Floats) -> None:
        merits = self._rate(points, table)
        if self.uses and (told.residuals is not None or told.gradients is not None):
            self.search.tell_record(merit_record(self.merit, told, table, merits))
        else:
            self.search.tell(merits)

    def _rate(self, points: Floats, table: Floats) -> Floats:
        merits = self.merit(table)
        row = merits.argmin()
        if merits[row] < self.best_merit:
            self.best, self.best_merit = Seen(points[row].copy(), table[row]), merits.item(row)
        return merits

    def _take(self, points: Floats, told: Evaluations) -> Floats:
        """Keep the best feasible point, and give the table of all."""
        self.merit.ranking.observe(told)
        table, values = self.merit.tabulate(told), self.merit.ranking.scores(told)
        self.merit.note_breaches(table)
        self._has_met_all = self._has_met_all and not (values > table[:, 0]).any()
        row = np.fmin(values, math.inf).argmin()
        if values[row] < self._feasible_value:
            self.feasible = Seen(points[row].copy(), table[row])
            if self._optimum and not self._optimum.accounts_for(values.item(row)):
                self._optimum = None
        return table

    @property
    def _feasible_value(self) -> float:
        return math.inf if self.feasible is None else self.feasible.row.item(0)

    @property
    def _should_close(self) -> bool:
        return 0 < self.budget - self.spent <= _CLOSING_SHARE * self.budget

    def _is_stage_over(self) -> bool:
        if self.best is None:
            return False
        if not self.merit.is_calibrated:
            return self.best_merit < self._feasible_value and self.can_change
        return self.spent >= self._stage_end and self.can_change

    def _begin_stage(self) -> None:
        """Adjust the merit, and hand the search the point that is best by it."""
        assert self.best is not None
        merit = self.merit
        before = [merit.multipliers, merit.weights, merit.kinks * ~merit.walls, merit.walls]
        merit.walls = merit.verdicts & (self.feasible is not None)
        self._adjust(self.best.row)
        after = [merit.multipliers, merit.weights, merit.kinks * ~merit.walls, merit.walls]
        has_changed = not self._stage_end or not all(map(np.array_equal, before, after))
        known = [self.best, self.feasible, self._optimum.seen if self._optimum else None]
        seen = [each for each in known if each is not None]
        merits = merit(np.array([each.row for each in seen]))
        if has_changed:
            self.search.forget()
        if has_changed or merits.min() < self.best_merit:
            self.best, self.best_merit = seen[merits.argmin()], merits.min().item()
            self.search.adopt(self.best.point, self.best_merit)
        self._stage_end = self.spent + self._stage_length()

    def _stage_length(self) -> int:
        """Short at first, when the merit is furthest off. One stage ends where closing begins."""
        shortest = max(200, 10 * len(self.variables.low))
        length = max(shortest, min(self.spent // 2, self.budget // _STAGES))
        until_closing = math.ceil((1 - _CLOSING_SHARE) * self.budget) - self.spent
        return min(length, until_closing) if until_closing > 0 else length

    def _adjust(self, row: Floats) -> None:
        """Change the merit, so that its least point comes nearer to the best feasible one."""
        merit = self.merit
        violations = merit.violations(row)
        if self._optimum:
            merit.centre(self._optimum.multipliers, self._optimum.stiffness)
            is_stuck = violations > 0
        else:
            if self._stage_end:
                merit.shift(row)
            is_stuck = violations > self._last_violations / 2
        self._last_violations = violations
        if is_stuck.any():
            merit.stiffen(np.where(is_stuck, self._needed_growth(row), 1.0))
        if not self._should_close or (violations.any() and not self._optimum):
            merit.close(self._should_close)

    def _needed_growth(self, row: Floats) -> float:
        """The factor for the weights by which an infeasible row loses to the best feasible one.

        It is limited, but less so each time in a row that the limit was too low.
        """
        if self.feasible is None:
            return _GROWTH
        ours, theirs = self.merit(np.array([row, self.feasible.row])).tolist()
        if ours >= theirs or (self._optimum and self._optimum.accounts_for(ours)):
            return 1.0
        with np.errstate(all="ignore"):
            penalty = self.merit.weights @ self.merit.violations(row) ** 2 / 2
            needed = 2 + 2 * (theirs - ours) / penalty
        factor = float(np.fmin(needed, self._growth))
        self._growth = min(self._growth**2, 1e16) if needed > factor else _GROWTH
        return factor

    def _random_points(self, count: int) -> Floats:
        assert self.best is not None
        chart = Chart(self.variables, (self.feasible or self.best).point)
        return chart.outward(chart.cube.sample(self.rng, count))
