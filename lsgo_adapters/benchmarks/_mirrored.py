"""A problem's mirrored twin, which shows whether a method owes its result to a direction."""

from dataclasses import dataclass, replace

import numpy as np

from .._support.types import Floats
from ._problem import Function, Problem

MIRRORED = "mirrored"


def mirrored(problem: Problem) -> Problem:
    """`problem` with the variables 1, 3, 5, ... mirrored about the centres of their ranges."""
    bounds, noise_free = problem.bounds, problem._noise_free
    residuals, gradient = problem._residuals, problem._gradient
    signs = np.resize([1.0, -1.0], problem.dimension)
    return replace(
        problem,
        name=f"{MIRRORED}:{problem.name}",
        optimum=None if problem.optimum is None else _mirror(problem.optimum, bounds),
        _function=_Mirrored(problem._function, bounds),
        _noise_free=None if noise_free is None else _Mirrored(noise_free, bounds),
        _residuals=None if residuals is None else lambda x: residuals(_mirror(x, bounds)),
        _gradient=None if gradient is None else lambda x: signs * gradient(_mirror(x, bounds)),
    )


@dataclass(frozen=True)
class _Mirrored:
    function: Function
    bounds: Floats

    def point(self, x: Floats) -> float:
        return self.function.point(_mirror(x, self.bounds))

    def rows(self, points: Floats) -> Floats:
        return self.function.rows(_mirror(points, self.bounds))


def _mirror(points: Floats, bounds: Floats) -> Floats:
    image = np.array(points)
    image[..., 1::2] = bounds[1::2, 0] + bounds[1::2, 1] - points[..., 1::2]
    return image
