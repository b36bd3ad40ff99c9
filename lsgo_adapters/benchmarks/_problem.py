"""The one type that every benchmark function has."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from .._support.types import Floats, Indices
from ._fronts import Reference

NOISE_FREE = "noise-free"
_FLOAT = np.dtype(np.float64)
#: Gives the residuals or the gradient of one point, which is checked as for a `Function`.
Vector = Callable[[Floats], Floats]


class Function(Protocol):
    """Computes values. Its input is checked: contiguous, writable floats of the right width."""

    def point(self, x: Floats) -> float: ...

    def rows(self, points: Floats) -> Floats: ...


class PointByPoint:
    """The `Function` of something that takes one point at a time."""

    def __init__(self, evaluate: Callable[[Floats], float]) -> None:
        self.point = evaluate

    def rows(self, points: Floats) -> Floats:
        return np.fromiter(map(self.point, points), _FLOAT, len(points))


class AllAtOnce:
    """The `Function` of another library's problem, which takes one or more rows.

    Its calls go one at a time, as the competitions' C code keeps data in global variables.
    """

    lock = threading.Lock()

    def __init__(self, evaluate: Callable[[Floats], Any]) -> None:
        self._evaluate = evaluate

    def point(self, x: Floats) -> float:
        return float(self.rows(x[np.newaxis])[0])

    def rows(self, points: Floats) -> Floats:
        if not len(points):
            return np.empty(0)
        with self.lock:
            return np.array(self._evaluate(points), _FLOAT).reshape(-1)


class Rows:
    """The `Function` of a problem with several outputs, which it computes for rows of points."""

    def __init__(self, evaluate: Callable[[Floats], Floats]) -> None:
        self.rows = evaluate

    def point(self, x: Floats) -> Any:
        return self.rows(x[np.newaxis])[0]


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """A benchmark function to minimise, made by `load`, `cec2013`, `cec2017` or `generated`.

    Call it with one point for a float, or with an array of rows for an array. A problem and its
    arrays are read-only. It can be shared between threads, and is pickled as its name.

    Attributes
    ----------
    name : str
        The name that the command line and study files know it by.
    dimension : int
        The number of variables, D.
    bounds : ndarray of shape (D, 2)
        The lower and upper limit of each variable.
    optimum_value : float or None
        What the suite subtracts from a value to get an error; None if no best value is known.
    budget : int or None
        The suite's number of evaluations for a run; None if it sets none.
    milestones : tuple of int
        The numbers of evaluations at which the suite reads the error.
    groups : tuple of ndarray, or None
        The sorted indices of each block of interacting variables; None where unknown.
    separable : ndarray or None
        The sorted indices of the variables in no block; None where unknown.
    optimum : ndarray or None
        A point whose value is `optimum_value`; None if there is none, or it is unknown.
    objectives, inequalities : int
        With several objectives, a point gives an array: the objectives, and then the values that
        must be at most 0. `outputs` says the same in the form that `pareto` takes.
    reference : object or None
        With several objectives: the corners `ideal` and `nadir` of the region of interest, and
        where known, points of the true `front` and the best published `hypervolume`.

    Examples
    --------
    >>> from lsgo_adapters.benchmarks import generated
    >>> problem = generated(4, dimension=200)
    >>> problem(problem.optimum)
    0.0
    >>> problem(problem.bounds.T).shape
    (2,)
    """

    name: str
    dimension: int
    bounds: Floats
    optimum_value: float | None
    budget: int | None = None
    milestones: tuple[int, ...] = ()
    groups: tuple[Indices, ...] | None = None
    separable: Indices | None = None
    optimum: Floats | None = None
    objectives: int = field(default=1, kw_only=True)
    inequalities: int = field(default=0, kw_only=True)
    reference: Reference | None = field(default=None, kw_only=True)
    _function: Function = field(kw_only=True)
    _noise_free: Function | None = field(default=None, kw_only=True)
    _residuals: Vector | None = field(default=None, kw_only=True)
    _gradient: Vector | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        for array in (self.bounds, self.separable, self.optimum, *(self.groups or ())):
            if array is not None:
                array.flags.writeable = False

    def __call__(self, x: ArrayLike) -> Any:
        """The value of a point of shape (D,) as a float, or of rows (m, D) as an array (m,)."""
        if type(x) is not np.ndarray or x.dtype != _FLOAT or not x.flags.carray:
            x = self._as_floats(x)
        shape = x.shape
        if len(shape) == 2 and shape[1] == self.dimension:
            return self._function.rows(x)
        if shape == (self.dimension,):
            return self._function.point(x)
        raise ValueError(f"{self._expectation()}, but got shape {shape}.")

    @property
    def outputs(self) -> list[str]:
        """What each number that it returns is."""
        return ["min"] * self.objectives + ["<= 0"] * self.inequalities

    @property
    def noise_free(self) -> "Problem | None":
        """For a noisy problem, the problem whose values are its true means; otherwise None."""
        if self._noise_free is None:
            return None
        name = f"{NOISE_FREE}:{self.name}"
        return replace(self, name=name, _function=self._noise_free, _noise_free=None)

    @property
    def residuals(self) -> Callable[[ArrayLike], Floats] | None:
        """For a fit, a function that gives the vector whose squares sum to the value; else None.

        Like the problem, it takes one point or rows of points.
        """
        return None if self._residuals is None else self._residuals_at

    @property
    def gradient(self) -> Callable[[ArrayLike], Floats] | None:
        """For a smooth problem without noise, a function that gives the gradient; else None.

        Like the problem, it takes one point or rows of points.
        """
        return None if self._gradient is None or self._noise_free else self._gradient_at

    def _residuals_at(self, x: ArrayLike) -> Floats:
        return self._vectors(self._residuals, x)

    def _gradient_at(self, x: ArrayLike) -> Floats:
        return self._vectors(self._gradient, x)

    def _vectors(self, function: Any, x: ArrayLike) -> Floats:
        x = self._as_floats(x)
        if x.ndim > 2 or x.shape[-1:] != (self.dimension,):
            raise ValueError(f"{self._expectation()}, but got shape {x.shape}.")
        return function(x) if x.ndim == 1 else np.array([function(row) for row in x])

    def _as_floats(self, x: ArrayLike) -> Floats:
        try:
            array = np.asarray(x)
            if array.dtype.kind == "O":
                # NumPy's own conversion would turn None into NaN.
                return np.reshape([float(item) for item in array.flat], array.shape)
        except (TypeError, ValueError) as error:
            raise type(error)(f"{self._expectation()}, all real numbers: {error}") from None
        if array.dtype.kind not in "fiub":
            raise TypeError(f"{self._expectation()}, all real numbers, but got {array.dtype}.")
        return np.array(array, dtype=_FLOAT, order="C")

    def _expectation(self) -> str:
        size = self.dimension
        return f"{self.name} takes a point of shape ({size},) or rows of shape (m, {size})"

    def __repr__(self) -> str:
        return f"<Problem {self.name}, {self.dimension} variables>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Problem":
        return self
