"""The Gauss-Newton step within a trust region and a box (Moré, 1978)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dpotrf, dpotrs
from scipy.sparse.linalg import splu

from ...._support.types import Floats

_SLACK = 0.2
"""A step may miss the radius by this share."""
_MOST_FACTORISATIONS = 12
_MOST_PASSES = 5
_JITTER = 1e-15
"""The share by which the diagonal is raised, as JᵀJ may be singular."""


class Damping:
    """Minimises 2·g·s + s·A·s, by solving (A + λI)·s = −g. It remembers λ, as the next guess."""

    def __init__(self) -> None:
        self.guess = 0.0

    def step(
        self, normal: Any, gradient: Floats, radius: float, lower: Floats, upper: Floats
    ) -> Floats:
        """Variables that meet a bound are held there, and the others are solved for again."""
        free = (np.where(gradient > 0, lower, upper) != 0) & (lower < upper)
        free &= normal.diagonal() > 0
        step = np.clip(np.zeros(len(gradient)), lower, upper)
        for _ in range(_MOST_PASSES):
            step[free] = 0.0
            pull = (gradient + normal @ step if step.any() else gradient)[free]
            if not pull.any():
                break
            step[free] = self._in_ball(
                normal if free.all() else normal[free][:, free], pull, radius
            )
            is_out = (step < lower) | (step > upper)
            step, free = np.clip(step, lower, upper), free & ~is_out
            if not is_out.any():
                break
        return step

    def _in_ball(self, normal: Any, gradient: Floats, radius: float) -> Floats:
        """Newton's method finds the λ at which the step is as long as the radius."""
        size, diagonal, jitter = norm(gradient), normal.diagonal(), _JITTER
        step, damping = -radius / size * gradient, min(self.guess, size / radius)
        for _ in range(_MOST_FACTORISATIONS):
            solve = _factorise(normal, damping + jitter * diagonal)
            if solve is None or not 0 < (length := norm(found := -solve(gradient))) < math.inf:
                jitter *= 30
                continue
            step, excess = found, length / radius - 1
            if excess <= _SLACK and (excess >= -_SLACK or not damping):
                break
            if (curve := float(step / length @ solve(step / length))) > 0:
                damping = max(damping + excess / curve, 0.0)
        self.guess = damping
        return step * min((1 + _SLACK) * radius / norm(step), 1.0)


def norm(vector: Floats) -> float:
    """Euclid's, without overflow or underflow."""
    largest = float(np.abs(vector).max(initial=0.0))
    if not 0 < largest < math.inf:
        return largest
    scaled = vector / largest
    return largest * math.sqrt(scaled @ scaled)


def _factorise(normal: Any, shift: Floats) -> Callable[[Floats], Floats] | None:
    """A function that solves for the matrix with `shift` added to its diagonal, if it can."""
    if isinstance(normal, np.ndarray):
        shifted = np.array(normal, order="F")
        shifted[np.diag_indices(len(shift))] += shift
        factor, failure = dpotrf(shifted, lower=True, clean=False, overwrite_a=True)
        return None if failure else lambda right: dpotrs(factor, right, lower=True)[0]
    try:
        return splu(sparse.csc_array(normal + sparse.diags_array(shift))).solve
    except RuntimeError:
        return None
