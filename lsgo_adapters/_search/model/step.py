"""Nearly the least point of a quadratic in a ball and a box, without a factorisation."""

import math

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Floats

_ENOUGH = 1e-3
"""An iteration that gains under this share of the fall so far is the last."""
_ANGLES = 24


def least_point(
    gradient: Floats, hessian: Floats, radius: float, lower: Floats, upper: Floats
) -> Floats:
    """The step d that lowers g·d + d·Hd/2 most, with |d| ≤ radius and lower ≤ 0 ≤ upper around it.

    Conjugate gradients run until they meet the ball, and hold each variable that meets a bound.
    The step then turns along the ball's surface (Powell, 2009).
    """
    step, free = np.zeros(len(gradient)), np.ones(len(gradient))
    size = float(np.abs(gradient).max() + radius * np.abs(hessian).max())
    if 0 < size < math.inf:
        slope, hessian = gradient / size, hessian * (radius / size)
        lower, upper = lower / radius, upper / radius
        fall = _conjugate_gradients(step, slope, free, hessian, lower, upper)
        if step @ step > 0.999:
            _turn(step, slope, free, hessian, lower, upper, fall)
    return radius * step


@kernel(fastmath={"reassoc", "contract"})
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel()
def _multiply(matrix: Floats, vector: Floats, product: Floats) -> None:
    for row in range(len(vector)):
        product[row] = _dot(matrix[row], vector)


@kernel()
def _conjugate_gradients(
    step: Floats, slope: Floats, free: Floats, hessian: Floats, lower: Floats, upper: Floats
) -> float:
    """Move `step` within the unit ball, with `slope` the gradient there. Returns the fall."""
    n = len(step)
    direction, bent = np.zeros(n), np.zeros(n)
    for i in range(n):
        if (slope[i] >= 0 and lower[i] >= 0) or (slope[i] <= 0 and upper[i] <= 0):
            free[i] = 0.0
    fall, before, idle = 0.0, math.inf, 0
    for _ in range(3 * n):
        square = 0.0
        for i in range(n):
            square += free[i] * slope[i] ** 2
        for i in range(n):
            direction[i] = square / before * direction[i] - free[i] * slope[i]
        length, along, room = (
            _dot(direction, direction),
            _dot(direction, step),
            1 - _dot(step, step),
        )
        if square < 1e-60 or room <= 0:
            break
        _multiply(hessian, direction, bent)
        bend, descent = _dot(direction, bent), -_dot(direction, slope)
        stride = to_ball = room / (along + math.sqrt(along * along + length * room))
        if bend * stride > descent:
            stride = descent / bend
        held = -1
        for i in range(n):
            if direction[i]:
                to_bound = ((upper[i] if direction[i] > 0 else lower[i]) - step[i]) / direction[i]
                if to_bound < stride:
                    stride, held = max(to_bound, 0.0), i
        for i in range(n):
            step[i] += stride * direction[i]
            slope[i] += stride * bent[i]
        gain = stride * (descent - stride * bend / 2)
        fall, before = fall + gain, square
        if held >= 0:
            step[held] = upper[held] if direction[held] > 0 else lower[held]
            free[held], before = 0.0, math.inf
            continue
        idle = idle + 1 if gain <= _ENOUGH * fall else 0
        if stride == to_ball or idle > 2:
            break
    return fall


@kernel()
def _turn(
    step: Floats, slope: Floats, free: Floats, hessian: Floats, lower: Floats, upper: Floats,
    fall: float,
) -> None:  # fmt: skip
    """Turn the free part of the step in the plane of itself and the gradient, again and again."""
    n = len(step)
    part, side, part_bent, side_bent = np.zeros(n), np.zeros(n), np.zeros(n), np.zeros(n)
    for _ in range(2 * n):
        for i in range(n):
            part[i] = free[i] * step[i]
        square, outward = _dot(part, part), _dot(part, slope)
        for i in range(n):
            side[i] = outward * part[i] - square * free[i] * slope[i]
        length = _dot(side, side)
        if length < 1e-60:
            return
        for i in range(n):
            side[i] *= math.sqrt(square / length)
        _multiply(hessian, part, part_bent)
        _multiply(hessian, side, side_bent)
        pp, ps, ss = _dot(part, part_bent), _dot(part, side_bent), _dot(side, side_bent)
        sideways, gain, inward, across, held = _dot(side, slope), 0.0, 0.0, 0.0, -1
        for k in range(_ANGLES):
            half = 0.7 ** (_ANGLES - 1 - k)  # The tangent of half the angle.
            sine = 2 * half / (1 + half * half)
            back = -half * sine
            for i in range(n):
                if (
                    free[i]
                    and not lower[i] <= step[i] + back * part[i] + sine * side[i] <= upper[i]
                ):
                    held = i
            if held >= 0:
                break
            change = back * (outward + back * pp / 2 + sine * ps) + sine * (
                sideways + sine * ss / 2
            )
            if -change <= gain:
                break
            gain, inward, across = -change, back, sine
        for i in range(n):
            step[i] += inward * part[i] + across * side[i]
            slope[i] += inward * part_bent[i] + across * side_bent[i]
        fall += gain
        if held >= 0:
            free[held] = 0.0
        elif gain <= _ENOUGH * fall:
            return
