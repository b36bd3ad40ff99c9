"""Between pymoo's evaluated individuals and the record of a run."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.problem import Problem

from .._problem.evaluations import Columns, Evaluations
from .._problem.values import parse_values
from .._support.types import Floats
from ._population import new_individuals


def columns_of(problem: Problem, jac: bool) -> Columns:
    if jac and problem.n_obj > 1:
        raise ValueError("jac is for problems with one objective: leave it out.")
    tolerance = float(Individual.default_config()["cv_eq"]["eps"])
    return Columns(problem.n_obj, problem.has_constraints(), False, jac, tolerance)


def read_record(problem: Problem, individuals: Sequence[Individual], jac: bool) -> Evaluations:
    told = Evaluations(_objectives(individuals, problem.n_obj))
    if problem.n_ieq_constr:
        told.inequalities = _read(individuals, "G", problem.n_ieq_constr)
    if problem.n_eq_constr:
        told.equalities = _read(individuals, "H", problem.n_eq_constr)
    if told.has_more:
        is_lost = np.isnan(told.table).any(axis=1, keepdims=True)
        told.objectives = np.where(is_lost, math.nan, told.objectives)
    if jac:
        told.gradients = _gradients(individuals, problem.n_var, told)
    return told


def as_individuals(points: Sequence[Any], told: Evaluations) -> list[Individual]:
    individuals = new_individuals(points)
    for name, rows in (("F", told.objectives), ("G", told.inequalities), ("H", told.equalities)):
        for row, individual in enumerate(individuals):
            individual.evaluated.add(name)
            if rows is not None:
                setattr(individual, name, rows[row].copy())
    return individuals


def _objectives(individuals: Sequence[Individual], count: int) -> Floats:
    if len(individuals) == 1:
        values = individuals[0].F
        if type(values) is np.ndarray and values.shape == (count,) and values.dtype == float:
            return values[np.newaxis].copy()
    for individual in individuals:
        # pymoo's decompositions add an axis to a batch of one point.
        if getattr(individual.F, "ndim", 1) > 1:
            individual.F = individual.F.ravel()
    try:
        rows = np.array([individual.F for individual in individuals])
        if count == 1:
            return parse_values(rows, len(individuals))[:, np.newaxis]
        return rows.astype(float).reshape(len(individuals), count)
    except (TypeError, ValueError) as error:
        wanted = "one objective value" if count == 1 else f"{count} objective values"
        raise ValueError(
            f"Each individual needs {wanted}, F, before it is told: call "
            f"algorithm.evaluator.eval(problem, pop), or pop.set('F', values). {error}"
        ) from None


def _read(individuals: Sequence[Individual], name: str, count: int) -> Floats:
    """Read G or H, as a row of `count` values for each individual."""
    try:
        rows = np.array([getattr(individual, name) for individual in individuals], dtype=float)
        return rows.reshape(len(individuals), count)
    except (TypeError, ValueError):
        raise ValueError(
            f"The problem declares {count} constraints in {name}: each individual needs their "
            "values before it is told."
        ) from None


def _gradients(individuals: Sequence[Individual], dimension: int, told: Evaluations) -> Floats:
    """NaN for an individual that was evaluated without its gradient."""
    gradients = np.full((len(individuals), 1, dimension), math.nan)
    for row, individual in enumerate(individuals):
        if np.size(individual.dF):
            gradients[row] = np.reshape(individual.dF, dimension)
    # pymoo fills an output that the problem leaves out with +inf.
    if ((gradients == math.inf).all(axis=(1, 2)) & ~told.failed).any():
        raise ValueError(
            'jac=True needs the problem\'s gradient, and it gave none: set out["dF"] in _evaluate, '
            "or wrap the problem in pymoo's AutomaticDifferentiation."
        )
    return gradients
