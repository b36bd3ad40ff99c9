"""From an algorithm's name to a run of it: ours, natively or in a host, a baseline, or a user's."""

import contextlib
import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

import lsgo_adapters as lsgo

from .._algorithms import registry
from .._core.messages import require, unknown
from .._core.options import normalise_name
from . import _baselines, _typed, _user_code
from ._counter import Counter
from ._spec import Algorithm

#: Runs an algorithm on a counted objective, from a seed.
Contestant = Callable[[Counter, int], object]


def resolve(text: str, options: dict[str, Any], via: str | None) -> tuple[str, dict[str, Any]]:
    """Check a built-in algorithm and its options, and give both in their canonical spelling."""
    name = _canonical_name("".join(text.split()))
    options = {
        key.lower().replace("-", "_"): _typed.unquoted(value) for key, value in options.items()
    }
    baseline = _baselines.find(name)
    if baseline is None:
        configured = dataclasses.asdict(registry.lookup(name).configure(options))
        return name, {key: configured[key] for key in sorted(options)}
    if via is not None:
        raise ValueError(f"`via` is for this library's own methods, and {name} is not one.")
    known = list(inspect.signature(baseline.start).parameters)[1:]
    for key, value in options.items():
        if key not in known:
            raise ValueError(unknown(f"option of {name}", key, known))
        if not isinstance(value, int | float) or not value >= 5 or value % 1:
            raise ValueError(f"{key} of {name} must be a whole number from 5 up, not {value!r}.")
    return name, {key: int(value) for key, value in options.items()}


def _canonical_name(text: str) -> str:
    host, colon, optimizer = text.partition(":")
    if colon and host.lower() == "nevergrad":
        require("lsgo_adapters.nevergrad", "nevergrad")
        names = list(require("nevergrad", "nevergrad").optimizers.registry)
        # A few of nevergrad's names differ only in case, so an exact match comes first.
        for name in sorted(names, key=lambda name: name != optimizer):
            if name.lower() == optimizer.lower():
                return f"nevergrad:{name}"
        raise ValueError(unknown("nevergrad optimizer", optimizer, names))
    names = [*lsgo.methods(), *_baselines.BASELINES]
    for name in names:
        if name.lower() == normalise_name(text):
            return name
    raise ValueError(unknown("algorithm", text, [*names, f"nevergrad:{optimizer or 'NAME'}"]))


def check_own(name: str, optimiser: Any, options: dict[str, Any]) -> None:
    """Refuse a user's optimiser that cannot be called as a study calls it."""
    if not callable(optimiser):
        raise ValueError(f"{name} is a {type(optimiser).__name__}, not a function.")
    signature = inspect.signature(optimiser)
    known = list(signature.parameters)[4:]
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    for key in options:
        if key not in known and not takes_any:
            raise ValueError(unknown(f"option of {name}", key, known))
    try:
        signature.bind("f", "bounds", "budget", "seed", **options)
    except TypeError as error:
        raise ValueError(f"{name} must take (f, bounds, budget, seed): {error}.") from None


def require_packages(algorithm: Algorithm) -> None:
    if baseline := _baselines.find(algorithm.method):
        require(baseline.module, baseline.extra)
    if algorithm.via:
        require(algorithm.via, algorithm.via)
    if algorithm.via or algorithm.method.startswith("nevergrad:"):
        __import__(f"lsgo_adapters.{algorithm.via or 'nevergrad'}")


def load(algorithm: Algorithm) -> Contestant:
    """Import and compile what the algorithm needs, so that none of that is in a run's time."""
    options = algorithm.options
    if algorithm.source is not None:
        optimiser = _user_code.load(algorithm.source)
        return lambda counter, seed: optimiser(
            counter, _bounds(counter), counter.budget, seed, **options
        )
    require_packages(algorithm)
    if baseline := _baselines.find(algorithm.method):
        return functools.partial(baseline.run, options=options)
    _warm_up(algorithm.method)
    host = HOSTS[algorithm.via] if algorithm.via else _natively
    return functools.partial(host, algorithm.method, options)


@functools.cache
def _warm_up(method: str) -> None:
    # A fault here will come again in the run itself, where it is recorded.
    with contextlib.suppress(Exception):
        lsgo.minimize(
            lambda points: np.abs(points.cumsum(axis=1) - 1).sum(axis=1),
            [(-2, 3)] * 6,
            method=method,
            budget=3000,
            seed=0,
            vectorized=True,
        )


def _bounds(counter: Counter) -> Any:
    return np.column_stack([counter.lower, counter.upper])


def _natively(method: str, options: dict[str, Any], counter: Counter, seed: int) -> None:
    lsgo.minimize(
        counter.rows,
        _bounds(counter),
        method=method,
        budget=counter.budget,
        seed=seed,
        vectorized=True,
        options=options,
    )


def _in_pymoo(method: str, options: dict[str, Any], counter: Counter, seed: int) -> None:
    from pymoo.optimize import minimize

    from ..pymoo import algorithm

    problem = _baselines.pymoo_problem(counter.rows, counter.lower, counter.upper)
    minimize(problem, algorithm(method, **options), ("n_eval", counter.budget), seed=seed)


def _in_deap(method: str, options: dict[str, Any], counter: Counter, seed: int) -> None:
    from ..deap import make_toolbox, run

    individual = _baselines.deap_individual()
    toolbox = make_toolbox(
        method, individual, _bounds(counter), budget=counter.budget, seed=seed, options=options
    )
    toolbox.register("evaluate", counter.rows)
    toolbox.register("map", _baselines.deap_map)
    run(toolbox)


def _in_nevergrad(method: str, options: dict[str, Any], counter: Counter, seed: int) -> None:
    from ..nevergrad import Lsgo

    # Like the baselines, nevergrad cannot take a fixed variable.
    start = functools.partial(_baselines.run_nevergrad, Lsgo(method, **options))
    _baselines.Baseline(start, "nevergrad").run(counter, seed, {})


def _in_scipy(method: str, options: dict[str, Any], counter: Counter, seed: int) -> None:
    from scipy.optimize import minimize

    from ..scipy import method as scipy_method

    minimize(
        counter,
        np.random.default_rng(seed).uniform(counter.lower, counter.upper),
        bounds=_bounds(counter),
        method=scipy_method(method, **options),
        options={"maxfev": counter.budget, "seed": seed},
    )


HOSTS = {"pymoo": _in_pymoo, "deap": _in_deap, "nevergrad": _in_nevergrad, "scipy": _in_scipy}
