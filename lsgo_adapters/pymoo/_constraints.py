"""Reading the constraints of pymoo's individuals."""

from collections.abc import Sequence

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem

from .._problem.evaluations import Evaluations
from .._search.layers.layer import Layer
from .._support.types import Floats

Lagrangian = Layer
"""The name under which release 40b4105 pickled the wrapper around a constrained search."""


def read_outcomes(
    problem: Problem, individuals: Sequence[Individual], values: Floats
) -> list[Evaluations]:
    inequalities = _read(individuals, "G", problem.n_ieq_constr)
    equalities = _read(individuals, "H", problem.n_eq_constr)
    is_lost = np.isnan(inequalities).any(axis=1) | np.isnan(equalities).any(axis=1)
    return list(Evaluations(np.where(is_lost, np.nan, values)[:, None], inequalities, equalities))


def _read(individuals: Sequence[Individual], name: str, count: int) -> Floats:
    """Read G or H, as a row of `count` values for each individual."""
    if not count:
        return np.empty((len(individuals), 0))
    try:
        rows = np.array([getattr(individual, name) for individual in individuals], dtype=float)
        return rows.reshape(len(individuals), count)
    except (TypeError, ValueError):
        raise ValueError(
            f"The problem declares {count} constraints in {name}: each individual needs their "
            "values before it is told."
        ) from None
