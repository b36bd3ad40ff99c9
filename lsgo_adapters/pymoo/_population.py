"""Building, reading and ranking pymoo's populations, without its per-attribute loops."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.evaluator import Evaluator
from pymoo.core.individual import Individual
from pymoo.core.population import Population

from .._problem.evaluations import Evaluations

_BLANK = vars(Individual())


def as_population(individuals: Sequence[Individual]) -> Population:
    return np.fromiter(individuals, dtype=object, count=len(individuals)).view(Population)


def new_individuals(points: Sequence[Any]) -> list[Individual]:
    """Do as `Population.new(X=points)`, several times faster."""
    config, individuals = Individual.default_config(), []
    for point in points:
        individual = object.__new__(Individual)
        individual.__dict__ = {**_BLANK, "_X": point, "data": {}, "evaluated": set()}
        individual.config = config
        individuals.append(individual)
    return individuals


class QuickEvaluator(Evaluator):
    """pymoo's evaluator, with one pass over the individuals in place of one for each output."""

    def eval(self, problem: Any, pop: Any, *args: Any, **kwargs: Any) -> Any:
        is_usual = not args and kwargs.keys() <= {"algorithm"} and type(pop) is Population
        if not (is_usual and len(pop)) or any(each.evaluated for each in pop.tolist()):
            return super().eval(problem, pop, *args, **kwargs)
        self._eval(problem, pop, self.evaluate_values_of, **kwargs)
        self.n_eval += len(pop)
        if self.callback:
            self.callback(pop)
        return pop

    def _eval(self, problem: Any, pop: Population, evaluate_values_of: Any, **kwargs: Any) -> None:
        individuals = pop.tolist()
        outputs = problem.evaluate(
            np.array([individual.X for individual in individuals]),
            return_values_of=evaluate_values_of,
            return_as_dictionary=True,
            **kwargs,
        )
        usual = {name: outputs[name] for name in "FGH" if type(outputs.get(name)) is np.ndarray}
        if len(usual) < len(outputs):
            pop.set(**{k: v for k, v in outputs.items() if k not in usual and v is not None})
        for row, individual in enumerate(individuals):
            for name, rows in usual.items():
                setattr(individual, name, rows[row].copy())
            individual.evaluated.update(outputs)


class Elite:
    """The best individuals for one objective, by pymoo's own measure of violation."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.ranked: list[tuple[tuple[bool, float, float], Individual]] = []
        self.best: Any = None
        self._best_rank = (True, math.inf, math.inf)

    @property
    def success(self) -> bool:
        return not self._best_rank[0]

    def add(self, individuals: Sequence[Individual], told: Evaluations) -> bool:
        """Take evaluated individuals, and say whether `optimum` should be read anew."""
        before = self.best
        is_constrained = told.inequalities is not None or told.equalities is not None
        for individual, value in zip(individuals, told.objectives[:, 0].tolist(), strict=True):
            violation = float(individual.cv) if is_constrained and not individual.feas else 0.0
            if value < math.inf and violation < math.inf:
                rank = (False, violation, value)
            else:
                rank = (True, violation if violation < math.inf else math.inf, math.inf)
            self.ranked.append((rank, individual))
            if rank < self._best_rank or self.best is None:
                self._best_rank, self.best = rank, individual
        return self.best is not before

    def optimum(self) -> Population | None:
        return None if self.best is None else as_population([self.best])

    def population(self) -> Population:
        self.ranked.sort(key=lambda entry: entry[0])
        del self.ranked[self.size :]
        return as_population([individual for _, individual in self.ranked])
