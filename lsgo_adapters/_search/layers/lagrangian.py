"""The layer for constraints: who has the evaluations between the search's stages."""

import math

import numpy as np

from ..._problem.chart import Chart
from ..._problem.evaluations import Evaluations
from ..._problem.variables import Variables
from ..._support.moved import forward
from ..._support.types import Floats
from ..protocol import Search, Task
from .descent import Descent
from .merit_record import table_gradients
from .modelled import ModelledDescent, can_model, close_points, needs_models
from .stages import Optimum, Seen, Stages
from .switches import Switches
from .walls import MOST_VARIABLES, WallFollower

__getattr__ = forward(__name__)

_PROBES = 20
_DESCENT_SHARES = (1 / 3, 2 / 3)
"""Descents start while they have had less than one share, and are stopped at the other."""
_FRUITLESS_COST = 3
"""A descent that finds no better feasible point counts so many times against the first share."""
_MOST_DESCENTS = 3
"""Between two stages. Once an optimum is known, they start from random points."""
_LARGEST_JACOBIAN = 2**24
_FOLLOWER_SHARES = (0.2, 3.0)
"""A turn of the `WallFollower`, in stages: after one that has gained nothing, and otherwise."""


class Lagrangian(Stages):
    """Follows each stage with a `Descent` from its best point, and a few from other points.

    Integers add `Switches` to the descents, and constraints that only say yes or no a
    `WallFollower`. Where values are rounded or noisy, the descents are `ModelledDescent`s.
    """

    _is_guided = False
    """Whether the objective and every constraint come with their gradients."""
    _switches: Switches | None = None
    _follower: WallFollower | None = None
    _is_following = False
    _close = 0
    """How many of the first probes, at their end, only test whether the values are coarse."""

    def __init__(self, search: Search, task: Task, variables: Variables) -> None:
        super().__init__(search, task, variables)
        self._probes: Floats | None = None
        self._descent: Descent | None = None
        self._descents_left = 0
        self._descended = self._charged = 0
        """The descents' evaluations, and the same with the fruitless ones counted dearer."""
        self._descent_began, self._to_beat = 0, math.inf
        self._is_idle = False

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
        else:
            self._tell_search(self._points, told, table)

    def _take(self, points: Floats, told: Evaluations) -> Floats:
        if told.constraint_gradients is None:
            self._is_guided = False
        elif "gradient" in self.uses and not self._is_guided:
            self._is_guided = table_gradients(told) is not None
        return super()._take(points, told)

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

    def _descend(self, start: Seen | None) -> None:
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
        end, cost = Seen(descent.point, descent.row), self.spent - self._descent_began
        reached = Optimum(end, descent.multipliers, descent.stiffness, descent.leeway)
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
