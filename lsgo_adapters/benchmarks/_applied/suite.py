"""The list of application problems.

Stored results refer to these problems by name, so a change to a formula, a constant or the order
of the draws makes those results incomparable.
"""

import functools
import hashlib
import importlib
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

from ..._support.options import whole_number
from ..._support.types import Floats
from .._problem import PointByPoint, Problem
from .model import Model, stream

_SMALLEST, _LARGEST = 6, 10_000
_MILESTONES_PER_VARIABLE = (10, 100, 1000)


@dataclass(frozen=True)
class Application:
    """The module that has its model, its usual dimension, and what a dimension is a multiple of."""

    module: str
    dimension: int
    multiple: int = 1


APPLICATIONS = {
    "calibration": Application("fitting", 90, multiple=3),
    "cluster": Application("geometry", 114, multiple=3),
    "control": Application("planning", 150),
    "deblurring": Application("fields", 144),
    "fir-filter": Application("design", 80),
    "inventory": Application("planning", 100),
    "kinetics": Application("fitting", 120),
    "network": Application("fitting", 120, multiple=6),
    "rover": Application("geometry", 100, multiple=2),
    "torsion": Application("fields", 225),
    "truss": Application("design", 100, multiple=5),
    "wind-farm": Application("geometry", 60, multiple=2),
}


def applied(kind: str, dimension: int | None = None, seed: int = 0) -> Problem:
    """The application problem `kind`. A noisy one starts its noise afresh."""
    name = applied_name(kind, dimension, seed)
    dimension = dimension or APPLICATIONS[kind].dimension
    model = _model(kind, dimension, seed)

    def true_value(x: Floats) -> float:
        return model.value(x, *model.data)

    best_value = model.best_value
    if model.optimum is not None:
        # A study stores this value, so it must not depend on a solver's last digits. Rounding
        # down keeps errors from going negative.
        best_value = math.floor(1e10 * true_value(model.optimum.copy())) / 1e10
    milestones = tuple(dimension * evaluations for evaluations in _MILESTONES_PER_VARIABLE)
    return Problem(
        name=name,
        dimension=dimension,
        bounds=model.bounds,
        optimum_value=best_value,
        budget=milestones[-1],
        milestones=milestones,
        optimum=model.optimum,
        _function=PointByPoint(_noisy(model.simulate, model) if model.simulate else true_value),
        _noise_free=PointByPoint(true_value) if model.simulate else None,
        _residuals=model.with_data(model.residuals),
        _gradient=model.with_data(model.gradient),
    )


def applied_name(kind: str, dimension: int | None = None, seed: int = 0) -> str:
    """Check the arguments of `applied`, and name the problem."""
    application = APPLICATIONS[kind]
    if dimension is None:
        dimension = application.dimension
    whole_number(f"The dimension of {kind}", dimension, _SMALLEST, _LARGEST)
    if dimension % application.multiple:
        raise ValueError(f"The dimension of {kind} must be a multiple of {application.multiple}.")
    return f"applied:{kind}@{dimension}" + (f"#{seed}" if seed else "")


def nearest_dimension(kind: str, dimension: int) -> int:
    multiple = APPLICATIONS[kind].multiple
    allowed = range(_SMALLEST + -_SMALLEST % multiple, _LARGEST + 1, multiple)
    return min(allowed, key=lambda size: abs(size - dimension))


@functools.lru_cache(maxsize=32)
def _model(kind: str, dimension: int, seed: int) -> Model:
    """Cached, because finding the optimum can take longer than a short run."""
    # Imported on first use, as the models need much of SciPy.
    module = importlib.import_module(f"{__package__}.{APPLICATIONS[kind].module}")
    return getattr(module, kind.replace("-", "_"))(dimension, stream(kind, dimension, seed))


def _noisy(simulate: Callable[..., float], model: Model) -> Callable[[Floats], float]:
    """The seed of a simulation comes from the point and the number of calls before it.

    So a run can be repeated, a point gives a new value each time, and runs that visit different
    points do not share their noise.
    """
    calls = itertools.count()

    def observe(x: Floats) -> float:
        digest = hashlib.blake2b(x.data, digest_size=7, salt=next(calls).to_bytes(8)).digest()
        return simulate(x, int.from_bytes(digest), *model.data)

    return observe
