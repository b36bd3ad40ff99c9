"""One search on one part, and what its turns say of its future."""

import math
from collections import deque

from ..._search.compose import Incumbent, Turn
from ..._search.protocol import Search
from ..._support.types import Floats
from .lanes import Lane
from .lead import Lead
from .table import Entry, Part


class Runner:
    """A row of the table at work on a part.

    Its values are kept as heights above the incumbent, so gains in other blocks do not move them.
    Its forecasts take `scale`, what is thought to be left to gain: a floor lies that far under the
    incumbent, and a search is taken to approach it as a power of its own evaluations.
    """

    lead: Lead | None = None
    """While it runs alone, before the race."""
    has_stalled = False
    """Whether the run has."""

    def __init__(self, entry: Entry, part: Part) -> None:
        self.entry, self.part = entry, part
        if entry.lead:
            self.lead = Lead(entry, part)
        self.length = part.turn
        self.due = (self.length + entry.outlay) / (entry.share or entry.stalled_share)
        """Its place in the rotation, where the least goes first."""
        self.runs, self.trust = 0, 1.0
        self.total = self.idle = 0
        """Its evaluations in all runs, and those since it last lowered the incumbent."""
        self.left_at: float | None = None
        """The incumbent's value after its last turn, unless the values have changed since."""
        self.centre: Floats | None = None
        """An average of its late points, for the estimate under noise."""
        self.restart()

    def follow(self, entry: Entry) -> None:
        """Take its row as the table has it now."""
        if bool(entry.lead) != bool(self.entry.lead):
            self.lead = Lead(entry, self.part) if entry.lead else None
        self.entry = entry
        self.reshare()

    def restart(self) -> None:
        self.search: Search | None = None
        self.spent, self.streak = 0, 0.0
        self.turns: deque[tuple[int, float]] = deque()
        """The evaluations of each recent turn, and how far its values fell in it."""
        self.window, self.fall = 1, 0.0
        """The sums of those."""
        self.height = 0.0
        """How far the lowest value of its last turn is above today's incumbent."""

    def begin(self, best: Incumbent) -> Turn:
        """Start a turn, on a copy of the incumbent."""
        variables, apart = self.part.variables, self.entry.apart
        stale = self.left_at is None or (variables is not None and best.value != self.left_at)
        if self.search is None:
            start = best.point if variables is None else best.point[variables]
            self.search = self.entry.build(self.part, start, self.runs)
            self.runs += 1
        elif stale and apart:
            self.search.forget()
        # A turn hands over no incumbent that lacks a value.
        context = Incumbent(best.point) if apart else Incumbent(best.point, best.value)
        return Turn(self.search, context, self.length, variables, stale=stale)

    def end(self, lane: Lane, height: float) -> None:
        """Record a turn, whose lowest value was `height` above the incumbent."""
        tuning, apart, turn, gain = self.part.tuning, self.entry.apart, lane.turn, lane.gain
        if not apart:
            self.turns.append((turn.spent, gain))
        elif self.spent and self.left_at is not None:
            self.turns.append((turn.spent, self.height - height))
        self.total, self.idle = self.total + turn.spent, 0 if gain else self.idle + turn.spent
        self.spent, self.height = self.spent + turn.spent, height
        self.left_at = turn.best.value if gain else lane.base
        self.streak = 0.0 if apart else turn.search.streak
        if self.lead is not None and not self.lead.goes_on(turn, gain):
            self.lead = None
        self.reshare()
        if apart and self.part.noisy:
            centre = lane.rows.mean(axis=0)
            old = centre if self.centre is None else self.centre
            self.centre = old + tuning.averaging * (centre - old)
        # Others move the incumbent between a search's turns on it, so only its last one counts.
        least, longest = (tuning.least_turns, tuning.window * self.spent) if apart else (1, 0)
        self.window = sum(spent for spent, _ in self.turns)
        while len(self.turns) > least and self.window > longest:
            self.window -= self.turns.popleft()[0]
        self.fall = max(sum(fall for _, fall in self.turns), 0.0)
        moved = sum(abs(fall) for _, fall in self.turns)
        hopeless = len(self.turns) >= least and tuning.hopeless * moved <= height
        if apart and self.entry.plan is None and (hopeless or turn.search.finished):
            self.restart()

    @property
    def share(self) -> float:
        return self.trust * self._full_share

    @property
    def _full_share(self) -> float:
        return max(self.entry.share, self.has_stalled * self.entry.stalled_share)

    def expect(self, gain: float) -> None:
        """Before its first turn, hope to gain as much again as its part has."""
        self.fall, self.window = self.fall + gain, self.length + self.entry.outlay

    def reshare(self) -> None:
        entry, tuning = self.entry, self.part.tuning
        patience = tuning.patience * self._full_share * self.part.size + entry.outlay
        waned = max(patience / max(self.idle, patience, 1), tuning.least_trust)
        self.trust = waned if entry.plan is None else float(self.total < entry.plan)

    def credit(self, steps: float, most: float) -> float:
        """A factor that grows from 1 with its streak of smooth steps."""
        return min(1 + self.streak / steps, most)

    def pace(self, scale: float) -> float:
        """How fast the logarithm of its height above the floor fell, for each evaluation."""
        if not self.fall:
            return 0.0
        ratio = min(self.fall / (scale + self.height), 1e300)
        weight = self.trust * self.entry.momentum * self.credit(*self.part.tuning.streak_pace)
        return weight * math.log1p(ratio) / max(self.window, 1)

    def gaining(self, scale: float) -> float:
        """Its pace, if that is the incumbent's too."""
        return 0.0 if self.entry.apart and self.height else self.pace(scale)

    def forecast(self, scale: float, left: float) -> float:
        """How many e-folds nearer the floor than the incumbent it would end, given all `left`."""
        if not self.fall or not self.spent:
            return -math.inf
        behind = math.log1p(min(self.height / scale, 1e300)) if self.entry.apart else 0.0
        return self.pace(scale) * self.spent * math.log1p(left / self.spent) - behind
