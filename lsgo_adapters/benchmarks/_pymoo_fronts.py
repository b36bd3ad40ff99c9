"""pymoo's test problems with several objectives.

The references are our own, as pymoo downloads some of its fronts and samples others at random.
"""

from typing import Any

import numpy as np

from .._support.memory import check_dimension
from .._support.messages import require
from .._support.options import whole_number
from .._support.types import Floats
from . import _fronts
from ._fronts import Reference
from ._problem import Problem, Rows

_ZDT = {"zdt1": 30, "zdt2": 30, "zdt3": 30, "zdt4": 10, "zdt6": 10}
#: The variables beyond the M − 1 that place a point along the front, as the authors advise.
_DTLZ = {"dtlz1": 5} | {f"dtlz{k}": 10 for k in range(2, 7)} | {"dtlz7": 20}
_WFG = tuple(f"wfg{k}" for k in range(1, 10))
_WFG_DISTANCES = 20
#: The dimension, and the extent of the front, rounded outward.
_FIXED: dict[str, tuple[int, list[float], list[float]]] = {
    "bnh": (2, [0, 4], [136, 50]),
    "carside": (7, [23.5, 3.58, 10.6], [42.8, 4, 12.6]),
    "kursawe": (3, [-20, -11.7], [-14.4, 0.1]),
    "osy": (6, [-274, 4], [-42, 76]),
    "srn": (2, [10, -218], [225, 3]),
    "tnk": (2, [0.04, 0.04], [1.04, 1.04]),
    "truss2d": (3, [0.004, 8400], [0.052, 100_000]),
    "welded-beam": (4, [1.7, 0.0004], [37, 0.016]),
}
PYMOO_FRONTS = (*_ZDT, *_DTLZ, *_WFG, *_FIXED)


def pymoo_front(kind: str, dimension: int | None = None, objectives: int | None = None) -> Problem:
    name = pymoo_front_name(kind, dimension, objectives)
    size = {} if kind in _FIXED else {"n_var": int(name.rpartition("@")[2])}
    if kind in _DTLZ or kind in _WFG:
        size["n_obj"] = objectives or 3
    if kind in _WFG:
        size["k"] = _positions(size["n_obj"])
    problem = require("pymoo.problems", "pymoo").get_problem(kind.replace("-", "_"), **size)

    def outputs(points: Floats) -> Floats:
        if not len(points):
            return np.empty((0, problem.n_obj + problem.n_ieq_constr))
        return np.hstack(problem.evaluate(points.copy(), return_values_of=["F", "G"]))

    return Problem(
        name=name,
        dimension=problem.n_var,
        bounds=np.column_stack([problem.xl, problem.xu]).astype(float),
        optimum_value=None,
        objectives=problem.n_obj,
        inequalities=problem.n_ieq_constr,
        reference=_reference(kind, problem),
        _function=Rows(outputs),
    )


def pymoo_front_name(kind: str, dimension: int | None = None, objectives: int | None = None) -> str:
    """Check the arguments of `pymoo_front`, and name the problem."""
    if kind in _DTLZ or kind in _WFG:
        objectives = 3 if objectives is None else objectives
        whole_number("The number of objectives", objectives, 2, 10)
        least = objectives if kind in _DTLZ else _positions(objectives) + 2
        usual = objectives - 1 + _DTLZ[kind] if kind in _DTLZ else least - 2 + _WFG_DISTANCES
    elif objectives is not None:
        raise ValueError(f"pymoo:{kind} has no choice of objectives.")
    else:
        least, usual = 2, _ZDT[kind] if kind in _ZDT else _FIXED[kind][0]
    dimension = usual if dimension is None else dimension
    if kind in _FIXED and dimension != usual:
        raise ValueError(f"pymoo:{kind} has {usual} variables.")
    whole_number(f"The dimension of pymoo:{kind}", dimension, least)
    check_dimension(dimension, f"pymoo:{kind}")
    if kind in ("wfg2", "wfg3") and dimension % 2:
        raise ValueError(f"pymoo:{kind} needs an even dimension.")
    return f"pymoo:{kind}{f'x{objectives}' * (objectives not in (None, 3))}@{dimension}"


def _positions(objectives: int) -> int:
    return max(4, 2 * (objectives - 1))


def _reference(kind: str, problem: Any) -> Reference:
    count = problem.n_obj
    if kind in _FIXED:
        return Reference.between(*_FIXED[kind][1:])
    if kind in _ZDT:
        return Reference.of(problem.pareto_front(_fronts.POINTS))
    if kind in _WFG:
        scales = 2.0 * np.arange(1, count + 1)
        if kind in _WFG[:3]:
            return Reference.between(0 * scales, scales)
        return Reference.of(_fronts.sphere(count) * scales)
    if kind in ("dtlz5", "dtlz6"):
        return Reference.between(np.zeros(count), np.ones(count))
    if kind == "dtlz1":
        return Reference.of(_fronts.plane(count) / 2)
    return Reference.of((_fronts.patches if kind == "dtlz7" else _fronts.sphere)(count))
