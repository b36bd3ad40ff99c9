"""Algorithms compared across problems at one milestone."""

import itertools
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._spec.plan import Case
from . import statistics
from .results import Results, function_number

#: The classes of function in CEC2013, and in the instances generated after it.
_CLASSES = {"F1–3": 3, "F4–7": 7, "F8–11": 11, "F12–14": 14, "F15": 15}


@dataclass(frozen=True)
class Pair:
    """Wilcoxon's test of two algorithms, by their places; `better` is set if it is significant."""

    first: int
    second: int
    p: float
    adjusted_p: float
    better: int | None


class Standing:
    """A table without gaps: a row for each problem, and the algorithms from the best on."""

    def __init__(
        self, results: Results, problems: list[Case], labels: list[str], stage: int
    ) -> None:
        self.results, self.problems, self.stage = results, problems, stage
        scores = [[results.cells[p.label, a].score(stage) for a in labels] for p in problems]
        ranks = statistics.ranks(np.array(scores))
        order = np.argsort(ranks.mean(axis=0), kind="stable")
        self.labels = [labels[index] for index in order]
        self.ranks = ranks[:, order]
        self.mean_ranks = self.ranks.mean(axis=0)
        self.points = statistics.formula_one(self.ranks)
        self.firsts = (self.ranks == self.ranks.min(axis=1, keepdims=True)).sum(axis=0)
        self.friedman = statistics.friedman(self.ranks)

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """The 95 % confidence interval of each mean rank; none on a single problem."""
        if len(self.problems) == 1:
            return {}
        low, high = statistics.mean_rank_intervals(self.ranks)
        return {label: (low[place], high[place]) for place, label in enumerate(self.labels)}

    @cached_property
    def pairs(self) -> list[Pair]:
        places = list(itertools.combinations(range(len(self.labels)), 2))
        samples = [
            [self.results.cells[problem.label, label].sample(self.stage) for label in self.labels]
            for problem in self.problems
        ]
        # Differences of errors would let the problems with large values decide.
        tests = [
            statistics.wilcoxon(np.array([statistics.dominance(row[i], row[j]) for row in samples]))
            for i, j in places
        ]
        adjusted = statistics.holm([p for p, _ in tests])
        differ = self.friedman is None or self.friedman.permutation_p < statistics.ALPHA
        return [
            Pair(i, j, p, holm, (i if lower else j) if differ and holm < statistics.ALPHA else None)
            for (i, j), (p, lower), holm in zip(places, tests, adjusted, strict=True)
        ]

    @property
    def cliques(self) -> list[tuple[int, int]]:
        apart = {(pair.first, pair.second) for pair in self.pairs if pair.better is not None}
        return statistics.cliques(len(self.labels), apart)

    @property
    def problems_needed(self) -> int:
        """The fewest problems on which a pair of this many algorithms could be told apart."""
        tests = len(self.pairs)
        enough = (statistics.least_wilcoxon_p(n) * tests < statistics.ALPHA for n in range(1, 99))
        return 1 + list(enough).index(True)

    def tally(self, label: str) -> Counter[str]:
        """The algorithm's wins, ties and losses against the reference."""
        duels = [self.results.duels(problem, self.stage) for problem in self.problems]
        return Counter(duel[label].outcome for duel in duels if label in duel)

    def points_by_class(self) -> dict[str, list[int]]:
        """Formula-1 points of each algorithm; empty unless every problem has a class."""
        if any(p.suite not in ("cec2013", "generated") or p.digest for p in self.problems):
            return {}
        numbers = [function_number(problem) for problem in self.problems]
        classes = np.searchsorted(list(_CLASSES.values()), numbers)
        return {
            name: self.points[classes == index].sum(axis=0).tolist()
            for index, name in enumerate(_CLASSES)
            if index in classes
        }
