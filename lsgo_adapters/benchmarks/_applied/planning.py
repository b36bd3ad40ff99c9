"""A decision for each period, whose effects carry over to the later ones."""

import math

import numpy as np
from scipy import signal, special

from ..._support.jit import kernel
from ..._support.types import Floats
from .model import Model, Random, box, convex_minimum

_DURATION = 15.0
_FRICTION = 0.05
_LARGEST_TORQUE = 0.4

_CARRY_OVER = 0.9
_HOLDING_COST, _SHORTAGE_COST, _CHANGE_COST = 1.0, 4.0, 0.02
_REPLICATIONS = 8


def control(dimension: int, random: Random) -> Model:
    """Swinging a pendulum up and holding it there, by a torque for each of D time steps.

    After Åström and Furuta (2000), posed by single shooting. The motor is too weak to lift the
    pendulum at once, and an early torque has a far greater effect on the end than a late one.
    """
    angle, speed = random.uniform(0.1, 0.5, 2)
    bounds = box(np.full(dimension, -_LARGEST_TORQUE), _LARGEST_TORQUE)
    return Model(_swing_up_cost, (angle, speed), bounds, gradient=_swing_up_gradient)


@kernel()
def _swing_up_cost(x: Floats, angle: float, speed: float) -> float:
    """The angle is 0 when hanging. The steps are semi-implicit Euler's."""
    step = _DURATION / x.size
    cost = 0.0
    for torque in x:
        speed += step * (torque - math.sin(angle) - _FRICTION * speed)
        angle += step * speed
        cost += step * (1 + math.cos(angle) + 0.1 * speed**2 + torque**2)
    return cost + 10 * (1 + math.cos(angle) + speed**2)


@kernel()
def _swing_up_gradient(x: Floats, angle: float, speed: float) -> Floats:
    """The cost's derivatives by the state are carried back from the last step to the first."""
    step = _DURATION / x.size
    angles, speeds = np.full(x.size + 1, angle), np.full(x.size + 1, speed)
    for t in range(x.size):
        speeds[t + 1] = speeds[t] + step * (x[t] - math.sin(angles[t]) - _FRICTION * speeds[t])
        angles[t + 1] = angles[t] + step * speeds[t + 1]
    gradient = np.empty(x.size)
    by_angle, by_speed = -10 * math.sin(angles[-1]), 20 * speeds[-1]
    for t in range(x.size - 1, -1, -1):
        by_angle -= step * math.sin(angles[t + 1])
        by_speed += step * (0.2 * speeds[t + 1] + by_angle)
        gradient[t] = step * (by_speed + 2 * x[t])
        by_angle -= step * math.cos(angles[t]) * by_speed
        by_speed *= 1 - step * _FRICTION
    return gradient


def inventory(dimension: int, random: Random) -> Model:
    """The simulated cost a period of a production plan for D periods, under random demand.

    After Holt, Modigliani and Simon (1955), with the newsvendor's costs: stock and shortage are
    paid by the unit, and a change of production by its square. A tenth of the stock perishes each
    period, as does a tenth of the backlog. A value is the mean of 8 replications. Demand is
    normal, so the true mean has a closed form.
    """
    season = np.sin(2 * np.pi * (np.arange(dimension) / 12 + random.uniform()))
    demand = 40 + 20 * season + random.uniform(-15, 15, dimension)
    deviation = 0.1 * demand
    spread = np.sqrt(signal.lfilter([1], [1, -(_CARRY_OVER**2)], deviation**2))
    data = (demand, deviation, spread)
    bounds = box(np.zeros(dimension), 120)

    def gradient(x: Floats, *_: object) -> Floats:
        stock = signal.lfilter([1], [1, -_CARRY_OVER], x - demand)
        slope = (_HOLDING_COST + _SHORTAGE_COST) * special.ndtr(stock / spread) - _SHORTAGE_COST
        carried = signal.lfilter([1], [1, -_CARRY_OVER], slope[::-1])[::-1]
        return (carried - 2 * _CHANGE_COST * np.diff(np.pad(x, 1, "edge"), 2)) / dimension

    optimum = convex_minimum(lambda x: _expected_cost(x, *data), gradient, bounds)
    return Model(_expected_cost, data, bounds, optimum, simulate=_simulated_cost, gradient=gradient)


@kernel()
def _expected_cost(x: Floats, demand: Floats, deviation: Floats, spread: Floats) -> float:
    """`deviation` is the standard deviation of each period's demand, and `spread` of its stock."""
    stock = cost = 0.0
    for t in range(x.size):
        stock = _CARRY_OVER * stock + x[t] - demand[t]
        z = stock / spread[t]
        density, tail = math.exp(-z * z / 2) / math.sqrt(2 * math.pi), math.erfc(z / 2**0.5) / 2
        shortage = spread[t] * (density - z * tail)
        cost += _HOLDING_COST * (stock + shortage) + _SHORTAGE_COST * shortage
    return (cost + _cost_of_changes(x)) / x.size


@kernel()
def _simulated_cost(
    x: Floats, seed: int, demand: Floats, deviation: Floats, spread: Floats
) -> float:
    surprises = _standard_normal(np.uint64(seed), _REPLICATIONS * x.size).reshape(-1, x.size)
    cost = 0.0
    for surprise in surprises:
        stock = 0.0
        for t in range(x.size):
            stock = _CARRY_OVER * stock + (x[t] - demand[t] - deviation[t] * surprise[t])
            cost += max(_HOLDING_COST * stock, -_SHORTAGE_COST * stock)
    return (cost / _REPLICATIONS + _cost_of_changes(x)) / x.size


@kernel()
def _cost_of_changes(x: Floats) -> float:
    return _CHANGE_COST * ((x[1:] - x[:-1]) ** 2).sum()


@kernel()
def _standard_normal(state: np.uint64, count: int) -> Floats:
    """An even number of draws, by Marsaglia's polar method on SplitMix64.

    Seeding one of NumPy's generators would take longer than the whole simulation.
    """
    draws = np.empty(count)
    filled = 0
    while filled < count:
        state += np.uint64(0x9E3779B97F4A7C15)
        bits = (state ^ state >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
        bits ^= bits >> np.uint64(31)
        u = float(bits >> np.uint64(32)) / 2**31 - 1
        v = float(bits & np.uint64(2**32 - 1)) / 2**31 - 1
        square = u * u + v * v
        if 0 < square < 1:
            factor = math.sqrt(-2 * math.log(square) / square)
            draws[filled], draws[filled + 1] = u * factor, v * factor
            filled += 2
    return draws
