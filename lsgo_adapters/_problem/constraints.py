"""Reading constraints in SciPy's forms, and calling them."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._support.messages import unknown
from .._support.types import Floats
from .evaluations import Evaluations
from .values import parse_gradients

_FORMS = "a dict with 'type' and 'fun', a NonlinearConstraint or a LinearConstraint"
_KEYS = ("type", "fun", "args", "jac")


class Constraint:
    """low ≤ function(x, *args) ≤ high, for each number that the function returns.

    `jac(x, *args)` gives the gradient of each. One that is not callable, such as SciPy's
    "2-point", stands for finite differences.
    """

    jac: Callable[..., Any] | None = None

    def __init__(
        self,
        name: str,
        function: Callable[..., Any],
        args: tuple[Any, ...],
        low: Any,
        high: Any,
        jac: Any = None,
    ) -> None:
        if not callable(function):
            raise TypeError(f"The function of {name} must be callable, not {function!r:.80}.")
        self.name, self.function, self.args = name, function, args
        self.jac = jac if callable(jac) else None
        try:
            sides = np.broadcast_arrays(np.ravel(low).astype(float), np.ravel(high).astype(float))
        except (TypeError, ValueError) as error:
            raise ValueError(
                f"The limits of {name} must be numbers that pair up: {error}"
            ) from None
        self.low, self.high = low, high = sides[0].copy(), sides[1].copy()
        if not ((low <= high) & (low < math.inf) & (high > -math.inf)).all():
            raise ValueError(f"Nothing lies between the limits of {name}: {low} and {high}.")
        self._size = -1

    def __call__(self, point: Floats) -> tuple[Floats, Floats] | None:
        """The inequalities, which are met at 0 or less, and the equalities. None if it failed."""
        values = self._read(self.function(point.copy(), *self.args))
        if np.isnan(values).any():
            return None
        if len(values) != self._size:
            self._lay_out(len(values))
        with np.errstate(over="ignore"):
            excess = (values[self._columns] - self._limits) * self._signs
        return excess[: self._inequalities], excess[self._inequalities :]

    def gradients(self, point: Floats) -> tuple[Floats, Floats]:
        """Those of what the call at this point has given, in rows. NaN if there is no `jac`."""
        shape = self._size, len(point)
        given = math.nan if self.jac is None else self.jac(point.copy(), *self.args)
        rows = parse_gradients(given, shape, f"jac of {self.name}")
        if rows is None:
            rows = np.broadcast_to(math.nan, shape)
        rows = rows[self._columns] * self._signs[:, np.newaxis]
        return rows[: self._inequalities], rows[self._inequalities :]

    def _read(self, returned: Any) -> Floats:
        try:
            values = np.asarray(returned)
            if values.dtype.kind == "c" and not values.imag.any():
                values = values.real
            if values.dtype.kind in "fiuO":
                return values.astype(float).ravel()
        except (TypeError, ValueError):
            pass
        raise TypeError(
            f"{self.name} must return real numbers that say how far it is from its limit, not "
            f"{returned!r:.80}."
        )

    def _lay_out(self, size: int) -> None:
        if len(self.low) not in (1, size):
            raise ValueError(f"{self.name} has {len(self.low)} limits, but returned {size} values.")
        low, high = np.broadcast_to(self.low, size), np.broadcast_to(self.high, size)
        equal = np.flatnonzero(low == high)
        lower, upper = (np.flatnonzero(np.isfinite(side) & (low < high)) for side in (low, high))
        self._columns = np.concatenate([lower, upper, equal])
        self._limits = np.concatenate([low[lower], high[upper], high[equal]])
        self._signs = np.where(np.arange(len(self._columns)) < len(lower), -1.0, 1.0)
        self._inequalities, self._size = len(lower) + len(upper), size


@dataclass(frozen=True)
class Constraints:
    """All the constraints of a problem."""

    parts: tuple[Constraint, ...]

    @classmethod
    def parse(cls, given: Any, dimension: int) -> "Constraints | None":
        """Read one constraint or several. None stands for no constraints."""
        if given is None:
            return None
        if isinstance(given, Iterable) and not isinstance(given, Mapping | str):
            named = {f"constraints[{index}]": each for index, each in enumerate(given)}
        else:
            named = {"constraints": given} if given != {} else {}
        parts = tuple(_parse(name, each, dimension) for name, each in named.items())
        return cls(parts) if parts else None

    def add_to(self, told: Evaluations, point: Floats) -> Evaluations:
        """Call each constraint at a point where the objective has just given `told`."""
        found = [
            (np.empty(0) if column is None else column[0])
            for column in (told.inequalities, told.equalities)
        ]
        for part in self.parts:
            if (sides := part(point)) is None:
                return replace(Evaluations.failure(), outputs=told.outputs)
            found = [np.concatenate(pair) for pair in zip(found, sides, strict=True)]
        inequalities, equalities = (row[np.newaxis] if len(row) else None for row in found)
        gradients = None
        if told.gradients is not None and any(part.jac for part in self.parts):
            gradients = self._gradients(told, point)[np.newaxis]
        return replace(
            told, inequalities=inequalities, equalities=equalities, constraint_gradients=gradients
        )

    def _gradients(self, told: Evaluations, point: Floats) -> Floats:
        """In the order of the values. Those of the constraints in `outputs` are unknown."""
        unknown = [
            np.full((0 if column is None else column.shape[1], len(point)), math.nan)
            for column in (told.inequalities, told.equalities)
        ]
        kinds = zip(unknown, *(part.gradients(point) for part in self.parts), strict=True)
        return np.concatenate([rows for kind in kinds for rows in kind])

    def limits(self) -> list[Any]:
        """What can be compared between two runs: a function cannot be told from another."""
        return [
            [part.low, part.high, *(part.args if part.function is _product else ())]
            for part in self.parts
        ]


def _parse(name: str, given: Any, dimension: int) -> Constraint:
    if isinstance(given, Mapping):
        return _parse_dict(name, given)
    if not (hasattr(given, "lb") and hasattr(given, "ub")):
        raise TypeError(f"{name} must be {_FORMS}, not {given!r:.80}.")
    if np.any(getattr(given, "keep_feasible", False)):
        raise ValueError(
            f"{name} has keep_feasible, which cannot be honoured: infeasible points are evaluated "
            "too. Leave it out, and let the objective return NaN where it has no value."
        )
    if hasattr(given, "fun"):
        return Constraint(name, given.fun, (), given.lb, given.ub, getattr(given, "jac", None))
    if not hasattr(given, "A"):
        return Constraint(name, np.asarray, (), given.lb, given.ub, _identity)
    matrix = given.A.tocsr() if hasattr(given.A, "tocsr") else np.array(given.A, float, ndmin=2)
    if matrix.shape[1] != dimension:
        raise ValueError(
            f"The matrix of {name} has {matrix.shape[1]} columns, for {dimension} variables."
        )
    return Constraint(name, _product, (matrix,), given.lb, given.ub, _matrix)


def _parse_dict(name: str, given: Mapping[str, Any]) -> Constraint:
    for key in given:
        if key not in _KEYS:
            raise ValueError(f"{name}: {unknown('key', key, _KEYS)}")
    kind = str(given.get("type")).lower()
    if kind not in ("eq", "ineq"):
        raise ValueError(
            f"The 'type' of {name} must be 'eq' (fun is 0) or 'ineq' (fun is 0 or more); got "
            f"{given.get('type')!r:.80}."
        )
    args = given.get("args", ())
    args = tuple(args) if isinstance(args, list | tuple) else (args,)
    function: Any = given.get("fun")
    return Constraint(
        name, function, args, 0.0, 0.0 if kind == "eq" else math.inf, given.get("jac")
    )


def _product(point: Floats, matrix: Any) -> Any:
    return matrix @ point


def _matrix(point: Floats, matrix: Any) -> Any:
    return matrix


def _identity(point: Floats) -> Floats:
    return np.eye(len(point))
