"""When a search that runs alone has slowed, so that the race should begin."""

import math
from collections import deque
from typing import NamedTuple

from ..._search.compose import Turn
from .table import Entry, Part


class _Mark(NamedTuple):
    spent: int
    gained: float
    pace: float
    """The gain of as many evaluations as there are variables."""


class Lead:
    """The record of a search's first turns.

    A race would take a fifth of a short budget from a descent, and each gain of another search
    would spoil the conjugacy of its steps. From a strategy it would take over half.
    """

    def __init__(self, entry: Entry, part: Part) -> None:
        self.grace, self.size, self.tuning = entry.lead, part.size, part.tuning
        self.slow = part.tuning.crawl if entry.apart else part.tuning.slow
        self.marks = deque([_Mark(0, 0.0, math.inf)])
        """At the ends of its last turns."""

    def goes_on(self, turn: Turn, gain: float) -> bool:
        """Record a turn, and say whether the next is the same search's."""
        tuning, marks, search = self.tuning, self.marks, turn.search
        spent, gained = marks[-1].spent + turn.spent, marks[-1].gained + gain
        window = max(tuning.lead_window * (self.size + tuning.smallest_block), self.grace)
        while len(marks) > 1 and spent - marks[1].spent >= window:
            marks.popleft()
        pace = (gained - marks[0].gained) * self.size / max(spent - marks[0].spent, 1)
        marks.append(_Mark(spent, gained, pace))
        if search.finished:
            return False
        is_smooth = search.streak * self.size >= tuning.smooth * spent
        if search.is_converging or spent < (window if is_smooth else self.grace):
            return True
        # A constant in the objective says nothing of what is left to gain.
        left = min(abs(turn.best.value), gained)
        if not is_smooth:
            return pace > self.slow * left
        # Small gains that are dying away will soon be over, and those that are not can wait.
        is_ending = pace < marks[0].pace / 2
        return pace > (tuning.settled if is_ending else tuning.crawl) * left
