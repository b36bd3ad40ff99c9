"""The exact map between the user's variables and the ones that a search sees."""

import numpy as np

from .._support.types import Floats
from .box import Box

_ORDINARY_EXPONENT = 100


class Frame:
    """Hides fixed variables from a search, and brings huge and tiny ones near 1.

    The scales are powers of two, so no digit is lost. A search may therefore assume that every
    width is positive, and that squares and products of its coordinates cannot overflow.
    Without `rescale`, that is left to a `Chart`.
    """

    def __init__(self, outer: Box, *, rescale: bool = True) -> None:
        self.outer = outer
        self.free = np.flatnonzero(outer.low < outer.high)
        self._free_box = box = outer.restrict(self.free)
        exponents = np.frexp(np.maximum(np.abs(box.low), np.abs(box.high)))[1]
        self._exponents = np.where(rescale & (np.abs(exponents) > _ORDINARY_EXPONENT), exponents, 0)
        self.inner = Box(np.ldexp(box.low, -self._exponents), np.ldexp(box.high, -self._exponents))
        self._is_identity = len(self.free) == outer.dimension and not self._exponents.any()

    def outward(self, points: Floats) -> Floats:
        """Give the user's form of a search's point or rows, in a new array."""
        if self._is_identity:
            return points.copy()
        full = np.empty((*points.shape[:-1], self.outer.dimension))
        full[...] = self.outer.low
        # A bound far smaller than the other one can underflow on its way in.
        full[..., self.free] = self._free_box.clip(np.ldexp(points, self._exponents))
        return full

    def inward(self, points: Floats) -> Floats:
        """Give a search's form of the user's point or rows."""
        inner = np.ldexp(self._free_box.clip(points[..., self.free]), -self._exponents)
        return np.ascontiguousarray(inner)

    def inward_gradients(self, gradients: Floats) -> Floats:
        """Give derivatives by the user's variables as derivatives by a search's."""
        if self._is_identity:
            return gradients
        with np.errstate(over="ignore"):
            return np.ldexp(gradients[..., self.free], self._exponents)
