"""A quadratic model of a Lagrangian, and its least point under linear constraints."""

import numpy as np
from numpy.typing import NDArray

from ..._support.types import Floats

_MEMORY = 15
_MOST_ITERATIONS = 40
_ELASTICITY = 1e4
"""The largest multiplier, as a multiple of the gradient. Constraints that clash give way."""


class Curvature:
    """The Hessian θI + Σ ±uuᵀ that damped BFGS makes of the last few steps (Powell, 1978)."""

    def __init__(self, theta: float, dimension: int) -> None:
        self.theta = theta
        self.vectors, self.signs = np.empty((0, dimension)), np.empty(0)
        self._pairs: list[tuple[Floats, Floats]] = []

    @property
    def steps(self) -> int:
        return len(self._pairs)

    @property
    def bend(self) -> float:
        """The mean curvature along the last few steps."""
        return max(sum(float(step @ change) for step, change in self._pairs), 0) / max(
            self.steps, 1
        )

    def times(self, step: Floats) -> Floats:
        return self.theta * step + (self.signs * (self.vectors @ step)) @ self.vectors

    def update(self, step: Floats, change: Floats) -> None:
        """Learn from a step, and the change of the Lagrangian's gradient over it."""
        length = np.linalg.norm(step)
        self._pairs = [*self._pairs, (step / length, change / length)][-_MEMORY:]
        bend = float(np.linalg.norm(change) / length)
        self.theta = min(max(bend, self.theta / 5), self.theta * 1e6)
        vectors = np.empty((2 * len(self._pairs), len(step)))
        signs = np.tile([-1.0, 1.0], len(self._pairs))
        count = 0
        for step, change in self._pairs:
            self.vectors, self.signs = vectors[:count], signs[:count]
            expected = self.times(step)
            before, now = step @ expected, step @ change
            if before > 1e-12 * self.theta:
                if now < 0.2 * before:
                    change = expected + 0.8 * before / (before - now) * (change - expected)
                vectors[count] = expected / np.sqrt(before)
                vectors[count + 1] = change / np.sqrt(step @ change)
                count += 2
        self.vectors, self.signs = vectors[:count], signs[:count]


def solve(
    curvature: Curvature,
    gradient: Floats,
    normals: Floats,
    offsets: Floats,
    is_equality: NDArray[np.bool_],
    lower: Floats,
    upper: Floats,
) -> tuple[Floats, Floats]:
    """The step d in [lower, upper] that minimises the model, and the constraints' multipliers.

    The constraints are `offsets + normals @ d` ≤ 0, or = 0, with normals of length 1. Step and
    multipliers are together a saddle point in a box, which a primal-dual interior point method
    finds. Each iteration solves one system of the size of the constraints and the memory.
    """
    size, rank = len(gradient), len(curvature.signs)
    broken = np.where(is_equality, np.abs(offsets), offsets).max(initial=1e-12)
    unit = float(np.abs(gradient).max() + curvature.theta * min(broken, 1.0))
    theta, gradient = curvature.theta / unit, gradient / unit
    basis = np.vstack([curvature.vectors / np.sqrt(unit), normals])
    most = _ELASTICITY * size**0.5
    low = np.concatenate([lower, np.where(is_equality, -most, 0.0)])
    high = np.concatenate([upper, np.full(len(offsets), most)])
    inset = np.minimum((high - low) / 4, np.where(np.arange(len(low)) < size, 0.1, 1.0))
    point = np.clip(0.0, low + inset, high - inset)
    gaps = np.array([point - low, high - point])
    duals, sides = 1 / gaps, np.array([[1.0], [-1.0]])
    reduction = 0.1
    for _ in range(_MOST_ITERATIONS):
        images = basis @ point[:size]
        pulls = np.concatenate([curvature.signs * images[:rank], point[size:]])
        slope = gradient + theta * point[:size] + pulls @ basis
        mean = float(np.vdot(gaps, duals)) / gaps.size
        if mean < 1e-14:
            break
        pushes, ratios = reduction * mean / gaps, duals / gaps
        residual = pushes[0] - pushes[1] - np.concatenate([slope, -offsets - images[rank:]])
        stiffness = ratios[0] + ratios[1]
        compliance = 1 / (theta + stiffness[:size])
        scaled = basis * compliance
        system, right = scaled @ basis.T, scaled @ residual[:size]
        system.flat[:: len(system) + 1] += np.concatenate([curvature.signs, stiffness[size:]])
        right[rank:] += residual[size:]
        try:
            weights = np.linalg.solve(system, right)
        except np.linalg.LinAlgError:
            break
        move = np.concatenate([compliance * (residual[:size] - weights @ basis), weights[rank:]])
        gap_moves = sides * move
        dual_moves = pushes - duals - ratios * gap_moves
        overshoot = -min((gap_moves / gaps).min(), (dual_moves / duals).min())
        if not overshoot < np.inf:
            break
        length = 0.995 / max(overshoot, 0.995)
        point += length * move
        gaps += length * gap_moves
        duals += length * dual_moves
        reduction = min(max((1 - length) ** 2, 0.01), 0.5)
    # An interior point only comes near the limits on which it should lie.
    is_held = (gaps < 1e-7) & (gaps < duals)
    point = np.where(is_held[0], low, np.where(is_held[1], high, point))
    return point[:size], unit * point[size:]
