"""Whether values are too rounded or noisy for finite differences, and so need a model."""

from typing import Any

import numpy as np

from ..._support.types import Floats

CLOSE = np.array([0, 1e-8, 2e-8])
"""Three places on a line across the box, about as far apart as forward differences are."""
_UNEVEN = 0.01


def is_coarse(values: Floats) -> Any:
    """From a row for each of those places: whether its two rises are 0 or differ, by column."""
    rise, next_rise = np.diff(values, axis=0)
    return np.abs(next_rise - rise) >= _UNEVEN * np.abs(rise)
