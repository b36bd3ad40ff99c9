"""What every differential evolution shares: mutation, crossover, repair and selection."""

from abc import abstractmethod

import numpy as np

from ..._search.protocol import FAILED, Task
from ..._support.draws import Stream, below, new_stream, uniform, word
from ..._support.jit import kernel
from ..._support.types import Floats, Indices
from .population import PopulationSearch

SMALLEST_POPULATION = 4
UNMEASURED = -1.0
"""The gain of a trial whose parent had no finite value."""


class Evolution(PopulationSearch):
    """Gives each member one trial a generation. A subclass says how its mutants are made.

    Every mutant has the form a + F₁(b − c) + F₂(d − e). For each member, `plan` writes the indices
    of a to e into `donors`, F₁ and F₂ into `scales`, and CR into `rates`. An index e past the
    population is a row of the archive, which keeps up to `archive_rate` beaten parents a member.
    """

    def __init__(self, task: Task, size: int, archive_rate: float = 0.0) -> None:
        super().__init__(task, size, copies=3 + archive_rate)
        self.stream = new_stream(task.rng)
        self.archive_rate = archive_rate
        self._make_room(size)

    def _make_room(self, size: int) -> None:
        dimension = self.task.box.dimension
        self.archive = np.zeros((round(self.archive_rate * size), dimension))
        self.archived = 0
        self.trials = np.zeros((size, dimension))
        self.donors = np.zeros((size, 5), dtype=np.intp)
        self.scales = np.zeros((size, 2))
        self.rates = np.zeros(size)
        self.gains = np.zeros(size)

    @abstractmethod
    def plan(self) -> None:
        """Fill `donors`, `scales` and `rates` for the next generation."""

    def propose(self) -> Floats:
        self.plan()
        self.build_trials(0, len(self.values))
        return self.trials

    def learn(self, values: Floats) -> None:
        self.select(values, 0)
        self.adapt(self.gains, self.scales, self.rates)

    def adapt(self, gains: Floats, scales: Floats, rates: Floats) -> None:
        """Learn from what a generation's trials gained, and the parameters that made them."""

    def build_trials(self, first: int, end: int) -> None:
        """Write the planned trials of some members into `trials`."""
        _build_trials(
            self.stream,
            self.population,
            self.archive,
            self.donors,
            self.scales,
            self.rates,
            self.task.box.low,
            self.task.box.high,
            self.trials,
            first,
            end,
        )

    def select(self, values: Floats, first: int) -> None:
        """Take the values of the trials of some members, from `first` on."""
        self.archived = _select(
            self.stream,
            self.population,
            self.values,
            self.trials,
            values,
            self.archive,
            self.archived,
            self.gains,
            first,
        )

    def grow(self, size: int) -> None:
        """Add random members, which are evaluated next, until there are `size`."""
        before = len(self.values)
        newcomers = self.task.box.sample(self.task.rng, size - before)
        self.population = np.vstack([self.population, newcomers])
        self.values = np.append(self.values, np.full(len(newcomers), FAILED))
        self.unevaluated = list(range(before, size))
        self._make_room(size)

    def shrink(self, size: int) -> None:
        """Drop the worst members until `size` are left, and cut the archive in proportion."""
        for last in range(len(self.values) - 1, size - 1, -1):
            worst = self.values[: last + 1].argmax()
            self.population[worst] = self.population[last]
            self.values[worst] = self.values[last]
        self.population, self.values = self.population[:size], self.values[:size]
        self.trials, self.gains = self.trials[:size], self.gains[:size]
        self.donors, self.scales = self.donors[:size], self.scales[:size]
        self.rates = self.rates[:size]
        # New entries overwrite random rows, so the last rows are as good as a random choice.
        self.archive = self.archive[: round(self.archive_rate * size)]
        self.archived = min(self.archived, len(self.archive))


@kernel()
def _build_trials(
    stream: Stream,
    population: Floats,
    archive: Floats,
    donors: Indices,
    scales: Floats,
    rates: Floats,
    low: Floats,
    high: Floats,
    trials: Floats,
    first: int,
    end: int,
) -> None:
    """Mutate, repair and cross over, in one pass through each trial."""
    size, dimension = population.shape
    for member in range(first, end):
        parent, trial = population[member], trials[member]
        a = population[donors[member, 0]]
        b = population[donors[member, 1]]
        c = population[donors[member, 2]]
        d = population[donors[member, 3]]
        last = donors[member, 4]
        e = population[last] if last < size else archive[last - size]
        first_scale, second_scale = scales[member, 0], scales[member, 1]
        threshold = int(rates[member] * 2.0**32)
        key = int(uniform(stream) * 2.0**32)
        always = below(stream, dimension)
        for j in range(dimension):
            kept, lowest, highest = parent[j], low[j], high[j]
            mutant = a[j] + first_scale * (b[j] - c[j]) + second_scale * (d[j] - e[j])
            inside = min(max(mutant, lowest), highest)
            repaired = mutant if mutant == inside else (kept + inside) / 2
            trial[j] = repaired if (word(key, j) < threshold) | (j == always) else kept


@kernel()
def _select(
    stream: Stream,
    population: Floats,
    values: Floats,
    trials: Floats,
    trial_values: Floats,
    archive: Floats,
    archived: int,
    gains: Floats,
    first: int,
) -> int:
    """Let each trial that is no worse replace its parent. Returns the archive's new length."""
    dimension = population.shape[1]
    for member in range(first, first + len(trial_values)):
        before, after = values[member], trial_values[member - first]
        gains[member] = 0.0
        if after < before:
            gains[member] = before - after if before < FAILED else UNMEASURED
            if len(archive):
                row = archived if archived < len(archive) else below(stream, archived)
                archived = max(archived, row + 1)
                for j in range(dimension):
                    archive[row, j] = population[member, j]
        if after <= before:
            values[member] = after
            for j in range(dimension):
                population[member, j] = trials[member, j]
    return archived
