"""What a run returns."""

from dataclasses import dataclass, field
from typing import Any

from .._support.types import Floats


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a run, or of the run so far.

    Attributes
    ----------
    x : ndarray of shape (D,)
        The best point that was evaluated: under constraints the best feasible one, or else the
        least infeasible. All NaN before the first evaluation.
    fun : float
        The value that the objective gave for `x`, in its own sign.
    nfev : int
        The number of evaluations spent.
    success : bool
        False if the objective gave nothing but NaN and +inf, or no point was feasible. It is no
        claim of optimality.
    message : str
        Why the run stopped.
    history : ndarray of shape (n, 2)
        Rows of evaluations spent and the best value by then, ending at `nfev`. Improvements are
        thinned on a logarithmic scale, to about 90 for each tenfold of evaluations. Only feasible
        points count.
    details : dict
        What the method learned, such as its groups of variables. Its page lists the keys.
        Under constraints, "maxcv" is the most by which `x` misses one, within the tolerance too.
    violation : float
        By how much `x` breaks the constraint that it breaks most: 0 if it is feasible.
    names : tuple of str, or None
        The variables' names, if `bounds` gave any.
    outputs : dict, list or None
        With `outputs=`, all that the objective gave for `x`: by name, if they have names.
    residuals : ndarray or None
        In a fit, those of `x`.
    """

    x: Floats = field(repr=False)
    fun: float
    nfev: int
    success: bool
    message: str
    history: Floats = field(repr=False)
    details: dict[str, Any] = field(repr=False)
    violation: float = field(default=0.0, repr=False)
    names: tuple[str, ...] | None = field(default=None, repr=False)
    outputs: dict[str, float] | list[float] | None = field(default=None, repr=False)
    residuals: Floats | None = field(default=None, repr=False)
