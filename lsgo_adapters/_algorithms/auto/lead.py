"""When a descent that runs alone has slowed, so that the race should begin."""

from collections import deque

from ..._search.compose import Turn
from .tuning import Tuning


class Lead:
    """The record of a descent's first turns.

    A race would take a fifth of a short budget from it, and each gain of another search would
    spoil the conjugacy of its steps.

    Parameters
    ----------
    grace
        The evaluations for which it may be slow, as long as it has not settled.
    """

    def __init__(self, grace: float, size: int, tuning: Tuning) -> None:
        self.grace, self.size, self.tuning = grace, size, tuning
        self.marks: deque[tuple[int, float]] = deque([(0, 0.0)])
        """The evaluations and the gain so far, at the ends of its last turns."""

    def goes_on(self, turn: Turn, gain: float) -> bool:
        """Record a turn, and say whether the next is the same search's."""
        tuning, marks = self.tuning, self.marks
        spent, gained = marks[-1][0] + turn.spent, marks[-1][1] + gain
        window = tuning.lead_window * (self.size + tuning.smallest_block)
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
        return pace > tuning.slow * left
