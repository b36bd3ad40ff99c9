"""What a least-squares problem is made of."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._support.types import Floats

_IMAGINARY_STEP = 1e-100
_COLUMNS_AT_ONCE = 64


@dataclass(frozen=True)
class Fit:
    """The sum of the squares of `residuals`, to be minimised within `reach` of `start`.

    `residuals` works along the last axis, and on complex numbers too. That gives exact
    derivatives without a formula for each problem (Squire and Trapp, 1998).
    """

    residuals: Callable[[Any], Any]
    start: Floats
    reach: Floats | float
    best_value: float = 0.0

    def value(self, x: Floats) -> float:
        residuals = self.residuals(x)
        return float(residuals @ residuals)

    def gradient(self, x: Floats) -> Floats:
        residuals, gradient = self.residuals(x), np.empty(x.size)
        for first in range(0, x.size, _COLUMNS_AT_ONCE):
            steps = np.eye(min(_COLUMNS_AT_ONCE, x.size - first), x.size, first)
            columns = self.residuals(x + 1j * _IMAGINARY_STEP * steps).imag / _IMAGINARY_STEP
            gradient[first : first + len(steps)] = 2 * columns @ residuals
        return gradient


def shifted(x: Any, by: int) -> Any:
    """The entry `by` places on along the last axis, and 0 beyond the ends."""
    moved = np.zeros_like(x)
    if by > 0:
        moved[..., :-by] = x[..., by:]
    else:
        moved[..., -by:] = x[..., :by]
    return moved
