"""Application problems with two or three objectives.

Each gives its region of interest from its data alone, so that it scales with the dimension.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._support.options import whole_number
from ..._support.types import Floats
from .._fronts import Reference
from .._problem import Problem, Rows
from .model import Random, box, off_centre_box

_SMALLEST, _LARGEST = 6, 2000
_MILESTONES_PER_VARIABLE = (10, 100, 1000)


@dataclass(frozen=True)
class _Model:
    objectives: Callable[[Floats], list[Floats]]
    """From rows of points to a column for each objective."""
    bounds: Floats
    reference: Reference


def _beam(dimension: int, random: Random) -> _Model:
    """The volume and the tip's deflection of a cantilever of D/2 rectangular segments.

    The textbook stepped cantilever. Each segment has a width and a height, and
    the tip is pushed both down and sideways. The front is smooth and convex, with active bounds.
    """
    arms = np.linspace(1, 0, dimension // 2 + 1)
    moments = -np.diff(arms**3) * random.uniform(0.7, 1.3, dimension // 2)
    sideways = random.uniform(0.3, 0.5)

    def objectives(x: Floats) -> list[Floats]:
        width, height = x[:, ::2], x[:, 1::2]
        down = (moments / (width * height**3)).sum(axis=1)
        aside = (sideways * moments / (height * width**3)).sum(axis=1)
        return [(width * height).mean(axis=1), np.hypot(down, aside)]

    bounds = box(np.full(dimension, 1.0), 5.0)
    volumes, deflections = objectives(bounds.T)
    reference = Reference.between([volumes[0], deflections[1]], [volumes[1], deflections[0] / 10])
    return _Model(objectives, bounds, reference)


def _dispatch(dimension: int, random: Random) -> _Model:
    """The fuel cost and the emissions of D generators that share a demand.

    After Abido (2003), with the valve-point ripples of Walters and Sheble (1993) on the cost. Power
    that is missing is bought, and is both dearer and dirtier than any generator's.
    """
    low = random.uniform(20, 80, dimension)
    high = low + random.uniform(100, 300, dimension)
    demand = (low + 0.55 * (high - low)).sum()
    # The cheaper a generator is, the dirtier.
    cheapness = random.uniform(size=dimension)
    linear = np.array([12 - 5 * cheapness, 0.3 + 0.7 * cheapness])
    linear *= random.uniform(0.9, 1.1, linear.shape)
    square = linear / high * random.uniform(0.1, 0.4, linear.shape)
    ripple, pitch = random.uniform(40, 120, dimension), random.uniform(0.04, 0.09, dimension)
    bought = 1.5 * (linear + 2 * square * high).max(axis=1)

    def smooth(x: Floats, j: int) -> Floats:
        missing = np.maximum(demand - x.sum(axis=1), 0)
        return (x * (linear[j] + square[j] * x)).sum(axis=1) + bought[j] * missing

    def objectives(x: Floats) -> list[Floats]:
        valves = (ripple * np.abs(np.sin(pitch * (x - low)))).sum(axis=1)
        return [smooth(x, 0) + valves, smooth(x, 1)]

    def at_equal_margins(j: int) -> Floats:
        """The least of an objective without its ripples, by bisection on the price."""
        under, over = 0.0, bought[j]
        for _ in range(60):
            price = (under + over) / 2
            x = np.clip((price - linear[j]) / (2 * square[j]), low, high)
            under, over = (price, over) if x.sum() < demand else (under, price)
        return x

    ends = np.array([at_equal_margins(0), at_equal_margins(1)])
    ideal = np.array([smooth(ends, j)[j] for j in range(2)])
    worst = np.max(objectives(ends), axis=1)
    return _Model(objectives, box(low, high), Reference.between(ideal, worst))


def _filter(dimension: int, random: Random) -> _Model:
    """The largest errors of a linear-phase low-pass filter, in its pass band and its stop band.

    After Parks and McClellan (1972). Both objectives are maxima.
    """
    cutoff, half_gap = np.pi * random.uniform(0.3, 0.45), 0.3 * np.pi / dimension
    bands = ((0, cutoff - half_gap), (cutoff + half_gap, np.pi))
    passed, stopped = (
        np.cos(np.outer(range(dimension), np.linspace(a, b, math.ceil(dimension * (b - a)))))
        for a, b in bands
    )

    def objectives(x: Floats) -> list[Floats]:
        return [
            np.abs(_product(x, passed) - 1).max(axis=1),
            np.abs(_product(x, stopped)).max(axis=1),
        ]

    return _Model(
        objectives, off_centre_box(random, dimension, 0.7), Reference.between([0, 0], [1, 1])
    )


def _radiotherapy(dimension: int, random: Random) -> _Model:
    """The doses that D narrow beams give a tumour, an organ beside it, and the tissue around.

    Fluence map optimisation in a plane, after Craft and others (2006). The objectives are the root
    mean square of the tumour's deviation from its dose, the organ's 4-norm, and the tissue's mean.
    """
    angles = 2 * np.pi * (np.arange(dimension) % 5 / 5 + random.uniform())
    offsets = np.linspace(-0.45, 0.45, dimension)

    def doses(centre: complex, radius: float, count: int) -> Floats:
        turns = np.exp(2j * np.pi * random.uniform(size=count))
        voxels = centre + radius * np.sqrt(random.uniform(size=count)) * turns
        seen = np.exp(-1j * angles)[:, None] * voxels
        across = (seen.imag - offsets[:, None]) / (4.5 / dimension + 0.02)
        return np.exp(-(across**2) / 2 - 0.4 * (1 + seen.real))

    tumour, organ = doses(0, 0.35, 2 * dimension), doses(0.4, 0.2, dimension)
    tissue = doses(0, 1, 4 * dimension).mean(axis=1, keepdims=True)
    # Beams that all have the strength 1 give the tumour its dose, on average.
    unit = tumour.sum(axis=0).mean()

    def objectives(x: Floats) -> list[Floats]:
        x = x / unit
        return [
            np.sqrt(np.square(_product(x, tumour) - 1).mean(axis=1)),
            np.square(np.square(_product(x, organ))).mean(axis=1) ** 0.25,
            _product(x, tissue)[:, 0],
        ]

    even = np.ravel(objectives(np.ones((1, dimension))))
    bounds = box(np.zeros(dimension), random.uniform(3, 6, dimension))
    return _Model(objectives, bounds, Reference.between([0, 0, 0], [0.5, *1.1 * even[1:]]))


def _product(points: Floats, matrix: Floats) -> Floats:
    """Row by row, so that a value's rounding does not depend on its batch."""
    return (points[:, None, :] @ matrix)[:, 0]


#: Each problem's model, its usual dimension, and what a dimension is a multiple of.
TRADEOFFS = {
    "beam": (_beam, 120, 2),
    "dispatch": (_dispatch, 80, 1),
    "filter": (_filter, 60, 1),
    "radiotherapy": (_radiotherapy, 100, 1),
}


def tradeoff(kind: str, dimension: int | None = None, seed: int = 0) -> Problem:
    name = tradeoff_name(kind, dimension, seed)
    make, usual, _ = TRADEOFFS[kind]
    dimension = dimension or usual
    model = make(
        dimension, np.random.RandomState(np.random.PCG64([dimension, seed, *kind.encode()]))
    )
    milestones = tuple(dimension * evaluations for evaluations in _MILESTONES_PER_VARIABLE)
    return Problem(
        name=name,
        dimension=dimension,
        bounds=model.bounds,
        optimum_value=None,
        budget=milestones[-1],
        milestones=milestones,
        objectives=len(model.reference.ideal),
        reference=model.reference,
        _function=Rows(lambda points: np.column_stack(model.objectives(points))),
    )


def tradeoff_name(kind: str, dimension: int | None = None, seed: int = 0) -> str:
    """Check the arguments of `tradeoff`, and name the problem."""
    _, usual, multiple = TRADEOFFS[kind]
    dimension = usual if dimension is None else dimension
    whole_number(f"The dimension of {kind}", dimension, _SMALLEST, _LARGEST)
    if dimension % multiple:
        raise ValueError(f"The dimension of {kind} must be a multiple of {multiple}.")
    return f"tradeoff:{kind}@{dimension}" + (f"#{seed}" if seed else "")


def nearest_dimension(kind: str, dimension: int) -> int:
    dimension = min(max(dimension, _SMALLEST), _LARGEST)
    return dimension - dimension % TRADEOFFS[kind][2]
