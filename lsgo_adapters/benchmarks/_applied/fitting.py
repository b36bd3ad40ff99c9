"""Fitting a model to data. The data come from the model itself, so the best value is 0."""

import math

import numpy as np

from ..._support.jit import kernel
from ..._support.types import Floats
from .model import Model, Random, Unsigned, box, off_centre_box

_CHANNELS_PER_PEAK = 10

_SOURCE, _CATALYST, _PRODUCT = range(3)
_TIME_STEP = 0.15
_STEPS_PER_READING, _READINGS = 2, 10

_INPUTS = 4


def calibration(dimension: int, random: Random) -> Model:
    """The mean absolute error of a spectrum of D/3 overlapping Lorentzian lines.

    Peak fitting, as in Wojdyr (2010). Each line has a position in channels, a half-width and a
    height, so the variables differ in scale. A line's range reaches to its neighbours' middles.
    """
    peaks = dimension // 3
    nominal = np.outer(np.arange(peaks) + 0.5, [_CHANNELS_PER_PEAK, 0, 0])
    bounds = box(nominal + np.array([-10, 1, 0]), nominal + np.array([10, 10, 100]))
    truth = _inner_point(random, bounds)
    return Model(_spectrum_error, (_spectrum(truth),), bounds, truth, residuals=_root_errors)


@kernel()
def _spectrum(x: Floats) -> Floats:
    intensity = np.zeros(x.size // 3 * _CHANNELS_PER_PEAK)
    for i in range(0, x.size, 3):
        position, square_width, height = x[i], x[i + 1] ** 2, x[i + 2]
        for channel in range(intensity.size):
            intensity[channel] += height * square_width / ((channel - position) ** 2 + square_width)
    return intensity


@kernel()
def _spectrum_error(x: Floats, measured: Floats) -> float:
    return np.abs(_spectrum(x) - measured).mean()


def _root_errors(x: Floats, measured: Floats) -> Floats:
    """Signed square roots, so that their squares sum to the mean absolute error."""
    errors = _spectrum(x) - measured
    return np.copysign(np.sqrt(np.abs(errors) / errors.size), errors)


def kinetics(dimension: int, random: Random) -> Model:
    """The squared error in the concentrations of a network of D reactions among D/3 species.

    The variables are the decimal logarithms of the rate constants, as in the problems of Hass
    and others (2019). Half the reactions are A → B and half A + C → B + C, by mass action.
    """
    species = max(dimension // 3, 3)
    sources = np.arange(dimension) % species
    products = (sources + random.randint(1, species, dimension)) % species
    # One more species, whose concentration is always 1, catalyses the first-order reactions.
    catalysts = np.where(np.arange(dimension) % 2, random.randint(0, species, dimension), species)
    reactions = np.column_stack([sources, catalysts, products]).astype(np.uintp)
    start = np.append(random.uniform(0.1, 2.0, species), 1.0)
    bounds = box(np.full(dimension, -2), 1)
    truth = _inner_point(random, bounds)
    measured = _concentrations(truth, reactions, start)
    data = (reactions, start, measured)
    return Model(
        _kinetics_error, data, bounds, truth, residuals=_misfits, gradient=_kinetics_gradient
    )


@kernel()
def _concentrations(x: Floats, reactions: Unsigned, start: Floats) -> Floats:
    """Linearly implicit steps, which conserve mass and keep concentrations positive."""
    constants = _TIME_STEP * np.exp(math.log(10) * x)
    now, rates = start.copy(), np.empty(x.size)
    loss, left = np.zeros(start.size), np.empty(start.size)
    readings = np.empty((_READINGS, start.size))
    for reading in range(_READINGS):
        for _ in range(_STEPS_PER_READING):
            for r in range(x.size):
                rates[r] = constants[r] * now[reactions[r, _CATALYST]]
                loss[reactions[r, _SOURCE]] += rates[r]
            for s in range(now.size):
                now[s] = left[s] = now[s] / (1 + loss[s])
                loss[s] = 0.0
            for r in range(x.size):
                now[reactions[r, _PRODUCT]] += rates[r] * left[reactions[r, _SOURCE]]
        for s in range(now.size):
            readings[reading, s] = now[s]
    return readings


@kernel()
def _kinetics_error(x: Floats, reactions: Unsigned, start: Floats, measured: Floats) -> float:
    return ((_concentrations(x, reactions, start) - measured) ** 2).sum()


def _misfits(x: Floats, reactions: Unsigned, start: Floats, measured: Floats) -> Floats:
    # The last species never changes.
    return (_concentrations(x, reactions, start) - measured)[:, :-1].ravel()


@kernel()
def _kinetics_gradient(x: Floats, reactions: Unsigned, start: Floats, measured: Floats) -> Floats:
    """The error's derivatives by the concentrations are carried back through the steps."""
    constants = _TIME_STEP * np.exp(math.log(10) * x)
    steps = _READINGS * _STEPS_PER_READING
    now, kept = np.empty((steps + 1, start.size)), np.ones((steps, start.size))
    now[0] = start
    for t in range(steps):
        for r in range(x.size):
            kept[t, reactions[r, _SOURCE]] += constants[r] * now[t, reactions[r, _CATALYST]]
        for s in range(start.size):
            kept[t, s] = 1 / kept[t, s]
            now[t + 1, s] = now[t, s] * kept[t, s]
        for r in range(x.size):
            source, catalyst, product = reactions[r]
            left = now[t, source] * kept[t, source]
            now[t + 1, product] += constants[r] * now[t, catalyst] * left

    gradient, later = np.zeros(x.size), np.zeros(start.size)
    for t in range(steps - 1, -1, -1):
        if (t + 1) % _STEPS_PER_READING == 0:
            later += 2 * (now[t + 1] - measured[t // _STEPS_PER_READING])
        by_left = later.copy()
        for r in range(x.size):
            source, catalyst, product = reactions[r]
            by_left[source] += later[product] * constants[r] * now[t, catalyst]
        earlier = by_left * kept[t]
        for r in range(x.size):
            source, catalyst, product = reactions[r]
            left = now[t, source] * kept[t, source]
            by_rate = left * (later[product] - by_left[source] * kept[t, source])
            earlier[catalyst] += by_rate * constants[r]
            gradient[r] += by_rate * now[t, catalyst]
        later = earlier
    return math.log(10) * constants * gradient


def network(dimension: int, random: Random) -> Model:
    """The mean squared error of a neural network with 4 inputs and D/6 sigmoid units.

    It learns 2·D examples from a teacher of the same shape, as in Saad and Solla (1995). A unit
    has four weights, a bias and an output weight.
    """
    inputs = random.standard_normal((_INPUTS, 2 * dimension))
    teacher = random.uniform(-1.5, 1.5, dimension)
    bounds = off_centre_box(random, dimension, 1.5)
    data = (inputs, _outputs(teacher, inputs))
    return Model(
        _network_error, data, bounds, teacher, residuals=_output_errors, gradient=_network_gradient
    )


@kernel()
def _outputs(x: Floats, inputs: Floats) -> Floats:
    outputs = np.zeros(inputs.shape[1])
    for unit in range(0, x.size, _INPUTS + 2):
        a, b, c, d, bias, weight = x[unit : unit + _INPUTS + 2]
        for n in range(outputs.size):
            z = a * inputs[0, n] + b * inputs[1, n] + c * inputs[2, n] + d * inputs[3, n] + bias
            outputs[n] += weight * z / math.sqrt(1 + z * z)
    return outputs


@kernel()
def _network_error(x: Floats, inputs: Floats, targets: Floats) -> float:
    return ((_outputs(x, inputs) - targets) ** 2).mean()


def _output_errors(x: Floats, inputs: Floats, targets: Floats) -> Floats:
    return (_outputs(x, inputs) - targets) / math.sqrt(targets.size)


def _network_gradient(x: Floats, inputs: Floats, targets: Floats) -> Floats:
    units = x.reshape(-1, _INPUTS + 2)
    weights, bias, heights = units[:, :_INPUTS], units[:, _INPUTS:-1], units[:, -1]
    z = weights @ inputs + bias
    flatness = 1 / np.sqrt(1 + z * z)
    activity = z * flatness
    by_output = 2 * (heights @ activity - targets) / targets.size
    by_z = np.outer(heights, by_output) * flatness * flatness * flatness
    return np.column_stack([by_z @ inputs.T, by_z.sum(axis=1), activity @ by_output]).ravel()


def _inner_point(random: Random, bounds: Floats) -> Floats:
    low, high = bounds.T
    return low + (high - low) * random.uniform(0.1, 0.9, len(bounds))
