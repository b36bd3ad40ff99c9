"""Between pymoo's variables, of any type, and the rows of floats that a run sees."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.variable import Binary, Choice, Integer, Real

from .._problem.box import Box
from .._problem.outputs import MOST_OBJECTIVES
from .._support.types import Floats

_PERMUTATION_PROBLEMS = {
    "pymoo.problems.single.traveling_salesman",
    "pymoo.problems.single.flowshop_scheduling",
}
NO_PERMUTATIONS = (
    "These methods do not search permutations: use pymoo's GA with its permutation operators, or "
    "sort real numbers into one in the objective (random keys)."
)


class Arrays:
    """Variables in an array of one type: float, int or bool."""

    names = None

    def __init__(self, box: Box, kind: type = float) -> None:
        self.box, self.kind = box, kind
        self.integrality: Any = kind is not float

    def decode(self, points: Floats) -> list[Any]:
        """The `X` of each row. One that was a view would keep its whole batch alive."""
        if self.kind is int:
            points = np.clip(points, -(2**62), 2**62)
        return [point.astype(self.kind) for point in points]

    def encode(self, given: Any) -> Any:
        """The rows of one `X`, or of several."""
        return given


class Named:
    """The variables of `vars=`, in a dict. A choice is searched by its option's index."""

    def __init__(self, variables: Mapping[str, Any]) -> None:
        self.variables = dict(variables)
        pairs = [_bounds(name, variable) for name, variable in variables.items()]
        self.box = Box.parse(pairs, unbounded=True)
        self.integrality: Any = [not isinstance(each, Real) for each in variables.values()]

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(str, self.variables))

    def decode(self, points: Floats) -> list[Any]:
        names, variables = list(self.variables), list(self.variables.values())
        return [
            dict(zip(names, map(_value, variables, row), strict=True)) for row in points.tolist()
        ]

    def encode(self, given: Any) -> Any:
        rows = [given] if isinstance(given, Mapping) else given
        try:
            return [
                [_number(variable, row[name]) for name, variable in self.variables.items()]
                for row in rows
            ]
        except (KeyError, IndexError, TypeError, ValueError) as error:
            raise ValueError(
                f"A point must be a dict with a valid value for each name in vars: {error!r}."
            ) from None


def read_variables(problem: Problem, shown: type = float) -> Arrays | Named:
    """Read a problem that the methods can solve, or say what to do instead.

    pymoo's solvers never read `vtype`, so many scripts leave it out. The type that their sampling
    or repair has `shown` then stands for it.
    """
    if not 1 <= problem.n_obj <= MOST_OBJECTIVES:
        raise ValueError(
            f"The problem has {problem.n_obj} objectives, and these methods take from 1 to "
            f"{MOST_OBJECTIVES}."
        )
    if any(each.__module__ in _PERMUTATION_PROBLEMS for each in type(problem).__mro__):
        raise ValueError(NO_PERMUTATIONS)
    if getattr(problem, "vars", None) is not None:
        return Named(problem.vars)
    if problem.n_var < 1:
        raise ValueError("The problem needs its number of variables, n_var, or vars=.")
    kind = _kind(problem.vtype or getattr(problem, "data", {}).get("type_var") or float)
    kind = shown if kind is float else kind
    widest = (0, 1) if kind is bool else (-math.inf, math.inf)
    try:
        low, high = (
            np.broadcast_to(limit if side is None else side, problem.n_var)
            for side, limit in zip(problem.bounds(), widest, strict=True)
        )
    except ValueError:
        raise ValueError(
            f"The problem has n_var={problem.n_var}, but xl has shape {np.shape(problem.xl)} and "
            f"xu has shape {np.shape(problem.xu)}."
        ) from None
    box = Box.parse(zip(low.tolist(), high.tolist(), strict=True), unbounded=True)
    return Arrays(Box(np.clip(box.low, *widest), np.clip(box.high, *widest)), kind)


def _kind(vtype: Any) -> type:
    try:
        return {"f": float, "i": int, "u": int, "b": bool}[np.dtype(vtype).kind]
    except (TypeError, KeyError):
        raise ValueError(
            f"The problem's vtype is {vtype!r}, and these methods search numbers: use float, int "
            "or bool, or vars= for a mixture."
        ) from None


def _bounds(name: str, variable: Any) -> Sequence[Any]:
    if isinstance(variable, Binary):
        return 0, 1
    if isinstance(variable, Real | Integer):
        return variable.bounds
    if isinstance(variable, Choice) and variable.options is not None and len(variable.options):
        return 0, len(variable.options) - 1
    raise ValueError(
        f"vars[{name!r}] must be a Real, an Integer, a Binary or a Choice with options."
    )


def _value(variable: Any, number: float) -> Any:
    if isinstance(variable, Choice):
        return variable.options[int(number)]
    return variable.vtype(number)


def _number(variable: Any, value: Any) -> float:
    if not isinstance(variable, Choice):
        return float(value)
    return [np.array_equal(option, value) for option in variable.options].index(True)
