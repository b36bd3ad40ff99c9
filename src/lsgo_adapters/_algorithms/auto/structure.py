"""What `auto` knows of the structure, and when it looks again."""

import numpy as np

from ..._core.compose import Incumbent
from ..._core.options import Options
from ..._core.search import Task
from ..._core.types import Floats, Indices
from ..._grouping.decomposition import left_out
from ..._grouping.overlap import Overlap
from .parts import SMALLEST_BLOCK
from .precision import Precision

_LEAST_BUDGET = 60
"""Evaluations for each variable, under which nothing is learned."""
_SHARE = 0.2
_FALL = 1e-4
_CHAIN = 24
"""So many tiny overlapping groups are a chain or a mesh, which is searched as one."""


class Look(Overlap):
    """`overlap`, which stops at a chain."""

    def learn(self, values: Floats) -> None:
        super().learn(values)
        links = sum(len(group) < SMALLEST_BLOCK and self.linked[group[0]] for group in self.groups)
        if links >= _CHAIN:
            self.cut()


class Structure:
    """The groups, found by one look at all variables and later ones at those still in doubt.

    Round-off in a large value hides light blocks, so they appear as the value falls.
    """

    def __init__(self, task: Task, precision: Precision) -> None:
        self.task, self.precision = task, precision
        dimension = task.box.dimension
        self.sure: list[Indices] = []
        self.unsure: list[Indices] = []
        self.doubtful = np.arange(dimension)
        self.known = False
        self.allowance = (
            int(_SHARE * task.budget) if task.budget >= _LEAST_BUDGET * dimension else 0
        )
        self.look_under = np.inf
        """The magnitude of the incumbent's value under which another look may see more."""

    @property
    def groups(self) -> list[Indices]:
        return self.sure + self.unsure

    def wants_look(self, best: Incumbent) -> bool:
        count = len(self.doubtful)
        return count > 1 and self.allowance >= 4 * count and abs(best.value) < self.look_under

    def look(self, best: Incumbent) -> Look:
        base = best.point[self.doubtful] if self.known else None
        look = Look(self.task.restrict(self.doubtful), Options(), base)
        look.limit, look.noise = self.allowance, 10 * self.precision.noise
        look.error = max(look.error, self.precision.digits / 2)
        return look

    def absorb(self, look: Look) -> None:
        self.allowance -= look.nfev
        ends = [abs(value) for value in look.ends]
        # Once the moves outweigh the rest of the value, a lower value reveals nothing more.
        hides_more = ends[0] > _FALL * ends[1] and not self.precision.noisy
        self.look_under = _FALL * ends[0] if hides_more else 0.0
        if self.known and look.was_cut and not look.linked.any():
            return
        variables, self.known, self.unsure = self.doubtful, True, []
        faint = look.faint.copy()
        for group in look.groups:
            faint[group] |= faint[group].any()
        for group in look.groups:
            (self.unsure if faint[group].any() else self.sure).append(variables[group])
        if len(rest := look.unplaced) > 1:
            ends_of_chain = [g for g in self.sure if len(g) < SMALLEST_BLOCK and look.linked.any()]
            self.sure = [g for g in self.sure if not any(g is end for end in ends_of_chain)]
            self.sure.append(np.unique(np.concatenate([variables[rest], *ends_of_chain])))
        self.doubtful = np.union1d(
            left_out(self.sure, self.task.box.dimension),
            np.concatenate([np.arange(0), *self.unsure]),
        )
