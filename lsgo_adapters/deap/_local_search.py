"""A method as an operator on one individual."""

import dataclasses
import math
import random
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._algorithms.registry import lookup
from .._problem.problem import Description, parse_bounds
from .._problem.values import parse_value
from ._individuals import Genes, losses, read_weights


def local_search(
    individual: Any,
    evaluate: Callable[[Any], Any],
    bounds: Any,
    budget: float,
    method: str = "mts-ls1",
    seed: int | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    map: Callable[..., Any] = map,
    scale: Any = None,
    integrality: Any = None,
    logarithmic: Any = None,
) -> tuple[Any]:
    """Improve an individual in place with a short run that starts from it, and set its fitness.

    Parameters
    ----------
    individual
        If it has a valid fitness and is inside the bounds, it is not evaluated again and cannot
        get worse. Otherwise the run starts by evaluating the nearest point inside them.
    evaluate : callable
        Such as `toolbox.evaluate`. It is called exactly `budget` times.
    bounds, budget, method, seed, options, scale, integrality, logarithmic
        As for `Strategy`.
    map : callable
        Such as `toolbox.map`.

    Returns
    -------
    tuple
        The individual alone, as from DEAP's mutations.

    Examples
    --------
    >>> from deap import base, creator
    >>> creator.create("PolishFitness", base.Fitness, weights=(-1.0,))
    >>> creator.create("PolishPoint", list, fitness=creator.PolishFitness)
    >>> toolbox = base.Toolbox()
    >>> toolbox.register("evaluate", lambda point: (sum(point),))
    >>> toolbox.register(
    ...     "improve", local_search, evaluate=toolbox.evaluate, bounds=[(0, 1)] * 2, budget=50
    ... )
    >>> toolbox.improve(creator.PolishPoint([0.3, 0.9]), seed=1)
    ([0.0, 0.0],)
    """
    box = parse_bounds(bounds, individual)
    weights = read_weights(type(individual), box.dimension)
    if len(weights) > 1:
        raise ValueError(f"local_search improves one objective, and the weights are {weights}.")
    sign = -math.copysign(1, weights[0])
    genes = np.array(individual, dtype=float)
    if genes.shape != (box.dimension,):
        raise ValueError(
            f"The individual has shape {genes.shape}; the bounds have {box.dimension} variables."
        )
    problem = Description.parse(
        box, box.clip(genes), scale=scale, integrality=integrality, logarithmic=logarithmic
    )
    start = problem.variables.nearest(genes)
    is_known = individual.fitness.valid and np.array_equal(start, genes)
    problem = dataclasses.replace(problem, x0=None) if is_known else problem
    seed = random.getrandbits(64) if seed is None else seed
    run = lookup(method).start(problem, budget, seed, options=options, open_ended=True)
    maker = Genes(type(individual), run, getattr(individual, "dtype", None))
    if is_known:
        run.adopt(start, losses(individual)[0])
    # Not `run.done`, which comes early where there are fewer points than evaluations.
    while left := run.budget - run.nfev:
        batch = maker.build(run.ask()[:left])
        values = [sign * parse_value(value) for value in map(evaluate, batch)]
        run.tell(values, len(batch))
    maker.write(individual, run.best_point)
    individual.fitness.values = (sign * run.best_value,)
    return (individual,)
