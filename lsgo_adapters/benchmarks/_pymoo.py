"""pymoo's test problems by name, and those with one objective and no constraints."""

import numpy as np

from .._support.memory import check_dimension
from .._support.messages import require
from .._support.types import Floats
from ._problem import AllAtOnce, Problem, Vector
from ._pymoo_fronts import PYMOO_FRONTS, pymoo_front, pymoo_front_name


def _ackley(x: Floats) -> Floats:
    radius, turn = np.sqrt(np.mean(x * x)), 2 * np.pi * x
    funnel = 4 * np.exp(-0.2 * radius) * x / (radius or 1.0)
    return (funnel + 2 * np.pi * np.exp(np.mean(np.cos(turn))) * np.sin(turn)) / x.size


def _griewank(x: Floats) -> Floats:
    roots = np.sqrt(np.arange(1, x.size + 1))
    return x / 2000 + np.prod(np.cos(x / roots)) * np.tan(x / roots) / roots


def _himmelblau(x: Floats) -> Floats:
    first, second = x[0] ** 2 + x[1] - 11, x[0] + x[1] ** 2 - 7
    return np.array([4 * x[0] * first + 2 * second, 2 * first + 4 * x[1] * second])


def _rosenbrock(x: Floats) -> Floats:
    from scipy.optimize import rosen_der

    return rosen_der(x)


def _schwefel(x: Floats) -> Floats:
    root = np.sqrt(np.abs(x))
    return -np.sin(root) - root * np.cos(root) / 2


def _zakharov(x: Floats) -> Floats:
    weights = np.arange(1, x.size + 1) / 2
    total = weights @ x
    return 2 * x + (2 * total + 4 * total**3) * weights


#: The gradient of each function, which pymoo does not give.
_GRADIENTS: dict[str, Vector] = {
    "ackley": _ackley,
    "griewank": _griewank,
    "himmelblau": _himmelblau,
    "rastrigin": lambda x: 2 * x + 20 * np.pi * np.sin(2 * np.pi * x),
    "rosenbrock": _rosenbrock,
    "schwefel": _schwefel,
    "sphere": lambda x: 2 * x - 1,
    "zakharov": _zakharov,
}
PYMOO_FUNCTIONS = tuple(_GRADIENTS)


def pymoo_problem(
    function: str, dimension: int | None = None, objectives: int | None = None
) -> Problem:
    if function in PYMOO_FRONTS:
        return pymoo_front(function, dimension, objectives)
    name = pymoo_name(function, dimension)
    size = {} if function == "himmelblau" else {"n_var": dimension}
    problem = require("pymoo.problems", "pymoo").get_problem(function, **size)
    return Problem(
        name=name,
        dimension=problem.n_var,
        bounds=np.column_stack([problem.xl, problem.xu]).astype(float),
        optimum_value=float(np.min(problem.pareto_front())),
        _function=AllAtOnce(lambda points: problem.evaluate(points.copy(), return_values_of=["F"])),
        _gradient=_GRADIENTS[function],
    )


def pymoo_name(function: str, dimension: int | None = None, objectives: int | None = None) -> str:
    """Check the arguments of `pymoo_problem`, and name the problem."""
    if function in PYMOO_FRONTS:
        return pymoo_front_name(function, dimension, objectives)
    if objectives is not None:
        raise ValueError(f"pymoo:{function} has one objective.")
    if function == "himmelblau":
        if dimension not in (None, 2):
            raise ValueError("pymoo:himmelblau has 2 variables.")
        dimension = 2
    if dimension is None or dimension < 2:
        raise ValueError(f"Give pymoo:{function} a dimension from 2 up.")
    check_dimension(dimension, f"pymoo:{function}")
    return f"pymoo:{function}@{dimension}"
