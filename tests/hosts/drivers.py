"""Each host, used as its users do: `driver(f, bounds, method, budget, seed) -> (x, fun)`."""

import warnings

import numpy as np
import pytest


def through_pymoo(f, bounds, method, budget, seed):
    from pymoo.optimize import minimize

    from lsgo_adapters.pymoo import algorithm, as_problem

    result = minimize(as_problem(f, bounds), algorithm(method), ("n_eval", budget), seed=seed)
    return result.X, float(result.F[0])


def through_deap(f, bounds, method, budget, seed):
    from lsgo_adapters.deap import make_toolbox, run

    toolbox = make_toolbox(method, individual_class(), bounds, budget=budget, seed=seed)
    toolbox.register("evaluate", lambda individual: (f(np.asarray(individual)),))
    population, _ = run(toolbox)
    return np.array(population[0]), population[0].fitness.values[0]


def through_nevergrad(f, bounds, method, budget, seed):
    import nevergrad as ng

    import lsgo_adapters.nevergrad  # noqa: F401
    from lsgo_adapters._algorithms.registry import lookup

    low, high = np.array(bounds, dtype=float).T
    if (low == high).any():
        pytest.skip("nevergrad itself refuses equal bounds")
    # nevergrad warns of bounds that are narrow or huge beside its sigma, which is not used here.
    with warnings.catch_warnings(action="ignore"):
        parametrization = ng.p.Array(init=low / 2 + high / 2).set_bounds(low, high)
    parametrization.random_state = np.random.RandomState(seed)
    optimizer = ng.optimizers.registry[f"Lsgo{lookup(method).class_name}"](parametrization, budget)
    best = optimizer.minimize(f)
    return best.value, best.loss


DRIVERS = {"pymoo": through_pymoo, "deap": through_deap, "nevergrad": through_nevergrad}


def individual_class(base_class=np.ndarray, weight=-1.0, **attributes):
    """A class from DEAP's creator, made once."""
    from deap import base, creator

    name = "_".join(map(str, [base_class.__name__, weight, *attributes.values()]))
    if not hasattr(creator, name):
        creator.create(f"fitness_{name}", base.Fitness, weights=(weight,))
        creator.create(name, base_class, fitness=getattr(creator, f"fitness_{name}"), **attributes)
    return getattr(creator, name)
