"""One number for a set of objective vectors: which of them count, and their indicator."""

from dataclasses import dataclass
from typing import Literal

import moocore
import numpy as np

from ..._support.types import Floats, Indices
from ...benchmarks._fronts import Reference, plane

#: A direction along an edge would choose a point that is best in one objective by a hair and
#: awful in the rest. So the directions are drawn in by this share of the step between two.
_INSET = 0.1
#: With more objectives, an exact hypervolume can take minutes.
_MOST_EXACT = 6


@dataclass(frozen=True)
class Indicator:
    """What makes one number, the error, of a run with several objectives."""

    name: Literal["igd", "hypervolume"]
    #: How many of a run's points are judged.
    size: int
    #: The corners of the region of interest, with every objective to be minimised.
    ideal: list[float]
    nadir: list[float]
    #: -1 for an objective that the user maximises, and else 1.
    signs: list[int]

    @property
    def title(self) -> str:
        return "IGD" if self.name == "igd" else "missing hypervolume"


class Judge:
    """The same for every contestant. Its choice of points never looks at the true front."""

    def __init__(self, indicator: Indicator, reference: Reference) -> None:
        self.size = indicator.size
        self._ideal = np.array(indicator.ideal)
        self._span = np.array(indicator.nadir) - self._ideal
        self._front = reference.front
        self._best = (reference.hypervolume if self._front is None else None) or 1.0
        lattice = plane(len(self._ideal), self.size)
        self._directions = lattice + _INSET * lattice[lattice > 0].min()

    def choose(self, objectives: Floats, count: int) -> Indices:
        """Up to `count` rows: the best in each direction, then those furthest from the chosen."""
        if len(objectives) <= count:
            return np.arange(len(objectives))
        columns = np.ascontiguousarray(self._unit(objectives).T)
        best = [(columns / each[:, None]).max(axis=0).argmin() for each in self._directions]
        chosen = list(dict.fromkeys(best))
        # Points beyond the nadir come last, the nearest first, or a long tail would take all room.
        beyond = columns.max(axis=0) - 1
        distance = np.where(beyond > 0, -beyond, np.inf)
        for place in range(count):
            if place == len(chosen):
                chosen.append(distance.argmax())
            gaps = columns - columns[:, chosen[place], None]
            np.minimum(distance, np.einsum("ij,ij->j", gaps, gaps), out=distance)
            distance[chosen[place]] = -np.inf
        return np.sort(chosen)

    def error(self, objectives: Floats) -> float:
        """Of the rows as they are. Less is better, and without any it is +inf."""
        if not len(objectives):
            return np.inf
        if self._front is not None:
            return float(moocore.igd(objectives, self._front))
        unit = self._unit(objectives)
        inside = unit[(unit < 1).all(axis=1)]
        if not len(inside):
            # As in COCO, so that runs which have not reached the box are still told apart.
            return self._best + float(np.linalg.norm(np.maximum(unit - 1, 0), axis=1).min())
        volume = moocore.hypervolume if unit.shape[1] <= _MOST_EXACT else moocore.hv_approx
        return self._best - float(volume(inside, ref=np.ones(unit.shape[1])))

    def _unit(self, objectives: Floats) -> Floats:
        return (objectives - self._ideal) / self._span
