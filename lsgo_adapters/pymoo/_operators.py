"""The operators that a script written for one of pymoo's genetic algorithms may still pass."""

import warnings
from typing import Any

import numpy as np
from pymoo.core.repair import NoRepair
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.repair.vtype import TypeRepair

_OPERATORS = (
    *("mutation", "crossover", "selection", "mating", "survival"),
    *("eliminate_duplicates", "decomposition", "n_neighbors", "prob_neighbor_mating"),
)


def take_operators(method: str, options: dict[str, Any]) -> Any:
    """Remove the operators from `options`, with a warning, and return any repair of theirs.

    They say how to search, which is the method's job. A repair says which points are valid.
    """
    given = {name: options.pop(name) for name in _OPERATORS if name in options}
    if unused := [name for name, operator in given.items() if operator is not None]:
        warnings.warn(
            f"{method} makes its own points, and does not use {', '.join(unused)}.", stacklevel=3
        )
    repairs = (getattr(operator, "repair", None) for operator in given.values())
    return next((each for each in repairs if each and type(each) is not NoRepair), None)


def kind_of_repair(repair: Any) -> type:
    """`int` if a repair makes every variable a whole number, and else `float`."""
    is_cast = isinstance(repair, TypeRepair) and np.issubdtype(repair.vtype, np.integer)
    return int if is_cast or isinstance(repair, RoundingRepair) else float
