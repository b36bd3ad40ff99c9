"""The ask-and-tell interface, for a caller who evaluates the points."""

import numbers
import os
from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from .._algorithms.registry import lookup
from .._problem.outputs import sign_of
from .._problem.reader import Reader
from .._problem.values import parse_value
from .._search.dispatch import Dispatch
from .._search.run import Run
from .._support.types import Floats
from .asynchronous import parse_asynchronous, width_for
from .start import describe, start


class Optimizer:
    """A run in which the caller evaluates the points. Make one with `optimizer`.

    Take batches with `ask` and `tell`, or single points with `ask_one` and `tell_one`. It can be
    pickled or deep-copied at any moment, also while points are out, and the copy goes on exactly
    as the original would.
    """

    def __init__(self, run: Run, reader: Reader) -> None:
        self._run, self._reader = run, reader

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Releases 40b4105 and 8a8f4e6 had constraints at most.
        self._run = state["_run"]
        self._reader = state.get("_reader") or Reader(constraints=state.get("_constraints"))

    @property
    def done(self) -> bool:
        """Whether the budget is spent, or nothing is left to vary."""
        return self._run.done

    def ask(self) -> Floats:
        """Return the next points to evaluate.

        Returns
        -------
        ndarray of shape (m, D)
            At least one point, and no more than the budget has left, in an array that is the
            caller's to keep or change. Until `tell`, every call returns the same points.

        Raises
        ------
        RuntimeError
            If the run is `done`, or `ask_one` has been called.
        """
        self._require_batches()
        if self._run.done:
            raise RuntimeError(f"The run is done. {self._run.result().message}")
        return self._run.ask()

    def tell(self, values: Any) -> None:
        """Give the values of the points that `ask` returned. Any constraints are called here.

        Parameters
        ----------
        values : sequence of length m
            For each point, in their order, what an objective would return: a number, or its
            `outputs`; NaN where an evaluation failed. If they are refused, nothing has changed
            and `tell` can be called again.
        """
        self._require_batches()
        if not self._reader.is_plain and self._run.is_waiting:
            values = self._reader.rows(self._run.ask(), values)
        self._run.tell(values)

    def ask_one(self) -> tuple[int, Floats] | None:
        """Return a point for a free worker at once, however many are out.

        Returns
        -------
        (ticket, point) or None
            A number to give to `tell_one`, and an array of shape (D,) that is the caller's. None
            when the whole budget has been handed out, or the run is `done`.

        Examples
        --------
        >>> import lsgo_adapters as lsgo
        >>> opt = lsgo.optimizer("auto", [(-5, 5)] * 3, budget=100, seed=1, asynchronous=2)
        >>> (first, x), (second, y) = opt.ask_one(), opt.ask_one()
        >>> opt.tell_one(second, y @ y)
        >>> opt.result().nfev, list(opt.running) == [first]
        (1, True)
        """
        return Dispatch.of(self._run).ask()

    def tell_one(self, ticket: int, value: Any) -> None:
        """Give the value of a point that `ask_one` returned. Values may come in any order.

        Parameters
        ----------
        ticket : int
            The one that came with the point. It is good once.
        value
            What an objective would return, or NaN if the evaluation failed. If it is refused,
            nothing has changed. Any constraints are called here.

        Raises
        ------
        ValueError
            If no point is out under that ticket.
        """
        dispatch = self._run.dispatch
        is_whole = isinstance(ticket, numbers.Integral) and not isinstance(ticket, bool)
        if not (is_whole and dispatch is not None and ticket in dispatch.running):
            raise ValueError(
                f"No point is out under the ticket {ticket!r:.80}: ask_one has not given it, or "
                "its value has been told already."
            )
        reader, point = self._reader, dispatch.point(ticket)
        dispatch.tell(ticket, parse_value(value) if reader.is_plain else reader.one(point, value))

    @property
    def running(self) -> dict[int, Floats]:
        """The points that `ask_one` has given and that have no value yet, by their tickets."""
        dispatch = self._run.dispatch
        return {} if dispatch is None else {key: dispatch.point(key) for key in dispatch.running}

    def _require_batches(self) -> None:
        if self._run.dispatch is not None:
            raise RuntimeError("This optimizer has begun with ask_one: go on with it and tell_one.")

    def result(self) -> Any:
        """Return the `Result` so far, or with several objectives in `outputs`, the `Front`."""
        return self._run.result()

    def __repr__(self) -> str:
        run, outputs = self._run, self._reader.outputs
        if run.columns.objectives != 1:
            return f"<Optimizer: {run.nfev:,} of {run.budget:,} evaluations, for a front>"
        best = run.best_value * sign_of(outputs)
        return f"<Optimizer: {run.nfev:,} of {run.budget:,} evaluations, best {best:g}>"


def optimizer(
    method: str,
    bounds: Any,
    budget: float,
    seed: Any = None,
    *,
    x0: Any = None,
    options: Mapping[str, Any] | None = None,
    scale: Any = None,
    integrality: Any = None,
    logarithmic: Any = None,
    constraints: Any = None,
    constraint_tol: ArrayLike | None = None,
    outputs: Any = None,
    maximize: bool = False,
    jac: bool | Callable[..., Any] | None = None,
    size: int | None = None,
    asynchronous: int | None = None,
    evaluated: Any = None,
    log: str | os.PathLike[str] | None = None,
) -> Optimizer:
    """Start a run in which the caller evaluates the points.

    It asks for the same points as `minimize` evaluates with the same arguments.

    Parameters
    ----------
    method, bounds, budget, seed, x0, options, scale, integrality, logarithmic, constraints
        As for `minimize`.
    constraint_tol, outputs, maximize, jac, evaluated, log
        As for `minimize`. The log gains its rows at each `tell`.
    size
        As for `pareto`, whose points it asks for if `outputs` has several objectives.
    asynchronous : int, optional
        How many points you mean to have out at once through `ask_one`. The method then takes its
        asynchronous form, if it has one.

    Returns
    -------
    Optimizer

    Examples
    --------
    >>> import lsgo_adapters as lsgo
    >>> opt = lsgo.optimizer("shade", [(-5, 5)] * 3, budget=1000, seed=1)
    >>> while not opt.done:
    ...     points = opt.ask()
    ...     opt.tell([x @ x for x in points])
    >>> opt.result().nfev
    1000
    """
    chosen, width = lookup(method), width_for(parse_asynchronous(asynchronous), None)
    problem, earlier = describe(
        *(bounds, x0, evaluated, log),
        scale=scale,
        integrality=integrality,
        logarithmic=logarithmic,
        constraints=constraints,
        constraint_tol=constraint_tol,
        outputs=outputs,
        maximize=maximize,
        jac=jac,
        size=size,
    )
    run = start(
        chosen, problem, budget, seed, options, evaluated=earlier, log=log, asynchronous=width
    )
    return Optimizer(run, problem.reader)
