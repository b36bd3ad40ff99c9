"""Systems of equations. Unless another source is named, from Moré, Garbow and Hillstrom (1981).

Each start is the source's, moved a little at random: from the source's own, the blocks of some
problems stay equal, and two or four variables are all that a method has to find.
"""

import math
from typing import Any

import numpy as np

from ..._support.types import Floats
from .._applied.model import Random
from .model import Fit, shifted

_PENALTY = 1e-5
_IGNITION = 6.0
_ALBEDO = 0.99


def rosenbrock(dimension: int, random: Random) -> Fit:
    """Curved valleys, one for each pair of variables."""
    a, b = _blocks(dimension, 2)

    def residuals(x: Any) -> Any:
        return np.concatenate([10 * (x[..., b] - x[..., a] ** 2), 1 - x[..., a]], axis=-1)

    return Fit(residuals, _near(random, np.resize([-1.2, 1.0], dimension), 0.2), 5.0)


def powell(dimension: int, random: Random) -> Fit:
    """Blocks of four variables whose Jacobian is singular at the solution."""
    blocks = _blocks(dimension, 4)

    def residuals(x: Any) -> Any:
        a, b, c, d = (x[..., block] for block in blocks)
        parts = [a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2]
        return np.concatenate(parts, axis=-1)

    return Fit(residuals, _near(random, np.resize([3.0, -1, 0, 1], dimension), 0.3), 6.0)


def penalty(dimension: int, random: Random) -> Fit:
    """The point of a sphere that is nearest to (1, …, 1). The start is scaled by 1/D."""

    def residuals(x: Any) -> Any:
        sphere = (x * x).sum(axis=-1, keepdims=True) - 0.25
        return np.concatenate([_PENALTY**0.5 * (x - 1), sphere], axis=-1)

    # At the best point all the variables are equal, to the largest root of a cubic.
    root = np.roots([2 * dimension, 0, _PENALTY - 0.5, -_PENALTY]).real.max()
    best = residuals(np.full(dimension, root))
    start = _near(random, np.arange(1, dimension + 1) / dimension, 0.1)
    return Fit(residuals, start, 2.0, float(best @ best))


def trigonometric(dimension: int, random: Random) -> Fit:
    """Dense equations with many local minima just above 0."""
    order = np.arange(1, dimension + 1)

    def residuals(x: Any) -> Any:
        dip = 2 * np.sin(x / 2) ** 2
        return dip.sum(axis=-1, keepdims=True) + order * dip - np.sin(x)

    return Fit(residuals, _near(random, np.ones(dimension), 0.3) / dimension, 1.0)


def boundary(dimension: int, random: Random) -> Fit:
    """The boundary value problem u″ = (u + t + 1)³/2 by differences, with a condition of D²."""
    t = np.arange(1, dimension + 1) / (dimension + 1)

    def residuals(x: Any) -> Any:
        return 2 * x - shifted(x, -1) - shifted(x, 1) + t[0] ** 2 * (x + t + 1) ** 3 / 2

    return Fit(residuals, t * (t - 1) * random.uniform(0.8, 1.2), 1.0)


def integral(dimension: int, random: Random) -> Fit:
    """The same problem as an integral equation, which is dense and well conditioned."""
    t = np.arange(1, dimension + 1) / (dimension + 1)

    def residuals(x: Any) -> Any:
        cube = (x + t + 1) ** 3
        before, after = np.cumsum(t * cube, axis=-1), np.cumsum((1 - t) * cube, axis=-1)
        return x + t[0] / 2 * ((1 - t) * before + t * (after[..., -1:] - after))

    return Fit(residuals, _near(random, t * (t - 1), 0.1), 1.0)


def banded(dimension: int, random: Random) -> Fit:
    """Broyden's banded function: each equation has seven neighbouring variables."""

    def residuals(x: Any) -> Any:
        terms = x * (1 + x)
        return x * (2 + 5 * x * x) + 1 - sum(shifted(terms, by) for by in (-5, -4, -3, -2, -1, 1))

    return Fit(residuals, _near(random, np.full(dimension, -1.0), 0.2), 2.0)


def bratu(dimension: int, random: Random) -> Fit:
    """Solid fuel ignition, −Δu = 6·exp u, on a square mesh that is filled row by row.

    From MINPACK-2 (Averick, Carter, Moré and Xue, 1992).
    """
    width = math.ceil(math.sqrt(dimension))
    column = np.arange(dimension) % width

    def residuals(x: Any) -> Any:
        beside = (column > 0) * shifted(x, -1) + (column < width - 1) * shifted(x, 1)
        heat = _IGNITION / (width + 1) ** 2 * np.exp(x)
        return 4 * x - beside - shifted(x, -width) - shifted(x, width) - heat

    return Fit(residuals, _near(random, np.zeros(dimension), 0.05), 2.0)


def radiation(dimension: int, random: Random) -> Fit:
    """Chandrasekhar's H-equation (1960) by the midpoint rule, nearly singular at albedo 0.99."""
    nodes = (np.arange(dimension) + 0.5) / dimension
    weights = _ALBEDO / (2 * dimension) * nodes / np.add.outer(nodes, nodes)
    return Fit(lambda x: x * (1 - x @ weights) - 1, _near(random, np.ones(dimension), 0.1), 3.0)


def _blocks(dimension: int, size: int) -> Any:
    """The first variable of every block, the second, and so on. A short last block wraps round."""
    return (np.arange(0, dimension, size) + np.arange(size)[:, np.newaxis]) % dimension


def _near(random: Random, point: Floats, distance: float) -> Floats:
    return point + random.uniform(-distance, distance, point.size)
