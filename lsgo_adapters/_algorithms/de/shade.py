"""SHADE: differential evolution that learns its own parameters (Tanabe and Fukunaga, 2013)."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._search.protocol import Task
from ..._support.draws import Stream, below, cauchy, normal, uniform
from ..._support.jit import kernel
from ..._support.options import Options, option
from ..._support.types import Floats, Indices
from .evolution import SMALLEST_POPULATION, UNMEASURED, Evolution

SPREAD = 0.1
"""The width of the distributions of F and CR around a memory cell."""
LARGEST_MEMORY = 10**6


@dataclass(frozen=True)
class ShadeOptions(Options):
    """Options of `shade`."""

    pop_size: int = option(100, minimum=SMALLEST_POPULATION)
    """The number of individuals, N."""
    memory_size: int = option(100, minimum=1, maximum=LARGEST_MEMORY)
    """The number of cells, H, in each memory of successful F and CR."""
    archive_rate: float = option(1.0, minimum=0, maximum=100)
    """The size of the archive of beaten parents, as a multiple of N."""
    elite_share: float = option(0.2, above=0, maximum=1)
    """The greatest share p of the population from which a mutant's guide, x_pbest, is drawn."""


class Rules(NamedTuple):
    """How one generation's parameters are drawn."""

    least_elite_share: float
    greatest_elite_share: float
    least_rate: float = 0.0
    greatest_scale: float = 1.0
    pull: float = 1.0
    """The factor on F in the step towards the guide."""
    own_guide: bool = True
    """Whether a member may be its own guide."""


class SuccessHistory(Evolution):
    """Current-to-pbest/1, with F and CR drawn around the means of recent successes."""

    rules: Rules

    def __init__(self, task: Task, size: int, memory_size: int, archive_rate: float) -> None:
        super().__init__(task, size, archive_rate)
        self.scale_memory = np.full(memory_size, 0.5)
        self.rate_memory = np.full(memory_size, 0.5)
        self.cell = 0

    def plan(self) -> None:
        _plan(
            self.stream,
            self.ranking(),
            self.archived,
            self.scale_memory,
            self.rate_memory,
            self.donors,
            self.scales,
            self.rates,
            *self.rules,
        )

    def adapt(self, gains: Floats, scales: Floats, rates: Floats) -> None:
        scale, mean_rate, lehmer_rate = _successful_means(gains, scales, rates)
        if scale > 0:
            self.remember(scale, mean_rate, lehmer_rate)
            self.cell = (self.cell + 1) % len(self.scale_memory)

    def remember(self, scale: float, mean_rate: float, lehmer_rate: float) -> None:
        """Write the means of a generation's successes into the current cell."""
        self.scale_memory[self.cell] = scale
        self.rate_memory[self.cell] = mean_rate


class SHADE(SuccessHistory):
    """Differential evolution that adapts its parameters from a history of successes."""

    Options = ShadeOptions

    def __init__(self, task: Task, options: ShadeOptions) -> None:
        super().__init__(task, options.pop_size, options.memory_size, options.archive_rate)
        self.rules = Rules(2 / options.pop_size, options.elite_share)


@kernel()
def _plan(
    stream: Stream,
    ranking: Indices,
    archived: int,
    scale_memory: Floats,
    rate_memory: Floats,
    donors: Indices,
    scales: Floats,
    rates: Floats,
    least_elite_share: float,
    greatest_elite_share: float,
    least_rate: float,
    greatest_scale: float,
    pull: float,
    own_guide: bool,
) -> None:
    """Plan v = x_i + pull·F(x_pbest − x_i) + F(x_r1 − x_r2) for every member i."""
    size = len(ranking)
    for member in range(size):
        cell = below(stream, len(scale_memory))
        rate = 0.0 if rate_memory[cell] < 0 else rate_memory[cell] + SPREAD * normal(stream)
        rates[member] = min(max(rate, least_rate), 1.0)
        scale = 0.0
        while scale <= 0:
            scale = min(scale_memory[cell] + SPREAD * cauchy(stream), greatest_scale)
        scales[member, 0], scales[member, 1] = pull * scale, scale

        share = least_elite_share + uniform(stream) * (greatest_elite_share - least_elite_share)
        elite = max(2, int(share * size + 0.5))
        guide = ranking[below(stream, elite)]
        while guide == member and not own_guide:
            guide = ranking[below(stream, elite)]
        first = second = member
        while first == member:
            first = below(stream, size)
        while second in (member, first):
            second = below(stream, size + archived)
        donors[member, 0], donors[member, 1], donors[member, 2] = member, guide, member
        donors[member, 3], donors[member, 4] = first, second


@kernel()
def _successful_means(gains: Floats, scales: Floats, rates: Floats) -> tuple[float, float, float]:
    """The Lehmer mean of F, and the arithmetic and Lehmer means of CR, weighted by gain.

    All are 0 if no trial succeeded. Beating a parent that had no finite value counts as much as
    the generation's least gain, as its size says nothing about F and CR.
    """
    least, greatest = math.inf, 0.0
    for member in range(len(gains)):
        if gains[member] > 0:
            least, greatest = min(least, gains[member]), max(greatest, gains[member])
    if greatest == 0:
        least = greatest = 1.0
    total = scale_sum = scale_squares = rate_sum = rate_squares = 0.0
    for member in range(len(gains)):
        # Relative to the greatest, no sum of weights can overflow or vanish.
        weight = (least if gains[member] == UNMEASURED else gains[member]) / greatest
        scale, rate = scales[member, 1], rates[member]
        total += weight
        scale_sum += weight * scale
        scale_squares += weight * scale * scale
        rate_sum += weight * rate
        rate_squares += weight * rate * rate
    if total == 0:
        return 0.0, 0.0, 0.0
    lehmer_rate = rate_squares / rate_sum if rate_sum > 0 else 0.0
    return scale_squares / scale_sum, rate_sum / total, lehmer_rate
