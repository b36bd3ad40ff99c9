"""The BBOB functions: the plain ones from ioh, and COCO's large-scale and two-objective suites."""

import importlib.util
import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from .._support.memory import check_dimension, require_memory
from .._support.messages import require
from .._support.options import whole_number
from ._fronts import Reference
from ._problem import AllAtOnce, Problem, Rows

BBOB_FUNCTIONS = 24
LARGESCALE_DIMENSIONS = (20, 40, 80, 160, 320, 640)
BIOBJ_FUNCTIONS, BIOBJ_INSTANCES = 55, 15
BIOBJ_DIMENSIONS = (2, 3, 5, 10, 20, 40)
# Both libraries multiply the instance by 10,000 for a seed, which must fit in 32 bits.
LAST_INSTANCE = 200_000


def bbob(k: int, dimension: int, instance: int = 1) -> Problem:
    """BBOB function `k`, whose rotations are dense."""
    name = bbob_name(k, dimension, instance)
    # Even for a separable function, ioh builds about seven dense matrices.
    require_memory(7 * dimension**2, name, "A generated problem is linear in its dimension.")
    if importlib.util.find_spec("ioh") is None:
        raise ModuleNotFoundError("BBOB problems need the ioh package: pip install ioh", name="ioh")
    import ioh

    function: Any = ioh.get_problem(k, instance=instance, dimension=dimension)
    return Problem(
        name=name,
        dimension=dimension,
        bounds=np.column_stack([function.bounds.lb, function.bounds.ub]),
        optimum_value=float(function.optimum.y),
        optimum=np.array(function.optimum.x),
        _function=AllAtOnce(function),
    )


def bbob_name(k: int, dimension: int | None = None, instance: int = 1) -> str:
    """Check the arguments of `bbob`, and name the problem."""
    if dimension is None or dimension < 2:
        raise ValueError("Give a BBOB function a dimension from 2 up.")
    check_dimension(dimension, f"bbob:{k}")
    return _name("bbob", k, dimension, instance)


def largescale(k: int, dimension: int, instance: int = 1) -> Problem:
    """Function `k` of bbob-largescale, whose rotations are permuted blocks of 40 variables."""
    name = largescale_name(k, dimension, instance)
    cocoex = require("cocoex", "compare")
    with AllAtOnce.lock:
        selection = f"dimensions:{dimension} function_indices:{k}"
        suite = cocoex.Suite("bbob-largescale", f"instances:{instance}", selection)
        function = suite.get_problem(0)
        # This suite hides its optimal values, which are those of bbob in any dimension.
        optimum_value = cocoex.BareProblem("bbob", k, 2, instance).best_value()
    return Problem(
        name=name,
        dimension=dimension,
        bounds=np.column_stack([function.lower_bounds, function.upper_bounds]),
        optimum_value=float(optimum_value),
        # The function points into its suite, which must live as long.
        _function=AllAtOnce(lambda points, _suite=suite: [function(x) for x in points]),  # type: ignore[misc]
    )


def largescale_name(k: int, dimension: int | None = None, instance: int = 1) -> str:
    """Check the arguments of `largescale`, and name the problem."""
    if dimension is None or dimension not in LARGESCALE_DIMENSIONS:
        raise ValueError("Give bbob-largescale a dimension of 20, 40, 80, 160, 320 or 640.")
    return _name("bbob-largescale", k, dimension, instance)


def biobj(k: int, dimension: int, instance: int = 1) -> Problem:
    """Pair `k` of bbob-biobj (Brockhoff and others, 2022), on the box that holds both optima."""
    name = biobj_name(k, dimension, instance)
    cocoex = require("cocoex", "compare")
    with AllAtOnce.lock:
        selection = f"dimensions:{dimension} function_indices:{k}"
        suite = cocoex.Suite("bbob-biobj", f"instances:{instance}", selection)
        function = suite.get_problem(0)
        nadir = np.array(function.largest_fvalues_of_interest)
        parts = re.findall(r"bbob_f(\d+)_i(\d+)", function.name)
        ideal = [cocoex.BareProblem("bbob", int(f), 2, int(i)).best_value() for f, i in parts]

    def evaluate(points: Any) -> Any:
        with AllAtOnce.lock:
            return np.reshape([function(x) for x in points], (-1, 2))

    def best_hypervolume() -> float:
        """COCO tells it only in the header of an observer's file."""
        with AllAtOnce.lock, tempfile.TemporaryDirectory() as folder:
            level = cocoex.log_level("warning")
            observer = cocoex.Observer("bbob-biobj", f'outer_folder: "{folder}" result_folder: a')
            observed = suite.get_problem(0, observer)
            observed(np.zeros(dimension))
            observed.free()
            cocoex.log_level(level)
            header = next(Path(folder).rglob("*_hyp.dat")).read_text()
        return float(header.partition("reference value =")[2].split()[0])

    return Problem(
        name=name,
        dimension=dimension,
        bounds=np.tile([-5.0, 5.0], (dimension, 1)),
        optimum_value=None,
        objectives=2,
        reference=Reference(np.array(ideal), nadir, find_hypervolume=best_hypervolume),
        _function=Rows(evaluate),
    )


def biobj_name(k: int, dimension: int | None = None, instance: int = 1) -> str:
    """Check the arguments of `biobj`, and name the problem."""
    if dimension not in BIOBJ_DIMENSIONS:
        raise ValueError("Give bbob-biobj a dimension of 2, 3, 5, 10, 20 or 40.")
    whole_number("The number of a bbob-biobj problem", k, 1, BIOBJ_FUNCTIONS)
    whole_number("Its instance", instance, 1, BIOBJ_INSTANCES)
    return f"bbob-biobj:{k}@{dimension}" + ("" if instance == 1 else f"#{instance}")


def _name(suite: str, k: int, dimension: int, instance: int) -> str:
    if not 1 <= k <= BBOB_FUNCTIONS:
        raise ValueError(f"BBOB has functions 1 to {BBOB_FUNCTIONS}.")
    whole_number("The instance of a BBOB function", instance, 1, LAST_INSTANCE)
    return f"{suite}:{k}@{dimension}" + ("" if instance == 1 else f"#{instance}")
