"""Models fitted to data that they made themselves."""

from typing import Any

import numpy as np

from .._applied.model import Random
from .model import Fit

_MEASUREMENT_ERROR = 0.01
_CHANNELS_PER_LINE = 10
_NEIGHBOURS, _ANCHORS = 8, 4


def regression(dimension: int, random: Random) -> Fit:
    """2·D saturating responses, tanh(a·x), to inputs whose sizes span a factor of 100.

    The data have errors, so the best residuals are not 0.
    """
    inputs = random.standard_normal((2 * dimension, dimension)) * np.logspace(0, -2, dimension)
    inputs *= 5 / dimension**0.5
    truth = random.uniform(-1, 1, dimension)
    seen = np.tanh(inputs @ truth) + _MEASUREMENT_ERROR * random.standard_normal(2 * dimension)

    def residuals(x: Any) -> Any:
        return np.tanh(x @ inputs.T) - seen

    def jacobian(x: Any) -> Any:
        return inputs / np.cosh(inputs @ x)[:, np.newaxis] ** 2

    from scipy.optimize import least_squares

    start, reach = random.uniform(-0.2, 0.2, dimension), 5.0
    bounds = (start - reach, start + reach)
    best = least_squares(residuals, truth, jacobian, bounds, ftol=1e-15, xtol=1e-15, gtol=1e-15)
    return Fit(residuals, start, reach, 2 * best.cost)


def peaks(dimension: int, random: Random) -> Fit:
    """A spectrum of D/3 overlapping Lorentzian lines, each with a position, width and height.

    The one or two variables that may be left over are the background's level and slope.
    """
    lines, spare = divmod(dimension, 3)
    channels = np.arange(lines * _CHANNELS_PER_LINE)
    background = (channels / channels.size) ** np.arange(spare)[:, np.newaxis]

    def spectrum(x: Any) -> Any:
        position, width, height = (x[..., k : 3 * lines : 3, np.newaxis] for k in range(3))
        shapes = height / (1 + ((channels - position) / width) ** 2)
        return shapes.sum(axis=-2) + x[..., 3 * lines :] @ background

    nominal = np.outer(np.arange(lines) + 0.5, [_CHANNELS_PER_LINE, 0, 0]) + np.array([0, 4, 50])
    start = np.append(nominal, np.zeros(spare))
    reach = np.append(np.tile([6.0, 3.5, 50.0], lines), np.full(spare, 10.0))
    seen = spectrum(start + reach * random.uniform(-0.6, 0.6, dimension))
    return Fit(lambda x: spectrum(x) - seen, start, reach)


def sensors(dimension: int, random: Random) -> Fit:
    """Placing D/2 sensors in a plane, from the squared distances to their nearest neighbours.

    After Biswas and Ye (2004). Four anchors are known. A variable that is left over is an error
    that all the measurements share.
    """
    count, spare = divmod(dimension, 2)
    anchors = np.array([0.0, 0, 0, 1, 1, 0, 1, 1])
    truth = random.uniform(0, 1, dimension)
    places = np.append(anchors, truth[: 2 * count]).reshape(-1, 2)
    distances = np.linalg.norm(places[:, np.newaxis] - places, axis=2)
    nearest = np.argsort(distances, axis=1)[:, 1 : _NEIGHBOURS + 1]
    pairs = {(min(i, j), max(i, j)) for i, row in enumerate(nearest) for j in row}
    one, other = 2 * np.array(sorted(pair for pair in pairs if pair[1] >= _ANCHORS)).T

    def squares(x: Any) -> Any:
        every = np.concatenate([np.broadcast_to(anchors, (*x.shape[:-1], anchors.size)), x], -1)
        east, north = (every[..., one + k] - every[..., other + k] for k in range(2))
        return east * east + north * north + 0.01 * spare * x[..., -1:]

    seen = squares(truth)
    start = truth + random.uniform(-0.7, 0.7, dimension) / count**0.5
    return Fit(lambda x: squares(x) - seen, start, 1.0)
