"""A few evaluations that say whether a descent should lead, and which."""

import math

import numpy as np

from ..._grouping.base import usable
from ..._search.protocol import Evaluate, Task
from ..._support.types import Floats
from .tuning import Tuning

_SHORT = 1e-8
"""The spacing of the close points, as a share of the line: about that of forward differences."""
_UNEVEN = 0.01
"""Two rises in a row that differ by this share are no use for a gradient."""
_SLIGHT = 5e-3
"""A bend under this share of the line's spread has no sign, as rounding may have made it."""
_ADDITIVE = 1e-12


class Survey(Evaluate):
    """Evaluates points on a random line through the box, and beside its ends."""

    is_coarse = False
    """Whether three close points show rounding, noise or a plateau."""
    is_rugged = False
    """Whether the values along the line bend now up and now down."""
    is_separable = False
    """Whether most of some variables add the same at either end, wherever the others are."""

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning

    @property
    def favours_descent(self) -> bool:
        return self.finished and not self.is_rugged and not self.is_separable

    def is_due(self, task: Task) -> bool:
        if task.columns.has_derivatives:
            return False
        most = self.tuning.lead_budgets[1] * task.box.dimension
        return not self.finished and self.tuning.survey_budgets[0] <= task.budget <= most

    def lay_out(self, task: Task) -> None:
        box, tuning = task.box, self.tuning
        first, last = box.sample(task.rng, 2)
        is_full = task.budget >= tuning.survey_budgets[1]
        shares = [*np.linspace(0, 1, tuning.line_points if is_full else 1), _SHORT, 2 * _SHORT]
        variables = task.rng.permutation(box.dimension)[: tuning.swaps * is_full]
        is_swapped = variables[:, None] == np.arange(box.dimension)
        rows = [
            first + np.array(shares)[:, None] * (last - first),
            np.where(is_swapped, last, first),
            np.where(is_swapped, first, last),
        ]
        self.cuts = np.cumsum([len(shares) - 2, 2, len(variables)])
        self.points = box.clip(np.vstack(rows))

    def tell(self, values: Floats) -> None:
        super().tell(values)
        line, close, there, back = np.split(np.where(usable(values), values, np.nan), self.cuts)
        rise, next_rise = np.diff([line[0], *close])
        self.is_coarse = bool(abs(next_rise - rise) >= _UNEVEN * abs(rise))
        line = line[~np.isnan(line)]
        if len(line) < 3:
            return
        bends = np.diff(line, 2)
        signs = np.sign(bends[np.abs(bends) > _SLIGHT * np.ptp(line)])
        self.is_rugged = int(np.count_nonzero(np.diff(signs))) >= self.tuning.turns_of_bend
        is_added = np.abs(there + back - line[0] - line[-1]) < _ADDITIVE * np.abs(line).max()
        self.is_separable = bool(2 * is_added.sum() > len(there))


MISSED = Survey(Tuning(survey_budgets=(math.inf, math.inf)))
"""Stands in for it in the pickles of revision 2, and is never due."""
