"""Finding the trade-offs between several objectives in one call."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from .._algorithms.registry import DEFAULT_METHOD
from .._problem.outputs import Outputs
from .._problem.problem import FRONT_SIZE
from .._search.front.result import Front
from .minimize import DEFAULT_BUDGET
from .solve import solve


def pareto(
    f: Callable[..., Any],
    bounds: Any = None,
    method: str = DEFAULT_METHOD,
    budget: float = DEFAULT_BUDGET,
    seed: Any = None,
    *,
    size: int = FRONT_SIZE,
    x0: Any = None,
    scale: Any = None,
    integrality: Any = None,
    logarithmic: Any = None,
    constraints: Any = None,
    constraint_tol: ArrayLike | None = None,
    outputs: Any = None,
    evaluated: Any = None,
    args: Any = (),
    vectorized: bool = False,
    options: Mapping[str, Any] | None = None,
    tol: float | None = None,
    max_time: float | None = None,
    timeout: float | None = None,
    workers: Any = 1,
    asynchronous: bool | int = False,
    callback: Callable[[Front], Any] | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    log: str | os.PathLike[str] | None = None,
) -> Front:
    """Find points that no other beats in all of two to ten objectives.

    Parameters
    ----------
    f : callable
        Takes a point of shape (D,) and returns its objectives, which are minimised unless `outputs`
        says otherwise. A point with one that is not finite stays out of the front.
    bounds, budget, seed
        As for `minimize`.
    method : str
        One of `methods()`. It is run several times, each on one mixture of the objectives.
    size : int
        The most points to return. It does not change which points are evaluated.
    outputs : list or dict, optional
        What each number that `f` returns is, as for `minimize`: at least two are "min" or "max".
        By default it is `f.outputs` for a benchmark, and otherwise all are "min".
    vectorized : bool
        Whether `f` takes rows of points, of shape (m, D), and returns a row for each.
    tol : float, optional
        Stop once the latter half of the evaluations, of 20 D + 1000 at least, added less than this
        to the front's `hypervolume`, which lies between 0 and 1.
    callback : callable, optional
        Called with the `Front` so far after each batch. Returning True stops the run.
    x0, scale, integrality, logarithmic, constraints, constraint_tol, evaluated, args, options
        As for `minimize`.
    max_time, timeout, workers, asynchronous, progress, checkpoint, log
        As for `minimize`.

    Returns
    -------
    Front

    Raises
    ------
    ValueError, TypeError, RuntimeError, BaseException
        As `minimize` does. An exception's attribute `result` is the `Front` so far.

    Examples
    --------
    >>> import lsgo_adapters as lsgo
    >>> def distances(x):
    ...     return abs(x).sum(), abs(x - 1).sum()
    >>> front = lsgo.pareto(distances, [(-2, 2)] * 5, budget=2000, seed=1, size=20)
    >>> front.F.shape, bool(front.F.sum(axis=1).max() < 5.01)
    ((20, 2), True)
    """
    outputs = _own_outputs(f) if outputs is None else outputs
    front: Front = solve(**locals(), several=True)
    return front


def _own_outputs(f: Any) -> Any:
    """All are objectives, unless `f` is a benchmark, whose last numbers may be constraints."""
    is_known = hasattr(f, "optimum_value") and getattr(f, "objectives", 1) > 1
    return f.outputs if is_known else Outputs([], are_objectives=True)
