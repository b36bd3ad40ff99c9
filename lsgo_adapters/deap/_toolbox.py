"""A toolbox with a strategy registered in it."""

from collections.abc import Callable, Mapping
from typing import Any

from deap import base

from ._strategy import Strategy


def make_toolbox(
    method: str,
    individual: Callable[..., Any],
    bounds: Any,
    budget: float,
    seed: int | None = None,
    *,
    x0: Any = None,
    options: Mapping[str, Any] | None = None,
    mu: int | None = None,
    lambda_: int | None = None,
    scale: Any = None,
    integrality: Any = None,
    logarithmic: Any = None,
    constraints: Any = None,
    constraint_tol: Any = None,
    log: Any = None,
    evaluated: Any = None,
) -> base.Toolbox:
    """Make a toolbox with `generate`, `update` and their `strategy`. Register `evaluate` in it.

    Parameters
    ----------
    individual : type
        A class from `creator`, based on list, `array.array` or `numpy.ndarray`, with a fitness.
    method, bounds, budget, seed, x0, options, mu, lambda_
        As for `Strategy`.
    scale, integrality, logarithmic, constraints, constraint_tol, log, evaluated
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
    settings = dict(locals())
    strategy = Strategy(**{name: settings[name] for name in settings.keys() - {"individual"}})
    strategy._rehearse(individual)
    toolbox = base.Toolbox()
    toolbox.strategy = strategy
    toolbox.register("generate", strategy.generate, individual)
    toolbox.register("update", strategy.update)
    return toolbox
