"""The solvers of pycma, minionpy and SciPy, and random search."""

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


def scipy_de(arena: Arena, *, pop_size: int = 100) -> None:
    """SciPy's default of 15 members a variable would leave few generations at large D."""
    from scipy.optimize import differential_evolution

    differential_evolution(
        lambda columns: arena.rows(columns.T),
        arena.pairs,
        init=arena.population(pop_size),
        maxiter=arena.left,
        tol=0,
        polish=False,
        vectorized=True,
        updating="deferred",
        seed=arena.new_seed(),
    )


def scipy_l_bfgs_b(arena: Arena) -> None:
    """The default tolerances are relative, and would stop far from an optimum that is not 0."""
    from scipy.optimize import minimize

    limits = {"maxfun": arena.left, "maxiter": arena.left, "ftol": 1e-15, "gtol": 1e-12}
    minimize(
        arena.point, arena.population(1)[0], method="L-BFGS-B", bounds=arena.pairs, options=limits
    )


def scipy_cobyqa(arena: Arena) -> None:
    """Powell advises variables of one size, and a first radius of a tenth of their range."""
    from scipy.optimize import minimize

    # `unit_mean` evaluates the study's start, which COBYQA would move if it lay near a bound.
    minimize(
        lambda unit: arena.point(arena.from_unit(unit)),
        arena.unit_mean(),
        method="COBYQA",
        bounds=arena.to_unit(arena.limits.pairs.T).T,
        options={"maxfev": arena.left + 1, "initial_tr_radius": 0.1, "final_tr_radius": 1e-10},
    )


def random_search(arena: Arena) -> None:
    arena.rows(arena.population(100))
    while arena.left:
        arena.rows(arena.sample(100))
