"""A run behind DEAP's `generate` and `update`."""

import dataclasses
import inspect
import math
import operator
import random
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from deap import algorithms, base

from .._algorithms.registry import lookup
from .._problem.constraints import Constraints
from .._problem.evaluations import Evaluations
from .._problem.problem import Problem
from .._running.hosts import generation_size, match_rows
from .._search.result import Result
from .._support.types import Floats
from ._individuals import Lists, build, check_kind, loss, representable


class Strategy:
    """A method in the form of DEAP's `cma.Strategy`, to register in a toolbox of your own.

    Parameters
    ----------
    method : str
        One of `lsgo_adapters.methods()`.
    bounds : sequence of (low, high), array of shape (D, 2) or scipy.optimize.Bounds
        None, for all or for one side, means no limit, and needs `x0`.
    budget : int
        The evaluations to plan for. `run` stops there; DEAP's own loops may go on.
    seed : int, optional
        By default drawn from `random`, so that `random.seed` repeats the run.
    x0 : array, optional
        A point, or rows of points, to start from.
    options : dict, optional
        The method's options.
    scale, integrality, logarithmic, constraints : optional
        As for `lsgo_adapters.minimize`. `update` calls the constraints, with arrays.

    Examples
    --------
    >>> from deap import algorithms, base, creator
    >>> creator.create("LineFitness", base.Fitness, weights=(1.0,))
    >>> creator.create("LinePoint", list, fitness=creator.LineFitness)
    >>> strategy = Strategy("mts-ls1", [(0, 1)] * 3, budget=100, seed=1)
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("generate", strategy.generate, creator.LinePoint)
    >>> toolbox.register("update", strategy.update)
    >>> toolbox.register("evaluate", lambda point: (sum(point),))
    >>> population, logbook = algorithms.eaGenerateUpdate(toolbox, ngen=100, verbose=False)
    >>> strategy.result().fun
    3.0
    """

    _constraints: Constraints | None = None
    _may_starve = True
    _lists: Lists | None = None

    def __init__(
        self,
        method: str,
        bounds: Any,
        budget: float,
        seed: int | None = None,
        *,
        x0: Any = None,
        options: Mapping[str, Any] | None = None,
        scale: Any = None,
        integrality: Any = None,
        logarithmic: Any = None,
        constraints: Any = None,
    ) -> None:
        found = lookup(method)
        problem = Problem.parse(bounds, x0, scale, integrality, logarithmic, constraints)
        self._constraints = problem.constraints
        seed = random.getrandbits(64) if seed is None else seed
        self._run = found.start(problem, budget, seed, options=options, open_ended=True)
        self._generation_size = generation_size(found.configure(options))
        self._kind: Any = None
        self._weight = -1.0
        self._points: Floats | None = None
        self._asked: list[Any] = []
        self._elite: list[Any] = []

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or nothing is left to vary."""
        return self._run.nfev >= self._run.budget or self._run.done

    def generate(self, ind_init: Callable[..., Any]) -> list[Any]:
        """Make the next individuals, of the class `ind_init`: as many as the method needs next."""
        run = self._run
        if ind_init is not self._kind:
            self._weight, self._kind = check_kind(ind_init, run.box), ind_init
            is_list = isinstance(ind_init, type) and issubclass(ind_init, list)
            self._lists = Lists(run.box.dimension) if is_list else None
        points = run.ask()
        left = run.budget - run.nfev
        self._points = points[:left] if 0 < left < len(points) else points
        if self._lists is not None and len(points) == 1:
            self._genes: Any = [self._lists.of(points[0])]
            self._asked = [ind_init(self._genes[0])]
        else:
            self._genes, self._asked = self._points, build(ind_init, self._points, run.box)
        return self._asked.copy()

    def update(self, population: Iterable[Any]) -> None:
        """Learn from evaluated individuals, in any order.

        One that was generated and is left out counts as failed. Any other is taken into the
        search, at no cost to the budget.
        """
        told, asked = list(population), self._asked
        if len(told) == len(asked) > 0 and all(map(operator.is_, told, asked)):
            self._tell_first(len(told))
        else:
            self._sort_out(told)
        self._points, self._asked = None, []
        if self._may_starve and 2 * self._run.nfev < self._run.budget:
            self._warn_if_starved()

    def result(self) -> Result:
        """The best point so far. Its `fun` and `history` are values as `evaluate` gave them."""
        result, weight = self._run.result(), -self._weight
        if estimate := result.details.get("estimate"):
            estimate["fun"] /= weight
            estimate["standard_error"] /= abs(weight)
        return dataclasses.replace(
            result,
            x=representable(self._kind, result.x, self._run.box).astype(float),
            fun=result.fun / weight,
            history=result.history / [1, weight],
        )

    def _update_first(self, count: int) -> None:
        """Keep the values that an interrupted batch got. The rest of it is generated again."""
        if count and all(individual.fitness.valid for individual in self._asked[:count]):
            self._tell_first(count)
        self._points, self._asked = None, []

    def _tell_first(self, count: int) -> None:
        assert self._points is not None
        losses = self._losses(self._asked[:count], self._points[:count])
        if count == 1:
            self._run.tell_one(losses[0])
        else:
            self._run.tell(losses if self._constraints else np.array(losses), count)

    def _losses(self, individuals: list[Any], points: Floats) -> list[float]:
        """The values to minimise, with those of any constraints."""
        if self._constraints is None:
            return [loss(individual) for individual in individuals]
        genes = representable(self._kind, points, self._run.box).astype(float)
        for individual, own in zip(individuals, genes, strict=True):
            individual.fitness.outcome = self._constraints.add_to(
                Evaluations.of(loss(individual)), own
            )
        return [individual.fitness.outcome for individual in individuals]

    def _warn_if_starved(self) -> None:
        """`eaGenerateUpdate` tells nobody its `ngen`, so its frame is the only place to read it."""
        frame = inspect.currentframe()
        for _ in range(4):
            frame = frame and frame.f_back
            if frame and frame.f_code is algorithms.eaGenerateUpdate.__code__:
                ngen, run = frame.f_locals["ngen"], self._run
                if frame.f_locals["gen"] == ngen - 1 and not self.done:
                    self._may_starve = False
                    warnings.warn(
                        f"eaGenerateUpdate ends with ngen={ngen}, after {run.nfev:,} of the "
                        f"{run.budget:,} evaluations: a generation is one step of the method, and "
                        "may be one point. lsgo_adapters.deap.run(toolbox) spends the budget.",
                        stacklevel=4,
                    )
                return

    def _sort_out(self, told: list[Any]) -> None:
        run = self._run
        genes = np.array(told, dtype=float).reshape(len(told), run.box.dimension)
        rows: list[int | None] = [None] * len(told)
        if self._points is not None:
            handed_out = representable(self._kind, self._points, run.box).astype(float)
            # An evaluation may have changed the genes of an individual that is still the same one.
            row_of = {id(individual): row for row, individual in enumerate(self._asked)}
            for index, individual in enumerate(told):
                if id(individual) in row_of:
                    genes[index] = handed_out[row_of[id(individual)]]
            rows = match_rows(handed_out, genes)
        losses = self._losses(told, genes)
        if self._points is not None:
            values = [math.nan] * len(self._points)
            for row, value in zip(rows, losses, strict=True):
                if row is not None:
                    values[row] = value
            run.tell(values, len(values))
        for row, point, value in zip(rows, genes, losses, strict=True):
            if row is None and np.array_equal(point, run.nearest(point)):
                run.adopt(point, value)


def make_toolbox(
    method: str,
    individual: Callable[..., Any],
    bounds: Any,
    budget: float,
    seed: int | None = None,
    *,
    x0: Any = None,
    options: Mapping[str, Any] | None = None,
    scale: Any = None,
    integrality: Any = None,
    logarithmic: Any = None,
    constraints: Any = None,
) -> base.Toolbox:
    """Make a toolbox with `generate`, `update` and their `strategy`. Register `evaluate` in it.

    Parameters
    ----------
    individual : type
        A class from `creator`, based on list, `array.array` or `numpy.ndarray`, whose fitness
        has one weight.
    method, bounds, budget, seed, x0, options, scale, integrality, logarithmic, constraints
        As for `Strategy`.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("BoxFitness", base.Fitness, weights=(-1.0,))
    >>> creator.create("BoxPoint", list, fitness=creator.BoxFitness)
    >>> toolbox = make_toolbox("shade", creator.BoxPoint, [(0, 1)] * 5, budget=30)
    >>> len(toolbox.generate())
    30
    """
    strategy = Strategy(
        method,
        bounds,
        budget,
        seed,
        x0=x0,
        options=options,
        scale=scale,
        integrality=integrality,
        logarithmic=logarithmic,
        constraints=constraints,
    )
    check_kind(individual, strategy._run.box)
    toolbox = base.Toolbox()
    toolbox.strategy = strategy
    toolbox.register("generate", strategy.generate, individual)
    toolbox.register("update", strategy.update)
    return toolbox
