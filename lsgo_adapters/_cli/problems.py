"""The command line's problem argument, and the options that go with it."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from .._problem.box import problem_bounds
from .._problem.program import Program
from .._problem.user_file import load_object, split_reference
from .._support.memory import check_dimension
from .._support.options import parse_number
from .._support.types import Floats

PROBLEM_HELP = "A benchmark (cec2013:4, bbob:8@100, applied:truss@100) or my_file.py:objective."
_flag = functools.partial(typer.Option, rich_help_panel="Problem")
ProblemArgument = Annotated[
    str, typer.Argument(metavar="PROBLEM", help=PROBLEM_HELP, show_default=False)
]
DimensionOption = Annotated[
    int | None, _flag("--dimension", help="The number of variables of your own function.")
]
BoundsOption = Annotated[
    tuple[float, float] | None,
    _flag("--bounds", metavar="LOW HIGH", help="The range of each of its variables."),
]
VectorizedOption = Annotated[
    bool, _flag("--vectorized", help="Your function takes rows of points at once.")
]


@dataclass(frozen=True, eq=False)
class Subject:
    """An objective with its box, and what else is known of it. Calling it calls the objective."""

    name: str
    function: Callable[..., Any]
    bounds: Floats
    vectorized: bool
    budget: int | None = None
    optimum_value: float | None = None
    noise_free: Callable[[Floats], float] | None = None
    outputs: Any = None
    """As in `minimize`, if the user's function says so itself."""
    benchmark: Any = None

    def __call__(self, points: Floats, *args: Any) -> Any:
        return self.function(points, *args)

    @property
    def objective(self) -> Callable[..., Any]:
        """For `minimize`, which knows a program by its type and tells a checkpoint our name."""
        return self.function if isinstance(self.function, Program) else self


def load_problem(
    source: str | Program,
    dimension: int | None = None,
    bounds: Any = None,
    vectorized: bool = False,
    size_of_start: Callable[[], int] | None = None,
    *,
    unbounded: bool = False,
) -> Subject:
    """Find the benchmark or the user's function that `source` names, and its bounds.

    With a start, no bounds are needed, and its size is the dimension unless that is known.
    """
    found: Any
    if isinstance(source, Program):
        if vectorized:
            raise ValueError("A program takes one point at a time: leave out --vectorized.")
        name, found = source.name, source
    elif reference := split_reference(source):
        name, found = f"{reference[0].name}:{reference[1]}", load_object(source)
        if not callable(found):
            raise TypeError(f"{source} is not a function but {found!r:.80}.")
    else:
        return _benchmark(source, has_flags=dimension is not None or bounds is not None)
    if dimension is None:
        dimension = getattr(found, "dimension", None)
    if dimension is not None:
        dimension = parse_number("--dimension", dimension, whole=True, minimum=1)
        check_dimension(dimension, name)
    if (own := getattr(found, "bounds", None)) is not None:
        own = problem_bounds(name, own, dimension, unbounded=unbounded)
        bounds, dimension = own if bounds is None else bounds, len(own)
    if size_of_start is not None and np.ndim(bounds) < 2:
        bounds, dimension = bounds or (-math.inf, math.inf), dimension or size_of_start()
    if bounds is None or (dimension is None and np.ndim(bounds) < 2):
        raise ValueError(
            f"{name} needs both --dimension and --bounds, as in --dimension 500 --bounds -5 5, "
            "or an attribute `bounds` with a (low, high) pair for each variable."
            + " A table in --variables, or a start in --x0, will do too."
            * unbounded
        )
    return Subject(
        name,
        found,
        problem_bounds(name, bounds, dimension, unbounded=unbounded),
        vectorized or getattr(found, "vectorized", False) is True,
        getattr(found, "budget", None),
        getattr(found, "optimum_value", None),
        outputs=_roles(getattr(found, "outputs", None)),
    )


def _roles(attribute: Any) -> Any:
    """A model may have an attribute `outputs` that means something else, as in Keras."""
    roles = list(attribute.values()) if isinstance(attribute, dict) else attribute
    is_text = isinstance(roles, str | list | tuple) and set(map(type, roles)) == {str}
    return attribute if is_text and attribute != ["min"] else None


def _benchmark(text: str, has_flags: bool) -> Subject:
    from ..benchmarks import _names

    if text.lower().endswith(".py"):
        raise ValueError(f"Name the function too, as in {text}:objective.")
    module, _, name = text.rpartition(":")
    if module.lower() not in _names.SUITES and Path(f"{module}.py").is_file():
        raise ValueError(f"Give the file's whole name, as in {module}.py:{name}.")
    if has_flags:
        raise ValueError(
            "--dimension, --bounds and --variables are for your own function. A benchmark has its "
            "own bounds, and takes a dimension in its name, as in generated:8@200."
        )
    found = _names.load(text)
    bounds = np.asarray(found.bounds)
    known = found.budget, found.optimum_value, found.noise_free
    return Subject(found.name, found, bounds, True, *known, benchmark=found)
