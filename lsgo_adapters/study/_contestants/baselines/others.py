"""The solvers of pycma and minionpy, and random search."""

import numpy as np

from ...._algorithms.de.jso import JSO
from ...._algorithms.de.l_shade import LSHADE
from .arena import STEP, Arena


def pycma(diagonal: bool, arena: Arena) -> None:
    import cma

    # It searches the unit box, but must see integers as they are to keep them moving.
    width = arena.upper - arena.lower
    origin, unit = np.where(arena.integer, 0, arena.lower), np.where(arena.integer, 1, width)
    settings = {
        "bounds": ((arena.limits.pairs.T - origin) / unit).tolist(),
        "CMA_diagonal": diagonal,
        "popsize": arena.ipop_size,
        "seed": arena.new_seed(),
        "verbose": -9,
    }
    mean = arena.unit_mean()
    if arena.integer.any():
        mean = np.where(arena.integer, arena.from_unit(mean), mean)
        settings["integer_variables"] = np.flatnonzero(arena.integer).tolist()
        settings["CMA_stds"] = width / unit
    strategy = cma.CMAEvolutionStrategy(mean, STEP, settings)
    while not strategy.stop():
        points = strategy.ask()
        strategy.tell(points, arena.rows(origin + np.asarray(points) * unit).tolist())


def minion(name: str, arena: Arena, *, pop_size: int | None = None) -> None:
    """The first population is the paper's, limited by the budget as it is for our own."""
    import minionpy

    published = (JSO if name == "jSO" else LSHADE).published_size(arena.dimension)
    fitted = max(18, min(published, arena.left // 100, max(100, 2**20 // arena.dimension)))
    getattr(minionpy, name)(
        lambda points: arena.rows(points).tolist(),
        arena.pairs,
        x0=None if arena.x0 is None else [arena.x0.tolist()],
        maxevals=arena.left,
        seed=arena.new_seed(),
        options={"x_tol": -1.0, "population_size": pop_size or fitted},
    ).optimize()


def random_search(arena: Arena) -> None:
    arena.rows(arena.population(100))
    while arena.left:
        arena.rows(arena.sample(100))
