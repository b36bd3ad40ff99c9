"""A user's own optimiser as a contestant."""

import copy
import functools
import inspect
from typing import Any

from ..._support.messages import unknown
from .recorded import RecordCounter
from .trial import FEATURES, OFFERS, Trial

_ARGUMENTS = ("f", "bounds", "budget", "seed")


def check(name: str, optimiser: Any, options: dict[str, Any]) -> None:
    """Refuse a user's optimiser that cannot be called as a study calls it."""
    if not callable(optimiser):
        raise ValueError(f"{name} is a {type(optimiser).__name__}, not a function.")
    signature = inspect.signature(optimiser)
    known = _keywords(optimiser)
    takes_any = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    for key in options:
        if key not in known and not takes_any:
            raise ValueError(unknown(f"option of {name}", key, known))
    try:
        signature.bind(*_ARGUMENTS, **_offered(optimiser, {}) | options)
    except TypeError as error:
        raise ValueError(f"{name} must take (f, bounds, budget, seed): {error}.") from None


def honours(optimiser: Any) -> set[str]:
    """The features of a problem that the optimiser has a keyword for."""
    named = set(_keywords(optimiser)) & set(FEATURES)
    return named | {"missing bounds"} if "x0" in named else named


def takes(optimiser: Any) -> set[str]:
    """The offers of a problem that the optimiser has a keyword for."""
    return set(_keywords(optimiser)) & set(OFFERS)


def run(optimiser: Any, options: dict[str, Any], trial: Trial) -> None:
    counter = trial.counter
    values = {"x0": copy.copy(trial.x0), "objectives": counter.objectives, **trial.keywords}
    if isinstance(counter, RecordCounter):
        jac = functools.partial(counter.jac, of_residuals="residuals" in trial.given)
        offers = {"residuals": counter.residuals, "jac": jac}
        values |= {name: offers[name] for name in trial.given}
    keywords = _offered(optimiser, values)
    optimiser(counter, counter.bounds, counter.budget, trial.seed, **keywords | options)


def _keywords(optimiser: Any) -> list[str]:
    return list(inspect.signature(optimiser).parameters)[len(_ARGUMENTS) :]


def _offered(optimiser: Any, values: dict[str, Any]) -> dict[str, Any]:
    """Values for the keywords that it has. Its own default stands in for a missing one."""
    parameters = inspect.signature(optimiser).parameters
    return {
        name: values.get(name)
        for name in _keywords(optimiser)
        if name in (*FEATURES, *OFFERS, "constraint_tol")
        and (values.get(name) is not None or parameters[name].default is inspect.Parameter.empty)
    }
