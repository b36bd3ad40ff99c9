"""Minimising a function in one call."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from .._algorithms.registry import DEFAULT_METHOD
from .._search.result import Result
from .solve import solve

DEFAULT_BUDGET = 300_000


def minimize(
    f: Callable[..., Any],
    bounds: Any = None,
    method: str = DEFAULT_METHOD,
    budget: float = DEFAULT_BUDGET,
    seed: Any = None,
    *,
    x0: Any = None,
    scale: Any = None,
    integrality: Any = None,
    logarithmic: Any = None,
    constraints: Any = None,
    constraint_tol: ArrayLike | None = None,
    outputs: Any = None,
    maximize: bool = False,
    jac: bool | Callable[..., Any] | None = None,
    evaluated: Any = None,
    args: Any = (),
    vectorized: bool = False,
    options: Mapping[str, Any] | None = None,
    target: float | None = None,
    tol: float | None = None,
    max_time: float | None = None,
    timeout: float | None = None,
    workers: Any = 1,
    asynchronous: bool | int = False,
    callback: Callable[[Result], Any] | None = None,
    progress: bool = False,
    checkpoint: str | os.PathLike[str] | None = None,
    log: str | os.PathLike[str] | None = None,
) -> Result:
    """Find a low value of `f`.

    Parameters
    ----------
    f : callable
        Takes a point of shape (D,) and returns a number. NaN and +inf rank last. A `Program`
        runs an outside program.
    bounds : sequence or dict of (low, high), ndarray (D, 2), DataFrame or scipy.optimize.Bounds
        No point outside them is evaluated; equal bounds fix a variable. None, for all or for one
        side, or an infinite side, means no limit, and needs `x0`. A dict's keys, or a frame's
        index, name the variables. `x0`, `scale`, `integrality` and `logarithmic` may then be dicts.
    method : str
        One of `methods()`.
    budget : int
        How often `f` is evaluated, exactly, unless a rule below stops the run first.
    seed : int, numpy.random.Generator or numpy.random.SeedSequence, optional
        The same seed gives the same points, with any `workers`, unless `asynchronous` is given.
    x0 : array_like of shape (D,) or (m, D), optional
        Points to evaluate first and to search from.
    scale : float or array_like of shape (D,), optional
        How far from `x0` the answer probably is: a hint, never a limit.
    integrality, logarithmic : bool or array_like of shape (D,), optional
        True where a variable is a whole number, and where it is searched by its logarithm.
    constraints : dict, NonlinearConstraint, LinearConstraint or a list of them, optional
        As in SciPy. They are called right after `f`, at the same point and in the same process.
    constraint_tol : float or array_like, optional
        How far an equality may be missed: one number, or one for each. By default 1e-4, and less
        for an equality whose values are small.
    outputs : list or dict of str, optional
        What each number that `f` returns is: "min", "max", a limit such as "<= 40", ">= 1.2" or
        "== 0", or "note" for one that is only kept. With a dict, `f` may return a dict too.
    maximize : bool
        Short for `outputs=["max"]`. The result, `target` and the log are in the sign of `f`.
    jac : bool or callable, optional
        True if `f` returns its value and its gradient, or a function that gives the gradient.
    evaluated : (X, values), DataFrame or path, optional
        Earlier evaluations, such as a log. They cost no budget, start the search, and may be the
        result.
    args : tuple
        More arguments for `f`.
    vectorized : bool
        Whether `f` takes rows of points, of shape (m, D), and returns shape (m,).
    options : dict, optional
        The method's options, which `lsgo methods NAME` lists.
    target : float, optional
        Stop at a value this good or better.
    tol : float, optional
        Stop once the latter half of the evaluations, of 20 D + 1000 at least, gained less.
    max_time : float, optional
        Start no evaluation after this many seconds of this call.
    timeout : float, optional
        Seconds after which an evaluation is ended, with any processes that it started, and counts
        as failed. `f` then runs in a worker process, even if `workers` is 1.
    workers : int, map-like callable, concurrent.futures.Executor or distributed.Client
        Who evaluates the points. A number is that many processes; -1 is one a core. They share a
        batch, and the next begins when the slowest has finished.
    asynchronous : bool or int
        Give each worker a new point as soon as it is free. A number says how many evaluations to
        keep running; True is as many as `workers`. The points then depend on the order in which
        the results come.
    callback : callable, optional
        Called with the `Result` so far after each batch, or each evaluation if `asynchronous`.
        Returning True stops the run.
    progress : bool
        Show a progress bar on standard error.
    checkpoint : path, optional
        A file that keeps the run, written about every 2 seconds and on Ctrl-C or SIGTERM. The same
        call goes on from it, also with a larger `budget`. It holds a pickle: load only your own.
    log : path, optional
        A CSV file that gains a row as each evaluation finishes.

    Returns
    -------
    Result
        The best point that was evaluated, its value, and why the run stopped.

    Raises
    ------
    ValueError, TypeError
        For a bad argument, or a checkpoint that is damaged or of another run, before any
        evaluation.
    RuntimeError
        If a worker process dies, or a `Program` fails at each of the first 20 points.
    BaseException
        Whatever `f` or `callback` raises, and KeyboardInterrupt, with the `Result` so far as its
        attribute `result`.

    Examples
    --------
    >>> import lsgo_adapters as lsgo
    >>> result = lsgo.minimize(lambda x: x @ x, [(-5, 3)] * 20, "shade-ils", budget=5000, seed=1)
    >>> result.nfev, result.fun < 1e-6
    (5000, True)
    """
    result: Result = solve(**locals(), several=False)
    return result
