"""From a problem's name to its function, its variables and its constraints."""

import contextlib
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..._problem.evaluations import Columns, Evaluations
from ..._problem.problem import Description
from ..._support.types import Floats
from ...benchmarks import _names
from . import own_loading
from .loaded import LoadedProblem
from .plan import Case, UserObject


def load(
    name: str, source: UserObject | None = None, wanted: Collection[str] = ()
) -> LoadedProblem:
    """`wanted` says whether a benchmark is to give "residuals" or "jac" with its values."""
    if source is not None:
        return own_loading.load(name, source)
    benchmark = _names.load(name)
    residuals = benchmark.residuals if "residuals" in wanted else None
    gradient = benchmark.gradient if "jac" in wanted else None
    for key, found, noun in (("residuals", residuals, "residuals"), ("jac", gradient, "gradient")):
        if key in wanted and found is None:
            raise ValueError(f"{name} has no {noun}: give it {key} = false.")
    objectives, is_constrained = benchmark.objectives, bool(benchmark.inequalities)
    columns = Columns(objectives, is_constrained, residuals is not None, gradient is not None)

    def record(points: Floats) -> Evaluations:
        if residuals is not None:
            rows = residuals(points)
            return Evaluations(np.square(rows).sum(axis=1, keepdims=True), residuals=rows)
        table = benchmark(points).reshape(len(points), -1)
        return Evaluations(
            table[:, :objectives],
            inequalities=table[:, objectives:] if is_constrained else None,
            gradients=None if gradient is None else gradient(points)[:, np.newaxis],
        )

    return LoadedProblem(
        benchmark if columns.are_plain else record,
        replace(Description.parse(np.array(benchmark.bounds)), columns=columns),
        0.0 if benchmark.reference else benchmark.optimum_value,
        gives_records=not columns.are_plain,
        budget=benchmark.budget,
        milestones=benchmark.milestones,
        noise_free=benchmark.noise_free,
        constraint_kinds=("ineq",) * is_constrained,
        reference=benchmark.reference,
    )


def true_front(problem: Case) -> Any:
    """For a figure: None if it is unknown, or if a report cannot load the problem here."""
    if (
        problem.indicator
        and problem.indicator.name == "igd"
        and (problem.source or not problem.digest)
    ):
        with contextlib.suppress(ImportError, OSError, ValueError):
            return getattr(load(problem.name, problem.source).reference, "front", None)
    return None
