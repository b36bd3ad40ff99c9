"""Grouping by direct neighbours, which keeps overlapping blocks apart."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._search.protocol import Task
from .._support.memory import rows_per_piece
from .._support.types import Floats, Indices
from .base import Grouping, round_off, usable

_LEAF = 8
"""So few candidates are tested one by one, at one evaluation each, and not halved."""
_MOST_FANS = 12
"""With a wide fan, up to so many times as many may be tested one by one."""
_REFINEMENTS = 2
_BASES_TO_TRY = 16
_SHORTENINGS = 3
_FAINT = 30.0
"""An interaction under so many thresholds suggests that others of its block were missed."""


class Overlap(Grouping):
    """Covers the interacting pairs with blocks that may share variables.

    Every variable has two values, in `base` and in `far`. Two sets interact if moving both from
    one to the other differs from the sum of moving each. After a screen for separable variables,
    a seed's direct neighbours are found by halving. If they interact with nothing else, they are
    a block. If they do, the seed may lie in several blocks, so the set is cut down to the
    neighbours that two more members share, and each member is asked for neighbours still unknown.

    A test with no usable value counts as an interaction.
    """

    fan = 2
    """Into how many parts a set of candidates is cut. More parts take fewer rounds of tests."""

    def __init__(
        self, task: Task, options: Any, base: Floats | None = None, reach: Floats | float = 1.0
    ) -> None:
        """`base` replaces the random one, and `reach` shortens each variable's move."""
        super().__init__(task, options)
        self.reach = reach
        self.alone: list[float] = []
        """The value with each variable alone at `far`."""
        self.noise = 0.0
        """A difference that the objective's own noise may cause."""
        self.faint = np.zeros(task.box.dimension, dtype=bool)
        """Variables with an interaction that round-off nearly hid."""
        self.linked = np.zeros(task.box.dimension, dtype=bool)
        """Variables of the groups that interact with something outside themselves."""
        self._rows = rows_per_piece(task.box.dimension)
        self.error = round_off(math.sqrt(task.box.dimension) + 2)
        """A value's relative error."""
        self.ends = [0.0, 0.0]
        """The values at `base` and `far`."""
        self._stage = "ends"
        self._place(base)

    def probe(self) -> Floats:
        if self._stage == "ends":
            return np.array([self.base, self.far])
        if self._stage == "screen":
            done = len(self.alone)
            variables = np.arange(done, min(done + self._most_tests, len(self.base)))
            rows = np.arange(len(variables))
            points = np.repeat([self.base, self.far], len(variables), axis=0)
            points[rows, variables] = self.far[variables]
            points[rows + len(variables), variables] = self.base[variables]
            return points
        self._asked = self._tests[: self._most_tests]
        return self.moved([move for test in self._asked for move in self._moves(*test)])

    @property
    def _most_tests(self) -> int:
        return max(self._rows // 2, self.batch_size)

    def moved(self, moves: Sequence[Indices]) -> Floats:
        """A row for each set of variables: `base`, with that set at `far`."""
        points = np.repeat(self.base[None], len(moves), axis=0)
        for point, move in zip(points, moves, strict=True):
            point[move] = self.far[move]
        return points

    def learn(self, values: Floats) -> None:
        if self._stage == "ends":
            self._learn_ends(values)
        elif self._stage == "screen":
            self._learn_screen(values)
        else:
            self._learn_tests(values)

    def _place(self, base: Floats | None) -> None:
        """Draw two inner points that differ by a fifth to two fifths of every range."""
        box, rng = self.task.box, self.task.rng
        if base is None:
            base = box.low + rng.uniform(0.1, 0.9, box.dimension) * box.width
        self.base = box.clip(base)
        shares = rng.uniform(0.2, 0.4, box.dimension) * np.where(base < box.centre, 1, -1)
        self.far = box.clip(base + shares * self.reach * box.width)

    def _learn_ends(self, values: Floats) -> None:
        dwarfed = abs(values[1]) / 1e3 > abs(values[0]) and self.nfev <= 2 * _SHORTENINGS
        if dwarfed:  # The far value's round-off would hide what the base's does not.
            self.reach = self.reach / 4
            self._place(self.base)
        elif usable(values).all():
            self.ends = values.tolist()
            self._stage = "screen"
        elif self.nfev < 2 * _BASES_TO_TRY:
            self._place(None)
        else:
            self.finished = True

    def _learn_screen(self, values: Floats) -> None:
        for alone, others in values.reshape(2, -1).T.tolist():
            if self.strength(self.ends[0], alone, others, self.ends[1]) <= 1:
                self.separable.append(len(self.alone))
            self.alone.append(alone)
        if len(self.alone) == len(self.base):
            self._free = np.ones(len(self.base), dtype=bool)
            """Not separable, and not in a closed block."""
            self._free[self.separable] = False
            self._seeds: list[int] = np.flatnonzero(self._free)[::-1].tolist()
            self._next_seed()

    def strength(self, base: float, first: float, second: float, both: float) -> float:
        """How far two moves are from adding up, in units of what round-off and noise explain."""
        if not (usable(base) and usable(first) and usable(second) and usable(both)):
            return math.inf
        threshold = self.error * (abs(base) + abs(first) + abs(second) + abs(both)) + self.noise
        return abs((both - second) - (first - base)) / max(threshold, 5e-324)

    def _moves(self, one: Indices, other: Indices) -> list[Indices]:
        """The sets to move for a test. The screen has the value of each single variable."""
        return [np.concatenate([one, other]), *(part for part in (one, other) if len(part) > 1)]

    def _learn_tests(self, values: Floats) -> None:
        told = iter(values.tolist())
        del self._tests[: len(self._asked)]
        for one, other in self._asked:
            both = next(told)
            first, second = (
                next(told) if len(part) > 1 else self.alone[part.item()] for part in (one, other)
            )
            strength = self.strength(self.ends[0], first, second, both)
            if strength <= 1:
                continue
            if self._stage == "border" or len(other) == 1:
                self._found += other.tolist()
                if self._stage != "border" and strength < _FAINT:
                    self.faint[other] = True
            elif self.fan > 2:
                self._tests += self._fan_out(one, other)
            elif len(other) > max(_LEAF, self.batch_size // 4):
                self._tests += [(one, other[: len(other) // 2]), (one, other[len(other) // 2 :])]
            else:
                self._tests += [(one, single) for single in other[:, None]]
        if not self._tests:
            self._conclude(np.array(self._found, dtype=np.intp))

    def _test(self, stage: str, one: Any, *others: Indices) -> None:
        one = np.array(one, dtype=np.intp, ndmin=1)
        self._stage = stage
        self._found: list[int] = []
        self._tests = [(one, other) for other in others if len(other)]
        if self.fan > 2 and stage != "border":
            self._tests = [part for test in self._tests for part in self._fan_out(*test)]

    def _fan_out(self, one: Indices, other: Indices) -> list[tuple[Indices, Indices]]:
        """Test single variables where parts would save little, to judge by the last group."""
        hits = len(self.groups[-1]) if self.groups else 1
        saved = len(other) * (1 - hits / self.fan) - 2 * self.fan
        count = (
            self.fan if saved > len(other) / 2 or len(other) > _MOST_FANS * self.fan else len(other)
        )
        return [(one, part) for part in np.array_split(other, count)]

    def _next_seed(self) -> None:
        while self._seeds:
            self._seed = seed = self._seeds.pop()
            if not self._free[seed]:
                continue
            unknown = self._free.copy()
            unknown[seed] = False
            for group in self.groups if self.linked[seed] else ():
                if seed in group:
                    unknown[group] = False
            self._known = np.flatnonzero(self._free & ~unknown)
            candidates = (np.flatnonzero(unknown & part) for part in (~self.linked, self.linked))
            self._test("neighbours", seed, *candidates)
            if self._tests:
                return
            self._give_up_seed()
        self.finished = True

    def _give_up_seed(self) -> None:
        if not self.linked[self._seed]:  # It interacts too faintly to say with what.
            self.separable.append(self._seed)
            self._free[self._seed] = False

    def _conclude(self, found: Indices) -> None:
        """Go on from the stage whose tests are all done."""
        if self._stage == "neighbours":
            if not len(found):
                self._give_up_seed()
                self._next_seed()
                return
            self._block = np.union1d(self._known, found)
            self._members: list[int] = self.task.rng.permutation(found)[:_REFINEMENTS].tolist()
            self._kept = [self._seed]
            self._test("border", self._block, np.setdiff1d(np.flatnonzero(self._free), self._block))
            if not self._tests:
                self._conclude(found[:0])
        elif self._stage == "border" and not len(found) and not self.linked[self._block].any():
            self.groups.append(self._block)
            self._free[self._block] = False
            self._next_seed()
        else:
            if self._stage == "shared":
                self._block = np.union1d(found, self._kept)
            self._refine()

    def _refine(self) -> None:
        while self._members:
            member = self._members.pop()
            if member in self._block:
                self._kept.append(member)
                self._test("shared", member, np.setdiff1d(self._block, self._kept))
                if self._tests:
                    return
        self._add_linked(self._block)
        self._seeds.append(self._seed)
        self._next_seed()

    def _add_linked(self, block: Indices) -> None:
        """Add a block. One that has most of its variables in another is a part of that one."""
        self.linked[block] = True
        inside = np.zeros(len(self.base), dtype=bool)
        inside[block] = True
        apart = []
        for group in self.groups:
            if 2 * np.count_nonzero(inside[group]) > min(len(group), len(block)):
                inside[group] = True
            else:
                apart.append(group)
        self.groups = [*apart, np.flatnonzero(inside)]
