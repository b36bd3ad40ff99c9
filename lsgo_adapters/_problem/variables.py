"""The user's variables: their bounds and kinds, and where the answer is thought to be."""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.types import Floats, Indices
from .box import Box

_HUGE = 1e6
"""A range that is this many times a variable's start, or this many times 1, stands for none."""
_DECADE = math.log(10)


@dataclass(frozen=True, eq=False)
class Variables:
    """Each field has an entry for each variable."""

    low: Floats
    high: Floats
    """The bounds, which may be infinite. Those of an integer are whole."""
    integer: NDArray[np.bool_]
    logarithmic: NDArray[np.bool_]
    origin: Floats
    """The start. It means nothing where `scale` is infinite."""
    scale: Floats
    """How far from `origin` the answer probably is, in the logarithm where that is searched.

    It is infinite where the bounds say so.
    """

    @classmethod
    def parse(
        cls, box: Box, x0: Floats | None, scale: Any, integrality: Any, logarithmic: Any
    ) -> "Variables":
        """Check a user's arguments, of which `x0` is rows inside the box already."""
        integer = _flags("integrality", integrality, box.dimension)
        logarithmic = _flags("logarithmic", logarithmic, box.dimension)
        _refuse(
            logarithmic & ((box.high <= 0) | ((box.low < 0) & (box.low > -math.inf))),
            box,
            "is logarithmic, so its bounds must be positive",
        )
        low = np.where(logarithmic, np.maximum(box.low, integer), box.low)
        low = np.where(integer, np.ceil(low) + 0.0, low)
        high = np.where(integer, np.floor(box.high) + 0.0, box.high)
        _refuse(low > high, box, "is an integer by integrality, but no whole number is in bounds")
        is_open = np.isinf(low) | np.isinf(high) | (logarithmic & (low == 0))
        if x0 is None:
            _refuse(
                logarithmic & (low == 0),
                box,
                "is logarithmic, so it needs a lower bound above 0, or a start, x0",
            )
            _refuse(is_open, box, "needs finite bounds, or a start, x0")
            if scale is not None:
                raise ValueError("scale says how far from x0 the answer is, so it needs x0.")
            return cls(low, high, integer, logarithmic, low, np.full(len(low), math.inf))

        _refuse(logarithmic & (x0 <= 0).any(axis=0), box, "is logarithmic, so x0 must be positive")
        low = np.where(logarithmic, np.maximum(low, math.ulp(0)), low)
        origin = np.clip(np.sort(x0, axis=0)[len(x0) // 2], low, high)
        scale, sizes = _parse_scale(scale, box.dimension), np.abs(x0).max(axis=0)
        relative = logarithmic & ~np.isnan(scale)
        scale[relative] = np.logaddexp(0, np.log(scale[relative]) - np.log(origin[relative]))
        is_huge = (high / 2 - low / 2) / (_HUGE / 2) > np.maximum(sizes, 1)
        guessed = np.isnan(scale) & (is_open | is_huge) & ~logarithmic
        scale[guessed] = _guess_scale(sizes[guessed])
        scale = np.where(np.isnan(scale), np.where(is_open, _DECADE, math.inf), scale)
        # No scale is finer than a step to the next number.
        unit = np.maximum(integer, np.spacing(np.abs(origin) / 2))
        scale = np.maximum(scale, unit / np.where(logarithmic, origin, 1))
        return cls(low, high, integer, logarithmic, origin, scale)

    @property
    def box(self) -> Box:
        return Box(self.low, self.high)

    @property
    def are_plain(self) -> bool:
        """Whether they are real numbers in a box that a search can take as it is."""
        return not (self.integer | self.logarithmic | (self.scale < math.inf)).any()

    def count_points(self) -> float:
        """How many different points there are: infinitely many, unless all are whole numbers."""
        if not self.integer.all():
            return math.inf
        with np.errstate(over="ignore"):
            return np.prod(self.high - self.low + 1).item()

    def restrict(self, chosen: Indices) -> "Variables":
        return Variables(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def nearest(self, points: Floats) -> Floats:
        """Bring a point, or rows, into the bounds and onto whole numbers."""
        if self.integer.any():
            # Adding zero turns -0.0 into 0.0.
            points = np.where(self.integer, np.rint(points) + 0.0, points)
        raised: Floats = np.maximum(points, self.low)
        return np.minimum(raised, self.high, out=raised)


def _guess_scale(sizes: Floats) -> Floats:
    """Take the sizes of a start for units if they differ widely, and else give all one scale.

    A scale for each would make a well-conditioned problem ill-conditioned from a random start.
    """
    if not sizes.any():
        return np.ones(len(sizes))
    small, large = np.exp(np.quantile(np.log(sizes[sizes > 0]), [0.25, 0.9]))
    if large / 20 > small:
        return np.where(sizes > 0, sizes, 1.0)
    shared = max(large, 1.0) if large > 1e-4 else large
    own = np.where(sizes > 0, sizes, max(shared, 1.0))
    return np.where((sizes > 1e-5 * large) & (sizes < 4 * shared), shared, own)


def _each(name: str, given: Any, dimension: int) -> Floats:
    """One number for all the variables, or one for each."""
    try:
        numbers = np.asarray(given)
        if numbers.dtype.kind not in "biufO":
            raise TypeError
        numbers = numbers.astype(float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold numbers or flags; got {given!r:.80}.") from None
    if numbers.shape not in ((), (1,), (dimension,)):
        raise ValueError(
            f"{name} has shape {numbers.shape}: give one entry for all the variables, or one for "
            f"each of the {dimension}."
        )
    return np.broadcast_to(numbers, dimension).copy()


def _flags(name: str, given: Any, dimension: int) -> NDArray[np.bool_]:
    flags = _each(name, False if given is None else given, dimension)
    for variable in np.flatnonzero((flags != 0) & (flags != 1)):
        raise ValueError(f"{name} must be True or False; got {flags[variable]:g} at {variable}.")
    return flags.astype(bool)


def _parse_scale(given: Any, dimension: int) -> Floats:
    """NaN stands for the default, which None or NaN asks for in a scale for each variable."""
    scale = _each("scale", given, dimension)
    is_default = np.isnan(scale) & (given is None or np.ndim(given) > 0)
    for variable in np.flatnonzero(~((scale > 0) & (scale < math.inf)) & ~is_default):
        raise ValueError(
            f"scale must be positive and finite; got {scale[variable]:g} for variable {variable}."
        )
    return scale


def _refuse(wrong: NDArray[np.bool_], box: Box, why: str) -> None:
    for variable in np.flatnonzero(wrong):
        raise ValueError(
            f"With the bounds ({box.low[variable]}, {box.high[variable]}), variable {variable} "
            f"{why}."
        )
