"""All that a user says of a problem, but for its objective."""

import hashlib
import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._support.moved import forward
from .._support.options import parse_number
from .._support.types import Floats
from .box import Box
from .constraints import Constraints
from .evaluations import Columns
from .names import USE_EVALUATED, in_order, names_in
from .outputs import Outputs
from .ranking import Ranking, parse_tolerance
from .reader import Reader, parse_jac
from .variables import Variables

FRONT_SIZE = 100
__getattr__ = forward(__name__)

_PLAIN, _ONE_VALUE = Reader(), Columns()


@dataclass(frozen=True, eq=False)
class Description:
    """What a `Run` is given. The run keeps no function of the user's, so it can be pickled."""

    box: Box
    """The bounds as they were given, infinite where there is none."""
    variables: Variables
    x0: Floats | None
    """Rows to evaluate first. Replacing them does not move the variables' origin."""
    reader: Reader = _PLAIN
    """For the `Objective`."""
    columns: Columns = _ONE_VALUE
    """A host that has constraints or objectives of its own replaces them."""
    names: tuple[str, ...] | None = None
    _given_scale: bool = field(default=False, repr=False)
    size: int = FRONT_SIZE
    """The most points of a front that a result has."""

    @classmethod
    def parse(
        cls,
        bounds: Any,
        x0: Any = None,
        scale: Any = None,
        integrality: Any = None,
        logarithmic: Any = None,
        constraints: Any = None,
        *,
        outputs: Any = None,
        maximize: Any = False,
        jac: Any = None,
        constraint_tol: Any = None,
        size: Any = None,
    ) -> "Description":
        """Check the arguments of `minimize` that have these names."""
        names = names_in(x0 if bounds is None and isinstance(x0, Mapping) else bounds)
        x0, scale = in_order("x0", x0, names), in_order("scale", scale, names, None)
        integrality = in_order("integrality", integrality, names, False)
        logarithmic = in_order("logarithmic", logarithmic, names, False)
        box = bounds if isinstance(bounds, Box) else parse_bounds(bounds, x0)
        rows = None if x0 is None else box.parse_points(x0, "x0")
        variables = Variables.parse(box, rows, scale, integrality, logarithmic)
        starts = None if rows is None else variables.nearest(rows)
        reader = Reader(
            Outputs.parse(outputs, maximize),
            parse_jac(jac),
            Constraints.parse(constraints, box.dimension),
        )
        if reader.outputs is not None:
            for name in set(names or ()).intersection(reader.outputs.names or ()):
                raise ValueError(f"{name!r} is the name of a variable, and is in outputs too.")
        columns = _columns(reader, parse_tolerance(constraint_tol))
        if size is not None and columns.objectives == 1:
            raise ValueError("outputs has one objective, so there is no front: call minimize.")
        size = FRONT_SIZE if size is None else parse_number("size", size, whole=True, minimum=1)
        return cls(box, variables, starts, reader, columns, names, scale is not None, size)

    @property
    def outputs(self) -> Outputs | None:
        return self.reader.outputs

    @property
    def constraints(self) -> Constraints | None:
        return self.reader.constraints

    @property
    def output_labels(self) -> tuple[str, ...]:
        """The headings of a table's columns for the outputs, or for the one value."""
        if self.outputs is not None and not self.outputs.are_residuals:
            return self.outputs.labels
        return Outputs(["min"] * self.columns.objectives).labels

    @property
    def has_own_constraints(self) -> bool:
        """Whether it has constraints beside those in `outputs`: functions, or a host's."""
        in_outputs = self.outputs is not None and self.outputs.are_constrained
        return self.constraints is not None or (self.columns.is_constrained and not in_outputs)

    def settings(self) -> dict[str, Any]:
        """Each argument but `bounds` and `x0` that was given, or its digest, for checkpoints."""
        variables = self.variables
        given: dict[str, list[Any]] = {}
        if self._given_scale:
            given["scale"] = [np.float32(np.log(variables.scale))]
        if variables.integer.any():
            given["integrality"] = [variables.integer]
        if variables.logarithmic.any():
            given["logarithmic"] = [variables.logarithmic]
        if self.constraints is not None:
            given["constraints"] = [each for part in self.constraints.limits() for each in part]
        settings: dict[str, Any] = {name: digest(arrays) for name, arrays in given.items()}
        said = {
            "names": self.names,
            "outputs": self.outputs and (self.outputs.roles or _counted(self.outputs)),
            "size": None if self.columns.objectives == 1 else self.size,
            "output_names": self.outputs and self.outputs.names,
            "jac": self.columns.has_gradients or None,
            "constraint_tol": self.columns.constraint_tol,
        }
        return settings | {name: value for name, value in said.items() if value is not None}


def _counted(outputs: Outputs) -> str:
    return "residuals" if outputs.are_residuals else "objectives"


def _columns(reader: Reader, constraint_tol: float | tuple[float, ...] | None) -> Columns:
    outputs = reader.outputs or Outputs(["min"])
    if reader.jac is not False and outputs.objectives != 1:
        raise ValueError("jac is for one objective, or for residuals: leave it out.")
    if constraint_tol is not None and reader.constraints is None:
        if not outputs.equalities:
            raise ValueError("constraint_tol is for equality constraints, and there are none.")
        Ranking(constraint_tol).check(outputs.equalities)
    return Columns(
        outputs.objectives,
        outputs.are_constrained or reader.constraints is not None,
        outputs.are_residuals,
        reader.jac is not False,
        constraint_tol,
    )


def parse_bounds(bounds: Any, x0: Any) -> Box:
    """Read bounds that may lack sides, or be None. Then `x0` tells the number of variables."""
    try:
        size = None if x0 is None else np.atleast_1d(np.asarray(x0, dtype=float)).shape[-1]
    except (TypeError, ValueError) as error:
        hint = USE_EVALUATED if isinstance(x0, tuple | str | os.PathLike) else ""
        raise ValueError(f"x0 must hold numbers: {str(error).rstrip('.')}.{hint}") from None
    if bounds is None:
        if not size:
            raise ValueError("With no bounds, give a start, x0: one number for each variable.")
        return Box(np.full(size, -math.inf), np.full(size, math.inf))
    box = Box.parse(bounds, unbounded=True)
    if size and box.dimension == 1 and hasattr(bounds, "keep_feasible"):
        # SciPy's `Bounds(0, 1)` stands for every variable.
        return Box(np.repeat(box.low, size), np.repeat(box.high, size))
    return box


def digest(arrays: list[Any]) -> str:
    """Part of the checkpoint's format: a change here would refuse stored runs."""
    hasher = hashlib.sha256()
    for array in arrays:
        for part in (array.data, array.indices) if hasattr(array, "indices") else (array,):
            hasher.update((np.asarray(part, dtype="<f8") + 0.0).tobytes() + b";")
    return hasher.hexdigest()[:16]
