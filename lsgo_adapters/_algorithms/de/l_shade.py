"""L-SHADE: SHADE with a population that shrinks linearly (Tanabe and Fukunaga, 2014)."""

from dataclasses import dataclass

from ..._search.protocol import Task
from ..._support.options import Options, option
from ..._support.types import Floats
from .evolution import SMALLEST_POPULATION
from .shade import LARGEST_MEMORY, Rules, SuccessHistory

NO_CROSSOVER = -1.0
"""Marks a cell whose successes all had CR = 0. Any negative cell gives CR = 0 exactly."""


@dataclass(frozen=True)
class LShadeOptions(Options):
    """Options of `l-shade`."""

    pop_size: int | None = option(None, minimum=SMALLEST_POPULATION)
    """The first population's size. By default the paper's, limited by budget and by memory."""
    final_pop_size: int = option(SMALLEST_POPULATION, minimum=SMALLEST_POPULATION)
    """The population's size when the budget is spent."""
    memory_size: int = option(6, minimum=1, maximum=LARGEST_MEMORY)
    """The number of cells, H, in each memory of successful F and CR."""
    archive_rate: float = option(2.6, minimum=0, maximum=100)
    """The size of the archive of beaten parents, as a multiple of the population's."""
    elite_share: float = option(0.11, above=0, maximum=1)
    """The share p of the population from which a mutant's guide, x_pbest, is drawn."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pop_size is not None and self.pop_size < self.final_pop_size:
            raise ValueError(
                f"Option 'final_pop_size' ({self.final_pop_size}) must be at most 'pop_size' "
                f"({self.pop_size}): the population only shrinks."
            )


class LSHADE(SuccessHistory):
    """SHADE with a population that shrinks as the budget is spent.

    Unlike the paper's, the default first population is limited by the budget and by memory.
    """

    Options = LShadeOptions

    def __init__(self, task: Task, options: LShadeOptions) -> None:
        self.final_size = options.final_pop_size
        self.first_size = options.pop_size or max(self._default_size(task), self.final_size)
        super().__init__(task, self.first_size, options.memory_size, options.archive_rate)
        self.rules = Rules(options.elite_share, options.elite_share)

    @staticmethod
    def published_size(dimension: int) -> int:
        return 18 * dimension

    def _default_size(self, task: Task) -> int:
        """The paper's size, unless it leaves too few generations or needs over 8 MB an array."""
        dimension = task.box.dimension
        by_budget, by_memory = task.budget // 100, max(100, 2**20 // dimension)
        return max(18, min(self.published_size(dimension), by_budget, by_memory))

    def adapt(self, gains: Floats, scales: Floats, rates: Floats) -> None:
        super().adapt(gains, scales, rates)
        size = round(self.first_size + (self.final_size - self.first_size) * self.progress)
        if size < len(self.values):
            self.shrink(size)
        elif size > len(self.values):
            # The budget has been raised.
            self.grow(size)

    def remember(self, scale: float, mean_rate: float, lehmer_rate: float) -> None:
        self.scale_memory[self.cell] = scale
        self.rate_memory[self.cell] = lehmer_rate or NO_CROSSOVER
