"""When a search that runs alone has slowed, so that the race should begin."""

from collections import deque

from ..._search.compose import Turn
from .table import Entry, Part


class Lead:
    """The record of a search's first turns.

    A race would take a fifth of a short budget from a descent, and each gain of another search
    would spoil the conjugacy of its steps. From a strategy it would take over half.
    """

    def __init__(self, entry: Entry, part: Part) -> None:
        self.grace, self.size, self.tuning = entry.lead, part.size, part.tuning
        self.slow = part.tuning.slow_strategy if entry.apart else part.tuning.slow
        self.marks: deque[tuple[int, float]] = deque([(0, 0.0)])
        """The evaluations and the gain so far, at the ends of its last turns."""

    def goes_on(self, turn: Turn, gain: float) -> bool:
        """Record a turn, and say whether the next is the same search's."""
        tuning, marks = self.tuning, self.marks
        spent, gained = marks[-1][0] + turn.spent, marks[-1][1] + gain
        window = max(tuning.lead_window * (self.size + tuning.smallest_block), self.grace)
        marks.append((spent, gained))
        while spent - marks[1][0] >= window:
            marks.popleft()
        if turn.search.finished:
            return False
        if turn.search.is_converging:
            return True
        pace = (gained - marks[0][1]) * self.size / (spent - marks[0][0])
        # A constant in the objective says nothing of what is left to gain.
        left = min(abs(turn.best.value), gained)
        if spent < self.grace or turn.search.streak * self.size >= tuning.smooth * spent:
            return spent < window or pace > tuning.settled * left
        return pace > self.slow * left
