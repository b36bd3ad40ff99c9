"""The list of least-squares problems.

Stored results refer to these problems by name, so a change to a formula, a constant or the order
of the draws makes those results incomparable.
"""

import functools
import math

from ..._support.options import whole_number
from .._applied.model import box, stream
from .._problem import PointByPoint, Problem
from . import data, equations
from .model import Fit

_SMALLEST, _USUAL, _LARGEST = 6, 100, 2000
_MILESTONES_PER_VARIABLE = (3, 10, 50)

FITS = {
    "banded": equations.banded,
    "boundary": equations.boundary,
    "bratu": equations.bratu,
    "integral": equations.integral,
    "peaks": data.peaks,
    "penalty": equations.penalty,
    "powell": equations.powell,
    "radiation": equations.radiation,
    "regression": data.regression,
    "rosenbrock": equations.rosenbrock,
    "sensors": data.sensors,
    "trigonometric": equations.trigonometric,
}


def fit(kind: str, dimension: int = _USUAL, seed: int = 0) -> Problem:
    """The least-squares problem `kind`, in a box whose centre is its start."""
    name = fit_name(kind, dimension, seed)
    model = _model(kind, dimension, seed)
    milestones = tuple(dimension * evaluations for evaluations in _MILESTONES_PER_VARIABLE)
    return Problem(
        name=name,
        dimension=dimension,
        bounds=box(model.start - model.reach, model.start + model.reach),
        # Rounded down, so that it does not depend on a solver's last digits.
        optimum_value=math.floor(1e12 * model.best_value) / 1e12,
        budget=milestones[-1],
        milestones=milestones,
        _function=PointByPoint(model.value),
        _residuals=model.residuals,
        _gradient=model.gradient,
    )


def fit_name(kind: str, dimension: int = _USUAL, seed: int = 0) -> str:
    """Check the arguments of `fit`, and name the problem."""
    whole_number(f"The dimension of {kind}", dimension, _SMALLEST, _LARGEST)
    return f"fits:{kind}@{dimension}" + (f"#{seed}" if seed else "")


def nearest_fit_dimension(_: str, dimension: int) -> int:
    return min(max(dimension, _SMALLEST), _LARGEST)


@functools.lru_cache(maxsize=32)
def _model(kind: str, dimension: int, seed: int) -> Fit:
    return FITS[kind](dimension, stream(kind, dimension, seed))
