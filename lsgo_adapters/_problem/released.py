"""The float subclasses in which releases pickled an evaluation, as today's record."""

import math

import numpy as np

from .._support.types import Floats
from .evaluations import Evaluations


def outcome(row: Floats, equalities: int) -> Evaluations:
    """`row` is the value, then the inequalities, and then so many equalities."""
    value = math.nan if np.isnan(row).any() else row[0]
    sides = np.split(row[np.newaxis, 1:], [len(row) - 1 - equalities], axis=1)
    below, equal = (side if side.size else None for side in sides)
    return Evaluations(np.full((1, 1), value), below, equal)


def failed(report: str = "", timed_out: bool = False) -> float:
    return math.nan
