"""What is known of a problem with several objectives, and the shapes of the suites' fronts."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Floats

POINTS = 10_000
"""About so many points stand for a front, as in PlatEMO."""
_PATCHES = (0.251412, 0.631627, 0.859401)


@dataclass(frozen=True, eq=False)
class Reference:
    """What a set of objective vectors is judged against.

    `ideal` and `nadir` are the corners of the region of interest: 0 and 1 once normalised.
    """

    ideal: Floats
    nadir: Floats
    front: Floats | None = None
    """Evenly spread points of the true front, if it is known."""
    find_hypervolume: Callable[[], float] | None = None

    @classmethod
    def between(cls, ideal: ArrayLike, nadir: ArrayLike) -> "Reference":
        return cls(np.array(ideal, dtype=float), np.array(nadir, dtype=float))

    @classmethod
    def of(cls, front: Floats) -> "Reference":
        front.flags.writeable = False
        return cls(front.min(axis=0), front.max(axis=0), front)

    @cached_property
    def hypervolume(self) -> float | None:
        """The best that is published, normalised and with `nadir` as its reference point."""
        return self.find_hypervolume() if self.find_hypervolume else None


def plane(objectives: int, most: int = POINTS) -> Floats:
    """The finest lattice of at most `most` points that sum to 1 (Das and Dennis, 1998)."""
    steps = 1
    while math.comb(steps + objectives, objectives - 1) <= most:
        steps += 1
    places = steps + objectives - 1
    bars = np.array(list(itertools.combinations(range(places), objectives - 1)))
    return (np.diff(bars, prepend=-1, append=places) - 1) / steps


def sphere(objectives: int) -> Floats:
    points = plane(objectives)
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def patches(objectives: int) -> Floats:
    """The front of DTLZ7 and LSMOP9, on which each of the first objectives has two intervals."""
    end, start, last = _PATCHES
    line = np.linspace(0, end + last - start, math.ceil(POINTS ** (1 / (objectives - 1))))
    line[line > end] += start - end
    first = np.array(list(itertools.product(line, repeat=objectives - 1)))
    waves = (first * (1 + np.sin(3 * np.pi * first))).sum(axis=1)
    return np.column_stack([first, 2 * objectives - waves])
