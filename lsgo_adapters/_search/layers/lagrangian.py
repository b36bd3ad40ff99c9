"""The layer for constraints."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._problem.chart import Chart
from ..._problem.evaluations import Evaluations, One
from ..._problem.ranking import Ranking
from ..._problem.variables import Variables
from ..._support.types import Floats
from ..protocol import FAILED, Extra, Measurement, Search, Task
from .descent import Descent
from .layer import Layer
from .merit import Merit
from .merit_record import merit_record, table_gradients
from .modelled import ModelledDescent, can_model, close_points, needs_models
from .switches import Switches
from .walls import MOST_VARIABLES, WallFollower

_PROBES = 20
_STAGES = 25
"""How many stages of full length the budget has room for."""
_CLOSING_SHARE = 0.15
"""In this last share of the budget, a search that is still outside is pushed in."""
_GROWTH = 10.0
_DESCENT_SHARES = (1 / 3, 2 / 3)
"""Descents start while they have had less than one share, and are stopped at the other."""
_FRUITLESS_COST = 3
"""A descent that finds no better feasible point counts so many times against the first share."""
_MOST_DESCENTS = 3
"""Between two stages. Once an optimum is known, they start from random points."""
_LARGEST_JACOBIAN = 2**24
_FOLLOWER_SHARES = (0.2, 3.0)
"""A turn of the `WallFollower`, in stages: after one that has gained nothing, and otherwise."""


class _Seen(NamedTuple):
    point: Floats
    row: Floats


class _Optimum(NamedTuple):
    """Where a descent has converged."""

    seen: _Seen
    multipliers: Floats
    stiffness: Floats
    leeway: float
    """By how much a feasible point nearby may be better, through round-off and tolerances."""

    def accounts_for(self, value: float) -> bool:
        return abs(value - self.seen.row.item(0)) <= self.leeway


class Lagrangian(Layer):
    """Gives a search the merit of each evaluation, and improves that merit from stage to stage.

    Until the best point breaks a constraint, the search sees the objective, and nothing else
    happens. Groups that it finds first are therefore the objective's. From then on, each stage is
    followed by a `Descent` from its best point, and by new multipliers and weights. Integers
    add `Switches` to the descents, and constraints that only say yes or no a `WallFollower`.
    Where values are rounded or noisy, the descents are `ModelledDescent`s.
    """

    _is_guided = False
    """Whether the objective and every constraint come with their gradients."""
    _switches: Switches | None = None
    _follower: WallFollower | None = None
    _is_following = _begins_feasible = False
    _close = 0
    """How many of the first probes, at their end, only test whether the values are coarse."""

    def __init__(self, search: Search, task: Task, variables: Variables) -> None:
        super().__init__(search)
        self.variables, self.rng, self.budget = variables, task.rng, task.budget
        self.merit = Merit(ranking=task.ranking or Ranking(task.columns.constraint_tol))
        self.spent = 0
        self.best: _Seen | None = None
        """Of the points that the search knows, the one with the least merit."""
        self.best_merit = FAILED
        self.feasible: _Seen | None = None
        """The best feasible point."""
        self._stage_end = 0
        self._has_met_all = True
        self._last_violations: Any = math.inf
        self._growth = _GROWTH
        self._probes: Floats | None = None
        self._descent: Descent | None = None
        self._descents_left = 0
        self._descended = self._charged = 0
        """The descents' evaluations, and the same with the fruitless ones counted dearer."""
        self._descent_began, self._to_beat = 0, math.inf
        self._is_idle = False
        self._optimum: _Optimum | None = None
        """It is kept for as long as no feasible point is better."""

    def ask(self) -> Floats:
        if not self._is_between_stages and self._is_stage_over():
            self._end_stage()
        if self._probes is not None:
            self._points = self._probes
        elif self._is_following and self._follower is not None:
            self._points = self._follower.ask()
        else:
            self._points = (self._descent or self.search).ask()
        return self._points

    def tell(self, values: Floats) -> None:
        self.tell_record(Evaluations.of(values))

    def tell_record(self, told: Evaluations) -> None:
        table = self._take(self._points, told)
        self.spent += len(table)
        if self._is_between_stages:
            self.search.charge(len(table))
        if self._probes is not None and self._switches is not None:
            self._switches.judge(self._probes, table, self._feasible_value)
            self._probes = None
            self._after_switches()
        elif self._probes is not None:
            self._probes = None
            table, close = np.split(table, [len(table) - self._close])
            if self._close and self.best is not None:
                self.is_modelled = needs_models(self.best.row, close)
            self.merit.calibrate(table)
            self._end_stage()
        elif self._is_following and self._follower is not None:
            self._continue_following(self._follower, table)
        elif self._descent is not None:
            self._continue_descent(self._descent, table, told)
        elif self.uses and (told.residuals is not None or told.gradients is not None):
            merits = self._rate(self._points, table)
            self.search.tell_record(merit_record(self.merit, told, table, merits))
        else:
            self.search.tell(self._rate(self._points, table))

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

    def _rate(self, points: Floats, table: Floats) -> Floats:
        merits = self.merit(table)
        row = merits.argmin()
        if merits[row] < self.best_merit:
            self.best, self.best_merit = _Seen(points[row].copy(), table[row]), merits.item(row)
        return merits

    def _take(self, points: Floats, told: Evaluations) -> Floats:
        """Keep the best feasible point, and give the table of all."""
        self.merit.ranking.observe(told)
        table, values = self.merit.tabulate(told), self.merit.ranking.scores(told)
        self.merit.note_breaches(table)
        if told.constraint_gradients is None:
            self._is_guided = False
        elif "gradient" in self.uses and not self._is_guided:
            self._is_guided = table_gradients(told) is not None
        self._has_met_all = self._has_met_all and not (values > table[:, 0]).any()
        row = np.fmin(values, math.inf).argmin()
        if values[row] < self._feasible_value:
            self.feasible = _Seen(points[row].copy(), table[row])
            if self._optimum and not self._optimum.accounts_for(values.item(row)):
                self._optimum = None
        return table

    @property
    def _is_between_stages(self) -> bool:
        return self._probes is not None or self._descent is not None or self._is_following

    @property
    def _cost_of_slopes(self) -> int:
        """The evaluations that a descent pays for them at each step."""
        size = int(np.count_nonzero(~self.variables.integer))
        return min(size, 1) if self._is_guided else size

    @property
    def _can_model(self) -> bool:
        size, merit = int(np.count_nonzero(~self.variables.integer)), self.merit
        is_of_use = size > 0 and not self._is_guided and not merit.verdicts.any()
        return is_of_use and can_model(size, len(merit.weights))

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

    def _end_stage(self) -> None:
        assert self.best is not None
        if not self.merit.is_calibrated:
            self._probes = self._random_points(min(_PROBES, max(3, self.budget // 10)))
            if self._can_model and not self.is_modelled:
                close = close_points(self.variables, self.best.point, self._probes[0])
                self._probes, self._close = np.vstack([self._probes, close]), len(close)
            return
        if not self._follow_walls():
            self._begin_descents()

    def _follow_walls(self) -> bool:
        """Give the follower a turn, a long one while it gains, if there is work for it."""
        merit, size = self.merit, np.count_nonzero(~self.variables.integer)
        if self.feasible is None or not merit.verdicts.any() or not 0 < size <= MOST_VARIABLES:
            return False
        if (merit.is_equality & ~merit.verdicts).any():
            return False
        if self._follower is None:
            chart = Chart(self.variables, self.feasible.point)
            self._follower = WallFollower(chart, merit, self.rng, self.batch_size)
        length = _FOLLOWER_SHARES[self._follower.is_gaining] * self._stage_length()
        self._follower.resume(self.feasible.point, self._feasible_value, math.ceil(length))
        self._is_following = not self._follower.finished
        return self._is_following

    def _continue_following(self, follower: WallFollower, table: Floats) -> None:
        follower.tell(table)
        if follower.finished:
            self._is_following = False
            self._begin_descents()

    def _begin_descents(self) -> None:
        assert self.best is not None
        self._descents_left = _MOST_DESCENTS
        if self.merit.violations(self.best.row).any():
            self._is_idle = False
        # A search that has found nothing better than the last optimum would lead to it again.
        is_known = self._optimum is not None and self._optimum.accounts_for(self.best_merit)
        # A feasible point of the user's is likelier to be near the answer than the search's is.
        start = self.feasible if self._begins_feasible and not self._stage_end else self.best
        self._descend(None if is_known else start)

    def _descend(self, start: _Seen | None) -> None:
        """Start a descent from a given point or a random one, or else the next stage."""
        size = np.count_nonzero(~self.variables.integer)
        is_possible = (
            0 < self._cost_of_slopes < self.budget / 10
            and size * len(self.merit.weights) < _LARGEST_JACOBIAN
        )
        is_allowed = self._charged <= _DESCENT_SHARES[0] * self.spent and self._descents_left
        has_slopes = not self.merit.verdicts.all() or self.variables.integer.any()
        if is_possible and is_allowed and has_slopes and not self._is_idle:
            point, row = start or (self._another_start(), None)
            self._start_descent(point, row)
            self._descents_left -= 1
        if self._descent is None or self._descent.finished:
            self._descent = None
            self._begin_stage()

    def _start_descent(self, point: Floats, row: Floats | None) -> Descent:
        # Its start is evaluated again if that brings the gradients.
        row = None if self._is_guided else row
        kind = ModelledDescent if self.is_modelled and self._can_model else Descent
        self._descent = kind(Chart(self.variables, point), self.merit, point, row)
        self._descent_began, self._to_beat = self.spent, self._feasible_value
        return self._descent

    def _another_start(self) -> Floats:
        if self._switches is not None and self.rng.random() < 0.5:
            return self._switches.neighbour()
        return self._random_points(1)[0]

    def _try_switches(self) -> bool:
        """Go on with other values of the integers, if there are any to try."""
        switches = self._switches
        if switches is None or self._descended > _DESCENT_SHARES[1] * max(self.budget, self.spent):
            return False
        if not switches.starts:
            self._probes = switches.propose()
            return self._probes is not None
        if self._charged > _DESCENT_SHARES[1] * self.spent + self._stage_length():
            return False
        self._start_descent(*switches.starts.pop()).to_beat = self._feasible_value
        return True

    def _after_switches(self) -> None:
        assert self._switches is not None
        if not (self._switches.starts and self._try_switches()):
            self._descend(None)

    def _continue_descent(self, descent: Descent, table: Floats, told: Evaluations) -> None:
        self._descended += len(table)
        left = self.budget - self.spent
        to_end = 10 if isinstance(descent, ModelledDescent) else 2 * self._cost_of_slopes + 30
        is_late = 0 < left < to_end
        if is_late or self._descended > _DESCENT_SHARES[1] * max(self.budget, self.spent):
            descent.stop()
        descent.tell(table)
        if self._is_guided and len(told) == 1 and (given := table_gradients(told)) is not None:
            descent.take_gradients(given[0])
        if descent.finished:
            self._end_descent(descent)

    def _end_descent(self, descent: Descent) -> None:
        self._descent = None
        is_first = self._descents_left == _MOST_DESCENTS - 1
        self._is_idle = descent.is_idle and is_first
        end, cost = _Seen(descent.point, descent.row), self.spent - self._descent_began
        reached = _Optimum(end, descent.multipliers, descent.stiffness, descent.leeway)
        is_fruitful = self._feasible_value < self._to_beat - reached.leeway
        is_switch = descent.to_beat < math.inf
        self._charged += cost if is_fruitful or is_switch else _FRUITLESS_COST * cost
        is_feasible = not self.merit.violations(descent.row).any()
        if descent.has_converged and is_feasible and reached.accounts_for(self._feasible_value):
            self._optimum = self._optimum or reached
        is_best = is_feasible and reached.accounts_for(self._feasible_value)
        is_new_base = self.feasible is None or (is_best and (is_fruitful or not self._switches))
        if is_new_base and self.variables.integer.any():
            self._switches = self._switches or Switches(self.rng)
            self._switches.begin_at(descent)
        has_starts = self._switches is not None and bool(self._switches.starts)
        if (is_fruitful or is_first or has_starts) and self._try_switches():
            return
        if self._optimum or self.feasible is None:
            self._descend(None)
        elif is_first and not is_feasible:
            self._descend(self.feasible)
        else:
            self._begin_stage()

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
