"""The searches that take turns, and what each turn says about the next."""

import math

from ..._core.compose import Incumbent, Turn
from ..._core.search import Search, Task
from ..._core.types import Indices
from ..._grouping.base import usable
from ..cma_es import LARGEST_FULL, grown
from ..cma_strategy import Strategy, default_population

_ROUND_OFF = 1e-15
_GROWTH = 4
_FIRST_STEP = 0.25


def true_gain(turn: Turn) -> float:
    """What a turn gained, unless round-off explains it or it began with no value."""
    return turn.gain if usable(turn.before) and turn.gain > _ROUND_OFF * abs(turn.before) else 0.0


class Arm:
    """A search that starts every turn from the incumbent.

    Parameters
    ----------
    length
        The evaluations of a turn.
    outlay
        The evaluations that its first turn takes beyond those.
    """

    def __init__(self, name: str, search: Search, length: int, outlay: int = 0) -> None:
        self.name, self.search, self.length, self.outlay = name, search, length, outlay
        self.promise = 0.0
        """The gain for each evaluation that its next turn may bring."""
        self.spent = 0
        self.rests_until = 0.0
        self.left_at = math.inf

    def turn(self, best: Incumbent, variables: Indices | None) -> Turn:
        stale = self.search.finished or (variables is not None and best.value != self.left_at)
        return Turn(self.search, best, self.length, variables, stale=stale)

    def settle(self, turn: Turn, rate: float) -> None:
        # One poor turn is forgiven in part, but a rate that has collapsed is not remembered.
        self.promise = max(rate, min(0.3 * self.promise, 10 * rate)) if self.spent else rate
        self.spent += turn.spent
        self.left_at = turn.best.value


class Explorer(Arm):
    """CMA-ES, apart from the incumbent, restarted with a growing population."""

    search: Strategy

    def __init__(self, task: Task) -> None:
        self.task = task
        n = task.box.dimension
        self.full = n <= LARGEST_FULL
        strategy = Strategy(task, task.box.centre, _FIRST_STEP, default_population(n), self.full)
        super().__init__("cma-es", strategy, min(10 * n + 100, 3000))
        self.stake = 0.0
        """How much its variables might gain in another basin."""
        self.won = 0.0

    def turn(self, best: Incumbent, variables: Indices | None) -> Turn:
        if self.search.finished:
            box = self.task.box
            population = grown(self.search.population, _GROWTH, box.dimension)
            start = box.sample(self.task.rng, 1)[0]
            self.search = Strategy(self.task, start, _FIRST_STEP, population, self.full)
            self.won = 0.0
        return Turn(self.search, best, self.length, variables, stale=True)

    def settle(self, turn: Turn, rate: float) -> None:
        super().settle(turn, rate)
        self.won += true_gain(turn)
        level = self.search.level
        if level is not None and usable(level):
            self.stake = max(min(self.stake, level - turn.best.value), self.won)


class Part:
    """Some variables (None for all), and the arms that search them. The first arm goes first."""

    def __init__(
        self, name: str, variables: Indices | None, local: list[Arm], explorer: Explorer
    ) -> None:
        self.name, self.variables, self.local, self.explorer = name, variables, local, explorer
        self.arms = [*local, explorer]
        self.last: Arm | None = None
        self.leader = local[0]
        """The arm with the most promise."""
        self.leader.promise = math.inf

    def settle(self, arm: Arm, turn: Turn) -> None:
        gain = true_gain(turn)
        rate = gain / max(turn.spent, 1)
        others = [other for other in self.local if other is not arm and other is not self.last]
        if arm.promise == math.inf:
            for other in others:
                other.promise = gain / (other.length + other.outlay)
        elif arm is not self.last and 0 < rate < arm.promise:
            # A second search finds less than it did, so less is left for the rest to find.
            for other in others:
                lowered = other.promise * (rate / arm.promise)
                other.promise = max(lowered, min(other.promise, 0.1 * rate))
        if arm is not self.explorer:
            self.explorer.stake += gain
            self.last = arm
        arm.settle(turn, rate)
        self.leader = max(self.arms, key=lambda each: each.promise)

    def stand_down(self) -> None:
        """Give up every promise, and so wait for turns that are not given by promise."""
        for arm in self.arms:
            arm.promise = 0.0
