"""What an application problem is made of, and the tools that several of them use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._support.types import Floats
from .._problem import Vector

Random = np.random.RandomState
#: Numba tests a signed index for being negative, at every use.
Unsigned = NDArray[np.uintp]


@dataclass(frozen=True)
class Model:
    """The function `value(x, *data)` on a box.

    `optimum` is a best point, and `best_value` a published value that comes without its point.
    A noisy problem is observed through `simulate(x, seed, *data)`, whose mean is `value`.
    `residuals` and `gradient` take the same arguments as `value`.
    """

    value: Callable[..., float]
    data: tuple[Any, ...]
    bounds: Floats
    optimum: Floats | None = None
    best_value: float | None = None
    simulate: Callable[..., float] | None = None
    residuals: Callable[..., Floats] | None = None
    gradient: Callable[..., Floats] | None = None

    def with_data(self, function: Callable[..., Floats] | None) -> Vector | None:
        return None if function is None else lambda x: function(x, *self.data)


def stream(kind: str, dimension: int, seed: int) -> Random:
    """What an instance's data are drawn from."""
    # NumPy keeps RandomState's streams the same from release to release, but not Generator's.
    return np.random.RandomState(np.random.PCG64([dimension, seed, *kind.encode()]))


def box(low: ArrayLike, high: ArrayLike) -> Floats:
    """A (low, high) row for each variable, from two arrays that broadcast."""
    return np.column_stack([side.ravel() for side in np.broadcast_arrays(low, high)]).astype(float)


def off_centre_box(random: Random, dimension: int, reach: float) -> Floats:
    """A box that holds [−reach, reach], for a problem in which the origin is a special point."""
    centre = random.uniform(-reach, reach, dimension)
    return box(centre - 2 * reach, centre + 2 * reach)


def convex_minimum(
    value: Callable[[Floats], float], gradient: Callable[[Floats], Floats], bounds: Floats
) -> Floats:
    """The best point of a smooth convex function, as exactly as its values can tell."""
    from scipy.optimize import minimize

    options = {"ftol": 0, "gtol": 0, "maxcor": 30}
    start = bounds.mean(axis=1)
    return minimize(value, start, jac=gradient, bounds=bounds, method="L-BFGS-B", options=options).x
