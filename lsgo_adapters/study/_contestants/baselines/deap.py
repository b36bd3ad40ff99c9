"""DEAP's solvers."""

import array
from collections.abc import Callable
from typing import Any

import numpy as np

from ...._support.types import Floats
from .arena import STEP, Arena


def individual_class(objectives: int = 1) -> Any:
    """What `creator.create` makes, without a name in its global module."""
    from deap import base

    class Fitness(base.Fitness):
        weights = (-1.0,) * objectives

    class Individual(array.array):
        typecode = "d"

        def __new__(cls, values: Any) -> Any:
            return super().__new__(cls, "d", np.asarray(values, dtype=float).tobytes())

        def __init__(self, values: Any) -> None:
            self.fitness = Fitness()

        def __deepcopy__(self, memo: Any) -> "Individual":
            twin = Individual(self)
            twin.fitness.wvalues = self.fitness.wvalues
            return twin

    return Individual


def ga(arena: Arena, *, pop_size: int = 100) -> None:
    from deap import algorithms, tools

    toolbox, individual = _toolbox(arena), individual_class()
    toolbox.register("select", tools.selTournament, tournsize=3)
    population = [individual(point) for point in arena.population(pop_size)]
    algorithms.eaSimple(population, toolbox, cxpb=0.9, mutpb=1.0, ngen=arena.left, verbose=False)


def nsga2(arena: Arena, *, pop_size: int = 100) -> None:
    """With the operators and rates of DEAP's own example of it."""
    from deap import algorithms, tools

    toolbox, individual = _toolbox(arena), individual_class(arena.objectives)
    # Its tournaments need a multiple of four.
    size = pop_size + -pop_size % 4
    parents: list[Any] = []
    children = [individual(point) for point in arena.population(size)]
    while arena.left:
        for child, values in zip(children, map_rows(arena.rows, children), strict=True):
            child.fitness.values = values
        parents = tools.selNSGA2(parents + children, size)
        children = algorithms.varAnd(tools.selTournamentDCD(parents, size), toolbox, 0.9, 1.0)


def _toolbox(arena: Arena) -> Any:
    from deap import base, tools

    box = {"low": arena.lower.tolist(), "up": arena.upper.tolist(), "eta": 20.0}
    toolbox = base.Toolbox()
    toolbox.register("evaluate", arena.rows)
    toolbox.register("map", map_rows)
    toolbox.register("mate", tools.cxSimulatedBinaryBounded, **box)
    toolbox.register("mutate", tools.mutPolynomialBounded, indpb=1 / arena.dimension, **box)
    return toolbox


def map_rows(rows: Callable[[Any], Floats], individuals: Any) -> list[tuple[float, ...]]:
    """A `toolbox.map` that evaluates a generation in one call."""
    values = rows(np.array(list(individuals)))
    return list(map(tuple, values.reshape(len(values), -1).tolist())) if len(values) else []


def cma_es(arena: Arena) -> None:
    """DEAP's strategy knows no bounds and no end, so both are added here."""
    from deap import cma

    individual = individual_class()
    strategy = cma.Strategy(arena.unit_mean(), STEP, lambda_=arena.ipop_size)
    patience = 10 + 30 * arena.dimension // strategy.lambda_
    flat = 0
    while flat < patience and 1e-12 < strategy.sigma * strategy.diagD[-1] < 1e3:
        population = strategy.generate(individual)
        points = np.array(population)
        values = arena.rows(arena.from_unit(points))
        flat = 0 if np.ptp(values) > 1e-14 * np.abs(values).max() else flat + 1
        # A point outside is evaluated on the box, and loses places for how far out it lies.
        distance = np.linalg.norm(points - points.clip(0, 1), axis=1)
        spread = strategy.sigma * np.sqrt(np.trace(strategy.C))
        places = values.argsort().argsort() + len(values) * distance / spread
        for member, place in zip(population, places, strict=True):
            member.fitness.values = (place,)
        strategy.update(population)
        if not strategy.diagD[0] > 1e-7 * strategy.diagD[-1]:
            return
