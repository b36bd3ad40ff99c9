"""LSMOP1 to 9 (Cheng, Jin, Olhofer and Sendhoff, 2017), as PlatEMO defines them today."""

import math

import numpy as np

from .._support.jit import kernel
from .._support.memory import check_dimension
from .._support.options import whole_number
from .._support.types import Floats, Indices
from . import _fronts
from ._problem import Problem, Rows

LSMOP_FUNCTIONS = 9
MOST_OBJECTIVES = 10
_BLOCKS = 5
_BUDGET = 100_000
_SPHERE, _GRIEWANK, _RASTRIGIN, _ACKLEY, _ROSENBROCK, _MAXIMUM = range(6)
#: The base functions of the odd and the even groups.
_BASES = (
    (_SPHERE, _SPHERE),
    (_GRIEWANK, _MAXIMUM),
    (_RASTRIGIN, _ROSENBROCK),
    (_ACKLEY, _GRIEWANK),
    (_SPHERE, _SPHERE),
    (_ROSENBROCK, _MAXIMUM),
    (_ACKLEY, _ROSENBROCK),
    (_GRIEWANK, _SPHERE),
    (_SPHERE, _ACKLEY),
)
_DISGUISED_WIDTH = 14.0
_MARGINS = (0.5, 3.5)
"""How far under 0 a disguised variable's range begins."""


def lsmop(k: int, dimension: int = 1000, objectives: int = 2) -> Problem:
    name = lsmop_name(k, dimension, objectives)
    places = np.arange(objectives - 1, dimension)
    return _problem(name, k, objectives, places, np.ones(len(places)), np.zeros(len(places)))


def disguised(k: int, dimension: int = 1000, objectives: int = 2, seed: int = 0) -> Problem:
    """LSMOP with the variables from x_M on shuffled, mirrored and shifted.

    Each of them runs over an interval of length 14 that holds the original [0, 10]. So the front
    is the same, but no corner or diagonal of the box is near it.
    """
    name = disguised_name(k, dimension, objectives, seed)
    random = np.random.RandomState(np.random.PCG64([k, dimension, objectives, seed]))
    places = random.permutation(np.arange(objectives - 1, dimension))
    is_mirrored = random.uniform(size=len(places)) < 0.5
    starts = _DISGUISED_WIDTH * is_mirrored - random.uniform(*_MARGINS, len(places))
    slopes = np.where(is_mirrored, -_DISGUISED_WIDTH, _DISGUISED_WIDTH) / 10
    return _problem(name, k, objectives, places, slopes, starts)


def lsmop_name(k: int, dimension: int = 1000, objectives: int = 2) -> str:
    """Check the arguments of `lsmop`, and name the problem."""
    whole_number("The number of an LSMOP problem", k, 1, LSMOP_FUNCTIONS)
    whole_number("The number of objectives", objectives, 2, MOST_OBJECTIVES)
    whole_number("The dimension", dimension, least_dimension(objectives))
    check_dimension(dimension, f"lsmop:{k}")
    return f"lsmop:{k}{f'x{objectives}' * (objectives != 2)}@{dimension}"


def disguised_name(k: int, dimension: int = 1000, objectives: int = 2, seed: int = 0) -> str:
    name = lsmop_name(k, dimension, objectives).replace(":", "-disguised:")
    return name + (f"#{seed}" if seed else "")


def least_dimension(objectives: int) -> int:
    """With fewer variables, some block would be empty."""
    return objectives - 1 + math.ceil(_BLOCKS / _shares(objectives).min())


def _shares(objectives: int) -> Floats:
    chaos = [0.1]
    for _ in range(objectives):
        chaos.append(3.8 * chaos[-1] * (1 - chaos[-1]))
    return np.array(chaos[1:]) / sum(chaos[1:])


def _problem(
    name: str, k: int, objectives: int, places: Indices, slopes: Floats, starts: Floats
) -> Problem:
    """The suite's variables from x_M on are `starts + slopes * x[places]`."""
    dimension = len(places) + objectives - 1
    along = np.arange(objectives, dimension + 1) / dimension
    linkage = 1 + (along if k <= 4 else np.cos(np.pi / 2 * along))
    sizes = (_shares(objectives) * len(places) / _BLOCKS).astype(np.intp)
    data = (places, linkage * slopes, linkage * starts, sizes, np.resize(_BASES[k - 1], objectives))
    shape = _fronts.plane if k <= 4 else _fronts.sphere if k <= 8 else _fronts.patches
    high = np.where(np.arange(dimension) < objectives - 1, 1.0, 10.0)
    return Problem(
        name=name,
        dimension=dimension,
        bounds=np.column_stack([np.zeros(dimension), high]),
        optimum_value=None,
        budget=_BUDGET,
        objectives=objectives,
        reference=_fronts.Reference.of(shape(objectives)),
        _function=Rows(lambda points: _objectives(points, k, *data)),
    )


@kernel()
def _objectives(
    points: Floats,
    k: int,
    places: Indices,
    slopes: Floats,
    starts: Floats,
    sizes: Indices,
    bases: Indices,
) -> Floats:
    count = len(sizes)
    values, z, g = np.empty((len(points), count)), np.empty(len(places)), np.zeros(count + 1)
    for row, x in enumerate(points):
        for i in range(len(z)):
            z[i] = starts[i] + slopes[i] * x[places[i]] - 10 * x[0]
        first = 0
        for j, size in enumerate(sizes):
            total = 0.0
            for _ in range(_BLOCKS):
                total += _base(bases[j], z[first : first + size])
                first += size
            g[j] = total / (_BLOCKS * size)
        f = values[row]
        if k == 9:
            f[-1] = count * (2 + g.sum())
            for j in range(count - 1):
                f[j] = x[j]
                f[-1] -= x[j] * (1 + math.sin(3 * math.pi * x[j]))
            continue
        for j in range(count):
            last = count - 1 - j
            f[j] = 1 + g[j] + (g[j + 1] if k > 4 else 0.0)
            for i in range(last):
                f[j] *= math.cos(math.pi / 2 * x[i]) if k > 4 else x[i]
            if j:
                f[j] *= math.sin(math.pi / 2 * x[last]) if k > 4 else 1 - x[last]
    return values


@kernel(fastmath={"reassoc"})
def _base(kind: int, z: Floats) -> float:
    squares = other = 0.0
    for value in z:
        squares += value * value
    if kind == _SPHERE:
        return squares
    if kind == _GRIEWANK:
        product = 1.0
        for i, value in enumerate(z):
            product *= math.cos(value / math.sqrt(i + 1))
        return squares / 4000 + (1 - product)
    if kind == _ROSENBROCK:
        for i in range(len(z) - 1):
            other += 100 * (z[i] ** 2 - z[i + 1]) ** 2 + (z[i] - 1) ** 2
        return other
    if kind == _MAXIMUM:
        for value in z:
            other = max(other, abs(value))
        return other
    for value in z:
        other += 1 - math.cos(2 * math.pi * value)
    if kind == _RASTRIGIN:
        return squares + 10 * other
    bowl = -20 * math.expm1(-0.2 * math.sqrt(squares / len(z)))
    return bowl - math.e * math.expm1(-other / len(z))
