"""From a problem's name to its function, its variables and its constraints."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..._problem.box import Box, problem_bounds
from ..._problem.constraints import Constraints
from ..._problem.objective import Objective
from ..._problem.outcome import Outcome
from ..._problem.problem import Problem
from ..._problem.program import Program, check_start, take_failure
from ..._problem.variables import Variables
from ..._support.types import Floats
from ...benchmarks import _names
from . import user_code
from .plan import UserObject


@dataclass(frozen=True)
class LoadedProblem:
    """A function of rows, its variables, and what its suite or its user says about it."""

    evaluate: Callable[[Floats], Any]
    variables: Variables
    optimum: float | None
    budget: int | None = None
    milestones: tuple[int, ...] | None = None
    #: For a noisy benchmark, the true means of rows.
    noise_free: Callable[[Floats], Any] | None = None
    x0: Floats | None = None
    #: `scale`, `integrality` and `logarithmic` where they are given, with an entry a variable.
    keywords: dict[str, Any] = field(default_factory=dict)
    #: "ineq", "eq" or both. With any, `evaluate` gives `Outcome`s.
    constraint_kinds: tuple[str, ...] = ()

    @property
    def bounds(self) -> Floats:
        return self.variables.box.pairs

    @property
    def features(self) -> tuple[str, ...]:
        """What a contestant must honour here, beyond a box."""
        has = {
            "missing bounds": np.isinf(self.bounds).any()
            or (self.variables.logarithmic & (self.variables.low == 0)).any(),
            "x0": self.x0 is not None,
            "constraints": self.constraint_kinds,
        }
        return (*(name for name, present in has.items() if present), *self.keywords)


def load(name: str, source: UserObject | None = None) -> LoadedProblem:
    if source is not None:
        return _own(name, source)
    benchmark = _names.load(name)
    return LoadedProblem(
        benchmark,
        Problem.parse(np.array(benchmark.bounds)).variables,
        benchmark.optimum_value,
        benchmark.budget,
        benchmark.milestones,
        benchmark.noise_free,
    )


def _own(name: str, source: UserObject) -> LoadedProblem:
    function, settings = user_code.load(source), source.settings
    if isinstance(function, type):
        function = function()
    optimum = settings.get("optimum", getattr(function, "optimum_value", None))
    optimum = None if optimum is None else float(optimum)
    if hasattr(function, "n_ieq_constr"):
        return _from_pymoo(name, function, settings, optimum)
    if not callable(function):
        raise ValueError(f"{name} is a {type(function).__name__}, not a function.")
    dimension = settings.get("dimension", getattr(function, "dimension", None))
    bounds = settings.get("bounds", getattr(function, "bounds", None))
    problem = _describe(name, bounds, dimension, settings, user_code.constraints(source))
    objective = Objective(
        _giving_up(function) if isinstance(function, Program) else function,
        bool(settings.get("vectorized", getattr(function, "vectorized", False))),
        tuple(settings.get("args", ())),
        problem,
    )
    # A copy, because a function that changes its argument must not move the contestant's points.
    return _loaded(
        lambda points: objective(points.copy()),
        problem,
        settings,
        optimum,
        _kinds(problem.constraints),
    )


def _from_pymoo(
    name: str, given: Any, settings: dict[str, Any], optimum: float | None
) -> LoadedProblem:
    for key in settings.keys() & {"bounds", "dimension", "constraints", "args"}:
        raise ValueError(f"{name} is a pymoo problem, which has its own {key}.")
    if given.n_obj != 1:
        raise ValueError(f"{name} has several objectives, and a study compares one: combine them.")
    if getattr(given, "vars", None) is not None:
        raise ValueError(
            f"{name} has mixed variables (vars=): give a study a function of an array, with the "
            "keys bounds and integrality."
        )
    sides = [np.broadcast_to(np.array(side), given.n_var) for side in (given.xl, given.xu)]
    if given.vtype is not None and np.dtype(given.vtype).kind in "iub":
        settings = {"integrality": True} | settings
    problem = _describe(name, list(zip(*sides, strict=True)), None, settings, None)
    kinds = ("ineq",) * bool(given.n_ieq_constr) + ("eq",) * bool(given.n_eq_constr)

    def evaluate(points: Floats) -> Any:
        if not kinds:
            return given.evaluate(points.copy(), return_values_of=["F"])
        parts = given.evaluate(points.copy(), return_values_of=["F", "G", "H"])
        return [Outcome(row, given.n_eq_constr) for row in np.hstack(parts).astype(float)]

    return _loaded(evaluate, problem, settings, optimum, kinds)


def _describe(
    name: str, bounds: Any, dimension: int | None, settings: dict[str, Any], constraints: Any
) -> Problem:
    """Check what is said of the variables, where one pair or number may stand for all."""
    x0 = settings.get("x0")
    if bounds is None and x0 is None:
        raise ValueError(
            f"{name} has no bounds. Give it a start, x0, or a `bounds` attribute, or write "
            f'{{ problem = "{name}", dimension = 100, bounds = [-5, 5] }}.'
        )
    if isinstance(x0, list):
        dimension = dimension or len(x0)
    elif bounds is None and dimension is None:
        raise ValueError(f"{name} has one number for x0, so it needs a dimension.")
    pairs = problem_bounds(
        name, (None, None) if bounds is None else bounds, dimension, unbounded=True
    )
    try:
        return Problem.parse(
            Box(*pairs.T),
            np.full(len(pairs), x0) if isinstance(x0, float) else x0,
            scale=settings.get("scale"),
            integrality=settings.get("integrality"),
            logarithmic=settings.get("logarithmic"),
            constraints=constraints,
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None


def _loaded(
    evaluate: Callable[[Floats], Any],
    problem: Problem,
    settings: dict[str, Any],
    optimum: float | None,
    kinds: tuple[str, ...],
) -> LoadedProblem:
    variables = problem.variables
    keywords: dict[str, Any] = {
        "scale": np.full(len(variables.low), settings.get("scale", 0.0)),
        "integrality": variables.integer,
        "logarithmic": variables.logarithmic,
    }
    return LoadedProblem(
        evaluate,
        variables,
        optimum,
        x0=None if problem.x0 is None else problem.x0[0],
        keywords={name: entries for name, entries in keywords.items() if entries.any()},
        constraint_kinds=kinds,
    )


def _kinds(constraints: Constraints | None) -> tuple[str, ...]:
    equal = [
        side
        for part in (constraints.parts if constraints else ())
        for side in part.low == part.high
    ]
    return ("ineq",) * (not all(equal)) + ("eq",) * any(equal)


def _giving_up(program: Program) -> Callable[[Floats], float]:
    """End a run whose program has only ever failed, with what the program printed."""
    calls, worked = 0, False

    def evaluate(x: Floats) -> float:
        nonlocal calls, worked
        value = program(x)
        calls, worked = calls + 1, worked or not np.isnan(value)
        if not worked:
            check_start(calls, getattr(take_failure(), "report", ""))
        return value

    return evaluate
