"""Whether given derivatives agree with the values, by differences along one line."""

import numpy as np

from ..._problem.chart import Chart
from ..._problem.evaluations import Evaluations
from ..._support.types import Floats

_LENGTHS = 10.0 ** np.arange(-6, -1)
"""Of the steps that are tried in turn, in the chart's coordinates."""
_TOLERANCE = 0.01
"""A slope may be off by this share of what is usual along such a line."""
_PETTY = 0.1
"""What is usual is at least this share of the first check's slope."""
_STEADY = 0.1
"""A fault shows alike, within this share, at three lengths in a row. Noise does not."""


class GradientCheck:
    """Steps from a point, and compares the change with the slopes at both ends.

    A change between the two agrees with them, even across a kink. Derivatives that agree cost one
    evaluation. Under noise or rounding it takes five at most, and leaves them the benefit of doubt.

    Parameters
    ----------
    first_slope
        The `slope` of the run's first check. Near a minimum any inexact gradient is far off in
        proportion, so a miss that is small beside that one is no fault.

    Attributes
    ----------
    fault, columns
        If they are wrong, a sentence that says so, and the columns of a record to withhold.
    """

    def __init__(
        self,
        chart: Chart,
        rng: np.random.Generator,
        point: Floats,
        told: Evaluations,
        first_slope: float,
    ) -> None:
        self.chart, self.point, self.told = chart, point, told
        self.first_slope = self.slope = first_slope
        self.start = start = chart.inward(point)
        line = rng.choice([-1, 1], len(point)) * rng.uniform(0.5, 1, len(point))
        far = start + _LENGTHS[-1] * line
        self.line = np.where((far < chart.limits.low) | (far > chart.limits.high), -line, line)
        self.misses: list[Floats] = []
        """For each length and each function, by how much the slope is off."""
        self.finished = False
        self.fault: str | None = None
        self.columns: tuple[str, ...] = ()

    @staticmethod
    def is_possible(one: Evaluations) -> bool:
        if one.gradients is None:
            return False
        return bool(np.isfinite(one.gradients).all() and np.isfinite(one.objectives).all())

    def ask(self) -> Floats:
        moved = self.chart.outward(self.start + _LENGTHS[len(self.misses)] * self.line)
        self.end = np.where(self.chart.variables.integer, self.point, moved)
        return self.end[None]

    def tell(self, told: Evaluations) -> None:
        (before, first), (after, last) = _functions(self.told), _functions(told)
        step, length = self.end - self.point, _LENGTHS[len(self.misses)]
        with np.errstate(all="ignore"):
            change, ends = after - before, np.array([first @ step, last @ step])
            miss = change - np.clip(change, ends.min(axis=0), ends.max(axis=0))
            usual = np.maximum(np.abs(change), np.hypot.reduce(first * step, axis=1))
            # A residual that hardly moves here matters as little as it moves.
            count = 1 if told.residuals is None else told.residuals.shape[1]
            usual[:count] = max(usual[:count].max(), _PETTY * self.first_slope * length)
            self.slope = self.slope or float(
                np.hypot.reduce(first[:count] * step, axis=1).max() / length
            )
            agrees = np.abs(miss) <= _TOLERANCE * usual
            # Rounding can keep a value from changing at all.
            self.misses.append(np.where(agrees | (change == 0), np.nan, miss / length))
            recent = np.array(self.misses[-3:])
            is_steady = np.ptp(recent, axis=0) <= _STEADY * np.abs(recent).min(axis=0)
        is_unknown = np.isnan(first).any(axis=1)
        self.finished = bool((agrees | is_unknown).all()) or len(self.misses) == len(_LENGTHS)
        if len(recent) == 3 and is_steady.any():
            self._find_fault(int(is_steady.argmax()), count, ends[0] / length, change / length)

    def _find_fault(self, row: int, count: int, given: Floats, found: Floats) -> None:
        what, self.columns = "The gradient (jac)", ("gradients", "constraint_gradients")
        if row >= count:
            what, self.columns = "The gradient (jac) of a constraint", ("constraint_gradients",)
        elif self.told.residuals is not None:
            what = f"The Jacobian (jac), in the gradient of residual {row},"
        self.finished = True
        self.fault = (
            f"{what} disagrees with the values: along one line it gives a slope of "
            f"{given[row]:.3g}, and they give {found[row]:.3g}. The run goes on without it."
        )


def _functions(one: Evaluations) -> tuple[Floats, Floats]:
    """The value or the residuals, then any constraints that may have gradients; and those."""
    assert one.gradients is not None
    values = one.objectives[0] if one.residuals is None else one.residuals[0]
    if one.constraint_gradients is None:
        return values, one.gradients[0]
    gradients = np.vstack([one.gradients[0], one.constraint_gradients[0]])
    return np.append(values, one.table[0, 1:]), gradients
