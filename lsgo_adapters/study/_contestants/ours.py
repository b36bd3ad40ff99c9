"""A run of one of our own methods on a counted objective, natively or inside a host."""

import contextlib
import functools
import warnings
from collections.abc import Callable
from typing import Any, cast

import numpy as np

import lsgo_adapters as lsgo

from ..._support.types import Floats
from .baselines import arena, deap, nevergrad, pymoo
from .fronts import FrontCounter
from .recorded import RecordCounter
from .trial import FEATURES, Trial


@functools.cache
def warm_up(method: str, several: bool, given: tuple[str, ...]) -> None:
    """Compile the kernels that the method needs on this kind of problem."""

    def evaluate(points: Floats) -> Any:
        residuals = points.cumsum(axis=1) - 1
        values = np.abs(residuals).sum(axis=1)
        if several:
            return np.column_stack([values, np.abs(points).sum(axis=1)])
        if "residuals" in given:
            return residuals
        return (values, np.sign(residuals) @ np.tri(6)) if given else values

    kind = _kind(2 if several else 1, given)
    # A fault here will come again in the run itself, where it is recorded.
    with contextlib.suppress(Exception), warnings.catch_warnings(action="ignore"):
        kind(evaluate, [(-2, 3)] * 6, method, 3000, 0, vectorized=True)


def natively(method: str, options: dict[str, Any], trial: Trial) -> None:
    counter, keywords = trial.counter, dict(trial.keywords)
    if isinstance(counter, FrontCounter):
        keywords["size"] = counter.judge.size
    _kind(counter.objectives, trial.given)(
        functools.partial(_with_derivatives, trial) if trial.given else counter.rows,
        counter.bounds,
        method,
        counter.budget,
        trial.seed,
        vectorized=True,
        x0=trial.x0,
        options=options,
        **keywords,
    )


def _kind(objectives: int, given: tuple[str, ...]) -> Callable[..., object]:
    """What a user would call."""
    if objectives > 1:
        return lsgo.pareto
    outputs = "residuals" if "residuals" in given else None
    return functools.partial(lsgo.minimize, outputs=outputs, jac="jac" in given)


def _with_derivatives(trial: Trial, points: Floats) -> Any:
    counter = cast(RecordCounter, trial.counter)
    told = counter.told(points)
    of_residuals = "residuals" in trial.given
    first = (
        counter.values_of(told) if told.residuals is None or not of_residuals else told.residuals
    )
    return (first, counter.slopes(told, of_residuals)) if "jac" in trial.given else first


def _in_pymoo(method: str, options: dict[str, Any], trial: Trial) -> None:
    from pymoo.optimize import minimize

    from ...pymoo import algorithm

    counter = trial.counter
    problem = pymoo.problem(counter.rows, counter.lower, counter.upper, counter.objectives)
    minimize(
        problem,
        algorithm(method, x0=trial.x0, **trial.keywords, **options),
        ("n_eval", counter.budget),
        seed=trial.seed,
    )


def _in_deap(method: str, options: dict[str, Any], trial: Trial) -> None:
    from ...deap import make_toolbox, run

    individual = deap.individual_class(trial.counter.objectives)
    toolbox = make_toolbox(
        method,
        individual,
        trial.counter.bounds,
        budget=trial.counter.budget,
        seed=trial.seed,
        x0=trial.x0,
        options=options,
        **trial.keywords,
    )
    toolbox.register("evaluate", trial.counter.rows)
    toolbox.register("map", deap.map_rows)
    run(toolbox)


def _in_nevergrad(method: str, options: dict[str, Any], trial: Trial) -> None:
    from ...nevergrad import Lsgo

    # Like the baselines, nevergrad cannot take a fixed variable.
    solver = functools.partial(nevergrad.drive, Lsgo(method, **options))
    arena.restart(solver, trial, takes_scale=False)


def _in_scipy(method: str, options: dict[str, Any], trial: Trial) -> None:
    from scipy.optimize import minimize

    from ...scipy import method as scipy_method

    counter, x0, keywords = trial.counter, trial.x0, dict(trial.keywords)
    if x0 is None:
        x0 = np.random.default_rng(trial.seed).uniform(counter.lower, counter.upper)
    minimize(
        counter,
        x0,
        bounds=counter.bounds,
        constraints=keywords.pop("constraints", ()),
        method=scipy_method(method, **options),
        options={"maxfev": counter.budget, "seed": trial.seed, **keywords},
    )


VIA = {"pymoo": _in_pymoo, "deap": _in_deap, "nevergrad": _in_nevergrad, "scipy": _in_scipy}
#: The hosts that are not given all of a problem's features.
HONOURED_VIA = {
    "pymoo": set(FEATURES) - {"constraints"},
    "nevergrad": {"x0", "objectives"},
    "scipy": set(FEATURES) - {"objectives"},
}
