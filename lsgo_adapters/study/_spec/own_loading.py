"""Loading a user's own problem: a function, a program or a pymoo problem, with its keys."""

import contextlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..._problem.box import Box, problem_bounds
from ..._problem.evaluations import Evaluations
from ..._problem.names import in_order
from ..._problem.objective import Objective
from ..._problem.problem import Description
from ..._problem.program import Program, check_start
from ..._problem.user_file import load_object
from ..._support.types import Floats
from ...benchmarks._fronts import Reference
from . import user_code
from .loaded import LoadedProblem
from .plan import UserObject

_PASSED_ON = ("scale", "integrality", "logarithmic", "maximize", "constraint_tol")
_OF_A_FRONT = ("ideal", "nadir", "front")
_PYMOOS_OWN = (
    "bounds",
    "dimension",
    "constraints",
    "args",
    "outputs",
    "maximize",
    "residuals",
    "jac",
)


def load(name: str, source: UserObject) -> LoadedProblem:
    function, settings = user_code.load(source), dict(source.settings)
    for key in ("jac", "front"):
        if isinstance(settings.get(key), str):
            settings[key] = load_object(settings[key], source.folder)
    if isinstance(function, type):
        function = function()
    settings.setdefault("optimum", getattr(function, "optimum_value", None))
    if hasattr(function, "n_ieq_constr"):
        return _from_pymoo(name, function, settings)
    if not callable(function):
        raise ValueError(f"{name} is a {type(function).__name__}, not a function.")
    dimension = settings.get("dimension", getattr(function, "dimension", None))
    bounds = settings.get("bounds", getattr(function, "bounds", None))
    problem = _describe(name, bounds, dimension, settings, user_code.constraints(source))
    objective = Objective(
        function,
        bool(settings.get("vectorized", getattr(function, "vectorized", False))),
        tuple(settings.get("args", ())),
        problem,
    )
    loaded = _loaded(name, _giving_up(objective), problem, settings)
    if problem.reader.is_plain and not isinstance(function, Program):
        # Records would treble the cost of counting a cheap function.
        loaded = replace(loaded, evaluate=lambda x: objective(x.copy()), gives_records=False)
    return replace(loaded, vectorized=objective.vectorized)


def _from_pymoo(name: str, given: Any, settings: dict[str, Any]) -> LoadedProblem:
    for key in settings.keys() & set(_PYMOOS_OWN):
        raise ValueError(f"{name} is a pymoo problem, which has its own {key}.")
    if getattr(given, "vars", None) is not None:
        raise ValueError(
            f"{name} has mixed variables (vars=): give a study a function of an array, with the "
            "keys bounds and integrality."
        )
    sides = [np.broadcast_to(np.array(side), given.n_var) for side in (given.xl, given.xu)]
    if given.vtype is not None and np.dtype(given.vtype).kind in "iub":
        settings = {"integrality": True} | settings
    roles = ["min"] * given.n_obj + ["<= 0"] * given.n_ieq_constr + ["== 0"] * given.n_eq_constr
    settings["outputs"] = roles
    if given.n_obj > 1 and not settings.keys() & set(_OF_A_FRONT):
        # pymoo downloads some fronts, and needs directions for others.
        with contextlib.suppress(Exception):
            settings["front"] = given.pareto_front()
    problem = _describe(name, list(zip(*sides, strict=True)), None, settings, None)

    def table(points: Floats) -> Floats:
        parts = given.evaluate(points, return_values_of=["F", "G", "H"])
        return np.hstack([np.reshape(part, (len(points), -1)) for part in parts])

    objective = Objective(table, True, problem=problem)
    return _loaded(name, objective.evaluate, problem, settings)


def _describe(
    name: str, bounds: Any, dimension: int | None, settings: dict[str, Any], constraints: Any
) -> Description:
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
    names = list(bounds) if isinstance(bounds, dict) else None
    bounds = list(bounds.values()) if names else bounds
    pairs = problem_bounds(
        name, (None, None) if bounds is None else bounds, dimension, unbounded=True
    )
    if names and len(names) != len(pairs):
        raise ValueError(f"{name} has a dimension of {len(pairs)}, but bounds for {len(names)}.")
    if "residuals" in settings and settings.get("outputs", "residuals") != "residuals":
        raise ValueError(f"{name} returns its outputs or its residuals: give one of the keys.")
    try:
        return Description.parse(
            dict(zip(names, pairs, strict=True)) if names else Box(*pairs.T),
            np.full(len(pairs), x0) if isinstance(x0, float) else x0,
            constraints=constraints,
            outputs="residuals" if "residuals" in settings else settings.get("outputs"),
            jac=settings.get("jac", False),
            **{key: settings[key] for key in _PASSED_ON if key in settings},
        )
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name}: {error}") from None


def _loaded(
    name: str, evaluate: Callable[[Floats], Any], problem: Description, settings: dict[str, Any]
) -> LoadedProblem:
    variables, optimum = problem.variables, settings["optimum"]
    scale = in_order("scale", settings.get("scale", 0.0), problem.names, None)
    keywords: dict[str, Any] = {
        "scale": np.full(len(variables.low), scale),
        "integrality": variables.integer,
        "logarithmic": variables.logarithmic,
    }
    loaded = LoadedProblem(
        evaluate,
        problem,
        None if optimum is None else float(optimum),
        keywords={key: entries for key, entries in keywords.items() if entries.any()},
        constraint_kinds=constraint_kinds(problem),
    )
    if problem.columns.objectives == 1:
        for key in settings.keys() & set(_OF_A_FRONT):
            raise ValueError(f"{key} is for several objectives, and {name} has one.")
        return loaded
    if optimum is not None or problem.columns.has_gradients:
        raise ValueError(f"optimum and jac are for one objective, and {name} has several.")
    return replace(loaded, optimum=0.0, reference=_reference(name, loaded, settings))


def _reference(name: str, problem: LoadedProblem, settings: dict[str, Any]) -> Reference:
    """From the keys, which are in the user's signs."""
    signs, labels = np.array(problem.signs), problem.objective_names
    front, corners = settings.get("front"), {}
    if front is not None:
        front = _rows(f"The front of {name}", front, len(signs)) * signs
        corners = {"ideal": front.min(axis=0), "nadir": front.max(axis=0)}
    for key in settings.keys() & {"ideal", "nadir"}:
        if isinstance(given := settings[key], dict):
            if sorted(given) != sorted(labels):
                raise ValueError(f"{key} of {name} must be a list, or name each of its objectives.")
            given = [given[label] for label in labels]
        given = np.full(len(signs), given) if isinstance(given, float) else given
        corners[key] = _rows(f"{key} of {name}", [given], len(signs))[0] * signs
    if len(corners) < 2:
        raise ValueError(
            f"{name} has several objectives, so a study needs to know what to judge its fronts "
            "by. Give each objective's best conceivable value and its worst that is of interest, "
            'as in ideal = [0, 0] and nadir = [5, 120]; or the true front, as front = "my.py:rows".'
        )
    if not (corners["ideal"] < corners["nadir"]).all():
        raise ValueError(f"The ideal of {name} must be better than its nadir in each objective.")
    return Reference(corners["ideal"], corners["nadir"], front)


def _rows(what: str, given: Any, width: int) -> Floats:
    with contextlib.suppress(TypeError, ValueError):
        rows = np.array(given, dtype=float)
        if rows.shape[1:] == (width,) and len(rows) and np.isfinite(rows).all():
            return rows
    raise ValueError(f"{what} must have a finite number for each of {width} objectives.")


def constraint_kinds(problem: Description) -> tuple[str, ...]:
    constraints, outputs = problem.constraints, problem.outputs
    parts = constraints.parts if constraints else ()
    equal = [side for part in parts for side in part.low == part.high]
    limits = [part for role in (outputs.roles if outputs else ()) for part in role.split(",")]
    equal += ["==" in limit for limit in limits if "=" in limit]
    return ("ineq",) * (not all(equal)) + ("eq",) * any(equal)


def _giving_up(objective: Objective) -> Callable[[Floats], Evaluations]:
    """End a run whose program has only ever failed, with what the program printed."""
    failed, worked = 0, False

    def one(x: Floats) -> Evaluations:
        nonlocal failed, worked
        told = Evaluations.of(objective.evaluate_one(x))
        if not (worked := worked or not told.failed.item()):
            check_start(failed := failed + 1, told.report)
        return told

    def evaluate(points: Floats) -> Evaluations:
        # A copy, as a function that changes its argument must not move the contestant's points.
        points = points.copy()
        if worked or objective.vectorized:
            return objective.evaluate(points)
        return Evaluations.join(map(one, points))

    return evaluate
