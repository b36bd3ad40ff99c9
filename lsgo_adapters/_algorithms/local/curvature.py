"""L-BFGS-B's quadratic model, and its step inside a box (Byrd, Lu, Nocedal and Zhu, 1995)."""

import math
from abc import ABC, abstractmethod

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Floats

_FIRST_MOVE = 0.1
"""With no curvature known, the steepest variable moves by this share of its range."""


class Model(ABC):
    """The Hessian that the last few steps and changes of gradient imply."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.clear()

    def clear(self) -> None:
        self.steps: list[Floats] = []
        self.changes: list[Floats] = []
        self.theta = 0.0
        """A typical curvature, or 0 while none is known."""

    def update(self, step: Floats, change: Floats) -> None:
        """Learn from a step and the gradient's change over it, if they curve upward."""
        length = math.sqrt(step @ step)
        if step @ change > 1e-10 * length * math.sqrt(change @ change):
            # B is the same for any length of step; unit length keeps K well scaled.
            step, change = step / length, change / length
            self.steps = [*self.steps, step][-self.size :]
            self.changes = [*self.changes, change][-self.size :]
            self.theta = float(change @ change / (step @ change))

    def rescale(self, factors: Floats) -> None:
        """Go on in units of length that are `factors` times as large."""
        pairs = zip(self.steps, self.changes, strict=True)
        self.clear()
        for step, change in pairs:
            self.update(step / factors, change * factors)

    def propose(self, gradient: Floats, lower: Floats, upper: Floats) -> Floats:
        """A step between `lower` (≤ 0) and `upper` (≥ 0) that lowers the model."""
        blocked = np.where(gradient > 0, lower, upper) == 0
        descent = np.where(blocked, 0.0, -gradient)
        if not descent.any():
            return descent
        if self.steps:
            try:
                with np.errstate(all="ignore"):
                    step = self._minimise(gradient, descent, lower, upper)
                if np.isfinite(step).all() and step @ gradient < 0:
                    return step
            except np.linalg.LinAlgError:
                pass
            self.clear()
        return np.clip(descent * (_FIRST_MOVE / np.abs(descent).max()), lower, upper)

    @abstractmethod
    def _minimise(self, gradient: Floats, descent: Floats, lower: Floats, upper: Floats) -> Floats:
        """`descent` is the negative gradient, with 0 for the variables that a bound holds."""


class LimitedMemory(Model):
    """L-BFGS-B's compact form, B = θI - W K⁻¹ Wᵀ, at a cost of the memory's square and cube."""

    def _minimise(self, gradient: Floats, descent: Floats, lower: Floats, upper: Floats) -> Floats:
        # In units of θ, so that B = I - W K⁻¹ Wᵀ.
        gradient, descent = gradient / self.theta, descent / self.theta
        s, y = np.array(self.steps), np.array(self.changes) / self.theta
        count = len(s)
        sy = s @ y.T
        k = np.empty((2 * count, 2 * count))
        k[:count, :count] = np.diag(-sy.diagonal())
        k[count:, :count] = below = np.where(np.arange(count)[:, None] > np.arange(count), sy, 0.0)
        k[:count, count:] = below.T
        k[count:, count:] = s @ s.T
        w, m = np.concatenate([y, s]).T, np.asarray(np.linalg.inv(k), dtype=float)

        cauchy = cauchy_step(descent, lower, upper, w, m)
        free = (cauchy > lower) & (cauchy < upper)
        residual = -(gradient + cauchy - w @ (m @ (cauchy @ w)))[free]
        w = w[free]
        newton = np.zeros_like(cauchy)
        newton[free] = residual + w @ np.linalg.solve(k - w.T @ w, residual @ w)

        # Project if that still descends (Morales and Nocedal, 2011); else stop at the first bound.
        projected = (cauchy + newton).clip(lower, upper)
        if projected @ gradient < 0:
            return projected
        room = (np.where(newton > 0, upper, lower) - cauchy)[newton != 0] / newton[newton != 0]
        return cauchy + room.min(initial=1.0) * newton


class TwoLoop(Model):
    """Nocedal's recursion (1980) on the variables that no bound holds, then cut to the box.

    Its cost is linear in the memory, so a long one is cheap.
    """

    def _minimise(self, gradient: Floats, descent: Floats, lower: Floats, upper: Floats) -> Floats:
        steps, changes = np.array(self.steps), np.array(self.changes)
        free = (descent != 0) | ((lower != 0) & (upper != 0))
        step = _two_loop(descent, free * 1.0, steps, changes, self.theta)
        projected = step.clip(lower, upper)
        if projected @ gradient < 0:
            return projected
        step[projected == 0] = 0.0
        return step * (projected[step != 0] / step[step != 0]).min(initial=1.0)


@kernel(fastmath={"reassoc", "contract"})
def _two_loop(
    descent: Floats, free: Floats, steps: Floats, changes: Floats, theta: float
) -> Floats:
    """B⁻¹·descent. A pair that does not curve upward among the `free` variables is left out."""
    result, n = descent.copy(), len(descent)
    alphas, rhos = np.zeros(len(steps)), np.zeros(len(steps))
    for pair in range(len(steps) - 1, -1, -1):
        s, y = steps[pair], changes[pair]
        sy = yy = along = 0.0
        for i in range(n):
            sy += s[i] * y[i] * free[i]
            yy += y[i] * y[i] * free[i]
            along += s[i] * result[i]
        if sy > 1e-10 * np.sqrt(yy):
            if not rhos.any():
                theta = yy / sy
            rhos[pair], alphas[pair] = 1 / sy, along / sy
            for i in range(n):
                result[i] -= alphas[pair] * y[i] * free[i]
    result /= theta
    for pair in range(len(steps)):
        s, y = steps[pair], changes[pair]
        along = 0.0
        for i in range(n):
            along += y[i] * result[i]
        along = alphas[pair] - rhos[pair] * along
        for i in range(n):
            result[i] += along * s[i] * free[i]
    return result


def cauchy_step(descent: Floats, lower: Floats, upper: Floats, w: Floats, m: Floats) -> Floats:
    """The first minimum of the model with B = I - W M Wᵀ along `clip(t * descent)`.

    The path is straight between the times at which variables reach their bounds. Running sums
    give the slope and curvature of every straight part at once.
    """
    moving = np.flatnonzero(descent)
    stops = np.where(descent > 0, upper, lower)[moving] / descent[moving]
    whole = descent @ w
    time = (descent @ descent) / (descent @ descent - whole @ m @ whole)
    if 0 < time <= stops.min():
        return (time * descent).clip(lower, upper)

    order = np.argsort(stops)
    stops, moving = stops[order], moving[order]
    starts = np.concatenate([[0.0], stops[:-1]])
    terms = descent[moving, None] * w[moving]
    squares = np.cumsum(descent[moving][::-1] ** 2)[::-1]
    p = np.cumsum(terms[::-1], axis=0)[::-1]
    c = starts[:, None] * p
    c[1:] += np.cumsum(stops[:-1, None] * terms[:-1], axis=0)
    pm = p @ m
    slopes = (starts - 1) * squares - (pm * c).sum(axis=1)
    curvatures = np.maximum(squares - (pm * p).sum(axis=1), 1e-16 * squares)
    times = starts + np.maximum(-slopes, 0) / curvatures
    inside = np.flatnonzero(times < stops)
    return np.clip((times[inside[0]] if len(inside) else 2 * stops[-1]) * descent, lower, upper)
