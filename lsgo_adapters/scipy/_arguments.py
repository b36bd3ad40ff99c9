"""Reading the arguments of `scipy.optimize.minimize` as its own methods do."""

import copy
import inspect
import math
import warnings
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning

from .._problem.box import Box
from .._problem.problem import parse_bounds
from .._running.minimize import DEFAULT_BUDGET
from .._support.options import parse_number

_CONSTRAINT_KEYS = ("type", "fun", "args", "jac")


def read_budget(options: dict[str, Any], iteration: int) -> int:
    budget = DEFAULT_BUDGET
    if options.get("maxfev") not in (None, math.inf):
        budget = math.ceil(parse_number("The budget, maxfev,", options["maxfev"], minimum=1))
    if options.get("maxiter") not in (None, math.inf):
        iterations = math.ceil(parse_number("maxiter", options["maxiter"], minimum=0))
        # With no iterations, SciPy's methods give the value at the start.
        budget = min(budget, iterations * iteration or 1)
    return budget


def read_box(bounds: Any, x0: Any) -> Box:
    box, dimension = parse_bounds(bounds, x0), np.size(x0)
    if box.dimension == 1:
        return Box(np.repeat(box.low, dimension), np.repeat(box.high, dimension))
    if box.dimension != dimension:
        raise ValueError(f"x0 has {dimension} variables, but the bounds have {box.dimension}.")
    return box


def read_gradient(fun: Any, jac: Any) -> tuple[Any, Any]:
    """Undo SciPy's split of a function that gives both: threads could not share its cache."""
    is_split = type(fun).__name__ == "MemoizeJac" and getattr(jac, "__self__", None) is fun
    return (fun.fun, True) if is_split else (fun, jac)


def read_constraints(given: Any) -> Any:
    """Constraints, without what means nothing to SciPy and would be refused natively."""
    if isinstance(given, Mapping):
        # A dict that lacks these is passed on whole, for an error that names its misspelt key.
        if not {"type", "fun"} <= given.keys():
            return given
        if unused := [repr(key) for key in given if key not in _CONSTRAINT_KEYS]:
            message = f"A constraint's {', '.join(unused)} is not used."
            warnings.warn(message, OptimizeWarning, stacklevel=2)
        given = {key: given[key] for key in _CONSTRAINT_KEYS if key in given}
        if isinstance(args := given.get("args"), Collection):
            # SciPy unpacks any sequence. A function that cannot take that gets it whole.
            is_sequence = getattr(args, "ndim", 1) > 0
            if is_sequence and takes(given["fun"], 1 + len(args)):
                given["args"] = tuple(args)
    elif hasattr(given, "keep_feasible"):
        given = copy.copy(given)
        has_interior = np.less(given.lb, given.ub) & (np.isfinite(given.lb) | np.isfinite(given.ub))
        given.keep_feasible = has_interior & given.keep_feasible
    elif isinstance(given, Iterable) and not isinstance(given, str):
        return [read_constraints(each) for each in given]
    return given


def takes(function: Any, count: int) -> bool:
    """Whether a function is known to take so many positional arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except (TypeError, ValueError):
        return False
    return True
