"""Building and reading DEAP's individuals: lists, `array.array`s and NumPy arrays."""

import array
import math
from typing import Any

import numpy as np
from deap import creator

from .._problem.outputs import MOST_OBJECTIVES
from .._problem.values import describe, parse_numbers, parse_value
from .._search.run import Run
from .._support.types import Floats

_NEW_ARRAY = creator.class_replacers[np.ndarray].__new__


class Genes:
    """Turns a run's points into individuals of one class, with whole numbers as `int`.

    Parameters
    ----------
    dtype
        The number type of a NumPy individual that exists already.
    """

    def __init__(self, kind: Any, run: Run, dtype: Any = None) -> None:
        variables = run.variables
        self.kind, self._box = kind, run.box if variables is None else variables.box
        self._whole = [] if variables is None else np.flatnonzero(variables.integer).tolist()
        are_whole = len(self._whole) == self._box.dimension
        typecode = getattr(kind, "typecode", dtype)
        self._dtype = np.dtype((int if are_whole else float) if typecode is None else typecode)
        if self._dtype.kind != "f":
            self._check_integers(are_whole, typecode)
        self.is_exact = self._dtype.kind != "f" or self._dtype == np.float64
        is_list = isinstance(kind, type) and issubclass(kind, list)
        self._lists = Lists(self._box.dimension) if is_list and not self._whole else None

    def _check_integers(self, are_whole: bool, typecode: Any) -> None:
        if not are_whole or self._dtype.kind not in "iub":
            raise ValueError(
                f"Genes of the type {typecode!r} cannot hold real numbers: give integrality=True, "
                "or use floats (the typecode 'd')."
            )
        least, most = self._limits()
        sides = self._box.pairs[np.isfinite(self._box.pairs)]
        if typecode is not None and ((sides < least) | (sides > most)).any():
            raise ValueError(
                f"Genes of the type {typecode!r} lie between {least:g} and {most:g}, and the "
                "bounds go beyond that."
            )

    def _limits(self) -> tuple[float, float]:
        if self._dtype.kind == "b":
            return 0, 1
        limits = np.iinfo(self._dtype)
        return max(limits.min, -(2**62)), min(limits.max, 2**62)

    def cast(self, points: Floats) -> Any:
        """The points in the individuals' own number type, still inside the box."""
        box, dtype = self._box, self._dtype
        if dtype == np.float64:
            return points
        if dtype.kind != "f":
            return np.clip(points, *self._limits()).astype(dtype)
        largest, infinity = float(np.finfo(dtype).max) / 2, dtype.type(math.inf)
        low, high, rounded = (
            np.clip(each, -largest, largest).astype(dtype) for each in (box.low, box.high, points)
        )
        inner_low = np.where(low < box.low, np.nextafter(low, infinity), low)
        inner_high = np.where(high > box.high, np.nextafter(high, -infinity), high)
        # Where no such number lies between the bounds, the nearest one must do.
        return np.where(inner_low <= inner_high, np.clip(rounded, inner_low, inner_high), rounded)

    def build(self, points: Floats) -> list[Any]:
        """Make an individual of each row, by the cheapest way that its class allows."""
        kind = self.kind
        if self._lists is not None and len(points) == 1:
            return [kind(self._lists.of(points[0]))]
        points = self.cast(points)
        if isinstance(kind, creator.MetaCreator):
            if issubclass(kind, array.array):
                return [kind(point.tobytes()) for point in points]
            if kind.__new__ is _NEW_ARRAY and "reduce_args" in vars(kind):
                return [_view_as(kind, point) for point in points]
        return [kind(self._as_list(point)) for point in points]

    def write(self, individual: Any, point: Floats) -> None:
        genes = self.cast(point)
        if isinstance(individual, array.array):
            genes = array.array(individual.typecode, genes.tobytes())
        individual[:] = self._as_list(genes) if isinstance(individual, list) else genes

    def _as_list(self, point: Any) -> list[Any]:
        genes = point.tolist()
        for index in self._whole:
            genes[index] = int(genes[index])
        return genes


class Lists:
    """Turns single points into lists. Most differ little from the last, whose floats are reused."""

    def __init__(self, dimension: int) -> None:
        self._bits, self._genes = np.zeros(dimension, np.int64), [0.0] * dimension

    def of(self, point: Floats) -> list[float]:
        """A list that nobody is to change."""
        bits = point.view(np.int64)
        changed = (bits != self._bits).nonzero()[0]
        if len(changed) > len(point) // 16:
            genes = point.tolist()
        else:
            genes = self._genes.copy()
            for index in changed.tolist():
                genes[index] = point.item(index)
        self._bits, self._genes = bits, genes
        return genes


def read_weights(kind: Any, dimension: int = 1) -> tuple[float, ...]:
    """The weights of the fitness that individuals of a class have."""
    if not callable(kind):
        raise TypeError(f"Give the individuals' class, such as creator.Individual: {kind!r:.80}.")
    weights = getattr(getattr(kind([0] * dimension), "fitness", 0), "weights", None)
    if weights is None:
        raise TypeError(
            "The individuals have no fitness: make their class with "
            'creator.create("Individual", list, fitness=creator.FitnessMin).'
        )
    if not 1 <= len(weights) <= MOST_OBJECTIVES or not all(weights):
        raise ValueError(
            f"The fitness has the weights {weights}. Give from 1 to {MOST_OBJECTIVES}, each "
            "negative to minimise or positive to maximise."
        )
    return tuple(map(float, weights))


def parse_fitness(returned: Any, count: int) -> tuple[float, ...]:
    """Read what `evaluate` returned for a fitness with `count` weights."""
    if count == 1:
        return (parse_value(returned),)
    numbers = parse_numbers(returned, "What evaluate returns").ravel()
    if len(numbers) == 1 and math.isnan(numbers.item()):
        return (math.nan,) * count
    if len(numbers) != count:
        raise ValueError(
            f"The fitness has {count} weights, but evaluate gave {describe(returned)}."
        )
    return tuple(numbers.tolist())


def losses(individual: Any) -> list[float]:
    """The values to minimise, whichever way the fitness is weighted."""
    fitness = individual.fitness
    if fitness.wvalues:
        return [-value / abs(w) for value, w in zip(fitness.wvalues, fitness.weights, strict=True)]
    if any(getattr(fitness, "constraint_violation", None) or ()):
        return [math.inf] * len(fitness.weights)
    raise ValueError("An individual has no fitness yet: set fitness.values before update().")


def _view_as(kind: Any, point: Floats) -> Any:
    """DEAP's own constructor goes through a list, at ten times the cost."""
    individual = point.copy().view(kind)
    individual.__init__()
    return individual
