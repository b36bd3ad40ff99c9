"""The parts that SHADE-ILS shares with the hybrids built on it."""

from dataclasses import dataclass, replace

import numpy as np

from ..._problem.box import Box
from ..._search.protocol import Search, Task
from ..._support.options import Options, option
from ..._support.types import Floats
from ..local.guided import guided
from ..local.l_bfgs_b import LbfgsOptions, QuasiNewton
from ..local.mts_ls1 import MTSLS1, MtsOptions


@dataclass(frozen=True)
class IlsOptions(Options):
    pop_size: int = option(100, minimum=4)
    """The size of SHADE's population."""
    shade_evaluations: int | None = option(None, minimum=1)
    """SHADE's evaluations in a round. None means min(50 D, 25000)."""
    local_evaluations: int | None = option(None, minimum=1)
    """The (long) local search's evaluations in a round. None means min(50 D, 25000)."""
    threshold: float = option(0.05, minimum=0)
    """A round that gains less than this share of the value has stalled."""
    patience: int = option(3, minimum=1)
    """The number of stalled rounds in a row that cause a restart."""
    restart_radius: float = option(0.01, minimum=0, maximum=1)
    """How far a restart moves from a random individual, as a share of each range."""
    initial_step: float = option(0.2, above=0, maximum=1)
    """MTS-LS1's first step, as a share of each range."""
    batch_size: int = option(1, minimum=1, maximum=1024)
    """Points that MTS-LS1 asks for at once. Above 1 it keeps workers busy, and changes the run."""


def phase_length(dimension: int) -> int:
    """The paper's evaluations for SHADE, and for the long local search, in one round."""
    return min(50 * dimension, 25_000)


def gain_ratio(before: float, after: float) -> float:
    """The gain as a share of the magnitude before it, kept finite."""
    gain = before - after
    return gain / max(abs(before), 1e-12 * gain) if gain > 1e-300 else 0.0


class LocalSearches:
    """MTS-LS1 and L-BFGS-B on one task, by their number in a `Choice`."""

    def __init__(self, task: Task, options: IlsOptions) -> None:
        self.mts = MTSLS1(task, MtsOptions(options.initial_step, options.batch_size), helper=True)
        task = replace(task, batch_size=options.batch_size)
        self.descent = guided(task, QuasiNewton(task, LbfgsOptions()))

    def __getitem__(self, number: int) -> Search:
        return (self.mts, self.descent)[number]

    def forget(self) -> None:
        self.mts.forget()
        self.descent.forget()


class Choice:
    """Picks each local search once, in random order, then the one whose last use gained more."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.rng = rng
        self.ratios = [0.0, 0.0]
        self.untried: list[int] = rng.permutation(2).tolist()
        self.last = 0

    def pick(self) -> int:
        if self.untried:
            self.last = self.untried.pop()
        elif self.ratios[0] == self.ratios[1]:
            self.last = 1 - self.last
        else:
            self.last = int(self.ratios[1] > self.ratios[0])
        return self.last

    def report(self, before: float, after: float) -> None:
        """Record what the search that was picked last did."""
        self.ratios[self.last] = gain_ratio(before, after)


class Stalls:
    """Counts the rounds in a row that gained too little."""

    def __init__(self, options: IlsOptions) -> None:
        self.options = options
        self.count = 0

    def report(self, before: float, after: float) -> bool:
        """Record a round, and say whether it stalled."""
        self.count = self.count + 1 if gain_ratio(before, after) < self.options.threshold else 0
        return self.count > 0

    @property
    def need_restart(self) -> bool:
        return self.count >= self.options.patience


def restart_point(population: Floats, box: Box, rng: np.random.Generator, radius: float) -> Floats:
    """A random individual, moved by up to `radius` of each range."""
    individual = population[rng.integers(len(population))]
    return box.clip(individual + rng.uniform(-radius, radius, box.dimension) * box.width)
