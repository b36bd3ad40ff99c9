"""A line search for when every value comes with its slope."""

import math
from typing import NamedTuple

_SUFFICIENT = 1e-4
_FLATTENED = 0.9
_MOST_TRIALS = 20


class _Trial(NamedTuple):
    length: float
    change: float
    slope: float


class SlopeSearch:
    """Looks for a length that meets the weak Wolfe conditions, by cubics within a bracket.

    The weak conditions let BFGS follow kinks (Lewis and Overton, 2013). `length` is the one to
    try next. Values are told as changes from the value at length 0.

    Parameters
    ----------
    slope
        The derivative at length 0, which is negative.
    error
        Where a change is within this, the slope alone decides (Hager and Zhang, 2005).
    """

    def __init__(self, slope: float, error: float) -> None:
        self.slope, self.error = slope, error
        self.short, self.long = _Trial(0.0, 0.0, slope), _Trial(math.inf, math.inf, math.nan)
        self.length, self.trials = 1.0, 0
        self.finished = False

    def tell(self, change: float, slope: float) -> bool:
        """Take a trial, and say whether it is the best so far to go on from."""
        trial = _Trial(self.length, change, slope)
        self.trials += 1
        has_fallen = change <= _SUFFICIENT * self.length * self.slope and change < 0
        is_level = abs(change) <= self.error and slope < -_FLATTENED * self.slope
        if is_good := has_fallen or is_level:
            self.short = trial
        else:
            self.long = trial
        is_flat = is_good and slope >= _FLATTENED * self.slope
        self.finished = is_flat or self.trials >= _MOST_TRIALS
        self.length = self._next_length()
        return is_good

    def _next_length(self) -> float:
        a, b = self.short, self.long
        if b.length == math.inf:
            return 4 * a.length
        # The cubic through both ends, on a bracket scaled to [0, 1].
        width = b.length - a.length
        first, last, rise = a.slope * width, b.slope * width, b.change - a.change
        square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
        root = square * square - 3 * cube * first
        divisor = square + math.sqrt(root) if 0 <= root < math.inf else 0.0
        share = -first / divisor if divisor > 0 else 0.25
        # Against a steep wall a cubic hardly retreats, and a parabola does.
        if rise > -10 * first > 0:
            share = min(share, -first / (2 * (rise - first)))
        return a.length + width * min(max(share, 0.1), 0.9)
