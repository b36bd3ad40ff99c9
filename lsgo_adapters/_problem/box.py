"""The box that a search stays in, and the checks on a user's bounds and points."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._support.memory import check_dimension
from .._support.options import parse_number
from .._support.types import Floats, Indices
from .names import USE_EVALUATED, names_in

_FORMS = "a sequence of (low, high) pairs, an array of shape (D, 2) or a scipy.optimize.Bounds"
_COLUMN_NAMES = [("low", "high"), ("lower", "upper"), ("lb", "ub"), ("min", "max"), ("xl", "xu")]


class Box:
    """A lower and an upper bound for each variable."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low = np.array(low, dtype=float)
        self.high = np.array(high, dtype=float)
        self.dimension = len(self.low)

    @classmethod
    def parse(cls, bounds: Any, *, unbounded: bool = False) -> "Box":
        """Read a user's bounds, or name the first variable whose bounds are wrong.

        If `unbounded`, a side may be None or infinite.
        """
        names = names_in(bounds)
        if hasattr(bounds, "columns"):
            bounds = _columns(bounds)
        elif isinstance(bounds, Mapping):
            bounds = list(bounds.values())
        elif hasattr(bounds, "lb") and hasattr(bounds, "ub"):
            bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
        if isinstance(bounds, list | tuple) or (isinstance(bounds, np.ndarray) and bounds.ndim):
            check_dimension(len(bounds), "bounds")
        if type(bounds) is np.ndarray and bounds.dtype.kind in "fi" and bounds.shape[1:] == (2,):
            low, high = bounds.T
            if len(bounds) and np.isfinite(bounds).all() and (low <= high).all():
                return cls(low, high)
        try:
            pairs = list(bounds)
        except TypeError:
            raise ValueError(f"bounds must be {_FORMS}, not {bounds!r}.") from None
        if not pairs:
            raise ValueError(f"bounds is empty: give {_FORMS}.")
        labels = range(len(pairs)) if names is None else map(repr, names)
        table = np.array(
            [_parse_pair(*each, unbounded) for each in zip(labels, pairs, strict=True)]
        )
        return cls(table[:, 0], table[:, 1])

    @property
    def pairs(self) -> Floats:
        """A (low, high) row for each variable."""
        return np.column_stack([self.low, self.high])

    @property
    def width(self) -> Floats:
        return self.high - self.low

    @property
    def centre(self) -> Floats:
        return self.clip(self.low / 2 + self.high / 2)

    def restrict(self, variables: Indices) -> "Box":
        return Box(self.low[variables], self.high[variables])

    def clip(self, points: Floats) -> Floats:
        raised: Floats = np.maximum(points, self.low)
        return np.minimum(raised, self.high, out=raised)

    def sample(self, rng: np.random.Generator, count: int) -> Floats:
        """Draw `count` uniform points, one per row."""
        points = rng.random((count, self.dimension))
        points *= self.width
        points += self.low
        return np.minimum(points, self.high, out=points)

    def parse_points(self, points: Any, name: str) -> Floats:
        """Read a user's point, or rows of points, as rows inside the box."""
        try:
            rows = np.array(points, dtype=float, ndmin=2, order="C")
        except (TypeError, ValueError) as error:
            raise ValueError(f"{name} must hold numbers: {error}") from None
        if rows.ndim != 2 or rows.shape[1] != self.dimension or not len(rows):
            has_values = rows.ndim == 2 and len(rows) > 1 and rows.shape[1] > self.dimension
            raise ValueError(
                f"{name} has shape {np.shape(points)}, but the bounds have "
                f"{self.dimension} variables.{USE_EVALUATED if has_values else ''}"
            )
        outside = np.argwhere(~((rows >= self.low) & (rows <= self.high) & np.isfinite(rows)))
        if len(outside):
            row, variable = outside[0]
            raise ValueError(
                f"{name} is outside the bounds: variable {variable} is {rows[row, variable]}, "
                f"not in [{self.low[variable]}, {self.high[variable]}]."
            )
        return rows


def problem_bounds(
    name: str, bounds: Any, dimension: int | None, *, unbounded: bool = False
) -> Floats:
    """Read the bounds of the user's problem `name`, where one pair may stand for all."""
    if dimension is not None:
        dimension = parse_number(f"The dimension of {name}", dimension, whole=True, minimum=1)
    if (
        isinstance(bounds, list | tuple | np.ndarray)
        and len(bounds) == 2
        and (bounds[0] is None or np.isscalar(bounds[0]))
    ):
        if dimension is None:
            raise ValueError(f"{name} has one pair of bounds, so it needs a dimension.")
        check_dimension(dimension, name)
        return np.tile(problem_bounds(name, [bounds], None, unbounded=unbounded), (dimension, 1))
    try:
        box = Box.parse(bounds, unbounded=unbounded)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    if dimension not in (None, box.dimension):
        raise ValueError(f"{name} has {box.dimension} variables in its bounds, not {dimension}.")
    return box.pairs


def _columns(table: Any) -> Any:
    """The pairs in a data frame: by the columns' names, or else its only two columns."""
    by_name = {str(column).strip().lower(): column for column in table.columns}
    named = [pair for pair in _COLUMN_NAMES if set(pair) <= by_name.keys()]
    columns = [by_name[name] for name in named[0]] if named else list(table.columns)
    if len(columns) == 3 and "name" in by_name:
        columns.remove(by_name["name"])
    if len(columns) != 2:
        raise ValueError(
            "A table of bounds needs a row for each variable, and the columns 'low' and 'high'; "
            f"it has {columns!r:.80}."
        )
    return list(zip(table[columns[0]], table[columns[1]], strict=True))


def _parse_pair(variable: object, pair: Any, unbounded: bool) -> tuple[float, float]:
    try:
        low, high = (
            missing if bound is None else float(bound)
            for bound, missing in zip(pair, (-math.inf, math.inf), strict=True)
        )
    except (TypeError, ValueError, OverflowError):
        raise ValueError(
            f"The bounds of variable {variable} are not a (low, high) pair: {pair!r:.80}. "
            f"Give {_FORMS}, such as [(-5, 5)] * 100."
        ) from None
    is_open = unbounded and low < math.inf and high > -math.inf
    if not (is_open or (math.isfinite(low) and math.isfinite(high))):
        raise ValueError(
            f"The bounds of variable {variable} must be finite numbers"
            f"{', or None for no limit' if unbounded else ''}, not ({', '.join(map(str, pair))})."
        )
    if low > high:
        raise ValueError(f"The bounds of variable {variable} are reversed: {low} > {high}.")
    return low, high
