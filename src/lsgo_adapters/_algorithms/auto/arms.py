"""The searches that take turns, and what each turn says about the next."""

import math

from ..._core.compose import Incumbent, Turn
from ..._core.search import Search, Task
from ..._core.types import Indices
from ..._grouping.base import usable
from ..cma_es import LARGEST_FULL, grown
from ..cma_strategy import Strategy, default_population
from ..lines import Hop
from .descent import WatchedDescent

_ROUND_OFF = 1e-15
_CREDIT = 8
_GROWTH = 4
_MEMORY = 3
_HOPELESS = 100
_LOYALTY = 4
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

    sinks = True
    """Whether it has less to gain once other searches of its variables have."""

    def __init__(self, name: str, search: Search, length: int, outlay: int = 0) -> None:
        self.name, self.search, self.length, self.outlay = name, search, max(length, 1), outlay
        self.promise = 0.0
        """The gain for each evaluation that its next turn may bring."""
        self.misses = 0
        """Its last turns in a row that brought next to nothing of their promise."""
        self.spent = 0
        self.last_turn = 0
        self.left_at = math.inf

    def turn(self, best: Incumbent, variables: Indices | None) -> Turn:
        stale = variables is not None and best.value != self.left_at
        return Turn(self.search, best, self.length, variables, stale=stale)

    def settle(self, turn: Turn, rate: float) -> None:
        self.misses = self.misses + 1 if rate <= 1e-3 * self.promise * bool(self.spent) else 0
        self.promise = self.expect(rate)
        self.spent += turn.spent
        self.left_at = turn.best.value

    def rate(self, turn: Turn) -> float:
        """The gain for each evaluation. An outlay, once made, says little of the next turn."""
        spent = min(turn.spent, 2 * self.length) if self.outlay else turn.spent
        return true_gain(turn) / max(spent, 1)

    def expect(self, rate: float) -> float:
        """The promise after a turn. One poor turn is forgiven in part, but not a collapse."""
        return max(rate, min(0.3 * self.promise, 10 * rate)) if self.spent else rate


class Descent(Arm):
    """L-BFGS-B. Its turns build on each other, so it leads until another is clearly better."""

    search: WatchedDescent

    def turn(self, best: Incumbent, variables: Indices | None) -> Turn:
        turn = super().turn(best, variables)
        turn.evaluations = 1  # The search is busy for as long as its own turn takes.
        return turn

    def rate(self, turn: Turn) -> float:
        return _LOYALTY * super().rate(turn)


class Hopper(Arm):
    """A `Hop`, whose gains are rare. Once it has crossed a ridge, it is allowed some poor turns."""

    credit = 0
    leaps = 0.0

    def __init__(self, name: str, search: Search, length: int, outlay: int, hop: Hop) -> None:
        super().__init__(name, search, length, outlay)
        self.hop = hop

    @property
    def sinks(self) -> bool:  # type: ignore[override]
        return not self.credit

    def settle(self, turn: Turn, rate: float) -> None:
        leaps, self.hop.leaps = min(self.hop.leaps, true_gain(turn)), 0.0
        expected = self.promise * turn.spent if self.credit else 0.0
        leapt = leaps > max(0.2 * true_gain(turn), 0.01 * expected)
        self.leaps += leaps * leapt
        self.credit = _CREDIT if leapt else max(self.credit - 1, 0)
        super().settle(turn, rate)

    def expect(self, rate: float) -> float:
        if not self.credit:
            return 0.01 * rate
        return max(rate, 0.6 * self.promise) if self.spent else rate


class Explorer(Arm):
    """CMA-ES, apart from the incumbent, restarted with a growing population."""

    search: Strategy

    def __init__(self, task: Task) -> None:
        self.task = task
        n = task.box.dimension
        self.full = n <= LARGEST_FULL
        strategy = Strategy(task, task.box.centre, _FIRST_STEP, default_population(n), self.full)
        super().__init__("cma-es", strategy, min(10 * n + 100, 3000, task.budget // 50))
        self.stake = 0.0
        """How much its variables might gain in another basin."""
        self.won = 0.0
        self.gaps: list[float] = []
        """How far its median was above the incumbent, after its last turns."""
        self.ahead = 0
        """For how many more turns it counts as the one that improves the incumbent."""

    @property
    def urgency(self) -> tuple[float, int]:
        return self.stake / (self.spent + self.length), -self.spent

    def turn(self, best: Incumbent, variables: Indices | None) -> Turn:
        if self.search.finished:
            box = self.task.box
            population = grown(self.search.population, _GROWTH, box.dimension)
            start = box.sample(self.task.rng, 1)[0]
            self.search = Strategy(self.task, start, _FIRST_STEP, population, self.full)
            self.stake *= 1.0 if self.won else 0.1
            self.won, self.gaps = 0.0, []
        return Turn(self.search, best, self.length, variables, stale=True)

    def settle(self, turn: Turn, rate: float) -> None:
        super().settle(turn, rate)
        self.won += true_gain(turn)
        # Early on every search gains, so a lead counts from the tenth turn.
        leads = rate and self.spent > 10 * self.length
        self.ahead = 3 if leads else max(self.ahead - 1, 0)
        level = self.search.level
        if level is not None and usable(level) and usable(turn.best.value):
            gap = level - turn.best.value
            self.stake = max(min(self.stake, gap), self.won)
            self.gaps = [*self.gaps[-_MEMORY:], gap]
            closing = (self.gaps[0] - gap) * self.task.budget / (_MEMORY * self.length)
            if len(self.gaps) > _MEMORY and gap > max(closing, _HOPELESS * self.search.spread):
                self.search.finished = True


class Part:
    """Some variables (None for all), and the arms that search them. The first arm goes first."""

    def __init__(
        self, name: str, variables: Indices | None, local: list[Arm], explorer: Explorer
    ) -> None:
        self.name, self.variables, self.local, self.explorer = name, variables, local, explorer
        self.arms = [*local, explorer]
        self.last: Arm | None = None
        self.turns = 0
        """Those of the first arm, counted up to two."""
        self.leader = local[0]
        """The arm with the most promise."""
        self.leader.promise = math.inf

    @property
    def kinked(self) -> bool:
        return any(isinstance(arm, Descent) and arm.search.kinks > 0.4 for arm in self.local)

    @property
    def smooth(self) -> bool:
        """Whether a method that needs smoothness leads, and no hop has crossed a ridge."""
        needs_it = self.leader.name in ("l-bfgs-b", "principal sweep") or self.name == "separable"
        return needs_it and not self.rugged_stake

    @property
    def rugged_stake(self) -> float:
        """The explorer's stake, as far as hops have shown that there are other basins."""
        leaps = sum(arm.leaps for arm in self.local if isinstance(arm, Hopper))
        return min(self.explorer.stake, leaps)

    def settle(self, arm: Arm, turn: Turn) -> None:
        gain, rate = true_gain(turn), arm.rate(turn)
        # The first turn removes what any search would. The second shows what is left to find.
        sets_hopes = arm is self.local[0] and self.turns < 2
        self.turns += sets_hopes
        # One search's falling rate may mean that it is stuck; a second one's does not.
        less_is_left = arm.spent and arm is not self.last and 0 < rate < arm.promise
        for other in self.local:
            if other is arm:
                continue
            if not other.spent:
                if sets_hopes:
                    hope = gain / (other.length + other.outlay)
                    other.promise = max(other.promise, hope * (1e-6 if self.turns == 1 else 1))
            elif other.misses:  # It was stuck, but may not be so at the new point.
                other.promise = max(other.promise, rate * 0.1**other.misses)
            elif less_is_left and other.sinks and other is not self.last:
                lowered = other.promise * (rate / arm.promise)
                other.promise = max(lowered, min(other.promise, 0.1 * rate))
        if arm is not self.explorer:
            self.explorer.stake += gain
            self.last = arm
        arm.settle(turn, rate)
        self.leader = max(self.arms, key=lambda each: each.promise)

    def wake(self, gain: float) -> None:
        """Expect a like gain of every arm, as a search from elsewhere has moved the incumbent."""
        for arm in self.local:
            arm.promise, arm.misses = max(arm.promise, gain / (arm.length + arm.outlay)), 0
        self.leader = max(self.arms, key=lambda each: each.promise)

    def stand_down(self) -> None:
        """Give up every promise, and so wait for turns that are not given by promise."""
        for arm in self.arms:
            arm.promise = 0.0
