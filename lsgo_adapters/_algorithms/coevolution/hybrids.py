"""The hybrids of differential grouping with SHADE-ILS and SHADE (García León, 2024)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._search.compose import Incumbent, Turn
from ..._search.protocol import Evaluate, Search, Task
from ..._support.options import option
from ..de.evolution import SMALLEST_POPULATION
from ..de.ils_parts import Choice, IlsOptions, LocalSearches, Stalls, phase_length, restart_point
from ..de.shade import SHADE, ShadeOptions
from .base import Coevolution, CoevolutionOptions
from .cc import short_round

_ROUND_FACTOR = 10
"""How many times longer than SHADE-ILS's the thesis makes a round of several groups."""
_FEWEST_ROUNDS = 5
_FEWEST_GENERATIONS = 10


@dataclass(frozen=True)
class HybridOptions(CoevolutionOptions, IlsOptions):
    """Options of `dg2-shade-ils`, `rdg2-shade-ils` and `erdg-shade-ils`."""

    shade_evaluations: int | None = option(None, minimum=1)
    """SHADE's evaluations in a round, for all the groups. None means 10 min(50 D, 25000).

    The factor is 1 for a single group, and the default is at most a tenth of the budget.
    """
    local_evaluations: int | None = option(None, minimum=1)
    """The same for the local search."""
    pack_size: int = option(4, minimum=1)
    """The most separable variables that are optimised together. The thesis has 1."""


class GroupedShadeIls(Coevolution):
    """Rounds that choose a local search, and run SHADE and then that search on each group.

    The thesis's one population of full dimension is kept as a population for each group. Unlike
    the thesis's, a restart loses no group's best: after each later round, every group of the
    current point is tried in the best point of all.
    """

    Options = HybridOptions
    uses = frozenset({"gradient"})
    grouping_name: str

    def __init__(self, task: Task, options: HybridOptions) -> None:
        super().__init__(task, options, self.grouping_name, {})
        self.restarts = 0
        self.champion: Incumbent | None = None

    def begin(self) -> None:
        factor = _ROUND_FACTOR if len(self.parts) > 1 else 1
        length = min(factor * phase_length(self.task.box.dimension), self.left / _FEWEST_ROUNDS / 2)
        self.shade_length = self.options.shade_evaluations or length
        self.local_length = self.options.local_evaluations or length
        parts = range(len(self.parts))
        self.shades = [_shade(self, part, self.shade_length) for part in parts]
        self.local = [LocalSearches(self.part_task(part), self.options) for part in parts]
        self.choice, self.stalls = Choice(self.task.rng), Stalls(self.options)
        self.round_began_at: float | None = None

    def plan(self, part: int, stale: bool) -> list[tuple[Search, float]]:
        if self.round_began_at is None:
            self.round_began_at, self.local_gain = self.best.value, 0.0
            self.choice.pick()
        if stale:
            self.shades[part].forget()
            self.local[part].forget()
        share = self.allocation.share(part)
        return [
            (self.shades[part], share * self.shade_length),
            (self.local[part][self.choice.last], share * self.local_length),
        ]

    def end_step(self, step: Turn) -> None:
        if not isinstance(step.search, SHADE):
            self.local_gain += step.gain

    def end_round(self) -> None:
        assert self.round_began_at is not None
        self.choice.report(self.best.value + self.local_gain, self.best.value)
        if self.stalls.report(self.round_began_at, self.best.value):
            for local in self.local:
                local.mts.reset_steps()
        self.round_began_at = None
        if self.champion is not None and len(self.parts) > 1:
            self.errands = [
                Turn(Evaluate(self.best.point[variables]), self.champion, 1, variables)
                for variables in self.parts
            ]
        if self.stalls.need_restart:
            self._restart()

    def forget(self) -> None:
        super().forget()
        self.champion = self.round_began_at = None

    def details(self) -> dict[str, Any]:
        return {**super().details(), "restarts": self.restarts}

    def _restart(self) -> None:
        population = np.empty((self.options.pop_size, self.task.box.dimension))
        for variables, shade in zip(self.parts, self.shades, strict=True):
            rows = np.arange(len(population)) % len(shade.population)
            population[:, variables] = shade.population[rows]
        start = restart_point(population, self.task.box, self.task.rng, self.options.restart_radius)
        self.champion, self.best = self.champion or self.best, Incumbent(start)
        self.restarts += 1
        self.begin()


class DG2SHADEILS(GroupedShadeIls):
    """SHADE-ILS on each of the groups that DG2 finds."""

    grouping_name = "dg2"


class RDG2SHADEILS(GroupedShadeIls):
    """SHADE-ILS on each of the groups that RDG2 finds."""

    grouping_name = "rdg2"


class ERDGSHADEILS(GroupedShadeIls):
    """SHADE-ILS on each of the groups that ERDG finds."""

    grouping_name = "erdg"


@dataclass(frozen=True)
class ErdgShadeOptions(CoevolutionOptions):
    """Options of `erdg-shade`."""

    pop_size: int = option(100, minimum=SMALLEST_POPULATION)
    """The size of SHADE's population."""
    pack_size: int = option(4, minimum=1)
    """The most separable variables that are optimised together. The thesis has 1."""


class ERDGSHADE(Coevolution):
    """One pass of SHADE over the groups that ERDG finds.

    One pass would leave "contribution" nothing to decide, so that allocation has `cc`'s rounds.
    """

    Options = ErdgShadeOptions

    def __init__(self, task: Task, options: ErdgShadeOptions) -> None:
        super().__init__(task, options, "erdg", {})

    def begin(self) -> None:
        self.one_pass = self.options.allocation != "contribution"
        self.length = self.left if self.one_pass else short_round(self.task, self.left)
        self.shades = [_shade(self, part, self.length) for part in range(len(self.parts))]

    def plan(self, part: int, stale: bool) -> list[tuple[Search, float]]:
        if stale:
            self.shades[part].forget()
        evaluations = self.allocation.share(part) * self.length
        if self.one_pass and self.spent < self.task.budget:
            # Turns end on whole generations, which must not starve the last groups.
            weights = self.allocation.weights[part:]
            evaluations = (self.task.budget - self.spent) * weights.item(0) / weights.sum()
        return [(self.shades[part], evaluations)]


def _shade(owner: Coevolution, part: int, round_length: float) -> SHADE:
    """SHADE for one part, with a smaller population where its turns are short."""
    room = int(round_length * owner.allocation.share(part)) // _FEWEST_GENERATIONS
    size = min(owner.options.pop_size, max(room, SMALLEST_POPULATION, owner.options.batch_size))
    return SHADE(owner.part_task(part), ShadeOptions(pop_size=size))
