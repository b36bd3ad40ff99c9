"""The loop that stops on the budget."""

import operator
from typing import Any

import numpy as np
from deap import base, tools

from ._individuals import losses, parse_fitness
from ._strategy import Strategy

_MOST_RECORDS = 1000


def run(
    toolbox: base.Toolbox,
    halloffame: tools.HallOfFame | None = None,
    stats: tools.Statistics | tools.MultiStatistics | None = None,
    verbose: bool = False,
) -> tuple[list[Any], tools.Logbook]:
    """Generate, evaluate and update until the budget is spent.

    After an exception or Ctrl-C, the hall of fame and `toolbox.strategy.result()` hold the best
    so far, and another call goes on from there.

    Parameters
    ----------
    toolbox : deap.base.Toolbox
        From `make_toolbox`, or with the `generate` and `update` of a `Strategy`. Its `map`
        applies its `evaluate` to each batch.
    halloffame : deap.tools.HallOfFame, optional
        It is given only feasible individuals. With several objectives, give a `ParetoFront`: it
        gets the front when the run ends.
    stats : deap.tools.Statistics or MultiStatistics, optional
        Compiled on the population, for each record.
    verbose : bool
        Print each record.

    Returns
    -------
    population : list
        The strategy's `parents`.
    logbook : deap.tools.Logbook
        `gen`, `nevals` and the statistics: a record for every `mu` evaluations, or for
        every thousandth of the budget if that is more.

    Examples
    --------
    >>> from deap import base, creator
    >>> from lsgo_adapters.deap import make_toolbox
    >>> creator.create("SumFitness", base.Fitness, weights=(-1.0,))
    >>> creator.create("SumPoint", list, fitness=creator.SumFitness)
    >>> toolbox = make_toolbox("shade", creator.SumPoint, [(0, 1)] * 5, budget=250, seed=1)
    >>> toolbox.register("evaluate", lambda point: (sum(point),))
    >>> population, logbook = run(toolbox)
    >>> logbook.select("nevals")
    [100, 100, 50]
    """
    strategy = _find_strategy(toolbox)
    if not hasattr(toolbox, "evaluate"):
        raise ValueError('The toolbox has no evaluate: call toolbox.register("evaluate", f).')
    strategy._counts_generations = False
    logbook = tools.Logbook()
    logbook.header = ["gen", "nevals", *(stats.fields if stats else [])]
    per_record = max(strategy._generation_size, strategy._budget / _MOST_RECORDS)
    fresh: list[tuple[Any, Any]] = []
    unrecorded = 0
    try:
        while not strategy.done:
            unrecorded += _step(toolbox, strategy, fresh)
            record_is_due = unrecorded >= per_record or strategy.done
            if record_is_due or len(fresh) >= strategy._generation_size:
                _settle(strategy, fresh, halloffame)
            if record_is_due:
                record = stats.compile(strategy.parents) if stats else {}
                logbook.record(gen=len(logbook), nevals=unrecorded, **record)
                unrecorded = 0
                if verbose:
                    print(logbook.stream)
    finally:
        _settle(strategy, fresh, halloffame)
        if halloffame is not None:
            _honour(halloffame, strategy, strategy._best())
    return strategy.parents, logbook


def _step(toolbox: base.Toolbox, strategy: Strategy, fresh: list[tuple[Any, Any]]) -> int:
    """Evaluate a batch, add each individual and its genes to `fresh`, and return their number."""
    batch, before = toolbox.generate(), len(fresh)
    is_decorated = getattr(toolbox.generate, "func", None) != strategy.generate
    genes = strategy._fix_genes(batch, is_decorated)
    try:
        values = toolbox.map(toolbox.evaluate, batch)
        for individual, own, value in zip(batch, genes, values, strict=True):
            individual.fitness.values = parse_fitness(value, len(individual.fitness.weights))
            fresh.append((individual, own))
    except BaseException:
        strategy._update_first(batch[: len(fresh) - before])
        raise
    toolbox.update(batch)
    return len(batch)


def _find_strategy(toolbox: base.Toolbox) -> Strategy:
    candidates = [getattr(toolbox, "strategy", None)]
    for alias in ("update", "generate"):
        function = getattr(getattr(toolbox, alias, None), "func", None)
        candidates.append(getattr(function, "__self__", None))
    for candidate in candidates:
        if isinstance(candidate, Strategy):
            return candidate
    raise TypeError(
        "run() needs a toolbox from make_toolbox, or one with the generate and update of an "
        "lsgo_adapters.deap.Strategy."
    )


def _settle(strategy: Strategy, fresh: list[tuple[Any, Any]], halloffame: Any) -> None:
    """Give back their genes to the individuals that stay: the objective may have changed them."""
    # A `ParetoFront` compares each entrant with every member, and would grow without limit.
    halloffame = None if strategy._has_front else halloffame
    staying = set(map(id, strategy._everyone()))
    for individual, genes in fresh:
        if halloffame is not None or id(individual) in staying:
            strategy._maker.write(individual, genes)
    if halloffame is not None:
        _honour(halloffame, strategy, [individual for individual, _ in fresh])
    fresh.clear()


def _honour(halloffame: Any, strategy: Strategy, individuals: list[Any]) -> None:
    # A NaN would evict the best, and DEAP's ranking knows no constraints.
    worthy = [each for each in individuals if strategy._is_feasible(each)]
    if worthy and halloffame.similar is operator.eq and isinstance(worthy[0], np.ndarray):
        halloffame.similar = np.array_equal
    # Best first, so that few are copied in only to be evicted.
    halloffame.update(sorted(worthy, key=losses))
